"""Tapes: distances between any two nodes or events, as from a tape measure. A distance of 0 makes them coincide."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.limits import MAX_TAPED_EVENTS
from raygeo_core.solver.state import State
from raygeo_core.solver.term import PointRows
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Spans, Stated, Statement
from raygeo_core.types import Array


def _statements(inputs: Inputs) -> Iterator[Statement]:
    """One statement for each taped distance whose two ends are both being solved."""
    readings = Counter[tuple[int, int]]()
    for tape in inputs.known.tapes:
        first, second = inputs.point(tape.first), inputs.point(tape.second)
        if first is not None and second is not None:
            label = f"the distance from {tape.first} to {tape.second}"
            readings[first, second] += 1
            label += f" (reading {readings[first, second]})" * (readings[first, second] > 1)
            yield Statement(label, (first, second), tape.metres, tape.tolerance_m)
    tied = {end for ends in readings if min(ends) >= len(inputs.nodes) for end in ends}
    if len(tied) > MAX_TAPED_EVENTS:
        raise InputError(
            f"Distances between events tie {len(tied):,} events together, and the limit is {MAX_TAPED_EVENTS}. "
            "Keep the longest ones. Distances from a node to an event have no such limit."
        )


def node_to_event(inputs: Inputs, *, ties_only: bool = False) -> Array:
    """(N,S): the taped distance in metres from each node to each event, and NaN where there is none."""
    metres = np.full(inputs.measurements.weights.shape, np.nan)
    for tape in _statements(inputs):
        node, event = sorted(tape.points)
        if node < len(metres) <= event and (_is_tie(tape) or not ties_only):
            metres[node, event - len(metres)] = tape.value
    return metres


def _is_tie(tape: Statement) -> bool:
    return tape.value <= tape.tolerance


@dataclass(frozen=True, eq=False)
class Ties(Stated):
    """Pairs of points that coincide, such as a device and its own loudspeaker.

    They come from tapes that are no longer than their tolerance. Such a tape gives no scale.
    Its residuals are the differences of its ends' coordinates.
    """

    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        return cls.stating(
            tape._replace(tolerance=float(np.hypot(tape.tolerance, tape.value)), axis=axis)
            for tape in filter(_is_tie, _statements(inputs))
            for axis in range(inputs.measurements.dim)
        )

    def rows(self, state: State) -> PointRows:
        first, second = state.points[0, self.points.T, self.axes]
        along = np.eye(state.dim)[self.axes]
        return PointRows(second - first, self.points, np.stack([-along, along], axis=1))

    def contradiction(self, label: str, misfits: Array) -> str:
        given = self.values[self.labels == label][0]
        return super().contradiction(label, np.array([np.linalg.norm(misfits) - given]))


@dataclass(frozen=True, eq=False)
class Tapes(Stated):
    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        return cls.stating(tape for tape in _statements(inputs) if not _is_tie(tape))

    def rows(self, state: State) -> PointRows:
        first, second = state.points[0, self.points.T]
        lengths = np.linalg.norm(second - first, axis=1) + 1e-200
        along = (second - first) / lengths[:, None]
        return PointRows(lengths - self.values, self.points, np.stack([-along, along], axis=1))

    def spans(self, state: State) -> Spans | None:
        columns = self.labels, self.values, self.deviations, self.points
        return None if self.left_out.all() else Spans(*(column[~self.left_out] for column in columns))
