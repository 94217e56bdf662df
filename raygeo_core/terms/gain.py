"""Angular gain errors: a node reports every angle from its axis as wider or narrower than it is.

Each law maps true directions (D,…) to the directions that the node reports. Component 0 is along the node's axis.
A law with the factor 1/g undoes the same law with the factor g.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from raygeo_core.solver.state import Block, State
from raygeo_core.terms.costs import dot, length
from raygeo_core.terms.kinds import Measured
from raygeo_core.types import Array, Mask


def _lens(true: Array, factor: Array | float) -> Array:
    """The law of a wrong focal length: the tangent of the angle from the axis is multiplied by the factor."""
    seen = np.concatenate([true[:1], factor * true[1:]])
    return seen / length(seen)


def _spacing(true: Array, factor: Array | float) -> Array:
    """The law of a wrong microphone spacing: the sine of the angle from the axis is multiplied by the factor.
    The angle is capped at 90°.
    """
    across = factor * true[1:]
    seen = np.concatenate([np.sign(true[:1]) * np.sqrt(np.maximum(1 - dot(across, across), 0)), across])
    return seen / length(seen)


def _plain(true: Array, factor: Array | float) -> Array:
    """The simplest law: the azimuth and the elevation are multiplied by the factor."""
    azimuth = factor * np.arctan2(true[1], true[0])
    flat = np.stack([np.cos(azimuth), np.sin(azimuth)])
    if len(true) == 2:
        return flat
    elevation = factor * np.arctan2(true[2:], length(true[:2]))
    return np.concatenate([np.cos(elevation) * flat, np.sin(elevation)])


def _raised(true: Array, factor: Array | float) -> Array:
    """The law of one flat array's own bias: the logarithm of the factor is added to the elevation."""
    flat = length(true[:2]) + 1e-200
    elevation = np.arctan2(true[2:], flat) + np.log(factor)
    return np.concatenate([np.cos(elevation) * true[:2] / flat, np.sin(elevation)])


class Law(NamedTuple):
    seen: Callable[[Array, Array | float], Array]
    cause: str
    """What the user should check, worded to follow the word "Check"."""

    def fault(self, nodes: str, logarithm: float) -> str:
        """What the law does to some nodes' angles, as a sentence without its full stop."""
        if self.seen is _raised:
            side = "high" if logarithm > 0 else "low"
            return f"The elevations of {nodes} read about {abs(np.degrees(logarithm)):.0f}° too {side}"
        side = "wide" if logarithm > 0 else "narrow"
        return f"The angles of {nodes} read about {100 * abs(np.expm1(logarithm)):.2g} % too {side}"


LENS = Law(_lens, "the focal length")
SPACING = Law(
    _spacing, "the spacing of the microphones and the sample rate, or look for a reflector close by"
)
PLAIN = Law(_plain, "the unit of the angles")
RAISED = Law(_raised, "for a reflector close by")


class Gain(NamedTuple):
    law: Law
    axis: int
    """The index of the node's own axis along which it looks."""
    nodes: Mask
    """(N,): the nodes that share this gain."""

    @property
    def block(self) -> Block:
        """The unknown of this gain, which is the logarithm of its factor."""
        return Block(
            f"{self.law.seen.__name__} gain of nodes {np.flatnonzero(self.nodes).tolist()}", "shared"
        )

    def seen(self, local: Array, logarithm: Array | float) -> Array:
        """(D,N,B,S): what the nodes report for directions in their own frames."""
        seen = local.copy()
        seen[:, self.nodes] = np.roll(
            self.law.seen(np.roll(local[:, self.nodes], -self.axis, axis=0), np.exp(logarithm)),
            self.axis,
            axis=0,
        )
        return seen


@dataclass(frozen=True, eq=False)
class Angles(Measured):
    """A term of DoAs. Some of its nodes may have a wrong gain, which is applied if the state has that gain's block."""

    gains: tuple[Gain, ...] = field(default=(), kw_only=True)

    degree: ClassVar[int] = 0
    noun: ClassVar[str] = "DoA"

    def gains_in(self, state: State) -> list[Gain]:
        return [gain for gain in self.gains if gain.block in state.blocks]

    @abstractmethod
    def possible_gains(self, state: State) -> Iterator[tuple[Gain, Array]]:
        """Yield each gain error that is worth testing, with the residuals' derivatives (N,S,K) by its parameter."""
