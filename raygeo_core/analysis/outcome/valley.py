"""Whether runs ended in the truth's valley, and the name of the ending of each that did not. It works on batches.

Noise moves the lowest point of a cost away from the truth. So a run is not measured against the truth alone, but
also against the *bottom*: the end of a descent from the truth, under the same cost and on the same DoAs. A run is
right if it ends at the bottom, or near it at a cost that is as good. A merely noisy run is then right, however far
off it is, and a trapped run is not.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from raygeo_core.analysis.outcome import rules
from raygeo_core.analysis.outcome.mechanism import (
    Mechanism,
    by_symptoms,
    classify,
    has_shrunk,
    is_flat,
    misses,
    stopped_at,
)
from raygeo_core.analysis.outcome.names import RIGHT, TRAPS
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.calibration.request import Request
from raygeo_core.geometry.alignment import fit_each, placed
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import rotation_distance
from raygeo_core.search.shape_distance import signatures
from raygeo_core.search.support import redundancy
from raygeo_core.search.symptoms import spans
from raygeo_core.solver import lm
from raygeo_core.solver.runs import Runs, Stop
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array, Mask


def _gaps(first: State, second: State, *, events: bool) -> Array:
    """(B,): the gap (see rules.py) between two layouts, over the points that both place.

    Either may be a batch of one.
    """
    shared, count = np.isfinite(first.points + second.points).all(axis=2), first.nodes.shape[1]
    gaps = np.full(len(shared), np.inf)
    for points in shared[:1] if shared.all() else np.unique(shared, axis=0):
        nodes, alike = points[:count], (shared == points).all(axis=1)
        if nodes.mean() > 0.5:  # auto may leave a node out, but an answer must place most of them
            parts = (
                State(one.nodes[:, nodes], one.rotations[:, nodes], one.events[:, points[count:]])
                for one in (first, second)
            )
            own, other = (signatures(part, events=events) for part in parts)
            gaps[alike] = np.abs(own - other).max(axis=1)[alike]
    return gaps


def errors_at_best_scale(batch: State, references: State) -> Array:
    """(B,2): the RMS errors of the nodes and of their headings. It is `evaluate` for many layouts at once."""
    errors, turns = fit_each(batch.points, references.points, batch.nodes.shape[1])
    angles = np.nan_to_num(rotation_distance(batch.rotations @ turns[:, None], references.rotations))
    counts = np.maximum(placed(batch.nodes + references.nodes).sum(axis=1), 1)
    return np.column_stack([errors, np.sqrt((angles**2).sum(axis=1) / counts)])


def fits_lines(directions: Directions) -> bool:
    """Whether a cost stays the same when a DoA is reversed.

    This is found by trial, so a user's cost needs no flag for it.
    """
    dim = directions.doa.shape[2]
    v, u = (np.reshape(one[:dim], (dim, 1, 1, 1)) for one in ([2.0, 1.0, 0.5], [0.6, 0.8, 0.0]))
    forward, backward = (np.sum(directions.cost.value(v, one, directions.lam) ** 2) for one in (u, -u))
    return bool(forward > 0 and np.isclose(forward, backward, rtol=1e-9, atol=0))


def vouched_for(solution: Solution) -> Geometry:
    """An answer of `auto`, with NaN for each node that is assumed dead or whose DoAs are mostly outliers."""
    geometry, fit = solution.geometry, solution.fit
    lost = solution.support.expand_nodes(2 * fit.outliers.sum(axis=1) > fit.pairs.sum(axis=1), False)
    dead = (solution.dead | lost)[:, None]
    return Geometry._trusted(np.where(dead, np.nan, geometry.nodes), geometry.rotations, geometry.events)


def _descent(directions: Directions, start: State) -> Runs:
    """Descend from `start`.

    If the cost has the minimum ray length λ, the start is first scaled so that its shortest ray has that length.
    """
    if directions.cost.bounded:
        lengths, usual = spans(start)
        size = (directions.lam / (usual * lengths.min(axis=(1, 2)) + 1e-200))[:, None, None]
        start = State(start.nodes * size, start.rotations, start.events * size)
    return lm.solve(directions, start)


@dataclass(frozen=True, eq=False)
class Valley:
    """The basin around the truth under one cost, against which the ends of runs are judged.

    It holds either one scene for all ends, or one scene for each end.
    """

    directions: Directions
    """The method's objective."""
    references: State
    """The truth or, if there is none, the best layout known."""
    has_cost: bool = True
    """Whether the runs minimised `directions`. It is false for a user's method that has no cost."""
    searched: bool = False
    """Whether the ends are answers of `auto`, which fits more than the DoAs and may leave points out."""
    fitted: bool = False
    """Whether the references were fitted to these DoAs.
    If so, the DoAs miss them by less than they would miss the truth.
    """
    filler: State | None = None
    """The references with every missing point filled in, from which to descend. It is None if no point is missing."""

    @classmethod
    def of(
        cls, request: Request, reference: Geometry, *, searched: bool = False, fitted: bool = False
    ) -> Valley:
        """The valley for judging layouts of the nodes and events that the request can solve."""
        method, part = request.method_record, State.of(request.support.select(reference))
        filler = None if np.isfinite(part.points).all() else request.start(reference)
        return cls(method.objective(request.directions), part, method.has_cost, searched, fitted, filler)

    @cached_property
    def _whole(self) -> State:
        return self.references if self.filler is None else self.filler

    @cached_property
    def bottoms(self) -> Runs:
        return _descent(self.directions, self._whole)

    @cached_property
    def landmarks(self) -> list[State]:
        """The bottoms that ends are compared with.

        A method with no cost may resemble `ray` or `ml`, so it gets the bottoms of both.
        """
        if self.has_cost:
            return [self.bottoms.batch]
        return [self.bottoms.batch, _descent(replace(self.directions, cost=COSTS["ray"]), self._whole).batch]

    @property
    def ranks_by_cost(self) -> bool:
        """Whether a lower cost means a better end.

        It does not for `auto`, for a method without a cost, or for a cost that shrinking the scene can lower.
        """
        return self.has_cost and not self.searched and not self.directions.cost.can_collapse

    @cached_property
    def true_misses(self) -> Array:
        """(B or 1,N·S): the radians by which the DoAs miss the reference."""
        return misses(self.directions, self._whole)

    @cached_property
    def has_outliers(self) -> Mask:
        angles = self.true_misses
        heard = np.isfinite(angles).sum(axis=1, keepdims=True)
        usual = np.take_along_axis(np.sort(angles, axis=1), heard // 3, axis=1)
        if self.fitted:
            measured = self.directions.pair_weights[:, 0] > 0
            spare = max(redundancy(measured, self.references.dim), 1)
            usual = usual * measured.sum() * (self.references.dim - 1) / spare
        return (angles > np.maximum(rules.GROSS_MISS * usual, rules.LEAST_GROSS_MISS)).any(axis=1)

    @cached_property
    def spoilt(self) -> Mask:
        """Whether outliers lead even a descent from the truth astray, so that no run of this cost can be right."""
        outliers = self.has_outliers & (self.has_cost and not self.searched)
        if not outliers.any():
            return outliers
        far = _gaps(self.bottoms.batch, self.references, events=False) > rules.VALLEY
        return outliers & (far | by_symptoms(self.directions, self.bottoms).astype(bool))

    def judge(self, ends: Runs) -> Endings:
        return Endings(self, ends)


@dataclass(frozen=True, eq=False)
class Endings:
    """How each of many runs ended. Arrays are (B,), and each is worked out when it is first asked for."""

    valley: Valley
    ends: Runs

    @cached_property
    def _as_cheap(self) -> Mask:
        """Whether each end's cost is at most `AS_GOOD` times that of the valley's bottom."""
        costs, bottoms = (self.valley.directions.costs(one.batch) for one in (self.ends, self.valley.bottoms))
        return costs <= rules.AS_GOOD * bottoms + rules.EXACT_COST

    @cached_property
    def _at_bottom(self) -> Mask:
        return _gaps(self.ends.batch, self.valley.bottoms.batch, events=True) <= rules.SAME_END

    @cached_property
    def _in_valley(self) -> Mask:
        valley, batch = self.valley, self.ends.batch
        if valley.ranks_by_cost and self._at_bottom.all():
            return self._at_bottom
        # If the cost cannot show that the events are right, their positions are compared too.
        events = not valley.ranks_by_cost and not valley.searched
        marks = [valley.references, *valley.landmarks]
        shift = np.max([_gaps(one, valley.references, events=events) for one in valley.landmarks], axis=0)
        gaps = np.min([_gaps(batch, one, events=events) for one in marks], axis=0)
        near = gaps <= np.clip(rules.LEEWAY * shift, rules.SAME_END, rules.VALLEY)
        if not valley.ranks_by_cost:
            return near
        return self._at_bottom | (near & self._as_cheap)

    @cached_property
    def far(self) -> Mask:
        """Whether the nodes are far from the truth. With much noise, that can hold even for a run that is `right`."""
        return _gaps(self.ends.batch, self.valley.references, events=False) > rules.VALLEY

    @cached_property
    def _nearly_there(self) -> Mask:
        """Whether no node and no event is far from the truth. This tells a slow optimiser from a trapped one."""
        return _gaps(self.ends.batch, self.valley.references, events=True) <= rules.VALLEY

    @cached_property
    def shrunk(self) -> Mask:
        return has_shrunk(self.ends)

    @cached_property
    def right(self) -> Mask:
        """Whether each run is right.

        If outliers have dragged the valley far from the truth, an end in it is not right.
        """
        return self._in_valley & ~self.shrunk & ~(self.valley.has_outliers & self.far) & ~self.valley.spoilt

    @cached_property
    def _mechanisms(self) -> dict[int, Mechanism]:
        """A cache of the mechanisms that have been worked out so far, by the index of their end."""
        return {}

    def _mechanisms_of(self, index: Array) -> list[Mechanism]:
        valley, known = self.valley, self._mechanisms
        if valley.searched:
            return [Mechanism.SHRUNK if self.shrunk[k] else Mechanism.MINIMUM for k in index]
        if len(new := np.array([k for k in index.tolist() if k not in known], int)):
            # A run that converged at the very bottom of the valley needs no curvature to show that it is a minimum.
            converged = (self.ends.stops == Stop.CONVERGED) & (valley.bottoms.stops == Stop.CONVERGED)
            settled = (converged & self._at_bottom & self._as_cheap & valley.ranks_by_cost)[new]
            found = classify(
                valley.directions.take(new), self.ends.take(new), has_cost=valley.has_cost, settled=settled
            )
            known.update(zip(new.tolist(), found, strict=True))
        return [known[k] for k in index.tolist()]

    @property
    def mechanisms(self) -> list[Mechanism]:
        return self._mechanisms_of(np.arange(self.ends.batch.size))

    def _twins(self, own: Array) -> Mask:
        """Whether each end fits the DoAs as well as the truth does. It is false if the DoAs are poor or have outliers.
        `own` (B,N·S) has the DoAs' angular errors at the ends.
        """
        valley = self.valley
        true = np.where(np.isnan(own), np.nan, valley.true_misses)
        here, there = (
            np.nansum(one**2, axis=1) / np.isfinite(one).sum(axis=1).clip(1) for one in (own, true)
        )
        as_well = here <= rules.AS_GOOD * there + rules.EXACT_MISS**2
        return as_well & (there < rules.POOR_MISS**2) & ~valley.has_outliers & np.isfinite(own).any(axis=1)

    @cached_property
    def names(self) -> list[str]:
        """For each end, a key of `ENDINGS`."""
        valley, batch = self.valley, self.ends.batch
        names, wrong = [RIGHT] * batch.size, np.flatnonzero(~self.right)
        if not len(wrong):
            return names
        own = misses(valley.directions, batch)
        twins, outliers = self._twins(own), np.broadcast_to(valley.has_outliers, batch.size)
        two_sided = valley.has_cost and fits_lines(valley.directions)
        backward = np.sum(own > rules.BACKWARD_MISS, axis=1) * two_sided
        # A run is blameless if no other start would have served its method better.
        blameless = (
            self._in_valley | valley.spoilt | (self._as_cheap if valley.ranks_by_cost else valley.searched)
        )
        for k, mechanism in zip(wrong, self._mechanisms_of(wrong), strict=True):
            if mechanism == Mechanism.SHRUNK:
                names[k] = str(mechanism)
            elif blameless[k] and outliers[k]:
                names[k] = "outliers"
            elif mechanism.singular:
                names[k] = str(mechanism)
            elif backward[k]:
                names[k] = "backward"
            elif twins[k] and (blameless[k] or not valley.ranks_by_cost):
                names[k] = "twin"
            elif blameless[k] and valley.ranks_by_cost and mechanism == Mechanism.MINIMUM:
                names[k] = "noise"
            elif mechanism == Mechanism.STOPPED and self._nearly_there[k]:
                names[k] = "short"
            else:
                names[k] = str(mechanism)
        if valley.directions.cost.equation is None and len(
            some := np.flatnonzero(np.array(names) == "minimum")
        ):
            for k in some[is_flat(valley.directions.take(some), batch.take(some))]:
                names[k] = "flat"
        return names

    @property
    def trapped(self) -> Mask:
        """Whether each run failed by its own fault, and not because of its measurements."""
        return np.isin(self.names, TRAPS)

    @cached_property
    def node_errors(self) -> Array:
        """The nodes' RMSE at the best scale."""
        return errors_at_best_scale(self.ends.batch, self.valley.references)[:, 0]


def judge_ends(
    directions: Directions,
    references: State,
    ends: Runs | State,
    *,
    has_cost: bool = True,
    searched: bool = False,
) -> Endings:
    """Judge many ends at once. `directions` is the term that the method minimises.
    Both it and `references` hold either one scene for all ends, or one scene for each end.
    """
    runs = stopped_at(ends) if isinstance(ends, State) else ends
    return Valley(directions, references, has_cost, searched).judge(runs)
