"""The columns of positions and orientations, which the truth and the table of what is known share."""

import numpy as np

from raygeo_core.io.tables.angles import is_compass, read_angles
from raygeo_core.io.tables.headings import EVENT, LENGTHS, NODE, Column
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.types import Array

AXES = {
    "x": ("x", "posx", "xpos", "positionx", "xposition", "easting", "east"),
    "y": ("y", "posy", "ypos", "positiony", "yposition", "northing", "north"),
    "z": ("z", "posz", "zpos", "positionz", "zposition", "height"),
}
TURNS = {"yaw": ("yaw", "heading", "bearing"), "pitch": ("pitch",), "roll": ("roll",)}
"""The keys that each column may have, best first."""

PLACE_KEYS = (*NODE, *EVENT, *(key for keys in (*AXES.values(), *TURNS.values()) for key in keys))


def read_lengths(table: Table, columns: list[Column]) -> list[Array]:
    """Each column in metres. One without a unit takes the first unit among the others, or else metres."""
    default = next((column.unit for column in columns if column.unit), "m")
    return [table.scale(column, LENGTHS, default) * table.numbers(column) for column in columns]


def read_turns(table: Table, columns: list[Column]) -> list[Array]:
    """Each column in radians, counter-clockwise. A compass heading starts at +y, which is north."""
    turns = []
    for column, angles in zip(columns, read_angles(table, columns)[0], strict=True):
        compass = column.from_north or column.key == "bearing" or is_compass(table, column)
        clockwise = compass if column.clockwise is None else column.clockwise
        if compass or clockwise:
            start = "+y, which is north" if compass else "+x"
            table.note(
                f"{shown(column.heading)} runs {'' if clockwise else 'counter-'}clockwise from {start}."
            )
        turns.append(np.pi / 2 * compass + (-angles if clockwise else angles))
    return turns
