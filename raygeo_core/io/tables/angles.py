"""Columns of angles, and the checks that tell degrees from radians."""

import numpy as np

from raygeo_core.io.tables.headings import ANGLES, Column
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.types import Array

_TURN = 6.3
"""2π, with room for rounding."""
_ENOUGH = 6
"""So many different fractional azimuths within ±2π are no accident."""


def read_angles(table: Table, columns: list[Column]) -> tuple[list[Array], list[str]]:
    """Each column in radians, and the unit it was written in.

    A column without a unit takes the one that the others share, or degrees if no value could be radians.
    """
    written = [table.numbers(column) for column in columns]
    stated = [column.unit or ("deg" if _has_degree_sign(table, column) else None) for column in columns]
    shared = set(filter(None, stated))
    large = any((np.abs(values) > _TURN).any() for values in written)
    zero = not any(np.nan_to_num(values).any() for values in written)
    default = shared.pop() if len(shared) == 1 else "deg" if not shared and (large or zero) else None
    units = [unit or default for unit in stated]
    radians = []
    for column, values, unit in zip(columns, written, units, strict=True):
        radians.append(values * table.scale(column, ANGLES, unit))
        for row in np.flatnonzero(np.abs(values) > (_TURN if unit == "rad" else 720)):
            fault = (
                f"is past 2π and looks like degrees. Name the column {column.key}_deg, or, if it does hold "
                "radians, wrap them to ±2π"
                if unit == "rad"
                else "is more than two turns. Correct it, or leave the cell empty if it is not known"
            )
            table.refuse(row, f"{shown(table.cells(column)[row])} under {shown(column.heading)} {fault}.")
    return radians, [str(unit) for unit in units]


def _has_degree_sign(table: Table, column: Column) -> bool:
    text = "".join(table.cells(column))
    return any(sign in text for sign in "°º˚")


def look_like_radians(degrees: Array) -> bool:
    """Whether angles that are said to be degrees are all so small that they must be radians."""
    known = degrees[~np.isnan(degrees)]
    if (np.abs(known) > _TURN).any():
        return False
    return len(np.unique(known[np.abs(known - np.round(known)) > 1e-9])) >= _ENOUGH
