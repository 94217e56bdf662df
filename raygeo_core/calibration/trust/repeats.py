"""Finding events that were made at one place. Such repeats constrain the layout no more than a single event does."""

import numpy as np
from scipy.special import chdtri

from raygeo_core.calibration.model.fit import Fit
from raygeo_core.types import Array

_APART = 1e-4
"""The significance level of the test that tells two places apart: the chance that it splits true repeats."""
_MOST_PLACES = 150
"""At most this many distinct places are grouped. A scene with more has no shortage of places."""
_MOSTLY_SINGLE = 0.7
"""If the number of places is over this share of the number of events, most events are not repeats.
A group of just two is then taken for a coincidence, and is not merged.
"""
_WIDEST = np.radians(5)
"""For merging events, the noise counts as at most this angle. Otherwise a poor fit would merge everything."""


def group_places(fit: Fit, width: float = 1.0) -> Array:
    """(S,): for each event, the index of one event that stands for its place. `width` multiplies the noise."""
    geometry, heard = fit.geometry, fit.bearings.noise.measured
    # The measured DoAs are compared, because a degenerate fit can spread repeats out. Gross outliers are left out.
    wild = fit.outliers & (np.vecdot(geometry.directions(), fit.bearings.doa) < np.cos(3 * _WIDEST))
    directions, heard = fit.bearings.doa, heard & ~wild
    count, variance = heard.shape[1], 2 * min(width * fit.noise, _WIDEST) ** 2
    limits = variance * chdtri(np.maximum(np.arange(len(heard) + 1), 1) * (geometry.dim - 1), _APART)
    # The events that most nodes heard go first, because they tie groups of nodes together.
    leaders, left = np.arange(count), np.argsort(-heard.sum(axis=0), kind="stable")
    for _ in range(_MOST_PLACES):
        if len(left) < 2:
            break
        both = heard[:, left] & heard[:, left[:1]]
        squares = both * (2 - 2 * np.vecdot(directions[:, left], directions[:, left[:1]]))
        near = (squares.sum(axis=0) <= limits[both.sum(axis=0)]) & (
            both.sum(axis=0) >= np.clip(heard[:, left[0]].sum(), 2, 3)
        )
        near[0] = True
        leaders[left[near]], left = left[0], left[~near]
    return leaders


def at_places(fit: Fit, leaders: Array) -> Fit:
    """The fit with each event moved to the mean position of all events at its place.
    If most places have a single event, groups of just two are left as they are.
    """
    if len(set(leaders)) > _MOSTLY_SINGLE * len(leaders):
        leaders = np.where(np.bincount(leaders)[leaders] > 2, leaders, np.arange(len(leaders)))
    sums = np.zeros_like(fit.state.events[0])
    np.add.at(sums, leaders, fit.state.events[0])
    events = sums[leaders] / np.bincount(leaders)[leaders, None]
    return Fit(fit.terms, fit.state._replace(events=events[None]), fit.stop, fit.gauge)


def heard_places(heard: Array, leaders: Array) -> Array:
    """(N,places) booleans: which nodes heard which places, from which nodes heard which events (N,S)."""
    return np.stack([heard[:, leaders == leader].any(axis=1) for leader in np.unique(leaders)], axis=1)
