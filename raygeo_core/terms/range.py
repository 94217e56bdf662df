"""Ranges: the length of the path from a node to an event."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from raygeo_core.solver.state import Block, State
from raygeo_core.solver.term import PairRows
from raygeo_core.terms.height import path_lengths
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Measured, Pattern
from raygeo_core.terms.noise import Noise
from raygeo_core.types import Array

DELAY = Block("range delay", "shared")
"""Metres by which every range is too long, as from a fixed delay in the devices."""


@dataclass(frozen=True, eq=False)
class Ranges(Measured):
    metres: Array
    """(N,S): the ranges in metres, with 0 where not measured."""
    height: float = 0.0

    noun: ClassVar[str] = "range"

    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        ranges = inputs.measurements.ranges
        if ranges is None or not np.isfinite(ranges).any():
            return None
        return cls.between(ranges, inputs.event_height or 0.0)

    @classmethod
    def between(cls, ranges: Array, height: float = 0.0) -> Self:
        """The term for ranges (N,S) in metres, with NaN where there is none."""
        measured = np.isfinite(ranges)
        noise = Noise(measured * 1.0, np.ones(1), np.zeros_like(measured), 2 * float(np.nanmedian(ranges)))
        return cls(noise, np.nan_to_num(ranges), height)

    def rows(self, state: State) -> PairRows:
        paths, by_arm, by_block = path_lengths(state, self.height)
        if DELAY in state.blocks:
            paths, by_block = paths + state.per_pair(DELAY), {**by_block, DELAY: np.ones(1)}
        return PairRows.of((paths - self.metres[:, None])[None], by_arm[None], by_block=by_block)

    def scale(self, state: State) -> float:
        flat = np.sqrt(np.maximum(self.metres**2 - self.height**2, (0.1 * self.metres) ** 2))
        return float(np.median((flat / path_lengths(state, 0.0)[0][:, 0])[self.noise.measured]))

    def started(self, state: State, blur: float) -> tuple[Self, State]:
        misfit = np.median(np.abs(self.rows(state).values[0, :, 0][self.noise.measured]))
        return self.with_noise(sigma=np.array([max(1.5 * misfit, blur)])), state

    def patterns(self, state: State) -> Iterator[Pattern]:
        yield Pattern(
            np.stack([np.ones_like(self.metres), state.geometry().distances() / self.noise.extent])[
                ..., None
            ],
            "The ranges of {nodes} are all too long or all too short. Check their unit, and subtract any fixed "
            "delay of the device.",
        )
