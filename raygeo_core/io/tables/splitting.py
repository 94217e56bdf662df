"""From text to rows of cells, starting at the header."""

import csv
import io
import re
from collections.abc import Collection, Iterator

from raygeo_core.errors import InputError
from raygeo_core.io.tables.decoding import CODE_PAGES
from raygeo_core.io.tables.grid import SEARCHED_ROWS, CellGrid, find_header
from raygeo_core.io.tables.headings import Column
from raygeo_core.limits import MAX_NODES

_LONGEST_HEADER = 100_000
"""A line of more characters than this is no header. The csv module refuses cells that are much longer."""
_WIDE = "  "
_SEPARATORS = {
    ",": "commas",
    ";": "semicolons",
    "\t": "tabs",
    "|": "bars",
    " ": "spaces",
    _WIDE: "runs of spaces",
}


def is_json(text: str) -> bool:
    """Whether a JSON object starts on one of the first lines. A banner or a cut-off record may come before it."""
    return bool(re.search(r"""(?m)^[^"{#\n]*\{\s*["'][^"'\n]+["']\s*:""", text[:20_000]))


def split_text(text: str, encoding: str, name: str, keys: Collection[str]) -> CellGrid:
    if not text or text.isspace():
        raise InputError(f"{name} is empty. Export the table again, with a header and its rows.")
    top = [line[:_LONGEST_HEADER] for line in text[:300_000].split("\n")[:SEARCHED_ROWS]]
    declared = re.fullmatch(r'"?sep=([^\w"])"?[,;\t ]*', top[0], re.IGNORECASE)
    candidates: list[tuple[tuple[int, int], int, list[list[str]], str]] = []
    for separator in [declared[1]] if declared else _SEPARATORS:
        rows = [_heading_cells(line, separator) for line in top]
        rank, index = find_header(rows, keys)
        # Splitting a heading such as "Time format" at its space can give known headings by chance.
        # That split is rejected if no row below has as many cells.
        if (
            separator == " "
            and not rank[1]
            and any(other[0][1] and other[1] == index for other in candidates)
        ):
            continue
        candidates.append((rank, index, rows, separator))
    _, index, rows, separator = max(candidates, key=lambda candidate: candidate[0])
    if len(top[index]) == _LONGEST_HEADER:
        raise InputError(
            f"{name}, row {index + 1}: the header is over {_LONGEST_HEADER:,} characters long. Keep only the columns "
            f"that are needed, of at most {MAX_NODES} nodes."
        )
    body = "".join(text.split("\n", index + 1)[index + 1 :])
    guess = " (a guess: if names look wrong, save it as CSV UTF-8)" if encoding in CODE_PAGES else ""
    below = [row for row in rows[index + 1 : -1] if row] or rows[index + 1 :]
    named = _has_row_names(top[index], rows[index], below, keys)
    return CellGrid(
        ["", *rows[index]] if named else rows[index],
        index + 1,
        _text_rows(body, separator, name, index + 2),
        f"text in {encoding}{guess}, separated by {_SEPARATORS.get(separator, repr(separator))}",
        separator[0],
        encoding,
        above=rows[:index],
    )


def _has_row_names(line: str, header: list[str], rows: list[list[str]], keys: Collection[str]) -> bool:
    """Whether each row starts with an extra cell that names it, as R's write.table writes rows.

    The extra cell could also be at the row's end.
    So this also requires a header in quotes, as R writes it, or rows that start with a number followed by a name.
    """
    if not rows or any(len(row) != len(header) + 1 or not row[-1].strip() for row in rows):
        return False
    firsts = {row[0] for row in rows}
    numbered = all(map(str.isdigit, firsts))
    if line.startswith('"') and line.rstrip().endswith('"'):
        return len(firsts) == len(rows) and (numbered or Column.from_heading(0, header[0]).key not in keys)
    return len(firsts) == len(rows) and numbered and all(row[1][:1].isalpha() for row in rows)


def _reader(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    if separator.startswith(" "):
        text = text.replace("\t", _WIDE).replace("\xa0", " ")
    if separator == _WIDE:
        text, separator = re.sub(" {2,}", "\t", re.sub("(?m)^ +", "", text)), "\t"
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _heading_cells(line: str, separator: str) -> list[str]:
    """Split a single line into cells.

    Each line is split on its own, so a stray quote in a title cannot spoil the next.
    """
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
