"""Turns a click in a chart of the Local minima page into the film that the player shows for it."""

from collections.abc import Mapping, Sequence

import numpy as np

from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.minima.census import one_descent, seeded_starts
from raygeo_core.analysis.minima.pass_story import deed
from raygeo_core.analysis.minima.passes import Pass
from raygeo_core.analysis.minima.tree import Link
from raygeo_core.analysis.point_maps import Grid, PointMaps
from raygeo_core.errors import InputError
from raygeo_core.plots.minima.films import pass_film, run_film
from raygeo_core.plots.panels import bounds
from raygeo_core.scenes.view import Pick
from raygeo_core.types import Json, Progress

RoomSize = Sequence[float] | None

_BASIN_CELLS = 30
_SLOW_BASIN_CELLS = 10
"""The map of basins has only this many cells a side if the method cannot be batched, such as a user's function."""


def placed_points(diagnosis: Diagnosis) -> list[int]:
    """The indices of the points that the measurements can locate. Nodes are numbered first, and then events."""
    support = diagnosis.census.request.support
    return np.flatnonzero([*support.nodes, *support.events]).tolist()


def grid_over(diagnosis: Diagnosis, room: RoomSize, point: int, cells: int) -> Grid:
    """A square grid over the room and the reference layout. It also covers `point`, unless that is far outside."""
    census, end = diagnosis.census, diagnosis.end.geometry
    shown = census.view(end).apply(end)
    low, high = (corner[:2] for corner in bounds([census.reference, shown], room))
    here = shown.points[point, :2]
    if (np.abs(here - (low + high) / 2) < 2 * (high - low).max()).all():
        low, high = np.minimum(low, here), np.maximum(high, here)
    middle, half = (low + high) / 2, 0.6 * (high - low).max()
    return Grid.over(middle - half, middle + half, cells)


def basin_grid(diagnosis: Diagnosis, room: RoomSize, point: int) -> Grid:
    batched = diagnosis.census.request.method_record.batched
    return grid_over(diagnosis, room, point, _BASIN_CELLS if batched else _SLOW_BASIN_CELLS)


def picked_film(
    pick: Pick, diagnosis: Diagnosis, room: RoomSize, ways: Mapping[Link, Pass], progress: Progress
) -> Json:
    """The film for what the user clicked. `ways` holds the paths between minima that have already been computed."""
    census = diagnosis.census
    match pick.kind, pick.keys:
        case "valley", (seed,):
            end = one_descent(census.request, seeded_starts(census.request, range(seed, seed + 1)))
            return run_film(census, end, f"{census.request.method} from the start of seed {seed}", room)
        case "joint", (first, second) if max(first, second) < len(census.minima):
            way = ways.get((first, second)) or census.way(
                census.minima[first], census.minima[second], progress
            )
            return pass_film(census, way, deed(way).text, room)
        case "cell", (point, cell) if point in placed_points(diagnosis):
            grid = basin_grid(diagnosis, room, point)
            if cell < len(grid.x) * len(grid.y):
                end = PointMaps(diagnosis, point).cell_run(grid, cell)
                return run_film(census, end, "A run from the place that you picked", room)
    raise InputError("The charts of this run do not have the place that was picked. Play the run instead.")
