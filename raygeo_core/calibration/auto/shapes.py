"""The first source of starts: a robust global search on the DoAs alone, and a refinement on all of them."""

from dataclasses import replace

import numpy as np

from raygeo_core.calibration.auto.task import AutoTask
from raygeo_core.calibration.model.fit import Fit, refine, reined_in
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.calibration.model.solvable_part import restricted
from raygeo_core.search.candidate import Candidate, mirror
from raygeo_core.search.multistart import Search
from raygeo_core.search.shape_distance import difference, resolution
from raygeo_core.search.support import Support, find_support
from raygeo_core.search.triangulation import triangulate
from raygeo_core.solver import lm
from raygeo_core.solver.state import State
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.costs import COSTS, dot
from raygeo_core.terms.direction import Directions
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.noise import CAUCHY, LEAST_NOISE
from raygeo_core.types import Array

_SEARCH_EVENTS = 32
"""The search uses about this many of the events that each node heard. More would slow it without improving it."""
_FIRST_OUTLIER = 4.0
"""A DoA enters the refinement as an outlier if it misses by more than this many standard deviations."""
_LEAST_STUCK = 6
"""A node is tested for reporting one constant direction only if it has at least this many DoAs."""
_STILLER = 4.0
"""A node counts as stuck on one direction only if a typical node's DoAs scatter over this many times more widely."""


def _search_events(heard: Array, dim: int, seed: int) -> Array:
    """A mask (S,) of a subset of the events that still determines all nodes. It has all events if they are few."""
    order = np.random.default_rng([seed, 5]).permutation(heard.shape[1])
    order = order[np.argsort(-np.minimum(heard.sum(axis=0), 6)[order], kind="stable")]
    ranks = np.cumsum(heard[:, order], axis=1)
    each = _SEARCH_EVENTS
    while 1.5 * each < heard.shape[1]:
        chosen = np.zeros(heard.shape[1], bool)
        chosen[order] = (heard[:, order] & (ranks <= each)).any(axis=0)
        support = find_support(heard[:, chosen], dim)
        if support.determined and support.nodes.all():
            return chosen
        each *= 4
    return np.ones(heard.shape[1], bool)


def _on_all_events(directions: Directions, found: Candidate, searched: Array) -> Candidate:
    nodes, rotations, some, _ = found.state
    events = np.tile(np.median(some, axis=1), (1, len(searched), 1))
    events[:, searched] = some
    directions = replace(mirror(directions, found.mirrored[None]), axial=found.directions.axial)
    noise = max(found.noise, np.radians(1))
    alive = replace(
        directions,
        weights=directions.pair_weights * ~found.dead[:, None, None],
        cauchy=np.full((1, 1, 1), CAUCHY * noise),
    )
    state = triangulate(alive, State(nodes, rotations, events), np.radians(12) + 2 * found.noise)
    state = lm.solve(alive, state, iterations=3, tolerance=1e-3, damping=1e-6).batch
    return found._replace(directions=directions, state=state, noise=noise)


def _as_fit(found: Candidate, scatter: Array | None) -> tuple[Fit, Array]:
    """The candidate as a `Fit` with a noise model, and a mask (N,S) of the DoAs that it takes to point backward."""
    outliers, flipped = found.squares() > _FIRST_OUTLIER**2, np.zeros(found.weights.shape, bool)
    if found.directions.axial is not None:
        behind = dot(*replace(found.directions, axial=None).vectors(found.state))[:, 0] < 0
        flipped = behind & ~outliers & (found.weights > 0)
    doa = found.directions.doa[:, 0].mT * np.where(flipped, -1.0, 1.0)[..., None]
    return Fit(
        (Bearings.along(doa, found.weights, found.noise).with_noise(outliers=outliers, scatter=scatter),),
        found.state,
    ), flipped


def _stuck(fit: Fit) -> Array:
    """(N,) booleans: the nodes that report nearly the same direction for every event.
    The fit would explain such a node by putting it far away, so its small residuals prove nothing.
    """
    doa, measured = fit.bearings.doa, fit.bearings.noise.measured
    judged = measured.sum(axis=1) >= _LEAST_STUCK
    if judged.sum() < 3:
        return np.zeros(len(doa), bool)
    own = np.where(measured[..., None] | ~judged[:, None, None], doa, np.nan)
    ordered = np.sort(own, axis=1)  # NaN goes last
    nodes, counts = np.arange(len(doa)), measured.sum(axis=1)
    rivals = np.stack(
        [np.broadcast_to(ordered[nodes, counts // 2, None], doa.shape), fit.geometry.directions()]
    )
    scatter, misses = np.sort(np.linalg.norm(own - rivals, axis=3))[:, nodes, 3 * counts // 4]
    still = scatter * _STILLER < np.median(scatter[judged])
    return judged & still & (scatter <= 1.5 * misses + LEAST_NOISE)


def fit_doas(task: AutoTask, support: Support, *, quick: bool = False) -> list[Solution]:
    """The best robust fit to the DoAs of the solved part, then each distinct one that fits about as well."""
    solved = restricted(task.inputs, support)
    directions = Directions.of(COSTS["ml"], [solved.measurements], task.lam)
    searched = _search_events(solved.measurements.heard, solved.measurements.dim, task.seed)
    part = support.of_events(searched)
    weights = None if directions.weights is None else directions.weights[..., searched]
    search = Search(
        replace(directions, doa=directions.doa[..., searched], weights=weights), task.seed, task.progress
    )
    shapes: list[Solution] = []
    for found in search.run(task.starts, task.init and State.of(part.select(task.init.geometry())), quick):
        fit, flipped = _as_fit(
            found if searched.all() else _on_all_events(directions, found, searched),
            solved.measurements.scatter,
        )
        steps = [step._replace(support=part) for step in search.history.steps(found.run)]
        mirrored, flipped = support.expand_nodes(found.mirrored, False), support.expand_pairs(flipped, False)
        shape = Solution(fit, solved, support, steps, mirrored, flipped, mirrored)
        recorder, observe = task.watching(shape, "refine")
        fit = reined_in(refine(fit, observe))
        if all(
            difference(fit.geometry, one.fit.geometry, events=False) > resolution(fit.noise) for one in shapes
        ):
            dead = support.expand_nodes(found.dead | _stuck(fit), False)
            shapes.append(replace(shape, fit=fit, steps=recorder.steps, dead=dead))
        if shapes[0].dead.any():  # further shapes would differ only in the pose of that dead node
            break
    return shapes


def search_doas(task: AutoTask, *, anyway: bool = False) -> list[Solution]:
    """The solutions from the DoAs alone, leaving out line arrays and any node whose DoAs fit nothing.

    If the DoAs determine no layout, the list is empty. With `anyway`, it has arbitrary layouts that fit them.
    """
    measurements = task.inputs.measurements
    lines, dead = measurements.linear & (not anyway), np.zeros(len(measurements.linear), bool)
    while True:
        support = find_support(measurements.heard & ~(lines | dead)[:, None], measurements.dim)
        if not support.determined and not anyway and not dead.any():
            return []
        inputs = (
            task.inputs
            if support.determined
            else Inputs(measurements.changed(tdoa=None, ranges=None, linear=False))
        )
        shapes = fit_doas(task._replace(inputs=inputs), support, quick=bool(dead.any()))
        if not shapes[0].dead.any():
            return [replace(shape, dead=dead) for shape in shapes]
        # Continue from the shape that the other nodes agree on.
        found = State.of(support.expand(shapes[0].fit.geometry))
        task, dead = task._replace(init=found), dead | shapes[0].dead
