"""DoAs of line arrays, which measure only the angle between a sound and the array's own x axis.

The residual is the error in the cosine of that angle. A line array measures the cosine, so the noise of this residual
is the same in every direction. At broadside the residual equals the angle's error in radians.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from raygeo_core.solver.state import State
from raygeo_core.solver.term import PairRows
from raygeo_core.terms.costs import dot
from raygeo_core.terms.direction import swept
from raygeo_core.terms.gain import SPACING, Angles, Gain
from raygeo_core.terms.height import path_lengths
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.noise import ASSUMED_NOISE, Noise
from raygeo_core.types import Array


@dataclass(frozen=True, eq=False)
class Cones(Angles):
    cosines: Array
    """(N,S): the cosine of each DoA's angle to its array's axis, with 0 where not measured."""
    height: float = 0.0

    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        measurements = inputs.measurements
        weights = measurements.weights * measurements.linear[:, None]
        if not weights.any():
            return None
        noise = Noise(weights / weights[weights > 0].mean(), np.array([ASSUMED_NOISE]), weights < 0, 2.0)
        return cls(noise, np.nan_to_num(measurements.doa[..., 0]), inputs.event_height or 0.0)

    def rows(self, state: State) -> PairRows:
        v, axes = state.arms(), state.rotations[:, :, 0].T[..., None]
        paths, by_arm, by_height = path_lengths(state, self.height)
        for gain in (gains := self.gains_in(state)):  # a wrong spacing multiplies the cosine
            axes = axes * np.exp(state.per_pair(gain.block) * gain.nodes[:, None, None])
        cosines = dot(axes, v) / paths
        return PairRows.of(
            (cosines - self.cosines[:, None])[None],
            ((axes - cosines * by_arm) / paths)[None],
            (np.add.reduce(axes * swept(v), axis=1) / paths)[None],
            {block: -cosines * slope / paths for block, slope in by_height.items()}
            | {gain.block: cosines * gain.nodes[:, None, None] for gain in gains},
        )

    def possible_gains(self, state: State) -> Iterator[tuple[Gain, Array]]:
        yield Gain(SPACING, 1, self.noise.nodes), (self.rows(state).values[0, :, 0] + self.cosines)[..., None]

    def nearest(self, state: State) -> Array:
        """(N,S,D): the direction on each measured cone that is closest to the event, in the node's frame."""
        local, distances = state.geometry().directions(), state.geometry().distances()
        cosines = self.cosines
        for gain in self.gains_in(state):
            cosines = cosines / np.exp(state.blocks[gain.block] * gain.nodes[:, None])
        along = np.clip(cosines * path_lengths(state, self.height)[0][:, 0] / (distances + 1e-200), -1, 1)
        across = local[..., 1:] + 1e-100
        across *= (np.sqrt(1 - along**2) / np.linalg.norm(across, axis=2))[..., None]
        return np.concatenate([along[..., None], across], axis=2)
