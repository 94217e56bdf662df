"""The scale γ and the clocks that TDoAs give a layout whose shape is fixed.

The model is arrivalᵢⱼ = γ·ψᵢⱼ + emissionⱼ + clockᵢ (+ driftᵢ·tⱼ), where ψ is the node-to-event distance.
It is linear in γ and in the times, which are expressed as metres of path.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.terms.arrival import Arrivals, elapsed, fit_clocks
from raygeo_core.terms.inputs import Inputs
from raygeo_core.types import Array

_MAD = 0.6745
"""The median of |x| for a standard normal x."""
_ROUNDS = 24
"""The fit is reweighted this many times.
The first two thirds of the rounds approach least absolute values, and the rest use a Cauchy loss.
"""
_USABLE_ERROR = 0.25
"""A scale is used only when its standard error is under this share of the scale."""
_MOST_NOISE = 0.35
"""TDoAs do not match a layout when their misfit is over this share of the path differences that the layout predicts."""
_GOOD_PAIR = 0.2
"""The TDoAs between two nodes match a layout when their misfit is under this share of the predicted path differences.
"""
_DRIFT_HINT = 0.6
"""Clock drift is not fitted if a quick test shows that it would leave more than this share of the squared misfits."""
_DRIFT_IMPROVEMENT = 2.0
"""The clocks clearly drift if allowing for drift lowers the worst node's misfit by this factor."""


@dataclass(frozen=True, eq=False)
class ScaleFit:
    arrivals: Arrivals
    """The TDoAs on which the fit rests, with its model of the clocks."""
    scale: float
    error: float
    """The standard error of `scale`, as a share of it."""
    clocks: Array
    """(N,C): each node's clock offset and any drift. The part that all nodes have in common is arbitrary."""
    emissions: Array
    """(S,): each event's emission time, as a length of path."""
    noise: float
    signal: float
    """The RMS in metres of the path lengths that the layout predicts, after clocks and emission times are taken out."""
    redundancy: int
    misfits: Array
    """(N,S): each arrival's misfit as a signed length, and 0 where there is no arrival."""
    of_all: ScaleFit | None = None
    """If this fit dropped some nodes' TDoAs, the earlier fit that still had them."""

    @property
    def usable(self) -> bool:
        return self.scale > 0 and self.error < _USABLE_ERROR

    @property
    def worst_node(self) -> float:
        """The largest of the nodes' median misfits."""
        rows = zip(self.misfits, self.arrivals.noise.measured, strict=True)
        return max(float(np.median(np.abs(misfits[timed]))) for misfits, timed in rows if timed.any())


def fit_scale(geometry: Geometry, arrivals: Arrivals | None) -> ScaleFit | None:
    """Fit the scale and the clocks robustly. Returns None if the TDoAs are too few."""
    if arrivals is None or not (timed := arrivals.noise.measured).any():
        return None
    distances = geometry.distances()
    values, weights = np.stack([distances, arrivals.paths]), timed * 1.0
    spare, noise, scale = 0, 0.0, 0.0
    for step in range(_ROUNDS):
        if np.any(rises := arrivals.height - arrivals.node_heights) and scale > 0:
            values[0] = np.hypot(distances, rises / scale)
        rest, emissions, clocks, unknowns = fit_clocks(values, weights, arrivals.trends)
        spare = spare or int(timed.sum() - timed.any(axis=0).sum()) - unknowns - 1
        information = float((weights * rest[0] ** 2).sum())
        if spare < 1 or information <= (1e-9 * distances.min()) ** 2 * weights.sum():
            return None
        scale = float((weights * rest[0] * rest[1]).sum()) / information
        misfit = np.abs(rest[1] - scale * rest[0])
        # An L1 fit leaves one zero residual for each unknown, so the noise is estimated from the other residuals.
        if step < 2 * _ROUNDS / 3:
            largest = np.sort(misfit[timed])[-spare:]
            noise = max(float(largest[(spare - 1) // 2] + largest[spare // 2]) / 2 / _MAD, 1e-12)
            weights = timed / np.maximum(misfit / noise, 0.05)
        else:
            weights = timed / (1 + (misfit / (3 * noise)) ** 2)
        if misfit[timed].max() < 1e-7:
            break
    information = float((weights * rest[0] ** 2).sum() / weights.max())
    return ScaleFit(
        arrivals,
        scale,
        noise / np.sqrt(information) / max(abs(scale), 1e-300),
        clocks[1] - scale * clocks[0],
        emissions[1] - scale * emissions[0],
        noise,
        abs(scale) * float(np.sqrt(np.mean(rest[0][timed] ** 2) * timed.sum() / (spare + 1))),
        spare,
        (rest[1] - scale * rest[0]) * timed,
    )


def drift_fit(geometry: Geometry, plain: ScaleFit, t: Array) -> ScaleFit | None:
    """The fit with clocks that drift linearly in the event times t (S,), or None unless it is clearly better."""
    if not len(plain.arrivals.trends):
        return None
    drifting = plain.arrivals.drifting(t)
    # A quick test shows whether the full fit is worth its time: one linear
    # step on the misfits, with the largest tenth clipped.
    bound = np.quantile(np.abs(plain.misfits[plain.arrivals.noise.measured]), 0.9)
    misfits, weights = np.clip(plain.misfits, -bound, bound), drifting.noise.reliabilities
    rest = fit_clocks(misfits[None], weights, drifting.trends).rest[0]
    if (weights * rest**2).sum() > _DRIFT_HINT * (weights * misfits**2).sum():
        return None
    fit = fit_scale(geometry, drifting)
    better = fit and fit.redundancy >= 6 and plain.worst_node > max(_DRIFT_IMPROVEMENT * fit.worst_node, 1e-6)
    return fit if better else None


def _pair_scale(distances: Array, paths: Array) -> tuple[float, float]:
    """The scale that two nodes' TDoAs give, as a Theil–Sen slope of path differences against distance differences.
    Also returns the median misfit, divided by the median spread of the predicted path differences.
    """
    first, second = np.triu_indices(len(paths), 1)
    runs = distances[first] - distances[second]
    slope = float(np.median((paths[first] - paths[second]) / np.where(runs == 0, 1e-300, runs)))
    misfit, signal = (
        np.median(np.abs(one - np.median(one))) for one in (paths - slope * distances, slope * distances)
    )
    return slope, float(misfit / (signal + 1e-300))


def agreeing_nodes(geometry: Geometry, arrivals: Arrivals) -> Array:
    """(N,) booleans: the nodes in any pair whose TDoAs match the layout, at about the scale of the best pair."""
    distances, timed, (fewest, most) = geometry.distances(), arrivals.noise.measured, (8, 40)
    good = []
    for pair in combinations(range(len(timed)), 2):
        both = np.flatnonzero(timed[pair[0]] & timed[pair[1]])
        if len(both) >= fewest:
            at = np.ix_(np.array(pair), both[:: -(-len(both) // most)])
            slope, misfit = _pair_scale(
                np.diff(distances[at], axis=0)[0], np.diff(arrivals.paths[at], axis=0)[0]
            )
            good += [(misfit, slope, pair)] if slope > 0 and misfit < _GOOD_PAIR else []
    agreeing = np.zeros(len(timed), bool)
    for _, slope, pair in good:
        agreeing[list(pair)] |= abs(slope / min(good)[1] - 1) < _USABLE_ERROR
    return agreeing


def best_scale(geometry: Geometry, inputs: Inputs, *, drop: bool = False) -> ScaleFit | None:
    """The best fit of the scale. It includes drift if the data show any.

    With `drop`, if the fit is poor, it is tried again with only the nodes that `agreeing_nodes` accepts.
    """
    times = elapsed(inputs.measurements)
    return _best_scale(geometry, Arrivals.of(inputs), times[0] if times else None, drop=drop)


def _best_scale(
    geometry: Geometry, arrivals: Arrivals | None, t: Array | None, *, drop: bool
) -> ScaleFit | None:
    if arrivals is None or (fit := fit_scale(geometry, arrivals)) is None:
        return None
    fit = (None if t is None else drift_fit(geometry, fit, t)) or fit
    if not drop or not (tdoa_fault(fit) or fit.worst_node > _MOST_NOISE * fit.signal):
        return fit
    # Remove any drift first, because it would make pairs of good nodes disagree.
    steady = replace(arrivals, paths=arrivals.paths - fit.clocks[:, 1:] @ fit.arrivals.trends[1:])
    agreeing = agreeing_nodes(geometry, steady)
    if (agreeing == arrivals.noise.nodes).all():
        return fit
    rest = _best_scale(geometry, arrivals.keeping(agreeing[:, None]), t, drop=False)
    return replace(rest, of_all=fit) if rest and rest.usable and not tdoa_fault(rest) else fit


def against_first(clocks: Array, timed: Array) -> Array:
    """Each node's clock parameters (N,…), minus those of the first node that has TDoAs.
    A node gets NaN if no chain of shared events links it to that node. `timed` (N,S) marks the arrivals.
    """
    first = int(np.argmax(timed.any(axis=1)))
    tied = np.linalg.matrix_power((timed @ timed.T) | np.eye(len(timed), dtype=bool), len(timed))[first]
    return np.where(tied, (clocks - clocks[first]).T, np.nan).T


def tdoa_fault(fit: ScaleFit) -> str | None:
    """How the TDoAs contradict the geometry, as part of a sentence; None if they do not."""
    if fit.scale <= 0 and fit.error < _USABLE_ERROR:
        return "they fit only with the opposite sign (a TDoA is the arrival at node minus that at ref_node)"
    if fit.scale <= 0 or fit.noise > _MOST_NOISE * fit.signal:
        return "their misfit is about as large as the differences they should measure"
    return None
