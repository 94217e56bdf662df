"""Tapes: distances between any two nodes or events."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from raygeo_core.solver.state import State
from raygeo_core.solver.term import PointRows
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Stated, Statement


@dataclass(frozen=True, eq=False)
class Tapes(Stated):
    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        statements: list[Statement] = []
        for tape in inputs.known.tapes:
            first, second = inputs.point(tape.first), inputs.point(tape.second)
            if first is not None and second is not None:
                label = f"the distance from {tape.first} to {tape.second}"
                repeats = sum(one.points == (first, second) for one in statements)
                label += f" (reading {repeats + 1})" * bool(repeats)
                statements.append(Statement(label, (first, second), tape.metres, tape.tolerance_m))
        return cls.stating(statements)

    def rows(self, state: State) -> PointRows:
        first, second = state.points[0, self.points.T]
        lengths = np.linalg.norm(second - first, axis=1) + 1e-200
        along = (second - first) / lengths[:, None]
        return PointRows(lengths - self.values, self.points, np.stack([-along, along], axis=1))

    def scale(self, state: State) -> float | None:
        lengths = self.rows(state).values + self.values
        apart = (lengths > 1e-9 * state.spreads()[0]) & ~self.left_out
        return float(np.median(self.values[apart] / lengths[apart])) if apart.any() else None
