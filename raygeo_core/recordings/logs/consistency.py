"""Whether the directions of a moving source fit together with the clocks as they are.

Rays that meet obey one equation whatever the layout, linear in its unknown coefficients θ:

    3D, two nodes:    Σ θ_jk u_j v_k = 0                                  (the epipolar constraint)
    2D, three nodes:  θ · (cos, sin)(a + b - c, a - b + c, -a + b + c) = 0     (a, b and c are the azimuths)

Taubin's fit gives the angle by which the directions miss it. A wrong clock shows as a smaller miss at a shift.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from raygeo_core.recordings.logs.log import Trail, nearest, running_sums
from raygeo_core.types import Array

_MOMENTS = 1500
_FEWEST_MOMENTS = 40
_SMOOTHED = 5
"""Reports that are averaged first."""
_SIGNS = np.array([[1, 1, -1], [1, -1, 1], [-1, 1, 1]])
_MODEL_ERROR = np.radians(1.5)
"""A miss that arrays have even when their clocks are right."""


@dataclass(frozen=True)
class ClockCheck:
    fitting: bool = False
    """The directions fit as they are, and clearly worse at some other shifts."""
    confirmed: bool = False
    """They fit within their noise, and worse at every shift but the smallest."""
    contradicted: bool = False
    """They miss by more than their noise, and fit clearly better at `shift`."""
    shift: float = 0.0
    gain: float = 1.0
    """How many times smaller the miss is there."""


def check_clock(trail: Trail, others: Sequence[Trail]) -> ClockCheck:
    """Try shifts of `trail` against the first of `others`: one in 3D, two in 2D."""
    needed = 4 - trail.directions.shape[1]
    group = [trail, *others[:needed]]
    start, end = max(one.times[0] for one in group), min(one.times[-1] for one in group)
    step = max(one.step for one in group)
    if len(others) < needed or end - start < _FEWEST_MOMENTS * step:
        return ClockCheck()
    moments = np.linspace(start, end, min(_MOMENTS, int((end - start) / step)))
    smooth = [_smoothed(one) for one in group]

    def miss(shift: float) -> float:
        wanted = [moments - shift, *[moments] * needed]
        rows = [nearest(one.times, when) for one, when in zip(group, wanted, strict=True)]
        late = [np.abs(one.times[row] - when) for one, row, when in zip(group, rows, wanted, strict=True)]
        heard = np.max(late, axis=0) <= 1.5 * step
        if heard.sum() < _FEWEST_MOMENTS:
            return np.nan
        return _trimmed_miss([directions[row[heard]] for directions, row in zip(smooth, rows, strict=True)])

    sizes = np.geomspace(step, (end - start) / 4, 16)
    shifts = np.concatenate([sizes, -sizes])
    as_is, misses = miss(0), np.array([miss(shift) for shift in shifts])
    if np.isnan(as_is) or np.isnan(misses).all():
        return ClockCheck()
    noise = max(one.noise for one in group)
    floor = 0.3 * noise  # under the smoothed noise, a smaller miss is chance
    gain = max(as_is, floor) / max(np.nanmin(misses), floor)
    telling = all(np.nanmax(side, initial=0) > 2 * max(as_is, floor) for side in misses.reshape(2, -1))
    fitting = gain < 1.15 and telling and as_is < np.hypot(0.6 * noise, _MODEL_ERROR)
    sharp = not (misses[np.abs(shifts) > max((end - start) / 40, 4 * step)] < 1.15 * as_is).any()
    return ClockCheck(
        fitting=bool(fitting),
        confirmed=bool(fitting and sharp and as_is < np.hypot(0.5 * noise, _MODEL_ERROR / 2)),
        contradicted=bool(gain > 1.5 and as_is > 0.6 * noise),
        shift=float(shifts[np.nanargmin(misses)]),
        gain=float(gain),
    )


def _smoothed(trail: Trail) -> Array:
    sums, reach = running_sums(trail.directions), _SMOOTHED / 2 * trail.step
    total = (
        sums[np.searchsorted(trail.times, trail.times + reach)]
        - sums[np.searchsorted(trail.times, trail.times - reach)]
    )
    return total / np.maximum(np.linalg.norm(total, axis=1, keepdims=True), 1e-12)


def _trimmed_miss(directions: list[Array]) -> float:
    """Without the worst few moments, which stray reports have spoilt."""
    misfits = _fit(directions)[1]
    return _fit([one[misfits <= np.quantile(misfits, 0.93)] for one in directions])[0]


def _fit(directions: list[Array]) -> tuple[float, Array]:
    """The least Σ(θ·f)² / Σ|∇(θ·f)|² over θ, as an angle, and each |θ·f|. The gradient is by the directions."""
    if len(directions) == 3:
        phases = np.stack([np.arctan2(one[:, 1], one[:, 0]) for one in directions], axis=1) @ _SIGNS.T
        features, turned = (
            np.hstack([np.cos(phases), np.sin(phases)]),
            np.hstack([-np.sin(phases), np.cos(phases)]),
        )
        moments = features.T @ features
        gradients = (turned.T @ turned) * np.tile(_SIGNS @ _SIGNS.T, (2, 2))
    else:
        u, v = directions
        features = (u[:, :, None] * v[:, None, :]).reshape(-1, 9)
        moments = features.T @ features
        gradients = np.kron(np.eye(3), v.T @ v) + np.kron(u.T @ u, np.eye(3)) - 2 * moments
    values, vectors = eigh(moments, gradients + 1e-6 * np.eye(len(moments)))
    return float(np.sqrt(max(values[0], 0))), np.abs(features @ vectors[:, 0])
