"""The minima of one problem, seen together: in one frame, against the truth or the best of them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raygeo_core.analysis.minima import landscapes
from raygeo_core.analysis.minima.explanation import explain
from raygeo_core.analysis.minima.find import Kind, find_minima
from raygeo_core.analysis.success import Judge
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.calibration.request import Request
from raygeo_core.geometry.alignment import Similarity, fit_majority, spread
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import as_rotvec, rotation_distance
from raygeo_core.search.methods import CHAINS
from raygeo_core.solver.state import State
from raygeo_core.types import Array, Progress


class Grid(NamedTuple):
    """Cells of the floor plan, in the frame of the reference."""

    x: Array
    y: Array

    @classmethod
    def over(cls, low: Array, high: Array, cells: int) -> "Grid":
        centres = (np.arange(cells) + 0.5) / cells
        return cls(*(low[axis] + centres * (high[axis] - low[axis]) for axis in (0, 1)))


class MinimaOverview:
    def __init__(self, request: Request, truth: Geometry | None, starts: int, progress: Progress) -> None:
        self.request, self.truth, self.starts = request, truth, starts
        self.minima = find_minima(
            request.measurements, request.method, starts, request.seed, lam=request.lam, progress=progress
        )
        self.counts = np.array([minimum.count for minimum in self.minima])
        self.reference = truth or self.minima[0].geometry
        ends = State.of(*(request.support.select(minimum.geometry) for minimum in self.minima))
        self.right = Judge(request, self.reference).found(ends) if truth else np.arange(len(self.minima)) == 0
        """Which minima are the truth or, without one, the lowest."""
        self.best = int(np.argmax(self.right))

    @property
    def reference_name(self) -> str:
        return "the truth" if self.truth else "the best minimum"

    @property
    def commonest_failure(self) -> int:
        """Or the best, if no start failed."""
        return int(np.argmax(self.counts * ~self.right)) if not self.right.all() else self.best

    def notable(self, most: int) -> list[int]:
        """The lowest, the best and the commonest, by rising cost."""
        order = [0, self.best, self.commonest_failure, *np.argsort(-self.counts, kind="stable").tolist()]
        return sorted(list(dict.fromkeys(order))[:most])

    def view(self, geometry: Geometry) -> Similarity:
        return fit_majority(geometry, self.reference)

    def shown(self, index: int) -> Geometry:
        geometry = self.minima[index].geometry
        return self.view(geometry).apply(geometry)

    def explanation(self, index: int) -> list[str]:
        return explain(self.request, self.minima[index], self.reference, self.reference_name)

    def cure(self, index: int) -> str:
        """What to try from an end that is not the right one."""
        method, minimum, best = self.request.method, self.minima[index], self.minima[self.best]
        if self.request.directions.cost.name == "schmalenstroeer2011":
            return "This cost cannot tell front from back. Under Intervene, continue with ray, which can."
        if minimum.kind == Kind.UNFINISHED:
            return "Under Intervene, let the run go on, or switch to ray."
        if minimum.kind == Kind.MINIMUM and minimum.cost <= 1.05 * best.cost + 1e-12:
            return (
                "No optimiser can help, as this fits as well as any. Add a node, TDoAs, or events elsewhere."
            )
        if CHAINS[method][0].cost.bounded:
            return "Under Intervene, turn or move the worst node. Or take the best of several starts, as auto does."
        return "Under Intervene, continue with ray, whose cost has no wall around a node."

    def editable(self, index: int) -> Geometry:
        """The solved part of a minimum as it is shown, with runaways brought within reach."""
        shown = self.request.support.select(self.shown(index))
        centre, reach = np.nanmean(self.reference.points, axis=0), 30 * spread(self.reference.points)
        nodes, events = (
            centre + arms * (reach / np.maximum(np.linalg.norm(arms, axis=1, keepdims=True), reach))
            for arms in (shown.nodes - centre, shown.events - centre)
        )
        return Geometry._trusted(nodes, shown.rotations, events)

    def worst_node(self, index: int) -> int:
        return int(
            np.argmax(
                np.nan_to_num(
                    rotation_distance(self.shown(index).rotations, self.reference.rotations), nan=-1
                )
            )
        )

    def _run(self, start: Geometry, method: str | None = None) -> Calibration:
        request = replace(self.request, method=method) if method else self.request
        return Calibration(request, request.descend(State.of(request.support.select(start))))

    def replay(self, index: int) -> Calibration:
        return self._run(self.minima[index].start)

    def resume(self, index: int, edited: Geometry, method: str) -> Calibration:
        """Go on from a minimum as the user changed it in the reference's frame."""
        if self.request.directions.cost.bounded:  # back to the size at which λ holds it
            edited = self.view(self.minima[index].geometry).inverse().apply(edited)
        return self._run(edited, method)

    def path(self, index: int, shares: Array) -> dict[str, Array]:
        return landscapes.path_costs(
            self.request, self.minima[index].geometry, self.minima[self.best].geometry, shares
        )

    def _places(self, index: int, node: int, grid: Grid) -> Array:
        """The cells row by row, at the node's height, in the minimum's own frame."""
        view = self.view(self.minima[index].geometry)
        places = np.tile(view.points(self.minima[index].geometry.nodes[node]), (len(grid.x) * len(grid.y), 1))
        places[:, :2] = np.stack(np.meshgrid(grid.x, grid.y), axis=-1).reshape(-1, 2)
        return view.inverse().points(places)

    def position_costs(
        self, index: int, node: int, grid: Grid, refit_events: bool, progress: Progress
    ) -> Array:
        places, geometry = self._places(index, node, grid), self.minima[index].geometry
        costs = landscapes.pose_costs(
            self.request, geometry, node, places=places, refit_events=refit_events, progress=progress
        )
        return costs.reshape(len(grid.y), -1)

    def heading_costs(self, index: int, node: int, angles: Array, refit_events: bool) -> tuple[Array, float]:
        """The cost as the node turns, and the angle at which it faces as in the reference.

        In 3D it turns about the axis that leads there, or about the vertical if it is there already.
        """
        geometry = self.minima[index].geometry
        view = self.view(geometry)
        turn = as_rotvec(self.reference.rotations[node].T @ view.apply(geometry).rotations[node])
        axis, target = np.ones(1), float(turn[0])
        if geometry.dim == 3:
            target = float(np.linalg.norm(turn))
            axis = view.rotation.T @ (turn / target if target > 0.02 else np.eye(3)[2])
        return landscapes.pose_costs(
            self.request, geometry, node, turns=angles[:, None] * axis, refit_events=refit_events
        ), target

    def basins(self, index: int, node: int, grid: Grid, known: list[int], progress: Progress) -> Array:
        """For each cell, the place in `known` of the minimum that its start ends in, or −1."""
        ends = [self.minima[one].geometry for one in known]
        places = self._places(index, node, grid)
        return landscapes.basins(
            self.request, self.minima[index].geometry, node, places, ends, progress
        ).reshape(len(grid.y), -1)

    def cell_run(self, index: int, node: int, grid: Grid, cell: int) -> Calibration:
        places = self._places(index, node, grid)[[cell]]
        return self._run(landscapes.posed(self.minima[index].geometry, node, places).geometry())
