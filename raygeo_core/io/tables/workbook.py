"""From an .xlsx workbook to rows of cells, starting at the header."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import Any

from raygeo_core.errors import InputError
from raygeo_core.io.tables.grid import SEARCHED_ROWS, UNSAVED, CellGrid, find_header
from raygeo_core.limits import MAX_TABLE_BYTES

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')


def is_workbook(data: bytes, name: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or password-protected workbook. Save it as plain .xlsx or CSV.")
    return data.startswith(b"PK\x03\x04")


def split_workbook(data: bytes, name: str, keys: Collection[str], every: bool = False) -> list[CellGrid]:
    """A list that starts with the grid of the visible sheet that has the most headings in `keys`.

    With `every`, it goes on with the other visible sheets that have such a heading.
    """
    try:
        with warnings.catch_warnings():
            # These warnings of openpyxl are about styles and other parts that are not read.
            warnings.simplefilter("ignore", UserWarning)
            sheets = []
            for title, rest in _sheets(data, name):
                top = list(islice(rest, SEARCHED_ROWS)) or [[]]
                (known, _), index = find_header(top, keys)
                sheets.append((known, index, chain(top, rest), title))
            best, *others = sorted(sheets, key=lambda sheet: -sheet[0])
            grids = []
            for _, index, found, title in [best, *(sheet for sheet in others if every and sheet[0] > 0)]:
                above, (header, *rows) = list(islice(found, index)), found
                for text in header:
                    if text.startswith(UNSAVED):
                        raise unsaved_formula(name, text)
                description = f"the sheet {title!r} of a workbook"
                grids.append(CellGrid(header, index + 1, rows, description, sheet=title, above=above))
    except InputError:
        raise
    except Exception:  # a damaged workbook can raise any error of the zip and XML layers
        raise InputError(f"{name} is not a readable .xlsx workbook. Save it as .xlsx or CSV.") from None
    return grids


def unsaved_formula(name: str, text: str) -> InputError:
    """The error for a cell whose text starts with `UNSAVED`."""
    return InputError(
        f"{name}: the cell {text.removeprefix(UNSAVED)} holds a formula with no saved value. Open the workbook "
        "in a spreadsheet, recalculate and save it, or have the script that made it write values."
    )


def _sheets(data: bytes, name: str) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """The title and the rows of each visible sheet."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_TABLE_BYTES:
            raise InputError(
                f"{name} unpacks to {unpacked / 1e6:,.1f} MB, past the limit of {MAX_TABLE_BYTES / 1e6:g} MB "
                "a table. Save the sheet as CSV, which is smaller."
            )
        parts = archive.namelist()
        has_formulas = any(_FORMULA.search(archive.read(part)) for part in parts if "worksheets/" in part)
        scripted = any(_NEVER_CALCULATED.search(archive.read(part)) for part in parts if "workbook." in part)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # some programs state a wrong size for a sheet
            if formulas is None:
                yield sheet.title, map(_texts, sheet.iter_rows(values_only=True))
            else:
                yield sheet.title, map(_texts, _saved_values(sheet, formulas[sheet.title], scripted))


def _saved_values(sheet: Any, formulas: Any, scripted: bool) -> Iterator[list[object]]:
    """The cells' saved values, with an `UNSAVED` marker for each formula that was never calculated.

    openpyxl saves such a formula with no value, and XlsxWriter saves it with 0.
    """

    def value(cell: Any, written: Any) -> object:
        empty = cell.value is None and cell.data_type != "str"  # "str" is a formula that gave ""
        if written.data_type == "f" and (empty or (scripted and cell.value == 0)):
            return f"{UNSAVED}{written.coordinate} of the sheet {sheet.title!r}"
        return cell.value

    formulas.reset_dimensions()
    for cells, written in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True):
        yield list(map(value, cells, written))


def _texts(values: Iterable[object]) -> list[str]:
    cells = ["" if value is None else str(value) for value in values]
    while cells and not cells[-1]:
        cells.pop()
    return cells
