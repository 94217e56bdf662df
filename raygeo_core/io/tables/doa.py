"""A table of DoAs, in any of its column forms, as `Measurements`."""

import numpy as np

from raygeo_core.errors import InputError, counted, listed
from raygeo_core.geometry.rotations import direction
from raygeo_core.io.tables.angles import look_like_radians, read_angles
from raygeo_core.io.tables.doa_extras import read_event_times, read_ranges
from raygeo_core.io.tables.headings import EVENT, NODE, UNIT_NAMES, Column
from raygeo_core.io.tables.matching import first_repeat
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.limits import check_size
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.types import Array

AZIMUTH = ("azimuth", "azimuthangle", "azimut", "azim", "azi", "az")
_ELEVATION = ("elevation", "elevationangle", "elev", "ele", "el")
_COLATITUDE = ("colatitude", "colat", "zenith", "zenithangle", "polarangle")
_WEIGHT = ("weight", "weights")
DOA_KEYS = (*NODE, *EVENT, *AZIMUTH, *_ELEVATION, *_COLATITUDE, *_WEIGHT, "x", "y", "z")


def read_doa(table: Table) -> Measurements:
    node_column, event_column = table.require(*NODE), table.require(*EVENT)
    roles = {node_column: "the node", event_column: "the event"}
    node_names, nodes = table.labels(node_column)
    event_names, events = table.labels(event_column)
    node_names, nodes = _merge_cases(table, node_names, nodes, events)
    event_names, events = _merge_cases(table, event_names, events, nodes)
    try:
        check_size(len(node_names), len(event_names))
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    if repeat := first_repeat(nodes * len(event_names) + events):
        row, first = repeat
        table.refuse(
            row,
            f"node {shown(node_names[nodes[row]])} and event {shown(event_names[events[row]])} are already "
            f"in row {table.rows[first]}. Keep one DoA a pair, or give the second event its own name.",
        )

    by_vector = not table.find(*AZIMUTH) and table.find("x")
    parts, vectors = _from_vectors(table, roles) if by_vector else _from_angles(table, roles)
    measured = ~np.isnan(parts.sum(axis=1))
    weights = _weights(table, measured, roles)
    shape = len(node_names), len(event_names)
    times = read_event_times(table, nodes, events, shape, roles)
    ranges = read_ranges(table, nodes, events, shape, roles)
    table.note_columns(roles)
    _report_missing(table, parts, node_names, nodes)

    doa, weight_grid = np.full((*shape, vectors.shape[1]), np.nan), np.zeros(shape)
    doa[nodes[measured], events[measured]] = vectors[measured]
    weight_grid[nodes[measured], events[measured]] = weights[measured]
    table.note(
        f"{counted(int(measured.sum()), 'DoA')} in {vectors.shape[1]}D, of {counted(shape[1], 'event')} at "
        f"{counted(shape[0], 'node')}."
    )
    return Measurements(
        doa, node_names=node_names, event_names=event_names, weights=weight_grid, times=times, ranges=ranges
    )


def _merge_cases(table: Table, names: list[str], codes: Array, partners: Array) -> tuple[list[str], Array]:
    """Make "N1" and "n1" one name, unless the table has a row for both with the same partner."""
    firsts: dict[str, int] = {}
    target = np.array([firsts.setdefault(name.casefold(), code) for code, name in enumerate(names)])
    if len(firsts) == len(names):
        return names, codes
    span = partners.max() + 1
    pairs = np.unique(codes * span + partners)
    merged, uses = np.unique(target[pairs // span] * span + pairs % span, return_counts=True)
    own = np.arange(len(names))
    target = np.where(np.isin(target, merged[uses > 1] // span), own, target)
    if changed := [f"{shown(names[i])} as {shown(names[target[i]])}" for i in np.flatnonzero(target != own)]:
        table.note(f"took {listed(changed)}, which differ only in letter case.")
    kept, renumbered = np.unique(target, return_inverse=True)
    return [names[code] for code in kept], renumbered[codes]


def _from_angles(table: Table, roles: dict[Column, str]) -> tuple[Array, Array]:
    """The values as read (rows, 1 or 2), and unit vectors."""
    azimuth = table.require(*AZIMUTH, example="azimuth_deg")
    vertical = table.find(*_ELEVATION, *_COLATITUDE)
    for column in [] if vertical else table.columns:
        if any(word in column.key for word in ("elev", "colat", "inclination")) or column.key == "theta":
            raise InputError(
                f"{table.name}, row {table.header_row}: it is unclear whether {shown(column.heading)} is the "
                "elevation. Name it elevation_deg or colatitude_deg (or _rad), or remove it to work in 2D."
            )
    columns = [azimuth, vertical] if vertical else [azimuth]
    angles, units = read_angles(table, columns)
    if units[0] == "deg" and look_like_radians(
        np.degrees(np.concatenate([a for a, unit in zip(angles, units, strict=True) if unit == "deg"]))
    ):
        row = np.abs(np.nan_to_num(angles[0])).argmax()
        table.refuse(
            row,
            f"{shown(table.cells(azimuth)[row])} is the largest value under {shown(azimuth.heading)}, so the "
            "angles look like radians. Name the column azimuth_rad (and likewise the elevation), or, if they "
            "are degrees, add 360 to one azimuth.",
        )
    roles[azimuth] = f"the azimuth in {UNIT_NAMES[units[0]]}"
    if vertical is None or _is_empty(table, vertical, angles[1]):
        return angles[0][:, None], direction(angles[0])

    from_pole = vertical.key in _COLATITUDE
    elevation = np.pi / 2 - angles[1] if from_pole else angles[1]
    kind, other = ("colatitude", "elevation") if from_pole else ("elevation", "colatitude")
    for row in np.flatnonzero(np.abs(elevation) > np.pi / 2 + (1e-9 if units[1] == "deg" else 1e-3)):
        spans = {"deg": ("-90 to 90", "0 to 180"), "rad": ("-π/2 to π/2", "0 to π")}
        table.refuse(
            row,
            f"the {kind} {shown(table.cells(vertical)[row])} is outside {spans[units[1]][from_pole]}. "
            f"Correct it, or name the column {other}_{units[1]} if it is measured "
            f"{'up from the xy plane' if from_pole else 'down from +z'}.",
        )
    roles[vertical] = f"the {kind} in {UNIT_NAMES[units[1]]}"
    return np.stack(angles, axis=1), direction(angles[0], elevation)


def _from_vectors(table: Table, roles: dict[Column, str]) -> tuple[Array, Array]:
    """The values as read (rows, 2 or 3), and unit vectors."""
    values = {column: table.numbers(column) for column in (table.require("x"), table.require("y"))}
    if (z := table.find("z")) and not _is_empty(table, z, heights := table.numbers(z)):
        values[z] = heights
    roles.update({column: f"the direction's {column.key}" for column in values})
    parts = np.stack(list(values.values()), axis=1)
    lengths = np.linalg.norm(parts, axis=1)
    for row in np.flatnonzero(lengths < 1e-12):
        table.refuse(row, "the direction has length 0. Leave its cells empty if it was not measured.")
    if scaled := int((np.abs(lengths - 1) > 0.02).sum()):
        table.note(f"scaled {counted(scaled, 'direction')} to length 1.")
    return parts, parts / lengths[:, None]


def _is_empty(table: Table, column: Column, values: Array) -> bool:
    empty = bool(np.isnan(values).all())
    if empty:
        table.warn(f"{shown(column.heading)} has no values, so the DoAs are taken as 2D.")
    return empty


def _weights(table: Table, measured: Array, roles: dict[Column, str]) -> Array:
    column = table.find(*_WEIGHT)
    if column is None or np.isnan(weights := table.numbers(column)).all():
        return np.ones(len(table))
    for row in np.flatnonzero(measured & ~(weights >= 0)):
        value = "missing" if np.isnan(weights[row]) else shown(table.cells(column)[row])
        table.refuse(row, f"the weight is {value}. Give every DoA a weight of 0 or more, or give none.")
    if measured.any() and not weights[measured].any():
        raise InputError(f"{table.name}: every weight is 0, which drops every DoA. Remove the column.")
    roles[column] = "the weight"
    return weights


def _report_missing(table: Table, parts: Array, node_names: list[str], nodes: Array) -> None:
    gaps = np.isnan(parts).sum(axis=1)
    lacking, empty = gaps > 0, gaps == parts.shape[1]
    if empty.all():
        raise InputError(f"{table.name} has no DoA: every direction cell is empty. Fill in the measurements.")
    partial = lacking & ~empty
    for row in np.flatnonzero(partial & ~np.isin(nodes, nodes[~lacking])):
        table.refuse(
            row,
            f"the direction is incomplete, and node {shown(node_names[nodes[row]])} has no complete one. "
            "Fill in the empty cells, or remove the elevation (or z) column to work in 2D.",
        )
    for mask, report, what in ((empty, table.note, "an empty"), (partial, table.warn, "an incomplete")):
        if mask.any():
            report(f"{what} direction is taken as not measured, in {table.name_rows(mask)}.")
