"""Tables as people save them: the one place that turns a file into columns of names and numbers."""

from __future__ import annotations

import copy
import os
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import NoReturn

import numpy as np

from raygeo_core.errors import InputError, counted, listed
from raygeo_core.io.tables.csv_text import unguarded
from raygeo_core.io.tables.decoding import CODE_PAGES, decode
from raygeo_core.io.tables.grid import UNSAVED, CellGrid, grouped_header
from raygeo_core.io.tables.headings import EVENT, NODE, Column, unit_in, unit_in_title
from raygeo_core.io.tables.numbers import INVISIBLE, as_floats, is_missing, plain_signs
from raygeo_core.io.tables.splitting import is_json, split_text
from raygeo_core.io.tables.workbook import is_workbook, split_workbook, unsaved_formula
from raygeo_core.limits import MAX_TABLE_BYTES
from raygeo_core.types import Array

_MOST_NAMED = 100
_TEXT = np.dtypes.StringDType()
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_TOTAL = re.compile(r"(?i)\s*((grand )?totals?|sum|mean|average):?\s*")
_WITH_UNIT = re.compile(r"\s*[-+−]?[\d.,]+\s*(deg|rad|gon|[cm]?m|ft|[mun]?s)\s*")
_DATUM = re.compile(r"[-+]?\d+[.,]\d+([eE][-+]?\d+)?|.*\d:\d\d:\d\d.*")
_COUNTS = ("time", "timestamp", "t", "ts", "frame", "sample")
_DECORATION = re.compile(r"(```|~~~)\w*|[\s:=+-]*")


@dataclass(frozen=True)
class Source:
    """A file's bytes, and the name by which messages refer to the file."""

    name: str
    data: bytes = field(repr=False)

    @classmethod
    def from_path(cls, path: str | os.PathLike[str], limit: int = MAX_TABLE_BYTES) -> Source:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"A table is given by the path of its file, not by {type(path).__name__}.")
        file = Path(path)
        try:
            if file.is_dir():
                raise InputError(f"{file} is a folder. Give the table's file.")
            _check_bytes(file.stat().st_size, str(file), limit)
            with file.open("rb") as stream:
                data = stream.read(limit + 1)  # a pipe has no size that could be checked before reading
        except OSError as error:
            raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from None
        _check_bytes(len(data), str(file), limit)
        return cls(str(file), data)


def _check_bytes(size: int, name: str, limit: int = MAX_TABLE_BYTES) -> None:
    if size > limit:
        raise InputError(
            f"{name} is past the limit of {limit / 1e6:g} MB a table. "
            "Remove events, unused columns or needless decimals."
        )


def clean_name(text: str) -> str:
    """A name without the differences that nobody can see: spacing, and how accents are composed."""
    return unicodedata.normalize("NFC", " ".join(text.translate(INVISIBLE).split()))


def shown(text: str) -> str:
    """A cell, quoted for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:39] + "…")


def read_table(data: bytes, name: str, keys: Collection[str] = ()) -> Table:
    """Decode and split a text table or an .xlsx workbook.

    `keys` are the `Column.key`s that the caller looks for. They distinguish the header from a title above it.

    >>> table = read_table(b"Claps\\nEvent;Start (ms)\\nfirst;12,5\\n", "claps.csv", ["event", "start"])
    >>> start = table.require("start", example="start_s")
    >>> table.names(table.require("event")), table.numbers(start), start.unit, table.rows
    (['first'], array([12.5]), 'ms', array([3]))
    """
    _check_bytes(len(data), name)
    if is_workbook(data, name):
        return Table(name, split_workbook(data, name, keys)[0])
    text, encoding = decode(data, name)
    if is_json(text):
        raise InputError(
            f"{name} is JSON, not a table. If it is a log of directions, form its events with `raygeo logs` or "
            "read_logs, or give it as a log in the app."
        )
    return Table(name, split_text(text, encoding, name, keys))


def read_tables(data: bytes, name: str, keys: Collection[str]) -> list[Table]:
    """Like `read_table`, but return a table for each visible sheet that has one of `keys`, the best match first."""
    _check_bytes(len(data), name)
    if not is_workbook(data, name):
        return [read_table(data, name, keys)]
    grids = split_workbook(data, name, keys, every=True)
    return [Table(name if len(grids) == 1 else f"{name}, sheet {grid.sheet!r}", grid) for grid in grids]


class Table:
    """The columns of a file, without its titles, comments and empty rows.

    `rows` holds each remaining row's row number in the file. `notes` say how the file was read.
    """

    def __init__(self, name: str, grid: CellGrid) -> None:
        self.name = name
        self.encoding = grid.encoding
        self.sheet = grid.sheet
        self.header_row = grid.header_row
        self._gather(grid)
        header = grouped_header(grid)
        self.columns = [Column.from_heading(i, text) for i, text in enumerate(header) if text.strip()]
        self.title = "\n".join(" ".join(row) for row in grid.above)
        """The text above the header."""
        if not self.columns:
            raise InputError(f"{name} has no header. Put the column names in its first row.")
        self.notes = [f"{name} was read as {grid.description}, with its header in row {grid.header_row}."]
        self.warnings: list[str] = []
        self.inferred: list[str] = []
        """The notes that tell what was assumed where the file is silent, such as a unit."""
        self.ignored: list[str] = []
        """The headings, in quotes, of the columns that `note_columns` found no role for."""
        self._unit_column: set[int] = set()
        self._separator = grid.separator
        if grid.encoding in CODE_PAGES[1:]:
            self.warn(
                f"names were read in the code page {grid.encoding}. If they look wrong, save it as CSV UTF-8."
            )
        self._width = self.columns[-1].index + 1
        self._drop_comments()
        self._drop_repeated_headers(grid.header)
        self._drop_total()
        self._take_units_row()
        self._take_units_of_cells()

    def __len__(self) -> int:
        return len(self.rows)

    def _gather(self, grid: CellGrid) -> None:
        """Store all cells in one flat array, so that short rows need no padding. The array's first cell is a blank."""
        source, cells, widths = iter(grid.rows), [np.array([""], dtype=_TEXT)], [np.zeros(0, dtype=int)]
        while batch := list(islice(source, 256)):
            cells.append(np.array(list(chain.from_iterable(batch)), dtype=_TEXT))
            widths.append(np.fromiter(map(len, batch), int))
        self._cells = np.concatenate(cells)
        every = np.concatenate(widths)
        filled = np.flatnonzero(every)
        self._widths = every[filled]
        self._starts = np.cumsum(self._widths) - self._widths + 1
        self.rows: Array = filled + grid.header_row + 1
        if grid.numbered:
            self.rows = self._cells[self._starts].astype(int)

    def view(self, columns: list[Column]) -> Table:
        """A table that shares this one's rows and notes, but has only the given `columns`."""
        view = copy.copy(self)
        view.columns = columns
        return view

    def _drop_comments(self) -> None:
        """Drop the rows that are comments, blank, or only decoration such as a line of dashes."""
        firsts = self._cells[self._starts]
        initials = firsts.astype("U1")
        # A first cell such as "#3" is read as a name, unless other rows start with a digit.
        # Then it is a row that was commented out.
        hashed_names = not np.strings.isdigit(initials).any()
        blank, comments = [], []
        for index in np.flatnonzero(~np.strings.isalnum(initials)).tolist():
            first = firsts[index].lstrip()
            if first.startswith("#"):
                named = hashed_names and first[1:2].isdigit() and self._widths[index] > 1
                if not named and not _SPREADSHEET_ERROR.fullmatch(first):
                    comments.append(index)
            elif _DECORATION.fullmatch("".join(self._row(index))):
                blank.append(index)
        self._drop(blank + comments)
        if comments:
            self.note(f"skipped {counted(len(comments), 'comment row')} starting with #.")

    def _drop_repeated_headers(self, header: list[str]) -> None:
        """Drop rows that repeat the header, as happens when files are joined or a logger appends."""
        first = self.columns[0].index
        alike = np.flatnonzero(self._column(first) == header[first]).tolist()
        if again := [index for index in alike if len(header) > 1 and self._row(index) == header]:
            self.note(f"skipped the header where it is repeated, in {self.name_rows(np.array(again))}.")
            self._drop(again)

    def _drop_total(self) -> None:
        """Drop the last row if it is a spreadsheet's total of the others."""
        label = self._row(-1)[0] if len(self) > 2 else ""
        if _TOTAL.fullmatch(label) and not (self._cells[self._starts[:-1]] == label).any():
            self.warn(f"left out row {self.rows[-1]}, {shown(label)}, as a summary of the others.")
            self._drop([len(self) - 1])

    def _drop(self, indices: list[int]) -> None:
        self.rows, self._widths, self._starts = (
            np.delete(values, indices) for values in (self.rows, self._widths, self._starts)
        )

    def drop_cut_off_row(self) -> None:
        """Drop the last row if it is incomplete, as when a logger is stopped in the middle of a line."""
        if len(self) > 2 and self._widths[-1] < self._widths[-2] == self._widths[-3]:
            self.warn(f"left out row {self.rows[-1]}, which is cut off.")
            self._drop([len(self) - 1])

    def drop_messages(self, time: Column) -> None:
        """Drop a logger's messages from among the rows. A message has no time, and a different number of cells."""
        if (self._widths == self._widths[:1]).all():
            return
        timed = np.strings.isdigit(np.strings.lstrip(self._column(time.index), " -[").astype("U1"))
        if timed.sum() > len(self) / 2:
            strays = np.flatnonzero(~timed & (self._widths != np.median(self._widths[timed])))
            if strays.size and self._separator is not None:
                first = shown(self._separator.join(self._row(strays[0])))
                self.warn(f"left out text with no time in {self.name_rows(strays)}. The first is {first}.")
                self._drop(strays.tolist())

    def _take_units_row(self) -> None:
        if len(self) < 2:
            return
        cells = self._row(0)
        # A cell is a unit only if a number stands below it. Otherwise "m" or "s" is a name.
        pairs = enumerate(zip(cells, self._row(1), strict=False))
        if any(character.isdigit() for character in "".join(cells)):
            return
        stated = {
            i: Column.from_heading(i, f"({cell.strip().strip('()[]')})")
            for i, (cell, below) in pairs
            if re.match(r"\W*(\d|$)", below)
        }
        stated = {i: said for i, said in stated.items() if unit_in(said.unit or "")}
        if not stated:
            return
        for place, column in enumerate(self.columns):
            if said := stated.get(column.index):
                if column.unit not in (None, said.unit) or {column.clockwise, said.clockwise} == {
                    True,
                    False,
                }:
                    self.refuse(0, f"the unit {said.unit} contradicts {shown(column.heading)}. Correct one.")
                if said.clockwise is not None:
                    column = replace(column, clockwise=said.clockwise, from_north=said.from_north)
                self.columns[place] = replace(column, unit=said.unit)
        self.note(f"row {self.rows[0]} gives the units.")
        self._drop([0])

    def _take_units_of_cells(self) -> None:
        """A column in which every value ends in one unit, as in "125 cm", has that unit."""
        for place, column in enumerate(self.columns[:_MOST_NAMED]):
            top = self._column(column.index, 20).tolist()
            if column.unit is None and any(map(_WITH_UNIT.fullmatch, top)):
                found = (
                    _WITH_UNIT.fullmatch(cell) for cell in self._column(column.index) if not is_missing(cell)
                )
                if len(units := {match and match[1] for match in found}) == 1:
                    self.columns[place] = replace(column, unit=units.pop())

    def stated_unit(self, units: Collection[str], usual: str) -> str | None:
        """The unit, among `units`, that a column "unit" or the table's title states, or None.

        A unit from the title gets a warning unless it is the `usual` one.
        """
        if column := self.find("unit", "units"):
            found = {unit_in(name) for name in self.labels(column, gaps=True)[0]}.intersection(units)
            if len(found) > 1:
                raise InputError(
                    f"{self.name}: {shown(column.heading)} has both {listed(sorted(map(str, found)))}. Convert the "
                    "values to one unit, and put it in the headings."
                )
            if found:
                self._unit_column.add(column.index)
                return found.pop()
        unit = unit_in_title(self.title, units)
        if unit not in (None, usual):
            self.warn(f"took the unit {unit} from the title. If that is wrong, put the unit in the headings.")
        return unit

    def _column(self, index: int, rows: int | None = None) -> Array:
        """The cell at `index` in each row, or a blank where a row is too short. Nothing is checked."""
        return self._cells[np.where(index < self._widths[:rows], self._starts[:rows] + index, 0)]

    def _row(self, index: int | np.integer) -> list[str]:
        return list(self._cells[self._starts[index] :][: self._widths[index]])

    def note(self, text: str) -> None:
        if f"{self.name}: {text}" not in self.notes:
            self.notes.append(f"{self.name}: {text}")

    def warn(self, text: str) -> None:
        """Add a warning, which the user sees without asking, because data was left out or looks wrong."""
        self.note(text)
        if f"{self.name}: {text}" not in self.warnings:
            self.warnings.append(f"{self.name}: {text}")

    def infer(self, text: str) -> None:
        """Add a note on what was assumed. Such notes are printed with every result."""
        self.note(text)
        if f"{self.name}: {text}" not in self.inferred:
            self.inferred.append(f"{self.name}: {text}")

    def unheaded(self) -> list[Column]:
        """The columns that have no heading and stand before the last column that has one."""
        headed = {column.index for column in self.columns}
        places = range(min(self._width, _MOST_NAMED))
        return [Column(index, f"column {index + 1}", "", None) for index in places if index not in headed]

    def note_columns(self, roles: Mapping[Column, str]) -> None:
        """Add notes that tell the user what each column was used for, and which columns were ignored."""
        self.note(listed((f"{shown(c.heading)} is {role}" for c, role in roles.items()), len(roles)) + ".")
        used = {column.index for column in roles} | self._unit_column
        self.ignored = [shown(column.heading) for column in self.columns if column.index not in used]
        if self.ignored:
            self.note(f"ignored {listed(self.ignored, _MOST_NAMED)}.")

    def name_rows(self, mask: Array) -> str:
        """The file's numbers of the rows in `mask`, worded for a message: "row 4", or "rows 4 and 9"."""
        numbers = self.rows[mask]
        return f"row{'s' * (len(numbers) > 1)} {listed(map(str, numbers.tolist()))}"

    def refuse(self, index: int | np.integer, fault: str) -> NoReturn:
        """Raise for the row at `index`, named by its number in the file."""
        raise InputError(f"{self.name}, row {self.rows[index]}: {fault}")

    def find(self, *keys: str) -> Column | None:
        """The column with the earliest of `keys` that the table has, or None.

        Duplicates in the same unit are refused.
        """
        for key in keys:
            found = [column for column in self.columns if column.key == key]
            if len({column.unit for column in found}) < len(found):
                raise InputError(
                    f"{self.name}, row {self.header_row}: the columns "
                    f"{listed(shown(column.heading) for column in found)} mean the same. Keep one."
                )
            if found:
                return min(found, key=lambda column: column.unit is None)
        return None

    def require(self, *keys: str, example: str | None = None) -> Column:
        """Like `find`, but refuse a table without it. `example` is the heading to suggest."""
        column = self.find(*keys)
        if column is None:
            self.check_header()
            cure = "Add or rename the column"
            if example and Column.from_heading(0, example.split()[0]).unit:
                cure += ", and convert its values if they are in another unit"
            raise InputError(
                f"{self.name} has no column {example or keys[0]}. Its header (row {self.header_row}) has "
                f"{listed((shown(column.heading) for column in self.columns), 8)}. {cure}."
            )
        return column

    def check_header(self) -> None:
        """Refuse a table whose first row is data."""
        headings = [column.heading for column in self.columns]
        if any(column.key in (*NODE, *EVENT, *_COUNTS) for column in self.columns):
            return
        whole = [int(text) for text in headings if re.fullmatch(r"-?\d{1,20}", text)]
        in_order = all(second > first for first, second in pairwise(whole))
        if any(map(_DATUM.fullmatch, headings)) or (len(whole) == len(headings) and not in_order):
            raise InputError(
                f"{self.name} has no header: row {self.header_row} has {listed(map(shown, headings), 4)}. Add a first "
                "row that names each column with its unit, such as node, event, time_s or azimuth_deg."
            )

    def cells(self, column: Column) -> list[str]:
        """A column's cells as raw text. Refuses a table without rows, and rows that do not fit the header."""
        if not len(self):
            raise InputError(f"{self.name} has a header but no rows. Add the data below the header.")
        self._check_widths(self._width, self._width if self._separator == " " else column.index + 1)
        texts: list[str] = self._column(column.index).tolist()
        for text in texts if self.sheet is not None else ():
            if text.startswith(UNSAVED):
                raise unsaved_formula(self.name, text)
        return texts

    def _check_widths(self, most: int, least: int) -> None:
        long = np.flatnonzero(self._widths > most)
        extra = self._widths[long] - most
        owner = np.repeat(long, extra)
        places = np.repeat(self._starts[long] + self._widths[long] - np.cumsum(extra), extra)
        beyond = self._cells[places + np.arange(len(owner))]
        if "".join(beyond).strip():
            index, cell = next((i, cell) for i, cell in zip(owner, beyond, strict=True) if cell.strip())
            cure = {
                ",": "Write decimals with a point, and put quotes around names that hold a comma.",
                " ": "Put quotes around names that hold a space.",
            }.get(self._separator or "", "Remove it, or give its column a heading.")
            self.refuse(index, f"{shown(cell)} lies beyond the header's last column. {cure}")
        if self._separator is not None:
            for index in np.flatnonzero(self._widths < least):
                self.refuse(
                    index,
                    f"{shown(self._separator.join(self._row(index)))} has "
                    f"{counted(self._widths[index], 'cell')}, but the header has {most}. Write NaN for a "
                    "missing value, or start the row with # if it is a comment.",
                )

    def labels(self, column: Column, *, gaps: bool = False) -> tuple[list[str], Array]:
        """Read a column of names. Return the distinct names in order of appearance, and each row's index among them.

        An empty cell is refused, or with `gaps` has the name "".
        """
        cells = self.cells(column)
        names: dict[str, int] = {}
        codes = {}
        for cell in dict.fromkeys(cells):
            name = unguarded(clean_name(cell))
            if not name and not gaps:
                self.refuse(
                    cells.index(cell),
                    f"the cell under {shown(column.heading)} is empty. Give a name in every row, and remove "
                    "rows that are not data, such as totals.",
                )
            codes[cell] = names.setdefault(name, len(names))
        return list(names), np.fromiter(map(codes.__getitem__, cells), int, len(cells))

    def names(self, column: Column, *, gaps: bool = False) -> list[str]:
        """The name in each row."""
        names, codes = self.labels(column, gaps=gaps)
        return [names[code] for code in codes]

    def numbers(self, column: Column, suffix: str | None = None) -> Array:
        """A column of finite numbers, as written, with NaN for an empty cell or a mark such as n/a.

        A cell may end in the column's unit, or in `suffix`.
        """
        cells = self.cells(column)
        written = "\0".join(cells)
        text = plain_signs(written, column.unit)
        self._check_decimal_marks(column, text)
        text = text.replace(",", ".").replace("_", "?")  # Python would read 1_0 as 10
        values = as_floats(cells if text == written else text.split("\0"), column.unit or suffix)
        for index in np.flatnonzero(np.isinf(values) | (np.abs(values) > 1e100)):
            unit = " in the column's one unit," if _WITH_UNIT.fullmatch(cells[index]) else ""
            self.refuse(
                index,
                f"{shown(cells[index])} under {shown(column.heading)} is not a usable number. Write it like "
                f"-12.5,{unit} or leave the cell empty if it is not known.",
            )
        return values

    def _check_decimal_marks(self, column: Column, text: str) -> None:
        def place(mark: str) -> tuple[int, str]:
            index = text.count("\0", 0, text.index(mark))
            return index, shown(self.cells(column)[index])

        if "," in text and "." in text:
            (index, comma), (other, point) = place(","), place(".")
            beside = "" if index == other else f", and row {self.rows[other]} has {point}"
            self.refuse(
                index,
                f"{shown(column.heading)} mixes commas and points: this row has {comma}{beside}. Use one "
                "decimal mark and no thousands separators.",
            )
        mark = "," if "," in text else "." if self._separator == ";" and "." in text else None
        # A value such as 1,250 is ambiguous only in small units and in counts, where values run into the thousands.
        if mark and (
            column.unit in ("cm", "mm", "us", "ns", "samples")
            or (column.unit == "ms" and column.key in _COUNTS)
            or column.key in ("frame", "sample")
        ):
            grouped = re.findall(rf"(?<![\d.,])[1-9]\d{{0,2}}[{mark}]\d{{3}}(?![\deE])", text)
            if len(grouped) == text.count(mark):
                index, value = place(mark)
                self.refuse(
                    index,
                    f"the {mark!r} in {value} may mark decimals or thousands. Remove thousands separators; "
                    "if it marks decimals, add a 0 to the end of this value.",
                )
        if "," in text:
            self.note(f"{shown(column.heading)} has decimal commas.")

    def scale(self, column: Column, units: Mapping[str, float], default: str | None = None) -> float:
        """The factor that converts the column to radians, seconds or metres. `units` is ANGLES, TIMES or LENGTHS."""
        unit = column.unit or default
        if unit is None or unit not in units:
            names = " or ".join(map(column.renamed, units))
            fault = (
                f"has no unit. Name it {names}, whichever it holds"
                if unit is None
                else f"has the unit or remark {unit!r}, which RayGeo cannot apply. Convert its values to fit one of "
                f"the headings {names}"
            )
            raise InputError(
                f"{self.name}, row {self.header_row}: the column {shown(column.heading)} {fault}."
            )
        return units[unit]
