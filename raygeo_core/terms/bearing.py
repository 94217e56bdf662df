"""DoAs as angles with their noise: the maximum-likelihood term of `auto`'s refinement and of all covariances.

The residual is the arc from the measured direction to the predicted one, split into its part along the
azimuth and, in 3D, its part along the elevation, so that each can have its own noise level.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from raygeo_core.solver.state import Block, State
from raygeo_core.solver.term import PairRows
from raygeo_core.terms.costs import dot, length
from raygeo_core.terms.direction import swept
from raygeo_core.terms.gain import LENS, PLAIN, RAISED, SPACING, Angles, Gain
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Pattern
from raygeo_core.terms.noise import ASSUMED_NOISE, Noise
from raygeo_core.types import Array, Mask

ELEVATION_BIAS = {Block(f"elevation bias {power}", "shared"): power for power in (1, 4, 16)}
"""Reflections lift a flat array's elevations, the low ones most. The model adds Σ bias·cos(elevation)^(2p),
for each of these blocks and its power p, to the predicted elevation."""
_STEP = 1e-6
"""The step of the central differences that differentiate the distortion laws of gain.py."""
_AHEAD = 0.95
"""A node looks along one of its axes, as a camera does, when at least this share of its DoAs lie within 90° of the same
end of that axis.
"""


def _axes(doa: Array) -> Array:
    """(D,D,N,S): D axes at each DoA (N,S,D).

    They point along rising azimuth, along rising elevation, and along the DoA.
    """
    x, y, *rest = np.moveaxis(doa, 2, 0)
    if not rest:
        return np.array([[-y, x], [x, y]])
    z, azimuth = rest[0], np.arctan2(y, x)
    cos, sin = np.cos(azimuth), np.sin(azimuth)
    return np.array([[-sin, cos, 0 * z], [-z * cos, -z * sin, np.hypot(x, y)], [x, y, z]])


def _seen(
    toward: Array, state: State, gains: list[Gain], nudged: Block | None = None, step: float = 0.0
) -> Array:
    """(D,N,B,S): the directions that the nodes report for the true ones `toward`, both in the world's frame.
    `step` is added to the parameter of the gain whose block is `nudged`, for finite differences.
    """
    local = np.einsum("bnij,jnbs->inbs", state.rotations, toward / length(toward))
    for gain in gains:
        local = gain.seen(local, state.per_pair(gain.block) + step * (gain.block == nudged))
    return np.einsum("bnij,inbs->jnbs", state.rotations, local)


def _through_gains(
    slope: Array, true: Array, state: State, gains: list[Gain]
) -> tuple[Array, dict[Block, Array]]:
    """Turn derivatives (K,D,N,B,S) by the reported direction into those by the true direction and by each gain."""

    def chained(ahead: Array, behind: Array) -> Array:
        return np.add.reduce(slope * (ahead - behind), axis=1) / (2 * _STEP)

    steps = _STEP * np.eye(len(true))[..., None, None, None]
    by_true = [chained(_seen(true + step, state, gains), _seen(true - step, state, gains)) for step in steps]
    by_gain = {
        gain.block: chained(*(_seen(true, state, gains, gain.block, step) for step in (_STEP, -_STEP)))
        for gain in gains
    }
    return np.stack(by_true, axis=1), by_gain


@dataclass(frozen=True, eq=False)
class Bearings(Angles):
    axes: Array
    """The axes that `_axes` gives at each measured direction, in the node's frame."""

    @classmethod
    def of(cls, inputs: Inputs) -> Self:
        measurements = inputs.measurements
        weights = measurements.weights * ~measurements.linear[:, None]
        doa = np.where(weights[..., None] > 0, measurements.doa, np.eye(measurements.dim)[0])
        term = cls.along(doa, weights / weights[weights > 0].mean() if weights.any() else weights)
        return term.with_noise(scatter=measurements.scatter)

    @classmethod
    def along(cls, doa: Array, reliabilities: Array, sigma: float = ASSUMED_NOISE) -> Self:
        """The term for DoAs that are given as unit vectors (N,S,D) without NaN."""
        freedoms = doa.shape[2] - 1
        noise = Noise(reliabilities, np.full(freedoms, sigma), reliabilities < 0, 2 * np.pi * freedoms)
        return cls(noise, _axes(doa))

    @property
    def doa(self) -> Array:
        """(N,S,D): the measured directions."""
        return np.moveaxis(self.axes[-1], 0, 2)

    def mirrored(self) -> Self:
        """A copy with every azimuth reversed."""
        return replace(self, axes=_axes(self.doa * np.array([1, -1, 1])[: len(self.axes)]))

    def rows(self, state: State) -> PairRows:
        v = state.arms()
        distance = length(v)
        toward = true = v / distance
        if gains := self.gains_in(state):
            toward = _seen(true, state, gains)
        world = np.einsum("bnij,kins->kjnbs", state.rotations, self.axes)
        across, measured = world[:-1], world[-1]
        sines = np.add.reduce(across * toward, axis=1)
        sines[0] += 1e-100  # this gives the arc a direction even where it has no length, or is half a circle
        sine, cosine = np.sqrt(dot(sines, sines)), dot(measured, toward)
        angle, way = np.arctan2(sine, cosine), sines / sine
        values = angle * way
        along = np.add.reduce(way[:, None] * across)
        slope = way[:, None] * (cosine * along - sine * measured)
        by_block = {}
        if len(v) == 3:
            slope += (
                angle / np.maximum(sine, np.minimum(angle, 1e-6) + 1e-300) * (across - way[:, None] * along)
            )
        for block in (block for block in ELEVATION_BIAS if block in state.blocks):
            up, power, bias = (
                state.rotations[:, :, 2].T[..., None],
                ELEVATION_BIAS[block],
                state.per_pair(block),
            )
            height = dot(up, toward)
            flat = 1 - height**2
            by_block[block] = np.stack([0 * flat, flat**power])
            values[1] += bias * flat**power
            slope[1] -= 2 * bias * power * flat ** (power - 1) * height * (up - height * toward)
        if gains:
            slope, by_gain = _through_gains(slope, true, state, gains)
            by_block |= by_gain
        slope /= distance
        return PairRows.of(values, slope, np.einsum("kd...,rd...->kr...", slope, swept(v)), by_block)

    def view(self) -> tuple[int, Mask]:
        """The local axis along which most nodes look, as cameras do, and a mask (N,) of those nodes."""
        measured, doa = self.noise.measured, self.axes[-1]
        ahead = np.maximum(*(((side * doa >= 0) & measured).sum(axis=2) for side in (1, -1)))
        looking = (ahead >= _AHEAD * measured.sum(axis=1)) & self.noise.nodes
        axis = int(np.argmax(looking.sum(axis=1) + np.abs((doa * measured).sum(axis=(1, 2))) / measured.size))
        return axis, looking[axis]

    def possible_gains(self, state: State) -> Iterator[tuple[Gain, Array]]:
        (axis, looking), local = self.view(), np.moveaxis(state.geometry().directions(), 2, 0)[:, :, None]
        radial = (Gain(law, axis, looking) for law in (LENS, SPACING))
        biased = any(block in state.blocks for block in ELEVATION_BIAS)
        for gain in (*radial, Gain(PLAIN, 0, self.noise.nodes), Gain(RAISED, 0, self.noise.nodes & biased)):
            if gain.nodes.any():
                shifts = (gain.seen(local, _STEP) - gain.seen(local, -_STEP))[:, :, 0] / (2 * _STEP)
                yield gain, np.einsum("kdns,dns->nsk", self.axes[:-1], shifts)

    def patterns(self, state: State) -> Iterator[Pattern]:
        local = state.geometry().directions()
        azimuth, flat = np.arctan2(local[..., 1], local[..., 0]), np.hypot(local[..., 0], local[..., 1])
        on_azimuth, on_elevation = np.eye(2)[:, : state.dim - 1]
        waves = np.array([wave(turns * azimuth) for turns in (1, 2) for wave in (np.cos, np.sin)]) * flat
        yield Pattern(
            waves[..., None] * on_azimuth,
            "The azimuth errors of {nodes} follow the direction, so they are not just noise. Check the positions and "
            "the order of the microphones, and look for a wall close by.",
        )
        if state.dim == 3:
            yield Pattern(
                np.array([flat**2, flat**16, flat * local[..., 2]])[..., None] * on_elevation,
                "The elevation errors of {nodes} follow the elevation instead of being noise, as those of flat "
                "arrays do. If the arrays stand level, say so (--level); if not, check the microphones' positions.",
            )
