"""Known yaws, pitches and rolls of nodes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from raygeo_core.geometry.rotations import GENERATORS, as_angles, as_rotvec, from_angles, from_rotvec
from raygeo_core.solver.state import State
from raygeo_core.solver.term import PointRows
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Stated, Statement
from raygeo_core.types import Array

_STEP = 1e-6
"""Radians. These few rows are differentiated by central differences, which leaves about 1e-10 of error."""


def _wrapped(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi


@dataclass(frozen=True, eq=False)
class KnownHeadings(Stated):
    degree: ClassVar[int] = 0

    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        hearing = inputs.measurements.hearing
        return cls.stating(
            Statement(
                f"the heading of {node.name}",
                (index,),
                np.radians(angle),
                np.radians(node.tolerance_deg),
                axis,
            )
            for node in inputs.known.nodes
            if (index := inputs.nodes.get(node.name)) is not None and hearing[index]
            for axis, angle in enumerate(node.angles_deg[: len(GENERATORS[inputs.measurements.dim])])
            if angle is not None
        )

    @cached_property
    def _orientations(self) -> tuple[Array, Array]:
        """The rows of nodes whose three angles are each given once, and those nodes' rotations."""
        nodes = self.points[:, 0]
        angles, uses = np.zeros((2, nodes.max() + 1, 3))
        angles[nodes, self.axes] = self.values
        np.add.at(uses, (nodes, self.axes), 1)
        whole = np.flatnonzero((uses[nodes] == 1).all(axis=1))
        return whole, from_angles(angles[nodes])[whole]

    def _misfits(self, rotations: Array) -> Array:
        """(…,M) from rotations (…,M,D,D). A whole orientation is compared as a rotation, which has no pole."""
        misfits = _wrapped(as_angles(rotations)[..., np.arange(len(self.axes)), self.axes] - self.values)
        whole, given = self._orientations
        if len(whole):
            turns = as_rotvec(rotations[..., whole, :, :].mT @ given)
            misfits[..., whole] = turns[..., np.arange(len(whole)), 2 - self.axes[whole]]
        return misfits

    def rows(self, state: State) -> PointRows:
        turns = np.eye(state.columns.turns)
        nudges = from_rotvec(_STEP * np.concatenate([0 * turns[:1], turns, -turns]))
        misfits = self._misfits(state.rotations[0, self.points[:, 0]] @ nudges[:, None])
        forward, back = np.split(misfits[1:], 2)
        return PointRows(misfits[0], self.points, by_turn=_wrapped(forward - back).T / (2 * _STEP))

    def contradiction(self, label: str, misfits: Array) -> str:
        return f"{label} is {np.degrees(np.linalg.norm(misfits)):.0f}° from what the rest make it"
