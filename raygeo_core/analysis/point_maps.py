"""Floor-plan maps for moving one point of a run's result: the cost in each cell, and how a run from there ends."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.minima.census import one_descent
from raygeo_core.analysis.minima.find import final_surface
from raygeo_core.analysis.outcome.mechanism import Mechanism
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import from_rotvec, nearest_rotation
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array, Progress, no_progress

_HEIGHTS = 4
"""In 3D a cell shows the lowest cost over this many heights, spaced from the point's estimated height to its true one.
"""
_TURNING_STEPS = 3
"""In each cell, a node starts at the heading that best aligns its DoAs with the events.

This many Gauss–Newton steps then refine that heading.
"""


class Grid(NamedTuple):
    """Cells of the floor plan, in the frame of the reference."""

    x: Array
    y: Array

    @classmethod
    def over(cls, low: Array, high: Array, cells: int) -> "Grid":
        centres = (np.arange(cells) + 0.5) / cells
        return cls(*(low[axis] + centres * (high[axis] - low[axis]) for axis in (0, 1)))


def _best_turned(own: Directions, places: Array, events: Array) -> State:
    """States of one node at each place, turned to the heading at which its DoAs cost least."""
    count, dim = places.shape
    arms = events - places[:, None]
    arms /= np.linalg.norm(arms, axis=2, keepdims=True) + 1e-200
    headings = nearest_rotation((own.doa[0, 0] * own.pair_weights[0, 0]) @ arms)
    batch = State(places[:, None], headings[:, None], np.broadcast_to(events, (count, *events.shape)))
    costs = own.costs(batch)
    for _ in range(_TURNING_STEPS):
        linear = own.linearise(batch)
        rows = linear.rows if linear.weights is None else linear.rows * np.sqrt(linear.weights)[:, None]
        system = np.einsum("kpnbs,kqnbs->bpq", rows[:, dim:-1], rows[:, dim:])
        stiffness = system[..., :-1] + 1e-9 * (costs + 1e-100)[:, None, None] * np.eye(system.shape[1])
        turned = batch.rotations @ from_rotvec(-np.linalg.solve(stiffness, system[..., -1:]).mT)
        tried = own.costs(batch._replace(rotations=turned))
        batch.rotations[tried < costs] = turned[tried < costs]
        costs = np.minimum(costs, tried)
    return batch


@dataclass(frozen=True, eq=False)
class PointMaps:
    """Maps for moving one node or event of a run's result, while all other points are held fixed."""

    diagnosis: Diagnosis
    point: int
    """The point's index, counting nodes first: node n is n, and event s is N + s."""

    @property
    def is_node(self) -> bool:
        return self.point < len(self.diagnosis.end.geometry.nodes)

    @property
    def _index(self) -> int:
        """The point's index among the solved nodes, or among the solved events."""
        support = self.diagnosis.census.request.support
        solved = (
            support.nodes[: self.point] if self.is_node else support.events[: self.point - len(support.nodes)]
        )
        return int(solved.sum())

    @property
    def _layout(self) -> Geometry:
        """The run's end at its own size. If it has collapsed, it is scaled to the reference's size."""
        census, end = self.diagnosis.census, self.diagnosis.end
        return (
            census.view(end.geometry).apply(end.geometry)
            if end.mechanism == Mechanism.SHRUNK
            else end.geometry
        )

    def close_up(self, cells: int) -> Grid:
        """A small grid around the point, which leaves out most other points."""
        points = self.diagnosis.census.view(self._layout).points(self._layout.points)
        here = points[self.point]
        half = 0.5 * np.nanmedian(np.linalg.norm(points - here, axis=1))
        return Grid.over(here - half, here + half, cells)

    def _places(self, grid: Grid, heights: int) -> Array:
        """(heights,cells,D): the cells row by row, in the layout's own frame."""
        census = self.diagnosis.census
        view = census.view(self._layout)
        here, home = view.points(self._layout.points[self.point]), census.reference.points[self.point]
        places = np.repeat(
            np.linspace(here, np.where(np.isnan(home), here, home), heights)[:, None],
            len(grid.x) * len(grid.y),
            axis=1,
        )
        places[..., :2] = np.stack(np.meshgrid(grid.x, grid.y), axis=-1).reshape(-1, 2)
        return view.inverse().points(places)

    def _own(self, directions: Directions) -> Directions:
        """The point's own DoAs."""
        own = np.s_[[self._index]] if self.is_node else np.s_[..., [self._index]]
        weights = None if directions.weights is None else directions.weights[own]
        return replace(directions, doa=directions.doa[own], weights=weights)

    def _alone(self, own: Directions, places: Array) -> State:
        """A batch with the point at each of `places`, and only the points that its DoAs connect it to."""
        held = self.diagnosis.census.states(self._layout)
        if self.is_node:
            return _best_turned(own, places, held.events[0])
        return held._replace(events=held.events[:, :1]).repeat(len(places))._replace(events=places[:, None])

    def costs(
        self, grid: Grid, progress: Progress = no_progress, *, keep_height: bool = False
    ) -> dict[str, Array]:
        """Two maps (rows,columns) of the cost of the point's DoAs, by the name of the cost.
        One is for `ray`. The other is for the method's own cost, or for `ml` if that is `ray` too.
        With `keep_height`, a point in 3D keeps its height. Otherwise each cell shows the best of several heights.
        """
        directions = final_surface(self.diagnosis.census.request).directions
        plain = {name: replace(directions, cost=COSTS[name], cauchy=None) for name in ("ml", "ray")}
        rival = "ml" if directions.cost.name == "ray" else directions.cost.name
        chosen = {rival: plain["ml"] if directions.cost.name == "ray" else directions, "ray": plain["ray"]}
        places = self._places(grid, _HEIGHTS if self._layout.dim == 3 and not keep_height else 1)
        maps = {}
        for done, (name, whole) in enumerate(chosen.items()):
            own, cells, costs = self._own(whole), places.reshape(-1, places.shape[2]), []
            for first in range(0, len(cells), own.chunk):
                progress((done + first / len(cells)) / len(chosen))
                costs.append(own.costs(self._alone(own, cells[first : first + own.chunk])))
            maps[name] = np.concatenate(costs).reshape(len(places), len(grid.y), -1).min(axis=0)
        return maps

    def _starts(self, places: Array) -> State:
        """Copies of the run's result with the point at each place. A node keeps its heading, as when it is dragged."""
        batch = self.diagnosis.census.states(self._layout).repeat(len(places))
        (batch.nodes if self.is_node else batch.events)[:, self._index] = places
        return batch

    def basins(self, grid: Grid, progress: Progress = no_progress) -> Array:
        """(rows,columns): how a run ends with the point started in each cell, as a key of `ENDINGS`."""
        census, places = self.diagnosis.census, self._places(grid, 1)[0]
        request = census.request
        chunks = request.method_record.run_chunks(
            request.directions, lambda part: self._starts(places[part]), len(places), "lm", progress
        )
        return np.concatenate([census.valley.judge(ends).names for _, ends in chunks]).reshape(
            len(grid.y), -1
        )

    def cell_run(self, grid: Grid, cell: int) -> Calibration:
        return one_descent(self.diagnosis.census.request, self._starts(self._places(grid, 1)[0, [cell]]))
