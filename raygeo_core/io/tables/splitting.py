"""From text or a workbook to rows of cells, starting at the header."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from raygeo_core.errors import InputError
from raygeo_core.io.tables.decoding import CODE_PAGES, decode
from raygeo_core.io.tables.headings import Column
from raygeo_core.limits import MAX_TABLE_BYTES

_SEARCHED_ROWS = 200
_WIDE = "  "
_SEPARATORS = {
    ",": "commas",
    ";": "semicolons",
    "\t": "tabs",
    "|": "bars",
    " ": "spaces",
    _WIDE: "runs of spaces",
}


@dataclass(frozen=True)
class Grid:
    """A header, and the rows below it as they come."""

    header: list[str]
    header_row: int
    rows: Iterable[list[str]]
    description: str
    separator: str | None = None
    """None for a workbook, and " " for any alignment by spaces."""
    encoding: str | None = None


def split(data: bytes, name: str, keys: Collection[str]) -> Grid:
    if data.startswith(b"PK\x03\x04"):
        return _split_workbook(data, name, keys)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or password-protected workbook. Save it as plain .xlsx or CSV.")
    text, encoding = decode(data, name)
    if not text or text.isspace():
        raise InputError(f"{name} is empty. Export the table again, with a header and its rows.")
    top = [line[:10_000] for line in text[:300_000].split("\n")[:_SEARCHED_ROWS]]
    declared = re.fullmatch(r'"?sep=([^\w"])"?[,;\t ]*', top[0], re.IGNORECASE)
    candidates = []
    for separator in [declared[1]] if declared else _SEPARATORS:
        rows = [_heading_cells(line, separator) for line in top]
        rank, index = _find_header(rows, keys)
        candidates.append((rank, index, rows[index], separator))
    _, index, header, separator = max(candidates, key=lambda candidate: candidate[0])
    body = "".join(text.split("\n", index + 1)[index + 1 :])
    guess = " (a guess: if names look wrong, save it as CSV UTF-8)" if encoding in CODE_PAGES else ""
    return Grid(
        header,
        index + 1,
        _text_rows(body, separator, name, index + 2),
        f"text in {encoding}{guess}, separated by {_SEPARATORS.get(separator, repr(separator))}",
        separator[0],
        encoding,
    )


def _reader(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    if separator.startswith(" "):
        text = text.replace("\t", _WIDE).replace("\xa0", " ")
    if separator == _WIDE:
        text, separator = re.sub(" {2,}", "\t", re.sub("(?m)^ +", "", text)), "\t"
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _heading_cells(line: str, separator: str) -> list[str]:
    """One line on its own, so that a stray quote in a title does no harm."""
    line = line.lstrip("#% ")
    if separator.startswith(" "):
        line = re.sub(r"(?<=\w) (?=[(\[°])", "", line.strip())
    return next(_reader(line, separator, strict=False), [])


def _text_rows(body: str, separator: str, name: str, first: int) -> Iterator[list[str]]:
    if '"' in body and "#" in body:
        body = re.sub(r"(?m)^# .*", lambda comment: comment[0].replace('"', ""), body)
    number = first
    try:
        for row in _reader(body, separator, strict=True):
            yield row
            number += 1
    except csv.Error:
        raise InputError(
            f"{name}, row {number}: a quotation mark is misplaced or never closed, or a cell is far too "
            'long. Put quotes around a whole cell, and write "" for one inside it.'
        ) from None


def _find_header(rows: Sequence[list[str]], keys: Collection[str]) -> tuple[tuple[int, int], int]:
    """How good the best header is, and its index: the most known headings, then the most rows as wide."""
    best = (-1, 0), 0
    widths = [len(row) for row in rows]
    for index, row in enumerate(rows):
        cells = [cell.strip() for cell in row[:200] if cell.strip()]
        if not cells:
            continue
        known = len({Column.from_heading(0, cell).key for cell in cells} & set(keys))
        alike = widths[index + 1 :].count(len(row)) if len(cells) > 1 else 0
        if (known, alike) > best[0]:
            best = (known, alike), index
    return best


def _split_workbook(data: bytes, name: str, keys: Collection[str]) -> Grid:
    """The first of the visible sheets that have the most known headings."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_TABLE_BYTES:
            raise InputError(
                f"{name} unpacks to {unpacked / 1e6:,.1f} MB, past the limit of {MAX_TABLE_BYTES / 1e6:g} MB "
                "a table. Save the sheet as CSV, which is smaller."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and other parts that go unread
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = []
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs state a wrong size
                    rest = map(_texts, sheet.iter_rows(values_only=True))
                    top = list(islice(rest, _SEARCHED_ROWS)) or [[]]
                    (known, _), index = _find_header(top, keys)
                    sheets.append((known, index, chain(top[index:], rest), sheet.title))
            _, index, found, title = max(sheets, key=lambda candidate: candidate[0])
            header, *rows = found
    except InputError:
        raise
    except Exception:  # a damaged workbook raises whatever the zip and XML layers do
        raise InputError(f"{name} is not a readable .xlsx workbook. Save it as .xlsx or CSV.") from None
    return Grid(header, index + 1, rows, f"the sheet {title!r} of a workbook")


def _texts(values: Iterable[object]) -> list[str]:
    cells = ["" if value is None else str(value) for value in values]
    while cells and not cells[-1]:
        cells.pop()
    return cells
