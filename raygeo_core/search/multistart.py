"""The global search of `auto`: batches of robust starts, and repairs of the best solution so far."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raygeo_core.search.candidate import Candidate, mirror
from raygeo_core.search.history import History
from raygeo_core.search.repairs import Guesses, repairs
from raygeo_core.search.score import score
from raygeo_core.search.shape_distance import group, resolution, signatures
from raygeo_core.search.starts import RandomStarts
from raygeo_core.search.support import redundancy
from raygeo_core.search.triangulation import triangulate
from raygeo_core.solver import lm
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS, dot
from raygeo_core.terms.direction import Directions
from raygeo_core.terms.noise import CAUCHY, LEAST_NOISE
from raygeo_core.terms.prices import RIVAL_MARGIN, Price
from raygeo_core.types import Array, Progress

# Each random start minimises `ray` in three stages. A row holds the scale of the Cauchy loss in each stage, and
# successive starts take the rows in turn. A wide first scale finds the solution most often, but also leads most starts
# to the same minimum, so some rows begin narrow.
_RAY_SCALES = np.radians([[40, 20, 10], [20, 14, 10], [40, 20, 10], [8, 8, 8]])
_RAY_ITERATIONS = (14, 6, 4)
_DOUBT = 0.02
"""The DoA weights of a node under repair are multiplied by this, until the other nodes have settled."""
_FIRST_NOISE = np.radians(3)
"""A new start assumes this DoA noise, until its own residuals give an estimate."""
_FIRST_STARTS = 8
"""The first batch has this many starts. An exact fit among them ends the search."""
_KEPT = 6
"""The search keeps this many distinct candidates from one round to the next."""
_MOST_STARTS = 1 / 3
"""A poor fit is taken for the best there is when this share of the random starts have come to it."""
_SOME_JUNK = 0.08
"""A poor fit is tried again under a tighter robust loss when more than this share of its DoAs are outliers."""
FLAT = 0.06
"""The events count as coplanar (in 2D, collinear) if their thickness is under this share of their extent.
A node then sees much the same from either side of that plane.
"""
_FLAT_MIRROR = 0.4
"""With coplanar events, assuming a mirrored node adds this much more to the score for each redundant angle.
Small systematic errors would otherwise decide which side of the plane the node is on.
"""


def may_have_twins(heard: Array, dim: int) -> bool:
    """Whether problems of this size often have a second solution. `heard` (N,S) marks the measured DoAs."""
    return (len(heard), dim) in ((3, 2), (2, 3)) or redundancy(heard, dim) < 4


def flatness(events: Array) -> Array:
    """(…,D): the extents of events (…,S,D) along their principal axes, divided by the largest extent."""
    arms = events - np.median(events, axis=-2, keepdims=True)
    reach = np.linalg.norm(arms, axis=-1, keepdims=True)
    # Far events are pulled in, because a single one would make the rest look like a line.
    arms /= np.maximum(reach, 2 * np.median(reach, axis=-2, keepdims=True)) + 1e-200
    arms -= arms.mean(axis=-2, keepdims=True)
    extents = np.sqrt(np.abs(np.linalg.eigvalsh(arms.mT @ arms)))[..., ::-1]
    return extents / (extents[..., :1] + 1e-200)


def _doubtful(best: Candidate, hits: float, tried: int) -> bool:
    """Whether more random starts might find something better than `best`, in which `hits` starts have ended.

    Random starts assume no faulty node, so they never reach a candidate that has one. Such a candidate is accepted if
    it fits well.
    """
    if best.troubled:
        return hits < _MOST_STARTS * tried
    return hits < 2 and not (best.dead | best.mirrored).any()


class _Pool(NamedTuple):
    batch: State
    mirrored: Array
    dead: Array
    axial: Array
    """`mirrored`, `dead` and `axial` mean the same as in `Guesses`."""
    runs: Array
    """(B,): each candidate's number in the history."""
    hits: Array
    """(B,): how many starts ended in each candidate."""
    noise: Array
    """(B,): the DoA noise level that suits each candidate best."""
    scores: Array

    def take(self, index: Array | list[int]) -> _Pool:
        return _Pool(self.batch.take(index), *(part[index] for part in self[1:]))

    def plus(self, other: _Pool) -> _Pool:
        rest = (np.concatenate(parts) for parts in zip(self[1:], other[1:], strict=True))
        return _Pool(State.join([self.batch, other.batch]), *rest)

    def marks(self) -> Array:
        """Each candidate's signature (see shape_distance.py), by which duplicates are found.
        It is all zeros for a candidate with a dead node, because that node's pose means nothing.
        """
        return signatures(self.batch, events=False) * ~self.dead.any(axis=1, keepdims=True)

    def assumed(self, directions: Directions, *, without_dead: bool = True) -> Directions:
        """The DoA term under each candidate's assumptions."""
        directions = mirror(directions, self.mirrored)
        if without_dead and self.dead.any():
            directions = replace(directions, weights=directions.pair_weights * ~self.dead.T[..., None])
        return replace(directions, axial=self.axial[None, :, None]) if self.axial.any() else directions


class Search:
    def __init__(self, directions: Directions, seed: int, progress: Progress) -> None:
        self._directions, self._progress = directions, progress
        self._heard = directions.pair_weights[:, 0] > 0
        self._shape = (*self._heard.shape, directions.doa.shape[2])
        self._spare = redundancy(self._heard, self._shape[2])
        self._starts, self._rng = RandomStarts(self._shape, seed), np.random.default_rng([seed, 4])
        self._tried, self._junk = 0, False
        self.history = History(directions.lam)

    def _solve(self, pool: _Pool, term: Directions, scale: Array, iterations: int, tolerance: float) -> _Pool:
        self._progress(self._tried / (self._tried + 32))
        term = replace(term, cauchy=scale[None, :, None])
        observe = self.history.observer(pool.runs, term.cost)
        return pool._replace(
            batch=lm.solve(term, pool.batch, observe, iterations=iterations, tolerance=tolerance).batch
        )

    def _triangulated(self, pool: _Pool) -> _Pool:
        return pool._replace(
            batch=triangulate(pool.assumed(self._directions), pool.batch, 4 * pool.noise[:, None])
        )

    def _descend(self, guesses: Guesses, parent: int | None = None) -> _Pool:
        batch, mirrored, dead, doubted, axial = guesses
        ones, runs = np.ones(batch.size), self.history.begin(batch.size, parent)
        pool = _Pool(batch, mirrored, dead, axial, runs, ones * (parent is None), ones * _FIRST_NOISE, ones)
        rays = replace(pool.assumed(self._directions), cost=COSTS["ray"], axial=None)
        if doubted.any():
            rays = replace(rays, weights=rays.pair_weights * np.where(doubted.T, _DOUBT, 1.0)[..., None])
        for scales, iterations in zip(_RAY_SCALES[runs % len(_RAY_SCALES)].T, _RAY_ITERATIONS, strict=True):
            pool = self._solve(pool, rays, scales, iterations, 1e-2)
        pool = self._triangulated(pool)
        return self._solve(pool, pool.assumed(self._directions), CAUCHY * pool.noise, 8, 1e-2)

    def _fresh(self, count: int, init: State | None = None, axial: float = 0.0) -> _Pool:
        """Descend from `count` new random starts. The share `axial` of them allow DoAs to point backward."""
        self._tried += count
        batch, none = self._starts.draw(count), np.zeros((count, self._shape[0]), bool)
        if init:
            batch.put([0], init)
        return self._descend(Guesses(batch, none, none, none, np.arange(count) < axial * count))

    def _faced(self, pool: _Pool) -> _Pool:
        """In 2D, where DoAs may point backward, turn a node by 180° if most of its DoAs do."""
        if self._shape[2] == 3 or not pool.axial.any():
            return pool
        ahead = (
            np.sign(dot(*mirror(self._directions, pool.mirrored).vectors(pool.batch))) * self._heard[:, None]
        )
        signs = np.where((ahead.sum(axis=2).T < 0) & pool.axial[:, None], -1.0, 1.0)
        return pool._replace(
            batch=pool.batch._replace(rotations=pool.batch.rotations * signs[..., None, None])
        )

    def _ranked(self, pool: _Pool, kept: int) -> _Pool:
        """The best few distinct candidates, best first.

        Each fault that a candidate assumes adds its price to the score.
        """
        pool = self._faced(pool)
        scores, noise = score(
            pool.assumed(self._directions, without_dead=False), pool.batch, self._spare, pool.dead
        )
        scores += Price.MIRRORED * pool.mirrored.sum(axis=1) + Price.DEAD_NODE * pool.dead.sum(axis=1)
        scores += Price.OPPOSITE_DOAS * pool.axial
        if pool.mirrored.any():
            scores += (
                _FLAT_MIRROR
                * self._spare
                * pool.mirrored.any(axis=1)
                * (flatness(pool.batch.events)[:, -1] < FLAT)
            )
        pool = pool._replace(scores=scores, noise=noise).take(np.argsort(scores, kind="stable"))
        leaders = group(np.hstack([pool.marks(), pool.mirrored, pool.dead]), resolution(pool.noise[0]) / 2)
        return pool._replace(hits=np.bincount(leaders, pool.hits, len(leaders))).take(
            np.unique(leaders)[:kept]
        )

    def _settle(self, pool: _Pool) -> _Pool:
        """Solve each candidate again a few times, while the scale of its robust loss falls to match its noise."""
        pool = self._ranked(pool, 2 * _KEPT)
        for step in range(4):
            before = np.maximum(pool.noise, _FIRST_NOISE / 4 ** (step + 1) ** 2)
            until = self.history.length
            solved = self._triangulated(pool) if step == 1 else pool
            solved = self._solve(solved, solved.assumed(self._directions), CAUCHY * before, 20, 1e-3)
            # The wider scale may let outliers back in, so the unchanged candidates compete too.
            if self._junk:
                runs = np.concatenate([self.history.begin(1, run, until) for run in pool.runs.tolist()])
                solved = solved.plus(pool._replace(runs=runs, hits=0 * pool.hits))
            pool = self._ranked(solved, _KEPT)
            if step and pool.noise[0] > 0.75 * before[0]:
                break
        return pool

    def _tightened(self, pool: _Pool) -> _Pool:
        """Add copies of the best candidates, solved with a robust scale that is tighter than usual.
        This breaks a vicious circle: mild outliers bend a solution, which raises its noise level, which admits more.
        """
        self._junk = True
        copy = pool.take(np.arange(min(len(pool.runs), 4)))
        runs = np.concatenate([self.history.begin(1, run) for run in copy.runs.tolist()])
        copy, scales = (
            copy._replace(runs=runs, hits=0 * copy.hits),
            np.minimum(1.5 * copy.noise, _FIRST_NOISE),
        )
        for _ in range(2):
            copy = self._triangulated(copy._replace(noise=0.65 * scales))
            copy = self._solve(copy, copy.assumed(self._directions), scales, 15, 1e-3)
        return pool.plus(copy)

    def _candidate(self, pool: _Pool, index: int) -> Candidate:
        one = pool.take([index])
        directions = one.assumed(self._directions, without_dead=False)
        return Candidate(
            directions, one.batch, float(one.noise[0]), one.mirrored[0], one.dead[0], int(one.runs[0])
        )

    def _unmended(self, pool: _Pool, repaired: list[Array]) -> int | None:
        """The next candidate to repair: first the best one, and then the best that assumes no faulty node."""
        marks = pool.marks()
        for index in (0, int(np.argmin((pool.mirrored | pool.dead).any(axis=1)))):
            if all(np.abs(marks[index] - other).max() > resolution(pool.noise[index]) for other in repaired):
                return index
        return None

    def run(self, starts: int | None, init: State | None, quick: bool) -> list[Candidate]:
        """The best solution, then each distinct one that fits about as well. `quick` tries fewer starts.

        If the best assumes a mirrored node, the best without a faulty node is returned too. TDoAs, ranges or a survey
        may favour that one later.
        """
        count, events, dim = self._shape
        pool = self._settle(self._fresh(min(starts or _FIRST_STARTS, _FIRST_STARTS), init))
        twins_likely = may_have_twins(self._heard, dim)
        wanted = starts or (
            _FIRST_STARTS if quick and not twins_likely else 32 if count * events <= 200 else 16
        )
        step = max(self._directions.chunk, _FIRST_STARTS)
        repaired: list[Array] = []
        while True:
            best = self._candidate(pool, 0)
            exact = (best.directions.chords(best.state)[:, 0][best.weights > 0] < 5 * LEAST_NOISE).all()
            exact &= not best.dead.any()
            more = wanted - self._tried if starts or twins_likely or not exact else 0
            settled = exact or self._spare < 1 or len(repaired) > 4 + count
            mended = None if settled else self._unmended(pool, repaired)
            if more <= 0 and not (starts or exact) and mended is None:
                doubtful = _doubtful(best, pool.hits[0], self._tried)
                more = min(wanted, 5 * wanted - self._tried) if doubtful else 0
            if (
                best.troubled
                and (best.squares() > 9).mean() > _SOME_JUNK
                and (more > 0 or mended is not None)
            ):
                pool = self._tightened(pool)
            if more > 0:
                axial = 0.75 if pool.axial[0] else 0.25 * best.troubled
                pool = pool.plus(self._fresh(min(more, step), axial=axial))
            if mended is not None:
                repaired.append(pool.marks()[mended])
                guesses = repairs(self._candidate(pool, mended), self._starts, self._rng)
                pool = pool.plus(self._descend(guesses, int(pool.runs[mended])))
            elif more <= 0:
                break
            pool = self._settle(pool)

        leaders = group(pool.marks(), resolution(pool.noise[0]))
        close = (pool.scores <= pool.scores[0] + RIVAL_MARGIN) & (leaders == np.arange(len(leaders)))
        close &= (pool.mirrored == pool.mirrored[0]).all(axis=1) & (pool.dead == pool.dead[0]).all(axis=1)
        close[np.argmin((pool.mirrored | pool.dead).any(axis=1))] |= pool.mirrored[0].any()
        return [self._candidate(pool, index) for index in np.flatnonzero(close).tolist()]
