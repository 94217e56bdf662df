"""TDoAs, modelled as arrival times with an unknown emission time for each event.
So there is no reference node, and any arrival may be missing.

All times are held as lengths of path, at the stated speed of sound:

    arrivalᵢⱼ = pace·pathᵢⱼ + emissionⱼ + clockᵢ + driftᵢ·tⱼ.

The emission time is always fitted. The pace, the clock offset and the drift are used only if the state has them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from raygeo_core.measurement.measurements import Measurements
from raygeo_core.solver.state import Block, State
from raygeo_core.solver.term import PairRows
from raygeo_core.terms.height import NodeHeights, path_lengths
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Measured
from raygeo_core.terms.noise import Noise
from raygeo_core.types import Array

EMISSION = Block("emission", "event")
CLOCK = Block("clock", "node")
DRIFT = Block("drift", "node")
PACE = Block("pace", "shared")
"""The pace is the stated speed of sound divided by the true one."""


def arrival_paths(measurements: Measurements) -> Array:
    """(N,S): the TDoAs as metres of path. An entry is NaN if it was not measured, or is the only one of its event."""
    if measurements.tdoa is None:
        return np.full(measurements.weights.shape, np.nan)
    paths = measurements.tdoa * measurements.speed_of_sound
    return np.where(np.isfinite(paths).sum(axis=0) >= 2, paths, np.nan)


def elapsed(measurements: Measurements) -> tuple[Array, float] | None:
    """Each event's time t (S,), scaled to run from 0 to 1, and the seconds from the first event to the last.
    It is None if fewer than three different times are known.
    """
    times = measurements.times
    if times is None or len(np.unique(times[np.isfinite(times)])) < 3:
        return None
    span = float(np.nanmax(times) - np.nanmin(times))
    return (times - np.nanmin(times)) / span, span


class Clocks(NamedTuple):
    """A linear fit of emission times and clocks to each of Q tables of values."""

    rest: Array
    """(Q,N,S): the residuals that the fit leaves."""
    emissions: Array
    """(Q,S): each event's emission time."""
    clocks: Array
    """(Q,N,C): each node's C clock parameters, such as offset and drift. A part common to all nodes is arbitrary."""
    unknowns: int
    """How many of the clock parameters the values determine."""


def fit_clocks(values: Array, weights: Array, trends: Array) -> Clocks:
    """Fit values (Q,N,S) by weighted least squares.
    The unknowns are an emission time for each event and, for each node, a multiple of each of the `trends` (C,S).
    """
    shares = weights / np.maximum(weights.sum(axis=0), 1e-300)
    count, size = len(weights), len(weights) * len(trends)
    clocks, rank = np.zeros((len(values), count, len(trends))), 0
    if size:
        weighted = weights[:, None] * trends
        matrix = -(shares[:, None] * trends).reshape(size, -1) @ weighted.reshape(size, -1).T
        np.einsum("ncnd->ncd", matrix.reshape(count, len(trends), count, -1))[:] += weighted @ trends.T
        centred = values - (shares * values).sum(axis=1, keepdims=True)
        solved, _, rank, _ = np.linalg.lstsq(
            matrix, ((weights * centred) @ trends.T).reshape(-1, size).T, rcond=1e-13
        )
        clocks = solved.T.reshape(clocks.shape)
    rest = values - clocks @ trends
    emissions = (shares * rest).sum(axis=1)
    return Clocks(rest - emissions[:, None], emissions, clocks, int(rank))


def _extent(measurements: Measurements) -> float:
    """The span in metres over which an outlying arrival may fall.

    It is three times the RMS residual after fitting only emission times and clock offsets.
    """
    paths = arrival_paths(measurements)
    timed = np.isfinite(paths)
    fit = fit_clocks(np.nan_to_num(paths)[None], timed * 1.0, np.ones((1, paths.shape[1])))
    spare = timed.sum() - timed.any(axis=0).sum() - fit.unknowns
    return 3 * float(np.sqrt(np.sum(fit.rest[0, timed] ** 2) / spare)) + 1e-9 if spare else 1.0


@dataclass(frozen=True, eq=False)
class Arrivals(Measured):
    paths: Array
    """(N,S): the arrival times as metres of path, with 0 where not measured."""
    trends: Array
    """(C,S): what each clock parameter is multiplied by, for each event.
    The offset has a row of ones, and the drift a row of event times. C is 0 if the nodes share one clock.
    """
    height: float = 0.0
    node_heights: Array | float = 0.0
    """(N,1): the nodes' given heights, for a fit of the scale alone. A joint fit has them in its state instead."""

    noun: ClassVar[str] = "TDoA"

    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        paths = arrival_paths(inputs.measurements)
        timed = np.isfinite(paths)
        if not timed.any():
            return None
        trends = np.ones((int(not inputs.shared_clocks), paths.shape[1]))
        noise = Noise(
            timed * 1.0, np.ones(1), np.zeros_like(timed), _extent(inputs.whole or inputs.measurements)
        )
        node_heights = given.values[:, None] if (given := NodeHeights.of(inputs)) else 0.0
        return cls(noise, np.nan_to_num(paths), trends, inputs.event_height or 0.0, node_heights)

    def keeping(self, kept: Array) -> Self:
        """A copy with only the arrivals that `kept` marks. That mask must broadcast to (N,S).
        An event's only remaining arrival is dropped too, since it gives no time difference.
        """
        timed = self.noise.measured & kept
        timed &= timed.sum(axis=0) >= 2
        return self.with_noise(reliabilities=timed * 1.0, outliers=self.noise.outliers & timed)

    def drifting(self, t: Array) -> Self:
        """A copy in which each clock has a drift. An event whose time t is NaN loses its arrivals."""
        trends = np.stack([np.ones(len(t)), np.nan_to_num(t)])
        return replace(self, trends=trends).keeping(np.isfinite(t))

    def timed(self, state: State, emissions: Array, clocks: Array) -> State:
        """A copy of the state with these emission times (S,) and clock parameters (N,C)."""
        return state.with_blocks({EMISSION: emissions, **dict(zip((CLOCK, DRIFT), clocks.T, strict=False))})

    def clocks(self, state: State) -> Array:
        """(N,C): each node's clock offset and drift in a single state, as far as this term fits them."""
        blocks = [state.blocks[block][0] for block in (CLOCK, DRIFT)[: len(self.trends)]]
        return np.reshape(blocks, (len(blocks), len(self.paths))).T

    def started(self, state: State, blur: float) -> tuple[Self, State]:
        paths = path_lengths(state, self.height)[0].swapaxes(0, 1)
        fit = fit_clocks(self.paths - paths, self.noise.reliabilities, self.trends)
        clocks = dict(zip((CLOCK, DRIFT), fit.clocks.transpose(2, 0, 1), strict=False))
        return self.with_noise(sigma=np.array([blur])), state.with_blocks({EMISSION: fit.emissions, **clocks})

    @property
    def widths(self) -> dict[Block, float]:
        # With this prior standard deviation, an arrival that only fixes its event's time or its node's clock adds as
        # much to the score as an outlier does.
        width = self.noise.extent / np.sqrt(2 * np.pi)
        return {EMISSION: width, CLOCK: width, DRIFT: width / 4}

    def rows(self, state: State) -> PairRows:
        paths, by_arm, by_height = path_lengths(state, self.height)
        pace = state.per_pair(PACE) if PACE in state.blocks else 1.0
        values = pace * paths + state.per_pair(EMISSION) - self.paths[:, None]
        by_block: dict[Block, Array | float] = {EMISSION: 1.0}
        for block, trend in zip((CLOCK, DRIFT), self.trends, strict=False):
            values += state.per_pair(block) * trend
            by_block[block] = trend
        by_block |= {block: pace * slope for block, slope in by_height.items()}
        if PACE in state.blocks:
            by_block[PACE] = paths
        return PairRows.of(values[None], (pace * by_arm)[None], by_block=by_block)
