"""Tables with a column, or a group of columns, for each node."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from raygeo_core.errors import InputError, listed
from raygeo_core.io.tables.angle_text import degrees
from raygeo_core.io.tables.angles import TURN
from raygeo_core.io.tables.directions import ANGLE_KEYS, DIRECTION_KEYS
from raygeo_core.io.tables.doa_extras import RANGE, WEIGHT
from raygeo_core.io.tables.energy import ENERGY
from raygeo_core.io.tables.headings import ANGLES, EVENT, LENGTHS, NODE, Column, unit_in
from raygeo_core.io.tables.numbers import as_floats, is_missing
from raygeo_core.io.tables.table import Table, clean_name
from raygeo_core.io.tables.times import TIME

_PARTS = {*DIRECTION_KEYS, *WEIGHT, *ENERGY, *RANGE} - {"e"}
_NO_NODE = {*_PARTS, *NODE, *EVENT, *TIME, "id", "index", "no", "nr", "snr", "rssi", "unnamed0", ""}
_NO_NODE |= {"u", "v", "lat", "lon", "latitude", "longitude", "theta", "phi", "yaw", "pitch", "roll", "tdoa"}
_NOT_AN_ANGLE = re.compile(
    r"(?i)(?<![^\W\d_])(temp|temperature|humidity|height|duration|level|volume|rms|amplitude|gain|freq|frequency|count"
    r"|seq|stamp|std|stdev|sigma|var|variance|err|error|snr|rssi)(?![^\W\d_])"
)
"""A heading with one of these words names some other column, and not a node's angles."""
_ANGLE_UNITS = (*ANGLES, "dms", "ddmmss", "grad")
_BRACKETS = str.maketrans("（）［］", "()[]")
_SUFFIX = re.compile(
    r"(?i)(\s*[(\[][^()\[\]]*[)\]]|\s*°|[\s_.,/-]+(in\s+)?(deg(ree)?s?|rad(ian)?s?|gon|dms|c?cw|(counter-?|anti-?)?clockwise))+$"
)


def split_by_node(table: Table, *, taken: tuple[Column | None, ...] = ()) -> dict[str, Table]:
    """Split a table that has columns for each node into one view per node. Return {} if fewer than two nodes are found.

    A heading is a node's name, such as "n1", or a name and a quantity, such as "n1_azimuth" or "Elevation n1 (deg)".
    In each view the columns get plain keys such as "azimuth". The columns in `taken` are skipped.
    """
    if any(column.key in DIRECTION_KEYS for column in table.columns if column not in taken):
        labels = [_label(column) for column in table.columns if column.key in DIRECTION_KEYS]
        if len(set(labels)) < 2 or not all(labels):
            return {}  # a plain table, unless brackets name the nodes, as in "Azimuth (n1)"
    free = [column for column in table.columns if column not in taken]
    groups: dict[str, list[Column]] = {}
    for name, column in filter(None, map(_named_part, free)):
        groups.setdefault(name, []).append(column)
    groups = {name: own for name, own in groups.items() if any(one.key in (*ANGLE_KEYS, "x") for one in own)}
    if len(groups) < 2:
        table.check_header()
        groups = _parts_within_names(table, free) or _bare_names(
            table, [column for column in free if column.key not in _NO_NODE], groups
        )
    return {name: table.view(own) for name, own in groups.items()} if len(groups) > 1 else {}


def leading_names(table: Table) -> Column | None:
    """The first column, even without a heading, if it holds unique names or row numbers. Otherwise None."""
    first = table.columns[0] if table.columns[0].index == 0 else Column(0, "", "", None)
    cells = table.cells(first)
    if first.key in (*TIME, *_PARTS) or any(map(is_missing, cells)) or len(set(cells)) < len(cells):
        return None
    return first if _counts(table, first) or not np.isfinite(_sample(table, first)).any() else None


def _counts(table: Table, column: Column) -> bool:
    """Whether a column numbers the rows, perhaps with a few left out."""
    steps = np.diff(as_floats(table.cells(column)[:500], None).clip(-1e100, 1e100))
    return len(steps) > 1 and bool((steps >= 1).all() and (steps == 1).mean() > 0.7)


def shared_unit(views: dict[str, Table]) -> str | None:
    """Return "deg" if any node has an azimuth too large for radians, since all nodes share one unit. Otherwise None."""
    for view in views.values():
        column = view.find(*ANGLE_KEYS)
        if column and column.unit in (None, "deg") and (np.abs(_sample(view, column)) > TURN).any():
            return "deg"
    return None


def _label(column: Column) -> str:
    """The text in a heading's brackets that is not a unit, such as the "n1" of "Azimuth (n1)", or ""."""
    if not column.remark and column.unit in (None, *_ANGLE_UNITS, *LENGTHS, "px", "db"):
        return ""
    brackets = re.findall(r"[(\[]([^()\[\]]*)", column.heading)
    return next((clean_name(text) for text in brackets if not unit_in(text)), "")


def _without_suffix(column: Column) -> str:
    return _SUFFIX.sub("", column.heading.translate(_BRACKETS))


def _named_part(column: Column) -> tuple[str, Column] | None:
    if column.key in _PARTS and (label := _label(column)):
        return label, replace(column, unit=column.unit if column.remark else None, remark="")
    text = re.sub(r"(?<=[a-z\d])(?=(Az|El)[a-z]*$)", "_", _without_suffix(column))
    text = re.sub(r"(?i)(azimuth|elevation)[\s_]angle", r"\1", text)
    if column.unit in LENGTHS:
        text = re.sub(rf"(?i)[\s_]+{column.unit}$", "", text)
    if (last := re.fullmatch(r"(.*[^\W_])[\W_]+([^\W_]+)", text)) and last[2].casefold() in _PARTS:
        return clean_name(last[1]), replace(column, key=last[2].casefold())
    first = re.fullmatch(r"([^\W\d_]+)(?:[\W_]+|(?=\d))([^\W_].*)", text)
    if first and first[1].casefold() in _PARTS:
        unit = (
            column.unit if not column.heading.endswith(first[2]) else None
        )  # the "s" of "azimuth_mic_s" is a name, not seconds
        return clean_name(first[2]), replace(column, key=first[1].casefold(), unit=unit)
    return None


def _parts_within_names(table: Table, columns: list[Column]) -> dict[str, list[Column]]:
    """Group columns such as raw_az_N by node, where words stand on both sides of "az".

    The side whose words vary more holds the nodes' names.
    """
    found: list[tuple[tuple[str, str], Column]] = []
    for column in columns:
        words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.heading))
        unit = next((unit for word in words if (unit := unit_in(word)) in _ANGLE_UNITS), None)
        words = [word for word in words if unit_in(word) not in _ANGLE_UNITS]
        place = next((k for k in range(1, len(words) - 1) if words[k].casefold() in _PARTS), None)
        if place and not _NOT_AN_ANGLE.search(column.heading):
            sides = "_".join(words[:place]), "_".join(words[place + 1 :])
            found.append((sides, replace(column, key=words[place].casefold(), unit=unit, remark="")))
    azimuths = [sides for sides, column in found if column.key in ANGLE_KEYS]
    before, after = (dict.fromkeys(sides[side] for sides in azimuths) for side in (0, 1))
    side = int(len(after) >= len(before))
    nodes, kinds = (after, before) if side else (before, after)
    if len(nodes) < 2:
        return {}
    kind, *others = kinds
    if others:
        table.warn(
            f"each node has several kinds of azimuth. Those with {kind!r} were used, and not those with "
            f"{listed(map(repr, others))}. To use another kind, remove the columns that come before it."
        )
    groups = {
        node: [one for sides, one in found if (sides[side], sides[1 - side]) == (node, kind)]
        for node in nodes
    }
    return {node: own for node, own in groups.items() if own}


def _bare_names(
    table: Table, columns: list[Column], found: dict[str, list[Column]]
) -> dict[str, list[Column]]:
    """Take each numeric column that is headed by a bare name as that node's azimuths, and add it to `found`.

    A column with neither a digit nor an angle unit in its heading is skipped if at least two others have an angle unit,
    or if at least three form a series such as n1, n2, n3.
    """
    parts = dict[str, list[Column]]()
    for name, column in filter(None, map(_named_part, columns)):
        parts.setdefault(name, []).append(column)
    columns = [
        column for column in columns if not _named_part(column) and np.isfinite(_sample(table, column)).any()
    ]
    columns = [column for column in columns if not re.search(r"[(\[]", column.heading) or _is_angle(column)]
    columns = [column for column in columns if not _is_beside(table, column)]
    greek = [column for column in columns if re.search(r"theta|phi(?![a-z])", column.key)]
    if len({"theta" in column.key for column in greek}) > 1:
        raise InputError(
            f"{table.name}, row {table.header_row}: it is unclear which of theta and phi is the azimuth. Name the "
            "columns like n1_azimuth_deg, and n1_elevation_deg or n1_colatitude_deg."
        )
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
        name = clean_name(_without_suffix(column))
        if name in groups:
            raise InputError(
                f"{table.name}, row {table.header_row}: two columns are named {name!r}. Keep one."
            )
        unit = column.unit if column.unit in _ANGLE_UNITS else None
        groups[name] = [replace(column, key="azimuth", unit=unit), *parts.get(name, [])]
    return groups


def _is_beside(table: Table, column: Column) -> bool:
    """Whether a numeric column holds no angles: it has another unit, a heading such as "snr", or row numbers.

    A one-letter unit does not count, because the "s" of "door s" may be part of a name.
    """
    other_unit = not _is_angle(column) and len(column.unit or "") > 1
    return other_unit or bool(_NOT_AN_ANGLE.search(column.heading)) or _counts(table, column)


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
