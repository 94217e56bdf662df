"""The columns of positions and orientations, which the truth and the table of what is known share."""

from raygeo_core.io.tables.headings import EVENT, LENGTHS, NODE, Column
from raygeo_core.io.tables.table import Table
from raygeo_core.types import Array

AXES = {
    "x": ("x", "posx", "xpos", "positionx", "xposition", "easting", "east"),
    "y": ("y", "posy", "ypos", "positiony", "yposition", "northing", "north"),
    "z": ("z", "posz", "zpos", "positionz", "zposition", "height"),
}
TURNS = {"yaw": ("yaw", "heading"), "pitch": ("pitch",), "roll": ("roll",)}
"""The keys that each column may have, best first."""

PLACE_KEYS = (*NODE, *EVENT, *(key for keys in (*AXES.values(), *TURNS.values()) for key in keys))


def read_lengths(table: Table, columns: list[Column]) -> list[Array]:
    """Each column in metres. One without a unit takes the first unit among the others, or else metres."""
    default = next((column.unit for column in columns if column.unit), "m")
    return [table.scale(column, LENGTHS, default) * table.numbers(column) for column in columns]
