"""Known yaws, pitches and rolls of nodes, and the offset that all yaws from a compass share."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from raygeo_core.geometry.rotations import GENERATORS, as_angles, as_rotvec, from_angles, from_rotvec
from raygeo_core.solver.state import Block, State
from raygeo_core.solver.term import PointRows
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Prior, Statement, Surveyed
from raygeo_core.types import Array, Mask

NORTH = Block("north", "shared")
"""The angle in radians by which the compasses' north lies east of the map's, such as the magnetic declination."""
_NORTH_DEVIATION = float(np.radians(10))
"""The prior's standard deviation for the offset of north.
Where most people live, the declination is within twice this.
"""

_STEP = 1e-6
"""The step of the central differences that differentiate these rows, in radians. It leaves an error of about 1e-10."""


def _wrapped(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi


@dataclass(frozen=True, eq=False)
class KnownHeadings(Surveyed):
    compass: Mask = field(default_factory=lambda: np.zeros(1, dtype=bool))
    """Which rows are yaws from a compass."""

    degree: ClassVar[int] = 0

    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        hearing = inputs.measurements.hearing
        given = [
            (node, index, axis, angle)
            for node in inputs.known.nodes
            if (index := inputs.nodes.get(node.name)) is not None and hearing[index]
            for axis, angle in enumerate(node.angles_deg[: len(GENERATORS[inputs.measurements.dim])])
            if angle is not None
        ]
        term = cls.stating(
            Statement(
                f"the {'north' if node.compass else 'heading'} of {node.name}",
                (index,),
                np.radians(angle),
                np.radians(node.tolerance_deg),
                axis,
            )
            for node, index, axis, angle in given
        )
        compass = np.array([node.compass and axis == 0 for node, _, axis, _ in given])
        return None if term is None else replace(term, compass=compass)

    @property
    def slack(self) -> Array:  # type: ignore[override]
        """The extra tolerance of compass yaws while a DoA-only solution is aligned, before north's offset is fitted.
        It grows with √(number of compasses), so that an offset which they all share costs as much as under its prior.
        """
        return self.compass * _NORTH_DEVIATION * np.sqrt(self.compass.sum())

    def started(self, state: State, blur: float) -> tuple[Self, State]:
        """Start the offset of north at the value that cancels the median residual of the compasses."""
        if NORTH in state.blocks or not self.compass.any():
            return self, state
        return self, state.with_blocks({NORTH: -float(np.median(self.rows(state).values[self.compass]))})

    @cached_property
    def _orientations(self) -> tuple[Array, Array]:
        """The indices of the rows whose node has yaw, pitch and roll each given once, and that node's rotation."""
        nodes = self.points[:, 0]
        angles, uses = np.zeros((2, nodes.max() + 1, 3))
        angles[nodes, self.axes] = self.values
        np.add.at(uses, (nodes, self.axes), 1)
        whole = np.flatnonzero((uses[nodes] == 1).all(axis=1))
        return whole, from_angles(angles[nodes])[whole]

    def _misfits(self, rotations: Array) -> Array:
        """The misfits (…,M) of rotations (…,M,D,D).

        If all three angles of a node are given, they are compared as one rotation, which avoids gimbal lock.
        """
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
        rows = PointRows(misfits[0], self.points, by_turn=_wrapped(forward - back).T / (2 * _STEP))
        if NORTH not in state.blocks:
            return rows
        slopes = self.compass * np.ones(len(self.values))
        values = _wrapped(rows.values + slopes * state.blocks[NORTH].item())
        return rows._replace(values=values, by_block=((NORTH, slopes),))

    def contradiction(self, label: str, misfits: Array) -> str:
        return f"{label} is {np.degrees(np.linalg.norm(misfits)):.0f}° from what the other measurements give"


@dataclass(frozen=True, eq=False)
class NorthOffset(Prior):
    """The prior on the offset of north. With only two nodes, nothing else limits that offset."""

    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        headings = KnownHeadings.of(inputs)
        if headings is None or not headings.compass.any():
            return None
        prior = cls.stating([Statement(NORTH.name, (0,), 0.0, _NORTH_DEVIATION)])
        return None if prior is None else replace(prior, block=NORTH)

    def started(self, state: State, blur: float) -> tuple[Self, State]:
        return self, state if NORTH in state.blocks else state.with_blocks({NORTH: 0.0})

    def rows(self, state: State) -> PointRows:
        return super().rows(state) if NORTH in state.blocks else PointRows(0 * self.values, self.points)


def north_note(state: State) -> str | None:
    """A note for the user on how far the compasses' north is from the map's, or None if that was not fitted."""
    if NORTH not in state.blocks:
        return None
    offset = float(np.degrees(state.blocks[NORTH].item()))
    if abs(offset) < 0.5:
        return (
            "The bearings may share an offset from the map's north, such as magnetic declination. Where the data "
            f"cannot measure it, the stated errors allow for about {np.degrees(_NORTH_DEVIATION):.0f}°."
        )
    return (
        f"The bearings' north lies about {abs(offset):.1f}° {'east' if offset > 0 else 'west'} of the map's, as with "
        "magnetic declination. That is allowed for."
    )
