"""Tables with a column, or a group of columns, for each node."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.io.tables.angle_text import degrees
from raygeo_core.io.tables.angles import TURN
from raygeo_core.io.tables.directions import ANGLE_KEYS, DIRECTION_KEYS
from raygeo_core.io.tables.doa_extras import RANGE, WEIGHT
from raygeo_core.io.tables.energy import ENERGY
from raygeo_core.io.tables.headings import ANGLES, EVENT, LENGTHS, NODE, Column
from raygeo_core.io.tables.numbers import as_floats, is_missing
from raygeo_core.io.tables.table import Table, clean_name
from raygeo_core.io.tables.times import TIME

_PARTS = {*DIRECTION_KEYS, *WEIGHT, *ENERGY, *RANGE} - {"e"}
_NO_NODE = {*_PARTS, *NODE, *EVENT, *TIME, "id", "index", "no", "nr", "snr", "rssi", "unnamed0", ""}
_NO_NODE |= {"u", "v", "lat", "lon", "latitude", "longitude", "theta", "phi", "yaw", "pitch", "roll", "tdoa"}
_ANGLE_UNITS = (*ANGLES, "dms", "ddmmss", "grad")
_SUFFIX = re.compile(
    r"(?i)(\s*[(\[][^()\[\]]*[)\]]|\s*°|[\s_.,/-]+(in\s+)?(deg(ree)?s?|rad(ian)?s?|gon|dms|c?cw|(counter-?|anti-?)?clockwise))+$"
)


def split_by_node(table: Table, *, taken: tuple[Column | None, ...] = ()) -> dict[str, Table]:
    """For each node a view of its own columns, keyed as in a plain table. Empty unless two nodes have some.

    The headings are names such as "n1", or a name and a part such as "n1_azimuth" or "Elevation n1 (deg)".
    `taken` are the columns that have another role.
    """
    if any(column.key in DIRECTION_KEYS for column in table.columns if column not in taken):
        named = [column for column in table.columns if column.key in DIRECTION_KEYS and column.unit]
        if len(named) < 2 or any(column.unit in (*_ANGLE_UNITS, *LENGTHS, "px") for column in named):
            return {}  # but "Azimuth (n1)" is a node's
    free = [column for column in table.columns if column not in taken]
    groups: dict[str, list[Column]] = {}
    for name, column in filter(None, map(_named_part, free)):
        groups.setdefault(name, []).append(column)
    groups = {name: own for name, own in groups.items() if any(one.key in (*ANGLE_KEYS, "x") for one in own)}
    if len(groups) < 2:
        groups = _bare_names(table, [column for column in free if column.key not in _NO_NODE], groups)
    return {name: table.view(own) for name, own in groups.items()} if len(groups) > 1 else {}


def shared_unit(views: dict[str, Table]) -> str | None:
    """Degrees, if an azimuth of any of the nodes is too large for radians."""
    for view in views.values():
        column = view.find(*ANGLE_KEYS)
        if column and column.unit in (None, "deg") and (np.abs(_sample(view, column)) > TURN).any():
            return "deg"
    return None


def _named_part(column: Column) -> tuple[str, Column] | None:
    if column.key in _PARTS and column.unit and column.unit not in (*_ANGLE_UNITS, *LENGTHS):
        name = re.split(r"[()\[\]]", column.heading)[1:2]
        return (clean_name(name[0]), replace(column, unit=None)) if name else None
    text = _SUFFIX.sub("", column.heading)
    if column.unit in LENGTHS:
        text = re.sub(rf"(?i)[\s_]+{column.unit}$", "", text)
    if (last := re.fullmatch(r"(.*[^\W_])[\W_]+([^\W_]+)", text)) and last[2].casefold() in _PARTS:
        return clean_name(last[1]), replace(column, key=last[2].casefold())
    first = re.fullmatch(r"([^\W\d_]+)(?:[\W_]+|(?=\d))([^\W_].*)", text)
    if first and first[1].casefold() in _PARTS:
        unit = column.unit if text != column.heading else None  # the s of "azimuth_mic_s" is no unit
        return clean_name(first[2]), replace(column, key=first[1].casefold(), unit=unit)
    return None


def _bare_names(
    table: Table, columns: list[Column], found: dict[str, list[Column]]
) -> dict[str, list[Column]]:
    """Columns of azimuths that are headed by a name alone. Those that stand out from the rest are not nodes."""
    parts = dict[str, list[Column]]()
    for name, column in filter(None, map(_named_part, columns)):
        parts.setdefault(name, []).append(column)
    columns = [
        column for column in columns if not _named_part(column) and np.isfinite(_sample(table, column)).any()
    ]
    columns = [column for column in columns if not re.search(r"[(\[]", column.heading) or _is_angle(column)]
    if sum(column.unit in _ANGLE_UNITS for column in columns) > 1:
        columns = [
            column for column in columns if column.unit in _ANGLE_UNITS or re.search(r"\d", column.key)
        ]
    series = Counter(re.sub(r"\d+", "0", column.key) for column in columns if re.search(r"\d", column.key))
    if series and max(series.values()) >= 3:
        columns = [
            column for column in columns if re.search(r"\d", column.key) or column.unit in _ANGLE_UNITS
        ]
    groups = dict(found)
    for column in columns:
        name = clean_name(_SUFFIX.sub("", column.heading))
        if name in groups:
            raise InputError(
                f"{table.name}, row {table.header_row}: two columns are named {name!r}. Keep one."
            )
        unit = column.unit if column.unit in _ANGLE_UNITS else None
        groups[name] = [replace(column, key="azimuth", unit=unit), *parts.get(name, [])]
    return groups


def _is_angle(column: Column) -> bool:
    return column.unit is None or column.unit in _ANGLE_UNITS


def _sample(table: Table, column: Column) -> np.ndarray:
    """Some of a column's values, NaN for a cell that is no angle."""
    cells = table.cells(column)
    texts = [cell.replace(",", ".") for cell in cells[:: len(cells) // 500 + 1] if not is_missing(cell)]
    values = as_floats(texts, None)
    for index in np.flatnonzero(np.isinf(values)):
        values[index] = degrees(texts[index]) or np.nan
    return values
