"""The step "start" of `auto`: the sources of starts. Each start is aligned with the known values and has all terms."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from raygeo_core.calibration.anchoring.tdoa_scale import ScaleFit, best_scale
from raygeo_core.calibration.auto import effects
from raygeo_core.calibration.auto.echoes import with_echoes
from raygeo_core.calibration.auto.scatter import Scatter, known_poses
from raygeo_core.calibration.auto.shapes import search_doas
from raygeo_core.calibration.auto.task import AutoTask
from raygeo_core.calibration.model.fit import Fit, refine
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.calibration.model.solvable_part import placeable, restricted
from raygeo_core.calibration.onto_known import laid_on_known
from raygeo_core.measurement.known import Known
from raygeo_core.search.support import Support
from raygeo_core.search.trace import SolverStep
from raygeo_core.solver.state import State
from raygeo_core.terms.arrival import EMISSION, Arrivals, arrival_paths, elapsed
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.catalogue import terms_of
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Measured
from raygeo_core.terms.noise import ASSUMED_NOISE
from raygeo_core.types import Array

_VAGUE_SCALE = 0.5
"""TDoAs are not tried on a shape if the scale that they give is uncertain by more than this share."""
_SPARSE = 0.6
"""If under this share of the node-event pairs have a DoA and there are ranges, no source of starts is skipped."""


class Starts:
    def __init__(self, task: AutoTask, shapes: list[Solution] | None = None) -> None:
        self._task, self._inputs, self._searched = task, task.inputs, shapes

    def searched(self) -> Iterator[Solution]:
        """Starts from the search on the DoAs alone, each with the TDoAs that match its shape."""
        for shape, timings in self._shapes:
            yield from self._extended(shape, timings[0])

    def retimed(self) -> Iterator[Solution]:
        """Starts from the two best DoA-only solutions again, with the rejected nodes' TDoAs put back, or no TDoAs."""
        for shape, timings in self._shapes[:2]:
            for timing in timings[1:]:
                yield from self._extended(shape, timing)

    def surveyed(self) -> Iterator[Solution]:
        """Random starts in which the known positions and headings are held."""
        if self._inputs.known and (support := self._widest):
            given, unaided = known_poses(restricted(self._alive, support)), self._widest_unaided
            if (
                np.isfinite(given.points).all(axis=2).sum() > 1
                or not unaided
                or unaided.count < support.count
            ):
                starts = self._scattered(self._alive, support, given, in_place=True)
                yield from (replace(start, dead=self._dead) for start in starts)

    def clockwise(self) -> Iterator[Solution]:
        """The starts of `surveyed` with every azimuth reversed.

        They are needed only if the DoAs alone give no solution, whose mirror image would otherwise be tried.
        """
        measurements = self._inputs.measurements
        reversible = measurements.heard.any(axis=1) & ~measurements.linear
        if self._shapes or not reversible.any():
            return
        mirror = np.array([1, -1, 1])[: measurements.dim]
        inputs = self._inputs.using(measurements.changed(doa=measurements.doa * mirror))
        for start in Starts(self._task._replace(inputs=inputs)).surveyed():
            if start.handed and not start.mirror_image:
                yield replace(start, mirrored=reversible & start.support.nodes, mirror_image=True)

    def random(self) -> Iterator[Solution]:
        """Random starts on all measurements at once. There are none if the inputs have only ordinary DoAs."""
        if len(terms_of(self._unaided)) > 1 and (support := self._widest_unaided):
            starts = self._scattered(self._alive, support, known_poses(restricted(self._unaided, support)))
            yield from (replace(start, dead=self._dead) for start in starts)

    def undetermined(self) -> Solution:
        """One of the many layouts that fit, for inputs from which nothing can be placed."""
        return search_doas(self._task, anyway=True)[0]

    def cover_no_more_than(self, best: Solution) -> bool:
        """Whether the remaining sources of starts can be skipped, because none could solve more points than `best`."""
        measurements = self._inputs.measurements
        if measurements.linear.any() or (
            measurements.ranges is not None and measurements.heard.mean() < _SPARSE
        ):
            return False
        if len(measurements.doa) == 2:  # two nodes' DoAs hardly fix a shape
            return False
        return best.support.whole or self._widest is None or best.support.count >= self._widest.count

    @cached_property
    def _dead(self) -> Array:
        """(N,) booleans: the nodes whose DoAs do not fit the layout that the other nodes determine."""
        shapes = (shape for shape, _ in self._shapes if shape.support.determined)
        return next((shape.dead for shape in shapes), np.zeros(len(self._inputs.nodes), bool))

    @cached_property
    def _alive(self) -> Inputs:
        return self._inputs.using(self._inputs.measurements.silenced(self._dead))

    @cached_property
    def _unaided(self) -> Inputs:
        return replace(self._alive, known=Known(), level=False)

    @cached_property
    def _widest(self) -> Support | None:
        return placeable(self._alive)

    @cached_property
    def _widest_unaided(self) -> Support | None:
        return placeable(self._unaided) if self._inputs.measurements.heard.any() else None

    @cached_property
    def _shapes(self) -> list[tuple[Solution, list[ScaleFit | None]]]:
        """Each DoA-only solution with its candidate fits of the TDoAs, the likeliest first.
        Every list ends with None, which stands for using no TDoAs.
        """
        shapes: list[tuple[Solution, list[ScaleFit | None]]] = []
        found = self._searched or search_doas(self._task)
        if found and found[0].support.determined and (echoing := with_echoes(found[0], self._task)).echoes:
            found = [echoing]
        for shape in found:
            scale = best_scale(shape.fit.geometry, shape.inputs, drop=True)
            fits = (one for one in (scale, scale and scale.of_all) if one)
            shapes.append(
                (shape, [*(one for one in fits if one.scale > 0 and one.error < _VAGUE_SCALE), None])
            )
        return shapes

    def _extended(self, shape: Solution, timing: ScaleFit | None) -> Iterator[Solution]:
        """Starts from a shape, extended by any nodes and events that only the other terms can place."""
        core, measurements = shape.support, self._inputs.measurements
        if core.whole or len(terms_of(self._inputs)) == 1:
            yield from _laid(shape, timing)
            return
        measurements = measurements.changed(doa=shape.corrected(measurements.doa)).silenced(shape.dead)
        inputs = self._inputs.using(measurements)
        untimed = np.full(len(core.nodes), best_scale(shape.fit.geometry, shape.inputs) is not None)
        if timing:
            untimed = core.nodes & ~core.expand_nodes(timing.arrivals.noise.nodes, False)
        usable = inputs.using(measurements.silenced(untimed, "tdoa"))
        unaided = replace(usable, known=Known(), level=False)

        # Known values can help to solve further points only if they already fix the frame of this solution.
        laid = laid_on_known(shape, timing.scale if timing else None)[0]
        in_place = bool(inputs.known) and not laid.fit.started().gauge.similarity.size
        support = placeable(usable if in_place else unaided)
        if support is None or support.count <= core.count or (core.nodes & ~support.nodes).any():
            yield from _laid(shape, timing)
            return
        if not in_place:
            laid = laid_on_known(
                replace(shape, inputs=restricted(unaided, core)), timing.scale if timing else None
            )[0]
        inputs = inputs.using(
            measurements.changed(doa=laid.corrected(self._inputs.measurements.doa)).silenced(shape.dead)
        )
        given = State.of(support.select(core.expand(laid.fit.geometry)))
        given = given.filled(known_poses(restricted(usable if in_place else unaided, support)))
        yield from self._scattered(inputs, support, given, in_place=in_place, core=laid, untimed=untimed)

    def _scattered(
        self,
        inputs: Inputs,
        support: Support,
        given: State,
        *,
        in_place: bool = False,
        core: Solution | None = None,
        untimed: Array | None = None,
    ) -> Iterator[Solution]:
        """Layouts from random starts, around the part that is `given`. The nodes in `untimed` lose their TDoAs."""
        solved = restricted(inputs, support)
        kept = np.ones(len(given.nodes[0]), bool) if untimed is None else ~untimed[support.nodes]
        usable = solved.using(solved.measurements.silenced(~kept, "tdoa"))
        terms, times = (
            terms_of(usable if in_place else replace(usable, known=Known(), level=False)),
            elapsed(usable.measurements),
        )
        if core:
            noise = core.fit.bearings.noise
            outliers = core.support.expand_pairs(noise.outliers, False)[support.pairs]
            terms[0] = Bearings.of(usable).with_noise(sigma=noise.sigma, outliers=outliers)
        drifting = (
            times is not None
            and np.isfinite(times[0]).all()
            and len(times[0]) >= 12
            and not inputs.shared_clocks
        )
        loose = [
            one.drifting(times[0]) if times and drifting and isinstance(one, Arrivals) else one
            for one in terms
        ]

        for state in Scatter(loose, usable, given, self._task).layouts():
            steps = [
                *(core.steps if core else []),
                SolverStep(state, 0.0, "random starts", 0, support=support),
            ]
            shape = Solution.of(Fit(tuple(terms), state), solved, support, steps)
            if core:
                steps[-1] = steps[-2]._replace(batch=state, support=support)
                shape = replace(core, fit=shape.fit, inputs=solved, support=support, steps=steps, twins=())
            # Refine first, since the alignment with known values and the elevation bias need realistic error estimates.
            if solved.known or solved.level or effects.are_flat(solved.measurements):
                shape = replace(shape, fit=refine(Fit(tuple(loose), state).started(), self._task.waiting))
            timing = best_scale(shape.fit.geometry, usable)
            # If the TDoAs cannot give a scale by themselves, keep the scale that the random starts found with them.
            if timing is None or not timing.usable:
                timing = _as_they_are(shape.fit, usable)
            yield from _laid(shape, timing)


def _as_they_are(fit: Fit, inputs: Inputs) -> ScaleFit | None:
    """A `ScaleFit` that takes the TDoAs as they are, at a scale of 1."""
    if (arrivals := Arrivals.of(inputs)) is None:
        return None
    blur = ASSUMED_NOISE * fit.typical_distance
    state = arrivals.started(fit.state, blur)[1]
    misfits = np.zeros_like(arrival_paths(inputs.measurements))
    return ScaleFit(
        arrivals, 1.0, 0.0, arrivals.clocks(state), state.blocks[EMISSION][0], blur, blur, 0, misfits
    )


def _laid(shape: Solution, timing: ScaleFit | None) -> Iterator[Solution]:
    """Yield a start for each alignment of a DoA-only solution with the known values, with all terms initialised."""
    for one in laid_on_known(shape, timing.scale if timing else None):
        fit = one.fit.started()
        if timing:
            # If anything else gives the size, it outranks the TDoAs. The speed of sound then becomes an unknown.
            pace = timing.scale * shape.fit.typical_distance / fit.typical_distance
            if any(term.scale(fit.state) for term in fit.terms):
                fit = effects.with_pace(fit, pace)
            arrivals = timing.arrivals.with_noise(
                sigma=np.array([max(timing.noise, fit.noise * fit.typical_distance * pace / 2)])
            )
            measured = [term for term in fit.terms if isinstance(term, Measured)]
            fit = Fit(
                (*measured, arrivals, *fit.stated), arrivals.timed(fit.state, timing.emissions, timing.clocks)
            )
        yield replace(one, fit=effects.with_bias(fit) if effects.are_flat(one.inputs.measurements) else fit)
