"""The global search of `auto`: batches of robust starts, and repairs of the best solution so far."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raygeo_core.calibration.refine import Fit
from raygeo_core.search.history import History
from raygeo_core.search.repairs import is_troubled, mirror, repairs
from raygeo_core.search.shape_distance import group, resolution, signatures
from raygeo_core.search.starts import RandomStarts
from raygeo_core.search.support import redundancy
from raygeo_core.search.triangulation import triangulate
from raygeo_core.solver import lm
from raygeo_core.solver.noise import CAUCHY, LEAST_NOISE, truncated_cost
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array, Progress

# The Cauchy scale of each stage, in degrees, for starts in turn. A wide beginning finds the solution most
# often, but it also leads most starts the same way, so some begin narrow.
_RAY_SCALES = np.radians([[40, 20, 10], [20, 14, 10], [40, 20, 10], [8, 8, 8]])
_RAY_ITERATIONS = (14, 6, 4)
_DOUBT = 0.02  # the weight of a node under repair, until the others have settled without it
_FIRST_NOISE = np.radians(3)
_FIRST_STARTS, _KEPT = 8, 6

# In units of the truncated cost, which is twice a log-likelihood.
_MIRROR_PENALTY = 20.0
_RIVAL_MARGIN = 6.0


def may_have_twins(heard: Array, dim: int) -> bool:
    """Whether scenes of this size often have a second solution."""
    return (len(heard), dim) in ((3, 2), (2, 3)) or redundancy(heard, dim) < 4


class _Pool(NamedTuple):
    batch: State
    mirrored: Array
    """(B,N): whose azimuths each candidate takes as reversed."""
    runs: Array
    """(B,): its number in the history."""
    hits: Array
    """(B,): how many starts came to it."""
    noise: Array
    """(B,): the DoA noise that suits it best."""
    scores: Array

    def take(self, index: Array) -> _Pool:
        return _Pool(self.batch.take(index), *(part[index] for part in self[1:]))

    def plus(self, other: _Pool) -> _Pool:
        rest = (np.concatenate(parts) for parts in zip(self[1:], other[1:], strict=True))
        return _Pool(State.join([self.batch, other.batch]), *rest)


class Found(NamedTuple):
    fit: Fit
    mirrored: Array
    run: int


class Search:
    def __init__(self, directions: Directions, seed: int, progress: Progress) -> None:
        self._directions, self._progress = directions, progress
        self._heard = directions.pair_weights[:, 0] > 0
        self._shape = (*self._heard.shape, directions.doa.shape[2])
        self._spare = redundancy(self._heard, self._shape[2])
        self._starts, self._rng = RandomStarts(self._shape, seed), np.random.default_rng([seed, 4])
        self._tried = 0
        self.history = History(directions.lam)

    def _solve(
        self, pool: _Pool, directions: Directions, scale: Array, iterations: int, tolerance: float
    ) -> _Pool:
        self._progress(self._tried / (self._tried + 32))
        directions = replace(mirror(directions, pool.mirrored), cauchy=scale[None, :, None])
        observe = self.history.observer(pool.runs, directions.cost)
        outcome = lm.solve(directions, pool.batch, observe, iterations=iterations, tolerance=tolerance)
        return pool._replace(batch=outcome.batch)

    def _triangulated(self, pool: _Pool) -> _Pool:
        directions = mirror(self._directions, pool.mirrored)
        return pool._replace(batch=triangulate(directions, pool.batch, 4 * pool.noise[:, None]))

    def _descend(self, batch: State, mirrored: Array, doubted: Array, parent: int | None = None) -> _Pool:
        ones = np.ones(batch.size)
        runs = self.history.begin(batch.size, parent)
        pool = _Pool(batch, mirrored, runs, ones * (parent is None), ones * _FIRST_NOISE, ones)
        weights = self._directions.weights
        if doubted.any():
            weights = self._directions.pair_weights * np.where(doubted.T, _DOUBT, 1.0)[..., None]
        rays = replace(self._directions, cost=COSTS["ray"], weights=weights)
        for scales, iterations in zip(_RAY_SCALES[runs % len(_RAY_SCALES)].T, _RAY_ITERATIONS, strict=True):
            pool = self._solve(pool, rays, scales, iterations, 1e-2)
        return self._solve(self._triangulated(pool), self._directions, CAUCHY * pool.noise, 8, 1e-2)

    def _fresh(self, count: int, init: State | None = None) -> _Pool:
        self._tried += count
        batch, none = self._starts.draw(count), np.zeros((count, self._shape[0]), bool)
        if init:
            batch.put([0], init)
        return self._descend(batch, none, none)

    def _ranked(self, pool: _Pool, kept: int) -> _Pool:
        """The best few distinct candidates, best first. A reversed node has to earn its place."""
        scores, noise = truncated_cost(mirror(self._directions, pool.mirrored), pool.batch, self._spare)
        scores += _MIRROR_PENALTY * pool.mirrored.sum(axis=1)
        pool = pool._replace(scores=scores, noise=noise).take(np.argsort(scores, kind="stable"))
        marks = np.hstack([signatures(pool.batch, events=False), pool.mirrored])
        leaders = group(marks, resolution(pool.noise[0]) / 2)
        return pool._replace(hits=np.bincount(leaders, pool.hits, len(leaders))).take(
            np.unique(leaders)[:kept]
        )

    def _settle(self, pool: _Pool) -> _Pool:
        """Bring each candidate's robust scale down to its own noise level."""
        pool = self._ranked(pool, 2 * _KEPT)
        for step in range(4):
            before = np.maximum(pool.noise, _FIRST_NOISE / 4 ** (step + 1) ** 2)
            pool = self._solve(
                self._triangulated(pool) if step == 1 else pool, self._directions, CAUCHY * before, 20, 1e-3
            )
            pool = self._ranked(pool, _KEPT)
            if step and pool.noise[0] > 0.75 * before[0]:
                break
        return pool

    def _fit(self, pool: _Pool, index: int) -> Fit:
        directions = mirror(self._directions, pool.mirrored[[index]])
        return Fit(directions, pool.batch.take([index]), float(pool.noise[index]), np.zeros_like(self._heard))

    def _unmended(self, pool: _Pool, repaired: list[Array]) -> int | None:
        """The next candidate to repair: the best, then the best that reverses no node."""
        marks = signatures(pool.batch, events=False)
        for index in (0, int(np.argmin(pool.mirrored.any(axis=1)))):
            if all(np.abs(marks[index] - other).max() > resolution(pool.noise[index]) for other in repaired):
                return index
        return None

    def run(self, starts: int | None, init: State | None, quick: bool) -> list[Found]:
        """The best solution, then each distinct one that fits about as well. `quick` tries fewer starts."""
        count, events, dim = self._shape
        pool = self._settle(self._fresh(min(starts or _FIRST_STARTS, _FIRST_STARTS), init))
        twins_likely = may_have_twins(self._heard, dim)
        wanted = starts or (
            _FIRST_STARTS if quick and not twins_likely else 32 if count * events <= 200 else 16
        )
        step = max(self._directions.chunk, _FIRST_STARTS)
        repaired: list[Array] = []
        while True:
            best = self._fit(pool, 0)
            exact = (best.directions.chords(best.batch)[:, 0][self._heard] < 5 * LEAST_NOISE).all()
            more = wanted - self._tried if starts or twins_likely or not exact else 0
            settled = exact or self._spare < 1 or len(repaired) > 4 + count
            patient = None if settled else self._unmended(pool, repaired)
            if more <= 0 and not (starts or exact) and patient is None:
                doubtful = pool.hits[0] < 2 or is_troubled(best)
                more = min(2 * wanted, 5 * wanted - self._tried) if doubtful else 0
            if more > 0:
                pool = pool.plus(self._fresh(min(more, step)))
            if patient is not None:
                repaired.append(signatures(pool.batch.take([patient]), events=False))
                trials = repairs(self._fit(pool, patient), pool.mirrored[patient], self._starts, self._rng)
                pool = pool.plus(self._descend(*trials, parent=int(pool.runs[patient])))
            elif more <= 0:
                break
            pool = self._settle(pool)

        leaders = group(signatures(pool.batch, events=False), resolution(pool.noise[0]))
        close = (pool.scores <= pool.scores[0] + _RIVAL_MARGIN) & (leaders == np.arange(len(leaders)))
        close &= (pool.mirrored == pool.mirrored[0]).all(axis=1)
        return [
            Found(self._fit(pool, i), pool.mirrored[i], int(pool.runs[i]))
            for i in np.flatnonzero(close).tolist()
        ]
