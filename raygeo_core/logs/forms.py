"""From the bytes of a log to a table, whichever form it has: a workbook, JSON, labelled lines, or rows of values."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from raygeo_core.io.tables.decoding import decode
from raygeo_core.io.tables.directions import DIRECTION_KEYS
from raygeo_core.io.tables.grid import CellGrid
from raygeo_core.io.tables.splitting import split_text
from raygeo_core.io.tables.table import Source, Table, read_tables
from raygeo_core.io.tables.workbook import is_workbook
from raygeo_core.logs.headerless import named_records, no_header
from raygeo_core.logs.json_rows import holds_json, json_records
from raygeo_core.logs.keys import KEYS, WHEN, has_key
from raygeo_core.logs.labelled import LabelledLines
from raygeo_core.logs.records import grid_of
from raygeo_core.types import Progress

_REPORT_EVERY = 20_000
_FEWEST_LABELLED = 3
_VALUE = re.compile(r"[-+−]?\d[\d.,:]*|.*[:=] ?[-+−]?\d.*")
_OWN_NAMES = "it names its own columns, so the given columns were not used for it."


def log_tables(source: Source, names: list[str], progress: Progress) -> list[Table]:
    """One table, or one for each sheet of a workbook. `names` are the user's headings for lines that have none."""
    if is_workbook(source.data, source.name):
        best, *others = read_tables(source.data, source.name, KEYS)
        if names:
            best.warn("the given columns apply to text only. Put the headings in the first row of the sheet.")
        return [best, *(table for table in others if table.find(*WHEN) and table.find(*DIRECTION_KEYS))]
    text, encoding = decode(source.data, source.name)
    notes, doubts = list[str](), list[str]()
    if holds_json(text):
        records = json_records(text, source.name, names, doubts)
        grid, expected = grid_of(records, source.name, "JSON objects"), text.count("{")
    else:
        grid, expected = _lines(text, encoding, source.name, names, notes, doubts), text.count("\n")
    del text
    table = Table(source.name, replace(grid, rows=_reported(grid.rows, expected, progress)))
    if grid.numbered:
        table.notes[0] = f"{table.name} was read as {grid.description}. Each row is named by its first line."
    else:
        if time := table.find(*WHEN):
            table.drop_messages(time)
        table.drop_cut_off_row()
    for note in notes:
        table.note(note)
    for doubt in doubts:
        table.warn(doubt)
    return [table]


def _lines(
    text: str, encoding: str, name: str, names: list[str], notes: list[str], doubts: list[str]
) -> CellGrid:
    """Read a text log, with a header or with labelled values, as a grid of cells.

    The user's column `names` are applied only if the log does not itself name a time and a direction.
    """
    grid, labelled = split_text(text, encoding, name, KEYS), LabelledLines(text)
    values = [cell for cell in grid.header if _VALUE.fullmatch(cell.strip())]
    directed = has_key(grid.header, DIRECTION_KEYS)
    # Numbers in a header can be the names of nodes.
    # But numbers beside a word such as "azimuth" are values, so that row is data and not a header.
    headed = has_key(grid.header, WHEN) and not (values and directed)
    is_labelled = labelled.share > 0.5 or (labelled.count >= _FEWEST_LABELLED and not (headed and directed))
    if names and not (labelled.are_timed() if is_labelled else headed and directed):
        records, description = named_records(text, name, names, doubts)
        return grid_of(records, name, description)
    doubts += [_OWN_NAMES] * bool(names)
    if is_labelled:
        return grid_of(labelled.records(notes), name, "lines of labelled values")
    if values and not headed and not directed:
        raise no_header(name, grid.header_row, grid.header)
    return grid


def _reported(rows: Iterable[list[str]], expected: int, progress: Progress) -> Iterator[list[str]]:
    for count, row in enumerate(rows):
        if not count % _REPORT_EVERY:
            progress(0.7 * min(count / max(expected, 1), 1))
        yield row
