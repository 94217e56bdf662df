"""Confidence intervals."""

import math
from statistics import NormalDist
from typing import NamedTuple

_Z = NormalDist().inv_cdf(0.975)


class Interval(NamedTuple):
    """A value with its 95 % confidence interval, whose ends are NaN if the trials cannot give any."""

    value: float
    low: float
    high: float


def wilson(count: int, trials: int) -> Interval:
    """The share `count / trials`, with Wilson's interval.

    >>> [round(end, 3) for end in wilson(8, 10)]
    [0.8, 0.49, 0.943]
    """
    if not trials:
        return Interval(math.nan, math.nan, math.nan)
    centre = (count + _Z**2 / 2) / (trials + _Z**2)
    half_width = _Z * math.sqrt(count * (trials - count) / trials + _Z**2 / 4) / (trials + _Z**2)
    return Interval(
        count / trials, centre - half_width if count else 0.0, centre + half_width if count < trials else 1.0
    )
