"""Whether the directions of a moving source fit together with the clocks as they are.

Rays that meet obey one equation whatever the layout, linear in its unknown coefficients θ:

    3D, two nodes:    Σ θ_jk u_j v_k = 0                                  (the epipolar constraint)
    2D, three nodes:  θ · (cos, sin)(a + b - c, a - b + c, -a + b + c) = 0     (a, b and c are the azimuths)

Taubin's fit gives the angle by which the directions miss that equation. A clock is wrong if shifting it makes the
miss smaller.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from raygeo_core.logs.log import Trail, running_sums
from raygeo_core.logs.motion import between_reports
from raygeo_core.types import Array

SIGNS = np.array([[1, 1, -1], [1, -1, 1], [-1, 1, 1]])
_MOMENTS = 1500
_FEWEST_MOMENTS = 40
_SMOOTHED = 5
"""Directions are smoothed over a window of this many report intervals, or a shorter one if the source moves fast."""
_NOTICEABLE = np.radians(4)
"""`Path.timescale` is the time in which the direction changes by this angle, beyond its noise."""
_MODEL_ERROR = np.radians(1.5)
"""Real arrays' directions may violate the module's equation by this angle even when their clocks are right."""
_QUARTER_TURN = np.kron([[0, -1], [1, 0]], np.eye(3))
"""This matrix turns the (cos, sin) of three phases into their derivatives."""


class Path:
    """The direction from one node to one source as a function of time, smoothed as far as the source's speed allows."""

    def __init__(self, trail: Trail, flat: bool = False) -> None:
        """Smooth a trail. With `flat`, only the azimuths are kept."""
        self.times, self.step = trail.times, trail.step
        self.directions = _unit(trail.directions[:, :2]) if flat else trail.directions
        self.timescale = self._measured_timescale()
        """The time that the direction takes to change by `_NOTICEABLE`, beyond its noise."""
        sums, reach = running_sums(self.directions), min(_SMOOTHED / 2 * self.step, self.timescale / 2)
        ends = np.searchsorted(self.times, self.times + reach, "right")
        self.directions = _unit(sums[ends] - sums[np.searchsorted(self.times, self.times - reach)])

    def _measured_timescale(self) -> float:
        def change(lag: int) -> float:
            steps = np.linalg.norm(self.directions[lag:] - self.directions[:-lag], axis=1)
            return float(np.minimum(steps, 5 * _NOTICEABLE).mean())

        lags = np.unique(np.geomspace(1, max(len(self.times) // 8, 1), 20).astype(int))
        if len(self.times) < 8:
            return self.step
        changes = np.maximum.accumulate([change(lag) for lag in lags])
        return float(self.step * (np.interp(np.hypot(changes[0], _NOTICEABLE), changes, lags) - 1))

    def at(self, moments: Array) -> Array:
        """(..., D) unit vectors, or zero where the node heard nothing."""
        return between_reports(self.times, self.directions, self.step, moments)


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)


@dataclass(frozen=True)
class ClockCheck:
    fitting: bool = False
    """Whether the directions fit at the logged times, and fit clearly worse at some shifts."""
    confirmed: bool = False
    """Stricter than `fitting`: the directions fit within their noise, and worse at all but the smallest shifts."""
    contradicted: bool = False
    """Whether the directions miss by more than their noise, and fit clearly better at some shift."""
    improvement: float = 1.0
    """How many times smaller the miss is at the best shift than at the logged times."""


def check_clock(trail: Trail, others: Sequence[Trail]) -> ClockCheck:
    """Test the clock of `trail` by shifting it against other nodes. That takes one of `others` in 3D, and two in 2D."""
    needed = 4 - trail.directions.shape[1]
    group = [trail, *others[:needed]]
    start, end = max(one.times[0] for one in group), min(one.times[-1] for one in group)
    step = max(one.step for one in group)
    if len(others) < needed or end - start < _FEWEST_MOMENTS * step:
        return ClockCheck()
    moments = np.linspace(start, end, min(_MOMENTS, int((end - start) / step)))
    path, *rest = map(Path, group)
    fixed = [other.at(moments) for other in rest]

    def miss_at(shift: float) -> float:
        return miss([path.at(moments - shift), *fixed], _FEWEST_MOMENTS)

    sizes = np.geomspace(step, (end - start) / 4, 16)
    shifts = np.concatenate([sizes, -sizes])
    as_is, misses = miss_at(0), np.array([miss_at(shift) for shift in shifts])
    if np.isnan(as_is) or np.isnan(misses).all():
        return ClockCheck()
    noise = max(one.noise for one in group)
    floor = 0.3 * noise  # differences between misses below this floor are chance
    improvement = max(as_is, floor) / max(np.nanmin(misses), floor)
    telling = all(np.nanmax(side, initial=0) > 2 * max(as_is, floor) for side in misses.reshape(2, -1))
    fitting = improvement < 1.15 and telling and as_is < np.hypot(0.6 * noise, _MODEL_ERROR)
    sharp = not (misses[np.abs(shifts) > max((end - start) / 40, 4 * step)] < 1.15 * as_is).any()
    return ClockCheck(
        fitting=bool(fitting),
        confirmed=bool(fitting and sharp and as_is < np.hypot(0.5 * noise, _MODEL_ERROR / 2)),
        contradicted=bool(improvement > 1.5 and as_is > 0.6 * noise),
        improvement=float(improvement),
    )


def miss(directions: list[Array], fewest: float) -> float:
    """The angle by which the nodes' directions (T,D) violate the module's equation, without the worst 7 % of moments.

    It is NaN if fewer than `fewest` moments have a direction at every node.
    """
    heard = np.all([own.any(axis=1) for own in directions], axis=0)
    if heard.sum() < fewest:
        return np.nan
    if len(directions) == 3:
        phases = np.stack([np.arctan2(own[heard, 1], own[heard, 0]) for own in directions], axis=1) @ SIGNS.T
        features = np.hstack([np.cos(phases), np.sin(phases)])
    else:
        features = (directions[0][heard, :, None] * directions[1][heard, None, :]).reshape(-1, 9)
    whitening, whitened = _whitened(features.T @ features)
    misfits = np.abs(features @ whitening.T @ np.linalg.eigh(whitened)[1][:, 0])
    kept = features[np.argsort(misfits)[: round(0.93 * len(misfits))]]
    return float(least_miss(kept.T @ kept))


def least_miss(moments: Array) -> Array:
    """Taubin's fit: the square root of the least Σ(θ·f)² / Σ|∇(θ·f)|² over θ, in radians.

    `moments` is a stack of second-moment matrices Σ f fᵀ, where f holds the terms of the module's equation.
    """
    return np.sqrt(np.maximum(np.linalg.eigvalsh(_whitened(moments)[1])[..., 0], 0))


def _whitened(moments: Array) -> tuple[Array, Array]:
    """The matrix W that whitens the moments of the features' gradients, and the whitened moments W·moments·Wᵀ."""
    if moments.shape[-1] == 6:
        gradients = _QUARTER_TURN @ moments @ _QUARTER_TURN.T * np.tile(SIGNS @ SIGNS.T, (2, 2))
    else:
        blocks, eye = moments.reshape(*moments.shape[:-2], 3, 3, 3, 3), np.eye(3)
        both = np.einsum("...mjml,ik->...ijkl", blocks, eye) + np.einsum("...imkm,jl->...ijkl", blocks, eye)
        gradients = both.reshape(moments.shape) - 2 * moments
    whitening = np.linalg.inv(np.linalg.cholesky(gradients + 1e-6 * np.eye(moments.shape[-1])))
    return whitening, whitening @ moments @ whitening.swapaxes(-1, -2)
