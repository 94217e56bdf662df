"""The user's statement that the nodes stand level, so that each one's +z axis points up."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from raygeo_core.geometry.rotations import from_rotvec
from raygeo_core.solver.state import State
from raygeo_core.solver.term import PointRows
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Stated, Statement
from raygeo_core.types import Array

_UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Level(Stated):
    """Holds nodes level.

    The residual is 2·tan(tilt/2) along x and y, which is 0 only for a node that is the right way up.
    """

    degree: ClassVar[int] = 0
    slack: ClassVar[float] = float(np.radians(20))  # biased elevations can tilt a node's estimate this much
    least_fault: ClassVar[float] = float(np.radians(8))

    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        measurements = inputs.measurements
        hearing = measurements.hearing & inputs.level & (measurements.dim == 3)
        return cls.stating(
            Statement(f"that {measurements.node_names[node]} is level", (int(node),), 0.0, 0.0, axis)
            for node in np.flatnonzero(hearing)
            for axis in (0, 1)
        )

    def rows(self, state: State) -> PointRows:
        z, along = state.rotations[0, self.points[:, 0], 2], np.eye(3)[self.axes]
        factor = 2 / (1 + z[:, 2] + 1e-9)
        values = factor * np.vecdot(z, along)
        by_z = factor[:, None] * (along - values[:, None] / 2 * _UP)
        return PointRows(values, self.points, by_turn=np.cross(by_z, z))

    def started(self, state: State, blur: float) -> tuple[Self, State]:
        nodes, rotations = np.unique(self.points[~self.left_out]), state.rotations.copy()
        z = rotations[0, nodes, 2]
        axis = np.cross(_UP, z)
        sine = np.linalg.norm(axis, axis=1, keepdims=True)
        rotations[0, nodes] @= from_rotvec(axis * np.arctan2(sine, z[:, 2:]) / (sine + 1e-300))
        return self, state._replace(rotations=rotations)

    def contradiction(self, label: str, misfits: Array) -> str:
        tilt = np.degrees(2 * np.arctan(np.linalg.norm(misfits) / 2))
        return f"it is given {label}, but the other measurements tilt it by {tilt:.0f}°"
