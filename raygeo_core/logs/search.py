"""The offsets between clocks at which the directions of a moving source fit together.

The smallest group that the constraint in `consistency.py` needs is scored at every combination of shifts on a grid.
Many of those fit by chance. So each good one is extended to the other nodes, and all groups are scored together.
The best is accepted only if no other comes near it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.optimize import minimize

from raygeo_core.logs.consistency import SIGNS, Path, least_miss, miss
from raygeo_core.types import Array

PathGroup = tuple[int, ...]

_LEAST_MISS = np.radians(0.1)
"""A miss is the angle by which rays fail to meet. Misses below this angle all count as equally good."""
_MOST_MOMENTS = 400
_FEWEST_MOMENTS = 30
_REACH = 80
"""The search covers this many grid cells on either side of two guesses: that the
times are right as logged, and that the logs start together.
"""
_EXTENDED = 12
"""For this many of a node group's best shifts on the grid, the other nodes' shifts are searched too."""
_REFINED = 4
_DISTINCT = 4
"""Two sets of shifts are rivals only if they differ by more than this many grid cells."""
_RIVAL_SHARE = 0.9
"""The best shifts are not accepted if a rival has this share of their evidence."""
_LEAD = 40.0
"""The best shifts must lead every rival by this much log-likelihood, since short logs can fit by chance."""


@dataclass(frozen=True, eq=False)
class Found:
    shifts: Array
    """The shift to add to the times of each path that was waiting to be aligned."""
    decisive: bool
    as_logged: bool
    """Whether the logged times fit about as well as the shifted ones."""


def find_shifts(aligned: Sequence[Path], waiting: Sequence[Path]) -> Found | None:
    """The time shifts at which the `waiting` paths best fit the `aligned` ones. None if data are too few."""
    search = _Search(aligned, waiting)
    candidates = sorted(search.candidates(), key=search.evidence)[-_REFINED:]
    if not candidates:
        return None
    refined = [search.refined(np.array(shifts)) for shifts in candidates]
    shifts = max(refined, key=search.evidence)
    rivals = [other for other in refined if np.abs(other - shifts).max() > _DISTINCT * search.cell]
    # Nearby shifts are rivals too.
    # If the evidence forms a ridge, there is no second peak, but the shifts are just as uncertain.
    ways = np.vstack([np.eye(len(shifts)), np.ones(len(shifts))])
    rivals += [shifts + sign * 2 * _DISTINCT * search.cell * way for way in ways for sign in (1, -1)]
    best = search.evidence(shifts)
    close = min(_RIVAL_SHARE * best, best - _LEAD)
    return Found(shifts, max(map(search.evidence, rivals)) < close, search.evidence(0 * shifts) >= close)


class _Search:
    """A search over shifts.

    The paths that are already aligned keep their times, and each other path has a grid of shifts.
    """

    def __init__(self, aligned: Sequence[Path], waiting: Sequence[Path]) -> None:
        self.paths, self.aligned = [*aligned, *waiting], len(aligned)
        self.size = 5 - aligned[0].directions.shape[1]
        """The number of nodes in one constraint: three in 2D and two in 3D."""
        timescale = float(np.median([path.timescale for path in self.paths]))
        self.cell = max(timescale, max(path.step for path in self.paths) / 2)
        start, end = aligned[0].times[[0, -1]]
        middle, half = (start + end) / 2, min(end - start, _MOST_MOMENTS * self.cell) / 2
        self.moments = np.arange(middle - half, middle + half, self.cell)
        self.groups = [
            group for group in combinations(range(len(self.paths)), self.size) if group[-1] >= self.aligned
        ]
        self.by_chance = {group: self._miss_by_chance(group) for group in self.groups}

    def _miss_by_chance(self, group: PathGroup) -> float:
        """The group's miss when its nodes' directions are paired at unrelated moments."""
        rng = np.random.default_rng(0)
        some = [self.paths[node].directions for node in group]
        return miss([own[rng.integers(len(own), size=4 * _MOST_MOMENTS)] for own in some], 0)

    def _evidence(self, group: PathGroup, misses: Array | float, counts: Array | int) -> Array:
        """The evidence that some time shifts are right, as a log-likelihood ratio.

        Each moment that all nodes of the group heard adds log(miss by chance / actual miss).
        """
        improvements = np.log(max(self.by_chance[group], _LEAST_MISS) / np.maximum(misses, _LEAST_MISS))
        return np.where(counts >= _FEWEST_MOMENTS, counts * improvements, 0.0)

    def evidence(self, shifts: Sequence[float] | Array) -> float:
        every = [*[0.0] * self.aligned, *shifts]
        heard = [path.at(self.moments - shift) for path, shift in zip(self.paths, every, strict=True)]
        total = 0.0
        for group in self.groups:
            own = [heard[node] for node in group]
            count = np.all([one.any(axis=1) for one in own], axis=0).sum()
            total += float(self._evidence(group, miss(own, _FEWEST_MOMENTS), count))
        return total

    def refined(self, shifts: Array) -> Array:
        simplex = shifts + self.cell / 2 * np.vstack([np.zeros(len(shifts)), np.eye(len(shifts))])
        options = {
            "initial_simplex": simplex,
            "xatol": self.cell / 20,
            "fatol": np.inf,
            "maxfev": 20 * len(shifts),
        }
        return minimize(lambda tried: -self.evidence(tried), shifts, method="Nelder-Mead", options=options).x

    def candidates(self) -> set[tuple[float, ...]]:
        """Candidate shifts for all waiting nodes.

        Each begins at a peak of one smallest group, and adds the other nodes one by one at their best shifts.
        """
        if not self.groups or len(self.moments) < _FEWEST_MOMENTS:
            return set()
        waiting = range(self.aligned, len(self.paths))
        grids = [np.zeros(1)] * self.aligned
        grids += [_shifts(self.paths[node], self.paths[0], self.moments, self.cell) for node in waiting]
        shifted = [
            path.at(self.moments - grid[:, None]) for path, grid in zip(self.paths, grids, strict=True)
        ]

        def scored(nodes: Sequence[int], chosen: dict[int, int]) -> Array:
            own = [shifted[node][[chosen[node]]] if node in chosen else shifted[node] for node in nodes]
            return self._evidence(tuple(sorted(nodes)), *_misses(own))

        found = set()
        for new in combinations(waiting, max(self.size - self.aligned, 1)) if all(map(len, grids)) else ():
            group = (*range(self.size - len(new)), *new)
            for peak in _peaks(scored(group, {})):
                chosen = dict.fromkeys(range(self.aligned), 0) | dict(zip(group, peak, strict=True))
                for node in (node for node in waiting if node not in new):
                    scores = [
                        scored([*others, node], chosen) for others in combinations(chosen, self.size - 1)
                    ]
                    chosen[node] = int(np.sum(scores, axis=0).argmax())
                found.add(tuple(float(grids[node][chosen[node]]) for node in waiting))
        return found


def _peaks(scores: Array) -> Array:
    """The indices of the highest local maxima."""
    peaks = np.argwhere((scores > 0) & (scores == maximum_filter(scores, 2 * _DISTINCT + 1)))
    return peaks[np.argsort(-scores[tuple(peaks.T)])[:_EXTENDED]]


def _shifts(path: Path, first: Path, moments: Array, cell: float) -> Array:
    """The sorted time shifts to try for `path`: a grid around 0, and one around a common start with `first`."""
    together = round((first.times[0] - path.times[0]) / cell)
    steps = np.arange(-_REACH, _REACH + 1)
    shifts = cell * np.union1d(steps, steps + together)
    return shifts[(path.times[0] + shifts < moments[-1]) & (path.times[-1] + shifts > moments[0])]


def _misses(directions: list[Array]) -> tuple[Array, Array]:
    """The miss and the number of common moments at every combination of shifts.

    Each node's directions are (shifts, moments, D), zero where it heard nothing. The first node has one shift.
    """
    if len(directions) == 2:
        features = np.einsum("ti,stj->stij", directions[0][0], directions[1]).reshape(
            *directions[1].shape[:2], 9
        )
        moments = (features.swapaxes(1, 2) @ features)[None]
        counts = np.trace(moments, axis1=-2, axis2=-1)
        return least_miss(moments), counts
    # Each entry of the second-moment matrix is a sum over time of a product of three phasors.
    # So one matrix product gives it for all pairs of shifts.
    phasors = [own[..., 0] + 1j * own[..., 1] for own in directions]

    def total(powers: Array) -> Array:
        a, b, c = (
            np.abs(own) if not power else own**2 if power > 0 else own.conj() ** 2
            for own, power in zip(phasors, powers, strict=True)
        )
        return ((a * b) @ c.T)[None]

    plus, minus = (
        np.stack([np.stack([total(one + sign * other) for other in SIGNS], -1) for one in SIGNS], -2)
        for sign in (1, -1)
    )
    mixed = (plus - minus).imag
    moments = np.block([[(minus + plus).real, mixed], [mixed.swapaxes(-1, -2), (minus - plus).real]]) / 2
    return least_miss(moments), minus[..., 0, 0].real
