"""What is wrong or doubtful about a calibration, in words, worked out without the truth."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from raygeo_core.analysis.bounds import deviations
from raygeo_core.calibration.cross_check import CrossCheck
from raygeo_core.calibration.request import Request
from raygeo_core.calibration.solution import Estimate
from raygeo_core.calibration.tape import Tape
from raygeo_core.errors import counted, listed
from raygeo_core.geometry.alignment import spread
from raygeo_core.search.methods import AUTO
from raygeo_core.search.support import redundancy, unknowns
from raygeo_core.solver.covariance import Information, InverseFisher
from raygeo_core.solver.runs import Stop
from raygeo_core.types import Mask

_POOR_NOISE = np.radians(5)
_REAL_NOISE = np.radians(0.2)  # weakness is judged at this noise or more, so that exact DoAs cannot hide it
_WEAK_NODE, _WEAK_EVENT = 0.2, 0.6  # RMS error over the typical distance from a node to an event
_FLAT = 0.02  # thickness over extent


@dataclass(frozen=True)
class Finding:
    code: str
    message: str
    nodes: tuple[int, ...] = ()
    events: tuple[int, ...] = ()

    @property
    def warning(self) -> bool:
        """False for `no-scale`, which casts no doubt on the shape."""
        return self.code != "no-scale"


def _indices(mask: Mask) -> tuple[int, ...]:
    return tuple(int(index) for index in np.flatnonzero(mask))


@dataclass(frozen=True, eq=False)
class Examination:
    request: Request
    estimate: Estimate
    check: CrossCheck
    metric: bool
    tape: Tape | None

    def findings(self) -> list[Finding]:
        """The gravest first."""
        if not self.request.support.determined:
            return [self._unsolvable(), *self._stopping(), *self._scale()]
        found = [*self._stopping(), *self._left_out(), *self._mirrored(), *self._fit(), *self._twins()]
        if not any(finding.code in ("collapsed", "poor-fit") for finding in found):
            found += self._weakness()
        return [*found, *self._outliers(), *self._tdoas(), *self._scale()]

    def _nodes(self, mask: Mask) -> tuple[str, tuple[int, ...]]:
        """The names and the indices of some of the solved nodes."""
        indices = _indices(self.request.support.expand_nodes(mask, False))
        return listed(self.request.measurements.node_names[index] for index in indices), indices

    def _events(self, mask: Mask) -> tuple[str, tuple[int, ...]]:
        indices = _indices(self.request.support.of_events(mask).events)
        return listed(self.request.measurements.event_names[index] for index in indices), indices

    def _unsolvable(self) -> Finding:
        heard, dim = self.request.measurements.heard, self.request.measurements.dim
        count, events = heard.shape
        least = "3 nodes and 5 events, or 4 and 4" if dim == 2 else "2 nodes and 5 events, or 3 and 4"
        if redundancy(heard, dim) < 0:
            cause = f"give {counted(int(heard.sum()) * (dim - 1), 'angle')} for {unknowns(count, events, dim)} unknowns"
        else:
            cause = "have too few measurements in common"
        return Finding(
            "underdetermined",
            f"{counted(count, 'node')} and {counted(events, 'event')} {cause}, so many layouts fit and this is "
            f"just one. In {dim}D it takes at least {least}, all hearing each other's events. Add some.",
            tuple(range(count)),
        )

    def _left_out(self) -> Iterator[Finding]:
        support, measurements = self.request.support, self.request.measurements
        if nodes := _indices(~support.nodes):
            names = listed(measurements.node_names[index] for index in nodes)
            yield Finding(
                "underdetermined",
                f"Too few events are shared with the other nodes to place {names}. The rest is solved. "
                "Add events that both groups hear.",
                nodes,
            )
        if events := _indices(~support.events):
            names = listed(measurements.event_names[index] for index in events)
            yield Finding(
                "underdetermined",
                f"Fewer than two placed nodes heard {names}, which is not enough to place an event. The rest "
                "is solved. Repeat such events louder, or leave them out.",
                _indices(measurements.heard[:, list(events)].any(axis=1)),
                events,
            )

    def _stopping(self) -> Iterator[Finding]:
        geometry, cost = self.estimate.geometry, self.request.directions.cost
        if self.estimate.stop == Stop.COLLAPSED:
            yield Finding(
                "collapsed",
                f"The scene shrank to a point, because that lowers the cost of {cost.name}. What is shown is "
                "magnified and may mean nothing. Use ray+ml or auto, which cannot collapse.",
            )
        elif len(geometry.nodes) > 1 and spread(geometry.nodes) < 2e-3 * np.median(geometry.distances()):
            yield Finding(
                "collapsed",
                "The nodes fell together in one point, from where no event's distance can be told. Try another "
                "start or auto, and check that the nodes do stand apart.",
            )
        elif self.estimate.stop == Stop.ITERATION_LIMIT:
            yield Finding(
                "not-converged",
                "The solver was still moving when it reached its limit of iterations. Continue from this "
                "result, or try another start or method.",
            )

    def _mirrored(self) -> Iterator[Finding]:
        names, nodes = self._nodes(self.check.mirrored)
        if nodes:
            done = "They are taken as reversed here." if self.estimate.fit else "auto allows for that."
            yield Finding(
                "mirrored-node",
                f"The azimuths of {names} run clockwise, against the other nodes. {done} Check the order of "
                "the channels, or negate those azimuths.",
                nodes,
            )

    def _fit(self) -> Iterator[Finding]:
        check, heard = self.check, self.request.solved.heard
        miss = f"The DoAs miss by about {np.degrees(check.noise):.1f}°"
        if check.better_noise:
            yield Finding(
                "poor-fit",
                f"This is a local minimum. {miss} here, and by {np.degrees(check.better_noise):.1f}° in "
                "another layout. Try another start, or auto.",
            )
        elif check.noise > _POOR_NOISE or check.outliers.sum() > 0.3 * heard.sum():
            rest = " even without the many outliers" if self.estimate.fit and check.outliers.any() else ""
            yield Finding(
                "poor-fit",
                f"{miss}{rest}, so this layout is rough at best. Check the angles' units and conventions, and "
                "that an event's name means the same sound at every node.",
            )

    def _twins(self) -> Iterator[Finding]:
        if count := len(self.check.alternatives):
            timed = self.request.method != AUTO and self.estimate.scale_fit is not None
            cure = "auto may decide from the TDoAs." if timed else "Add TDoAs, a node, or events elsewhere."
            yield Finding(
                "ambiguous",
                f"{counted(count, 'other layout')} fit{'s' * (count == 1)} the DoAs about as well. {cure}",
            )

    def _weakness(self) -> Iterator[Finding]:
        geometry, noise, worth = self.estimate.geometry, self.check.noise, self.check.information
        if redundancy(self.request.solved.heard, geometry.dim) == 0 and worth.time is None:
            yield Finding(
                "weak-geometry",
                "There are just enough DoAs and none to spare, so they fit whatever their errors. Add events.",
            )
            return
        damp = (noise / max(noise, _REAL_NOISE)) ** 2
        worth = Information(
            worth.doa * damp, None if worth.time is None else worth.time * damp, worth.shared_clocks
        )
        covariances = InverseFisher(geometry, worth).covariances(robust=True)
        reach = np.median(geometry.distances())
        turns = deviations(covariances.rotations)
        node_names, nodes = self._nodes((deviations(covariances.nodes) > _WEAK_NODE * reach) | (turns > 0.35))
        event_names, events = self._events(deviations(covariances.events) > _WEAK_EVENT * reach)

        arms = geometry.events - np.median(geometry.events, axis=0)
        arms /= np.maximum(
            np.linalg.norm(arms, axis=1, keepdims=True), reach
        )  # or one far event makes a line
        extents = np.linalg.svd(arms - arms.mean(axis=0), compute_uv=False)
        rank = int((extents > _FLAT * extents[0]).sum())
        if rank < geometry.dim:
            yield Finding(
                "weak-geometry",
                f"The events lie nearly {'in one plane' if rank == 2 else 'on one line'}. That weakens the fit, "
                "and a node with reversed azimuths would land on the wrong side unnoticed. Add events off it.",
                nodes,
            )
        elif nodes:
            yield Finding(
                "weak-geometry",
                f"The measurements hardly pin down {node_names}. Add events all around the nodes, near and far.",
                nodes,
            )
        elif events:
            yield Finding(
                "weak-geometry",
                f"The rays to {event_names} are nearly parallel, so the distance is uncertain. The nodes are not "
                "much affected. For such events, add a node off to the side.",
                events=events,
            )

    def _outliers(self) -> Iterator[Finding]:
        outliers, names = self.check.outliers, self.request.solved.node_names
        if count := int(outliers.sum()):
            each = outliers.sum(axis=1)
            where = listed(f"{each[i]} at {names[i]}" for i in np.argsort(-each, kind="stable") if each[i])
            effect = (
                "Outliers are left out of the fit. If one node has most, look for a reflector near it."
                if self.request.method == AUTO
                else f"{self.request.method} gives outliers full weight; auto leaves them out."
            )
            yield Finding(
                "outliers",
                f"{counted(count, 'DoA')} disagree{'s' * (count == 1)} with the rest: {where}. {effect}",
                self._nodes(outliers.any(axis=1))[1],
                self._events(outliers.any(axis=0))[1],
            )

    def _tdoas(self) -> Iterator[Finding]:
        if fault := self.check.tdoa_fault:
            clocks = "that the clocks really are shared" if self.request.shared_clocks else "clocks for drift"
            use = "They give a rough scale and nothing else." if self.estimate.scale else "They are not used."
            yield Finding(
                "tdoa-inconsistent",
                f"The TDoAs do not match the layout: {fault}. {use} Check their sign and unit, and {clocks}.",
            )
        elif self.tape and self.estimate.scale:
            taped = self.tape.scale(self.request.support.expand(self.estimate.geometry))
            if taped and abs(self.estimate.scale / taped - 1) > 0.1:
                yield Finding(
                    "tdoa-inconsistent",
                    f"The TDoAs make the measured distance {self.tape.metres * self.estimate.scale / taped:.3g} m, "
                    f"not {self.tape.metres:g} m, and their scale is used. Check the distance, the unit of the "
                    "TDoAs and the speed of sound.",
                    self.tape[:2],
                )

    def _scale(self) -> Iterator[Finding]:
        if self.metric:
            return
        if not self.request.support.determined:
            cause = "Without a shape there is no size"
        elif self.tape:
            cause = "The two nodes of the measured distance could not be placed apart"
        elif self.request.measurements.tdoa is None:
            cause = "DoAs cannot tell the size"
        else:
            cause = "The TDoAs do not give a size for this layout"
        yield Finding(
            "no-scale",
            f"{cause}, so lengths are relative: the two farthest nodes are 1 apart. "
            "Good TDoAs, or one distance measured between two nodes, give the scale.",
        )
