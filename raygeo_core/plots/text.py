"""Numbers and tables as text."""

from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np


def shortened(name: str, most: int = 18) -> str:
    """A name cut to `most` characters by dropping its middle, since names often differ only at their ends."""
    end = (most - 1) // 2
    return name if len(name) <= most else f"{name[: most - 1 - end]}…{name[len(name) - end :]}"


def decimals(table: Mapping[str, Any]) -> dict[str, int]:
    """The number of decimals for each column of a table.

    Lengths get 3 and angles get 1. They get more if the standard errors in the ± column are small enough to need them.
    """
    errors = next(
        (np.asarray(values, float) for heading, values in table.items() if heading[:1] == "±"), np.zeros(0)
    )
    places = [values for heading, values in table.items() if heading.split(" ")[0] in ("x", "y", "z")]
    lengths, angles = 3, 1
    if places and (errors > 0).any():
        error = np.median(errors[errors > 0])
        size = max(np.nanmax(values) - np.nanmin(values) for values in places)
        lengths = int(np.clip(np.ceil(-np.log10(error / 2)), 3, 5))
        seen = np.degrees(error / max(size, error))  # the error as an angle seen across the layout
        angles = 1 if seen >= 0.01 else 3 if seen >= 0.001 else 4
    return {
        heading: angles if "°" in heading else lengths if heading.split(" ")[0] in ("x", "y", "z", "±") else 3
        for heading in table
    }


def _cell(value: Any, digits: int) -> str:
    if not isinstance(value, float):
        return str(value)
    return "–" if np.isnan(value) else f"{round(value, digits) + 0.0:.{digits}f}"


def cells(table: Mapping[str, Any]) -> list[list[str]]:
    """The headings, then the rows, of a table given as columns."""
    digits = decimals(table)
    columns = [
        [heading, *(_cell(value, digits[heading]) for value in values)] for heading, values in table.items()
    ]
    return [list(row) for row in zip(*columns, strict=True)]


def table_html(table: Mapping[str, Any]) -> str:
    headings, *rows = ([escape(cell) for cell in row] for row in cells(table))
    body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    return (
        f"<table><thead><tr><th>{'</th><th>'.join(headings)}</th></tr></thead><tbody>{body}</tbody></table>"
    )
