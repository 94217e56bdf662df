"""Lines of bare values, read under the headings that the user gives for them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from raygeo_core.errors import InputError, counted, listed
from raygeo_core.io.tables.directions import DIRECTION_KEYS
from raygeo_core.io.tables.headings import NODE
from raygeo_core.io.tables.numbers import is_missing
from raygeo_core.io.tables.table import shown
from raygeo_core.io.tables.times import TIME
from raygeo_core.logs.keys import WHEN, has_key, key_of
from raygeo_core.logs.labelled import MAC_ADDRESS
from raygeo_core.logs.records import CLOCK, STAMP_HEADING, Record, numbered_lines

ColumnNames = str | Sequence[str | None]

HOW_TO_NAME = (
    "Name the fields in their order with --columns (columns= in Python, Columns in the app), and leave the name "
    "empty for a field to skip, as in --columns time_s,,azimuth_deg."
)
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_DIRECTION, _WHEN, _NODE = frozenset(DIRECTION_KEYS), frozenset(WHEN), frozenset(NODE)
_SAMPLED_LINES = 500
_USUAL = 0.8
"""If this share of the lines have the same number of fields, a line with another number is damaged."""
_NUMBER = re.compile(r"[-+−]?(?:\d{0,30}[.,])?\d{1,30}([eE][-+]?\d+)? ?(°|deg|rad)?")
_LABEL = re.compile(rf"(?<![^\s,;|])(?!{MAC_ADDRESS})[+$]?[^\W\d]\w{{0,40}} ?[:=] ?")
"""Matches a label before a value, such as +UUDF: or az=. A label is not counted as a field."""
_STAMP = re.compile(rf"\[ *({CLOCK}|\d+[.,]\d+) *\]:? *|({CLOCK})(?: -> |:? +(?![ ,;|]))")
"""Matches the time stamp that a terminal prints before each line."""


def column_names(columns: ColumnNames | None) -> list[str]:
    """The user's headings, with "" for each field to skip. The list is empty if none were given."""
    if isinstance(columns, str):
        columns = columns.split(next((mark for mark in ",;\t" if mark in columns), None))
    if columns is None:
        return []
    if not isinstance(columns, Sequence) or not all(isinstance(name, str | None) for name in columns):
        raise InputError('The columns must be a list of names, or one text such as "time_s,,azimuth_deg".')
    names = [(name or "").strip() for name in columns]
    for name, count in Counter(filter(None, names)).items():
        if count > 1:
            raise InputError(
                f"The columns name {shown(name)} twice. Leave the name empty for a field to skip."
            )
    while names and not names[-1]:
        names.pop()
    return names


def no_header(name: str, row: int, cells: Sequence[str]) -> InputError:
    fields = listed((shown(cell) for cell in cells), 12)
    return InputError(f"{name} has no header: the fields of row {row} are {fields}. {HOW_TO_NAME}")


@dataclass(frozen=True)
class _Splitter:
    names: list[str]
    separator: str

    def split(self, line: str) -> tuple[str, list[str]]:
        """Split a line into a terminal's time stamp, or "", and the fields.

        If the user named the first column as a time, the stamp becomes that field instead.
        """
        stamp = ""
        if key_of(self.names[0]) != "date" and (found := _STAMP.match(line)):
            stamp, line = found[1] or found[2], line[found.end() :]
        if line[:1] + line[-1:] in ("()", "[]"):  # a printed tuple or list
            line = line[1:-1]
        if ":" in line or "=" in line:
            line = _LABEL.sub("", line)
        if self.separator == " ":
            line = " ".join(line.split())
        if '"' in line:
            cells = next(csv.reader([line[:100_000]], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = line.split(self.separator)
        return ("", [stamp, *cells]) if stamp and key_of(self.names[0]) in TIME else (stamp, cells)

    def has_direction(self, cells: list[str]) -> bool:
        """Whether any of a line's direction fields is filled. It is also true if the user named no direction column."""
        own = [cell for name, cell in zip(self.names, cells, strict=False) if key_of(name) in _DIRECTION]
        return not own or not all(map(is_missing, own))

    def fits(self, cells: list[str]) -> bool:
        """Whether a line has every named field, with numbers where the names call for them."""
        if len(cells) < len(self.names):
            return False
        for name, cell in zip(self.names, cells, strict=False):
            key = key_of(name) if name else ""
            if key in _DIRECTION and not _NUMBER.fullmatch(cell.strip()) and not is_missing(cell):
                return False
            if (key in _WHEN and not any(map(str.isdigit, cell))) or (key in _NODE and not cell.strip()):
                return False
        return True


def named_records(text: str, name: str, names: list[str], doubts: list[str]) -> tuple[Iterator[Record], str]:
    """The lines that fit `names`, and how they were split. A sentence on the other lines is added to `doubts`."""
    lines = (line for _, line in numbered_lines(text[:2_000_000]) if line and not line.startswith("#"))
    sample = list(islice(lines, _SAMPLED_LINES))
    splitters = [_Splitter(names, separator) for separator in _SEPARATORS]
    fitting = {
        splitter.separator: [cells for _, cells in map(splitter.split, sample) if splitter.fits(cells)]
        for splitter in splitters
    }
    splitter = max(splitters, key=lambda one: len(fitting[one.separator]))
    widths = Counter(map(len, fitting[splitter.separator]))
    if widths.total() < max(len(sample) / 10, 1) or not any(
        map(splitter.has_direction, fitting[splitter.separator])
    ):
        raise _misfit(name, sample, splitters)
    width, count = widths.most_common(1)[0]
    timed = has_key(names, WHEN)

    def records() -> Iterator[Record]:
        started, strays, first = False, list[str](), ""
        for number, line in numbered_lines(text):
            stamp, cells = splitter.split(line)
            if line.startswith("#") or not any(map(str.isalnum, line)):
                continue
            if splitter.fits(cells) and (len(cells) == width or count < _USUAL * widths.total()):
                fields = {
                    heading: cell.strip() for heading, cell in zip(names, cells, strict=False) if heading
                }
                started = True
                yield str(number), fields if timed or not stamp else fields | {STAMP_HEADING: stamp}
            elif started:  # what stands above the first report is a title or a greeting
                strays.append(str(number))
                first = first or line
        if strays:
            doubts.append(
                f"left out {counted(len(strays), 'line')} that the columns do not fit. The first is line "
                f"{strays[0]}, {shown(first)}."
            )

    return records(), f"lines separated by {_SEPARATORS[splitter.separator]}, under the given columns"


def _misfit(name: str, sample: list[str], splitters: list[_Splitter]) -> InputError:
    if not sample:
        return InputError(f"{name} is empty. Copy it from the device again.")
    line, names = sample[len(sample) // 2], splitters[0].names
    cells = max((splitter.split(line)[1] for splitter in splitters), key=len)
    if len(cells) < len(names):
        fault = f"The columns name {len(names)} fields, but a line such as {shown(line)} has {len(cells)}"
    else:
        pairs = (
            f"{heading} would be {shown(cell)}"
            for heading, cell in zip(names, cells, strict=False)
            if heading
        )
        fault = f"In a line such as {shown(line)}, {listed(pairs, 8)}"
    return InputError(
        f"The columns do not fit {name}. {fault}. Count the fields again, with one comma between names."
    )
