"""Whether the directions of a moving source fit together with the clocks as they are.

Rays that meet obey one equation whatever the layout, linear in its unknown coefficients θ:

    3D, two nodes:    Σ θ_jk u_j v_k = 0                                  (the epipolar constraint)
    2D, three nodes:  θ · (cos, sin)(a + b - c, a - b + c, -a + b + c) = 0     (a, b and c are the azimuths)

Taubin's fit gives the angle by which the directions miss it. A wrong clock shows as a smaller miss at a shift.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, eigh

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
    confirmed: bool = False
    """The directions fit as they are, and clearly worse at other shifts."""
    gain: float = 1.0
    """How many times smaller the miss is at the best shift."""
    shift: float = 0.0

    @property
    def contradicted(self) -> bool:
        return self.gain > 1.5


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
        return _miss([directions[row[heard]] for directions, row in zip(smooth, rows, strict=True)])

    sizes = np.geomspace(step, (end - start) / 4, 16)
    shifts = np.concatenate([sizes, -sizes])
    as_is, misses = miss(0), np.array([miss(shift) for shift in shifts])
    if np.isnan(as_is) or np.isnan(misses).all():
        return ClockCheck()
    noise = max(one.noise for one in group)
    floor = 0.3 * noise  # under the smoothed noise, a smaller miss is chance
    gain = max(as_is, floor) / max(np.nanmin(misses), floor)
    telling = all(np.nanmax(side, initial=0) > 2 * max(as_is, floor) for side in misses.reshape(2, -1))
    confirmed = gain < 1.1 and telling and as_is < np.hypot(0.6 * noise, _MODEL_ERROR)
    return ClockCheck(bool(confirmed), float(gain), float(shifts[np.nanargmin(misses)]))


def _smoothed(trail: Trail) -> Array:
    sums, reach = running_sums(trail.directions), _SMOOTHED / 2 * trail.step
    total = sums[np.searchsorted(trail.times, trail.times + reach)] - sums[np.searchsorted(trail.times, trail.times - reach)]
    return total / np.maximum(np.linalg.norm(total, axis=1, keepdims=True), 1e-12)


def _miss(directions: list[Array]) -> float:
    """The least Σ(θ·f)² / Σ|∇(θ·f)|² over θ, as an angle. The gradient is by the directions' own angles."""
    if len(directions) == 3:
        phases = np.stack([np.arctan2(one[:, 1], one[:, 0]) for one in directions], axis=1) @ _SIGNS.T
        features, turned = np.hstack([np.cos(phases), np.sin(phases)]), np.hstack([-np.sin(phases), np.cos(phases)])
        moments = features.T @ features
        gradients = (turned.T @ turned) * np.tile(_SIGNS @ _SIGNS.T, (2, 2))
    else:
        u, v = directions
        features = (u[:, :, None] * v[:, None, :]).reshape(-1, 9)
        moments = features.T @ features
        gradients = np.kron(np.eye(3), v.T @ v) + np.kron(u.T @ u, np.eye(3)) - 2 * moments
    try:
        least = eigh(moments, gradients + 1e-9 * np.eye(len(moments)), eigvals_only=True)[0]
    except LinAlgError:
        return np.nan
    return float(np.sqrt(max(least, 0)))
