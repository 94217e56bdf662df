"""Scale and clock offsets from TDoAs: c·τᵢⱼ = γ(ψᵢⱼ − ψ₀ⱼ) + c·δᵢ, which is linear in γ and δ.

Each event gets a free time in place of the subtraction of node 0, so that no node is special and any may be
missing. Times are held as lengths of path.
"""

from dataclasses import dataclass

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.types import Array


@dataclass(frozen=True, eq=False)
class ScaleFit:
    scale: float
    error: float
    """The standard error of `scale`, as a share of it."""
    offsets: Array
    """(N,), with an arbitrary common part."""
    times: Array
    """(S,)."""
    noise: float
    signal: float
    """How much the geometry makes the arrivals vary, beyond offsets and times."""
    redundancy: int

    @property
    def usable(self) -> bool:
        return self.scale > 0 and self.error < 0.25


def arrival_paths(measurements: Measurements) -> Array:
    """(N,S): the TDoAs as lengths; NaN where not measured, or alone in their event."""
    if measurements.tdoa is None:
        return np.full(measurements.weights.shape, np.nan)
    paths = measurements.tdoa * measurements.speed_of_sound
    return np.where(np.isfinite(paths).sum(axis=0) >= 2, paths, np.nan)


def _regress(values: Array, weights: Array, shared_clocks: bool) -> tuple[Array, Array, Array]:
    """Weighted two-way fit of (2,N,S) values. Returns what is left, the nodes' parts and the events' parts."""
    shares = weights / np.maximum(weights.sum(axis=0), 1e-300)
    offsets = np.zeros(values.shape[:2])
    if not shared_clocks:
        laplacian = np.diag(weights.sum(axis=1)) - shares @ weights.T
        centred = values - (shares * values).sum(axis=1, keepdims=True)
        offsets = np.linalg.lstsq(laplacian, (weights * centred).sum(axis=2).T, rcond=1e-13)[0].T
    rest = values - offsets[..., None]
    times = (shares * rest).sum(axis=1)
    return rest - times[:, None], offsets, times


def fit_scale(geometry: Geometry, paths: Array, shared_clocks: bool = False) -> ScaleFit | None:
    """A robust fit: least absolute values first, then a Cauchy loss. None if the TDoAs are too few."""
    timed = np.isfinite(paths)
    clocks = 0 if shared_clocks else int(timed.any(axis=1).sum()) - 1
    spare = int(timed.sum() - timed.any(axis=0).sum()) - clocks - 1
    if spare < 1 or not timed.any():
        return None
    distances = geometry.distances()
    values = np.stack([distances, np.where(timed, paths, 0.0)])
    weights, noise = timed * 1.0, 0.0
    for step in range(24):
        rest, offsets, times = _regress(values, weights, shared_clocks)
        information = float((weights * rest[0] ** 2).sum())
        if information <= (1e-9 * distances.min()) ** 2 * weights.sum():
            return None
        scale = float((weights * rest[0] * rest[1]).sum()) / information
        misfit = np.abs(rest[1] - scale * rest[0])
        if step < 16:  # such a fit passes through as many values as it has unknowns: leave those out
            noise = max(float(np.median(np.sort(misfit[timed])[-spare:])) / 0.6745, 1e-12)
            weights = timed / np.maximum(misfit / noise, 0.05)
        else:
            weights = timed / (1 + (misfit / (3 * noise)) ** 2)
        if misfit[timed].max() < 1e-7:
            break
    information = float((weights * rest[0] ** 2).sum() / weights.max())
    return ScaleFit(
        scale,
        noise / np.sqrt(information) / max(abs(scale), 1e-300),
        offsets[1] - scale * offsets[0],
        times[1] - scale * times[0],
        noise,
        abs(scale) * float(np.sqrt(np.mean(rest[0][timed] ** 2) * timed.sum() / (spare + 1))),
        spare,
    )


def clock_offsets(offsets: Array, paths: Array, speed_of_sound: float) -> Array:
    """(N,) seconds by which each clock is ahead of the first; NaN for a node without TDoAs."""
    timed = np.isfinite(paths).any(axis=1)
    return np.where(timed, offsets - offsets[np.argmax(timed)], np.nan) / speed_of_sound


def tdoa_fault(fit: ScaleFit) -> str | None:
    """How the TDoAs contradict the geometry, as part of a sentence; None if they do not."""
    if fit.scale <= 0 and fit.error < 0.25:
        return "they fit only with the opposite sign (a TDoA is the arrival at node minus that at ref_node)"
    if fit.scale <= 0 or fit.noise > 0.35 * fit.signal:
        return "their misfit is about as large as the differences they should measure"
    return None
