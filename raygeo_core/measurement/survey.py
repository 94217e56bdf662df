"""Preparing the user's survey for one set of measurements: matching names, converting to metres, and applying north."""

from typing import NamedTuple

import numpy as np

from raygeo_core.errors import InputError, listed
from raygeo_core.measurement.known import Known, KnownNode
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.measurement.name_matching import AnyKnownPoint, matched
from raygeo_core.measurement.origin import Origin

COMPASS_TOLERANCE_DEG = 2.0
"""Each node's own north may differ by about this many degrees from the north that the nodes share."""

_DEGREES_SPAN = 0.5
"""Values of x and y that span less than this may really be longitudes and latitudes.

Half a degree is about 50 km, while few real layouts are under half a metre across.
"""
_DEGREES_OFFSET = 10.0
"""Coordinates are suspected to be degrees only if they also lie more than this many times their span from 0, 0."""


class Survey(NamedTuple):
    known: Known
    """The survey with names spelt as in the measurements, positions in metres, and any yaws that north implies."""
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    """Warnings about what looks wrong with the survey. With any of them, the result is not reported as trustworthy."""


def applied(known: Known, measurements: Measurements) -> Survey:
    """Match what is known to the measurements. Raises `InputError` for a mistyped name or positions in two frames."""
    notes = []
    if known:
        known, spare = matched(known, measurements)
        if spare:
            verb = "is" if len(spare) == 1 else "are"
            notes.append(
                f"{listed(spare, 12)} {verb} in the survey but not in the measurements, and {verb} skipped."
            )
        known = _in_metres(known)
    known, of_north = _facing_north(known, measurements)
    return Survey(known, (*notes, *of_north), _degrees_as_metres(known))


def mirror_doubt(measurements: Measurements) -> str | None:
    """A warning that the layout may be mirrored, if the table's column was a bare "bearing" of unstated sense."""
    if measurements.azimuths != "bearing":
        return None
    return (
        "The bearings were read clockwise, as on a compass. In robotics a bearing runs counter-clockwise, and if "
        "yours do, this layout is mirrored. Name the column bearing_cw or bearing_ccw, or survey another point."
    )


def _height(point: AnyKnownPoint) -> float | None:
    return point.position[2] if len(point.position) == 3 else None


def _in_metres(known: Known) -> Known:
    """Latitudes and longitudes become metres from the first point that has them."""
    points = (*known.nodes, *known.events)
    on_earth = [point for point in points if point.latitude is not None]
    if not on_earth:
        return known
    origin = known.origin
    if origin is None:
        for point in points:
            if any(value is not None for value in point.position[:2]):
                raise InputError(
                    f"What is known gives {on_earth[0].name} by latitude and longitude, but {point.name} by x and y. "
                    "Nothing ties the two together. Give every position in the same way."
                )
        first = next((point for point in on_earth if _height(point) is not None), on_earth[0])
        origin = Origin.checked(
            {
                "latitude": first.latitude,
                "longitude": first.longitude,
                "height_m": _height(first) or 0.0,
                "name": first.name,
            },
            "The origin",
        )

    def moved(point: AnyKnownPoint) -> AnyKnownPoint:
        height = _height(point)
        if point.latitude is None or point.longitude is None:
            if height is None or known.origin:
                return point
            return point.changed(position=(None, None, height - origin.height_m))
        metres = origin.to_metres(
            point.latitude, point.longitude, origin.height_m if height is None else height
        )
        position = (metres.round(6) + 0.0).tolist()[: 2 if height is None else 3]
        return point.changed(position=tuple(position), latitude=None, longitude=None)

    return known.changed(
        nodes=tuple(map(moved, known.nodes)),
        events=tuple(map(moved, known.events)),
        origin=origin,
        north_up=True,
    )


def _facing_north(known: Known, measurements: Measurements) -> tuple[Known, list[str]]:
    """If the DoAs count from north and the survey is on a map, give each node a known yaw of 90°, facing north.

    A yaw that the user gave is kept. Notes for the user are returned too.
    """
    given = {node.name for node in known.nodes if node.angles_deg and node.angles_deg[0] is not None}
    hearing = [
        name for name, hears in zip(measurements.node_names, measurements.hearing, strict=True) if hears
    ]
    free = [name for name in hearing if name not in given]
    # A column that is just called "bearing" may count from north or from each node's front.
    # North is assumed for two nodes in 2D without ranges, which could not be solved otherwise.
    too_few = measurements.dim == 2 and len(hearing) < 3 and measurements.ranges is None
    needs_north = measurements.azimuths == "bearing" and too_few
    if not free or not (measurements.azimuths == "north" or needs_north):
        return known, []
    if not known.north_up:
        placed = any(value is not None for point in known.nodes for value in point.position[:2])
        return known, [
            "Bearings from north fix the headings if the survey is on a map. If your y runs north, name the "
            "survey's columns easting and northing."
        ] * placed
    facing = (
        KnownNode(name=name, angles_deg=(90.0,), tolerance_deg=COMPASS_TOLERANCE_DEG, compass=True)
        for name in free
    )
    whose = f"the headings of {listed(free)}" if given else "the headings"
    note = f"The bearings are taken to run from north, and the survey is on a map, so north fixes {whose}."
    return known.changed(nodes=(*known.nodes, *facing)), [note]


def _degrees_as_metres(known: Known) -> tuple[str, ...]:
    """Detect longitudes and latitudes that were read as metres. Maps export them under the headings X and Y."""
    flat = (point.position[:2] for point in (*known.nodes, *known.events))
    places = np.array([place for place in flat if len(place) == 2 and None not in place], dtype=float)
    if known.origin or len(places) < 2:
        return ()
    span, extent = float(np.ptp(places, axis=0).max()), np.abs(places).max(axis=0)
    finer_than_a_millimetre = (np.abs(places - places.round(3)) > 1e-9).any()
    in_range = extent.min() <= 90 and extent.max() <= 360
    if not (
        finer_than_a_millimetre and in_range and 0 < span < min(_DEGREES_SPAN, extent.max() / _DEGREES_OFFSET)
    ):
        return ()
    return (
        f"The surveyed points lie within {1000 * span:.2g} mm of each other, near x = {places[0, 0]:g} and "
        f"y = {places[0, 1]:g}. These look like degrees that were read as metres. If they are, name the columns "
        "latitude and longitude. A map's X is the longitude.",
    )
