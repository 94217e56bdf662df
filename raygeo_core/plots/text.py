"""Numbers and tables as text."""

from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np


def shortened(name: str, most: int = 18) -> str:
    """A name with its middle left out if it is long. Names often differ only at their ends."""
    end = (most - 1) // 2
    return name if len(name) <= most else f"{name[: most - 1 - end]}…{name[len(name) - end :]}"


def decimals(heading: str) -> int:
    return 1 if "°" in heading else 3


def _cell(value: Any, heading: str) -> str:
    if not isinstance(value, float):
        return str(value)
    digits = decimals(heading)
    return "–" if np.isnan(value) else f"{round(value, digits) + 0.0:.{digits}f}"


def cells(table: Mapping[str, Any]) -> list[list[str]]:
    """The headings, then the rows, of a table given as columns."""
    columns = [[heading, *(_cell(value, heading) for value in values)] for heading, values in table.items()]
    return [list(row) for row in zip(*columns, strict=True)]


def table_html(table: Mapping[str, Any]) -> str:
    headings, *rows = ([escape(cell) for cell in row] for row in cells(table))
    body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    return (
        f"<table><thead><tr><th>{'</th><th>'.join(headings)}</th></tr></thead><tbody>{body}</tbody></table>"
    )
