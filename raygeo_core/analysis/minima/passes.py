"""`find_pass`: the path with the lowest peak cost that can be found from one minimum to another."""

from dataclasses import dataclass, field

import numpy as np

from raygeo_core.analysis.minima.find import Minimum, final_surface
from raygeo_core.analysis.minima.lowest_way import lowest_way
from raygeo_core.analysis.minima.surface import Surface, resized
from raygeo_core.analysis.outcome.culprits import singular_points
from raygeo_core.analysis.outcome.mechanism import Mechanism, classify, stopped_at
from raygeo_core.analysis.outcome.rules import SAME_END
from raygeo_core.calibration.request import Request
from raygeo_core.errors import InputError, counted
from raygeo_core.geometry.alignment import Similarity, fit_similarity
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import from_rotvec
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.search.shape_distance import difference
from raygeo_core.solver import lm
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import DEFAULT_LAMBDA
from raygeo_core.types import Array, Progress, no_progress

_NEAR_A_MINIMUM = 0.5
"""A layout is near a minimum if a descent from it changes its signature (shape_distance.py) by less than this.
That is about 30° of one heading, or half the nodes' spread.
"""


@dataclass(frozen=True, eq=False)
class Pass:
    """A path between two minima. Its peak cost is the lowest that was found, so the true barrier is no higher."""

    path: list[Geometry] = field(repr=False)
    """The layouts from the start to the end, in one frame, each at the scale at which its cost was computed."""
    costs: Array = field(repr=False)
    """(K,): the cost of each layout on the path."""
    saddle: Geometry | None = field(repr=False)
    """The layout at the top, if it was confirmed to have no gradient and exactly one negative curvature."""
    measurements: Measurements = field(repr=False)
    method: str
    lam: float = field(repr=False)

    @property
    def barrier(self) -> float:
        """The highest cost on the path, minus the cost at its start."""
        return float(self.costs.max() - self.costs[0])

    def __repr__(self) -> str:
        first, top, last = self.costs[0], self.costs.max(), self.costs[-1]
        return f"<Pass under {self.method}: the cost goes from {first:.3g} over {top:.3g} to {last:.3g}>"


def _state_of(request: Request, surface: Surface, end: Minimum | Geometry, role: str) -> State:
    """One end of the pass as a `State`, after checking that it belongs to these measurements."""
    if not isinstance(end, Minimum | Geometry):
        raise InputError(
            f"The {role} must be a Minimum or a Geometry, not {type(end).__name__}. Take one from "
            "find_minima, or a calibration's geometry."
        )
    geometry = end.geometry if isinstance(end, Minimum) else end
    nodes, events, dim = request.measurements.doa.shape
    if (len(geometry.nodes), len(geometry.events), geometry.dim) != (nodes, events, dim):
        raise InputError(
            f"The {role} has {counted(len(geometry.nodes), 'node')} and {counted(len(geometry.events), 'event')} "
            f"in {geometry.dim}D, but the measurements have {nodes} and {events} in {dim}D. Give two ends of "
            "these measurements."
        )
    state = State.of(request.support.select(geometry))
    if not (np.isfinite(state.points).all() and np.isfinite(state.rotations).all()):
        raise InputError(
            f"The {role} leaves out a node or an event that these measurements place. Give a whole layout, "
            "such as one from find_minima on these measurements."
        )
    if isinstance(end, Minimum):
        _refuse_singular(request, state, end.mechanism, role)
        cost = float(surface.costs(state)[0])
        if not np.isclose(cost, end.cost, rtol=1e-4, atol=1e-9):
            raise InputError(
                f"The {role} is a minimum of other measurements, another method or another λ: its cost is "
                f"{end.cost:.3g}, but {request.method} gives it {cost:.3g} here. Give find_pass the measurements, "
                "the method and the lam that find_minima had."
            )
    else:
        mechanism = (
            classify(surface.directions, stopped_at(state))[0] if state.spreads()[0] else Mechanism.SHRUNK
        )
        _refuse_singular(request, state, mechanism, role)
    state = surface.at_best_size(state)
    if isinstance(end, Geometry):
        _refuse_a_slope(request, surface, state, role)
    return state


def _refuse_singular(request: Request, state: State, mechanism: Mechanism, role: str) -> None:
    if not mechanism.singular:
        return
    cause = singular_points(request, state, mechanism).clause or "the scene has shrunk to a point"
    raise InputError(
        f"The {role} is singular, so no pass leads to it or from it: {cause}. Choose an end whose mechanism is "
        '"minimum", or continue from this one with calibrate(measurements, "ray", init=geometry).'
    )


def _refuse_a_slope(request: Request, surface: Surface, state: State, role: str) -> None:
    bottom = lm.solve(surface.directions, state).batch
    if difference(state.geometry(), bottom.geometry()) > _NEAR_A_MINIMUM:
        raise InputError(
            f"The {role} is not near a minimum of {request.method} on these measurements: a run from it ends "
            "in another layout. Check that it belongs to these measurements and this method, or give the "
            "layout in which that run ends."
        )


def _laid_over(surface: Surface, end: State, start: State) -> State:
    """The end layout, aligned with the start by moves that leave its shape unchanged."""
    if not surface.sized:
        end = resized(end, start.spreads() / end.spreads())
    arms, targets = (one.points[0] - one.points[0].mean(axis=0) for one in (end, start))
    if surface.free_axes.all():
        turn = fit_similarity(end.geometry(), start.geometry(), rigid=True).rotation
    else:
        axis = np.eye(len(surface.free_axes))[surface.free_axes][:1].sum(axis=0)
        turns = from_rotvec(np.radians(np.arange(360))[:, None] * axis)
        turn = turns[np.argmax(np.sum(turns * (targets.T @ arms), axis=(1, 2)))]
    shift = start.points[0].mean(axis=0) - turn @ end.points[0].mean(axis=0)
    return end.transformed(Similarity(1.0, turn, shift))


def find_pass(
    measurements: Measurements,
    start: Minimum | Geometry,
    end: Minimum | Geometry,
    method: str = "ray",
    *,
    lam: float = DEFAULT_LAMBDA,
    progress: Progress = no_progress,
) -> Pass:
    """Find a path from one minimum of a method's cost to another, with the lowest peak cost that can be found.

    A chain such as `ray+ml` is judged by its last cost. Under `ray` each end is scaled to the size that costs least.
    Under a cost without the minimum ray length λ, the whole path keeps the size of `start`.

    >>> from raygeo_core import find_minima, random_geometry, simulate
    >>> measurements = simulate(random_geometry(6, 7, (10, 8), seed=11))
    >>> best, trap, *_ = find_minima(measurements, "ray")
    >>> way = find_pass(measurements, trap, best)
    >>> way.barrier > 0, way.saddle is not None
    (True, True)
    """
    request = Request(measurements, method, lam=lam)
    if not request.method_record.has_cost:
        raise InputError(f"The method {method!r} has no cost, and so no passes. Name a cost, such as 'ray'.")
    if not request.support.determined:
        raise InputError("These DoAs are too few to fix a layout, so their cost has no minima to join.")
    surface = final_surface(request)
    first, last = _state_of(request, surface, start, "start"), _state_of(request, surface, end, "end")
    if difference(first.geometry(), last.geometry()) <= SAME_END:
        raise InputError("The start and the end are the same minimum. Give two different ones.")
    way = lowest_way(surface, first, _laid_over(surface, last, first), progress)
    path = [request.support.expand(way.path.geometry(k)) for k in range(way.path.size)]
    return Pass(path, way.costs, None if way.saddle is None else path[way.saddle], measurements, method, lam)
