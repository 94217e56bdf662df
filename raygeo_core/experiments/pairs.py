"""Paired tests of whether one method fails significantly less often than another.

Both methods get the same scenes and starts, so only the trials in which exactly one of them fails are informative.
McNemar's exact test asks whether those trials split more unevenly than a fair coin would. A study tests many cells, so
Holm's method corrects the p-values for the number of tests.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from raygeo_core.analysis.outcome.names import RIGHT
from raygeo_core.experiments.settings import AXES, GridPoint
from raygeo_core.experiments.trial_table import TrialTable
from raygeo_core.io.tables.csv_text import csv_text
from raygeo_core.types import Array

SIGNIFICANCE = 0.05
"""The significance level. If the methods are equally good, any cell shows a difference with at most this chance."""


class PairedTest(NamedTuple):
    """The paired test of two methods at one point of the grid, over the trials that both have finished."""

    point: GridPoint
    first: str
    second: str
    trials: int
    both_fail: int
    only_first_fails: int
    only_second_fails: int
    p: float
    p_holm: float

    @property
    def better(self) -> str | None:
        """The method that fails significantly less often, or None if the difference may be chance."""
        if self.p_holm > SIGNIFICANCE:
            return None
        return self.first if self.only_first_fails < self.only_second_fails else self.second


def mcnemar(first: int, second: int) -> float:
    """The two-sided p-value: the chance that a fair coin splits at least as unevenly as these two counts.

    >>> mcnemar(0, 6), mcnemar(3, 3)
    (0.03125, 1.0)
    """
    return min(1.0, 2 * float(bdtr(min(first, second), first + second, 0.5)))


def holm(chances: Sequence[float]) -> list[float]:
    """The p-values of several tests, adjusted for multiple comparisons by Holm's method.

    >>> holm([0.25, 0.01, 0.125])
    [0.25, 0.03, 0.25]
    """
    order, raised = np.argsort(chances), np.empty(len(chances))
    raised[order] = np.maximum.accumulate(np.sort(chances) * np.arange(len(chances), 0, -1))
    return np.minimum(raised, 1).tolist()


def fails_alone(table: TrialTable, point: GridPoint, method: str, rivals: Sequence[str]) -> Array:
    """The indices of the trials in which this method fails and every method in `rivals` ends right."""
    endings = table.endings(point, method)
    others = [table.endings(point, rival) == RIGHT for rival in rivals]
    return np.flatnonzero(np.all([endings != RIGHT, endings != "", *others], axis=0))


def compare(table: TrialTable, methods: Sequence[str]) -> list[PairedTest]:
    """Compare every two methods at every point.

    All these tests together have a false-alarm rate of at most `SIGNIFICANCE`.
    """
    counts = []
    for point in table.experiment.points:
        endings = {method: table.endings(point, method) for method in methods}
        for first, second in combinations(methods, 2):
            shared = (endings[first] != "") & (endings[second] != "")
            one, other = (endings[method][shared] != RIGHT for method in (first, second))
            both = int((one & other).sum())
            counts.append(
                (point, first, second, len(one), both, int(one.sum()) - both, int(other.sum()) - both)
            )
    chances = [mcnemar(one[-2], one[-1]) for one in counts]
    return [PairedTest(*one, *tests) for one, *tests in zip(counts, chances, holm(chances), strict=True)]


def pairs_csv(pairs: Sequence[PairedTest]) -> str:
    rows = ([*(getattr(pair.point, axis) for axis in AXES), *pair[1:], pair.better] for pair in pairs)
    return csv_text([*AXES, *PairedTest._fields[1:], "better"], rows)
