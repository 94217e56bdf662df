"""A layout's nodes or events as the rows of a table, and back."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any

from raygeo_core.errors import InputError, listed
from raygeo_core.scenes.layout import Layout

Row = dict[str, Any]

SURVEYED = "surveyed"


def number_headings(dim: int, kind: str) -> list[str]:
    angles = ["yaw (°)", "pitch (°)", "roll (°)"][: 2 * dim - 3] if kind == "nodes" else []
    return [*(f"{axis} (m)" for axis in "xyz"[:dim]), *angles]


def headings(dim: int, kind: str) -> list[str]:
    return ["name", *number_headings(dim, kind), *([SURVEYED] if kind == "nodes" else [])]


def layout_rows(layout: Layout, kind: str) -> list[Row]:
    """A layout's nodes or events as the rows of a table. `kind` is "nodes" or "events"."""
    columns = headings(layout.dim, kind)
    if kind == "nodes":
        cells = [(one.name, *one.position, *one.angles_deg, one.surveyed) for one in layout.nodes]
        return [dict(zip(columns, row, strict=True)) for row in cells]
    return [dict(zip(columns, (one.name, *one.position), strict=True)) for one in layout.events]


def edited_rows(
    rows: Sequence[Row], edited: Mapping[int, Row], added: Iterable[Row], deleted: Iterable[int]
) -> list[Row]:
    changed = [{**row, **edited.get(index, {})} for index, row in enumerate(rows)]
    gone = set(deleted)
    return [*(row for index, row in enumerate(changed) if index not in gone), *added]


def _is_empty(value: Any) -> bool:
    return value is None or value == "" or (isinstance(value, float) and math.isnan(value))


def with_rows(layout: Layout, kind: str, rows: Sequence[Row]) -> Layout:
    """The layout with its nodes or events taken from rows.

    An empty row is skipped, an empty name is made up, and an empty angle is 0. Coordinates are required.
    """
    numbers = number_headings(layout.dim, kind)
    names = [str(row.get("name") or "").strip() for row in rows]
    spare = (name for name in (f"{kind[0]}{number}" for number in count(1)) if name not in names)
    items = []
    for index, (row, name) in enumerate(zip(rows, names, strict=True)):
        empty = [heading for heading in numbers if _is_empty(row.get(heading))]
        if empty == numbers and not name:
            continue
        if lacking := [heading[0] for heading in empty if heading in numbers[: layout.dim]]:
            raise InputError(
                f"Row {index + 1} of the {kind} has no {listed(lacking)}. Fill that in, and the scene will update."
            )
        values = [0.0 if heading in empty else row[heading] for heading in numbers]
        item: Row = {"name": name or next(spare), "position": values[: layout.dim]}
        if kind == "nodes":
            item |= {"angles_deg": values[layout.dim :], "surveyed": row.get(SURVEYED) is True}
        items.append(item)
    return layout.changed(**{kind: items})
