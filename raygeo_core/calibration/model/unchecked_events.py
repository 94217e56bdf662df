"""Events that have so many outliers that their remaining measurements could agree on a place by accident."""

import numpy as np
from scipy.special import comb

from raygeo_core.calibration.model.fit import Fit
from raygeo_core.terms.arrival import Arrivals
from raygeo_core.types import Array

_WINDOW = 10.0
"""A random measurement passes for an inlier if it falls in a window about this many standard deviations wide."""
_COINCIDENCES = 0.25
"""An event is in doubt if random measurements are expected to give this many agreements as good as its own."""
_NEAR = 0.3
"""A ray shorter than this share of the typical node-to-event distance checks
little, since a small move of its event makes it fit.
"""
_VAGUE = 0.15
"""An event with outliers is in doubt when its error is over this share of the typical node-to-event distance."""


def unchecked_events(fit: Fit) -> Array:
    """(S,) booleans: the events in doubt.

    There are C(n,k) ways to choose k inliers of n measurements, and each redundant one must then fit by luck.
    """
    count, events = fit.outliers.shape
    if not fit.outliers.any():
        return np.zeros(events, bool)
    spare, tries = np.full(events, -fit.state.dim), np.ones(events)
    rejected = np.zeros(events, bool)
    for term, _ in fit.measured():
        given, wrong = term.noise.measured.sum(axis=0), term.noise.outliers.sum(axis=0)
        spare += len(term.noise.sigma) * (given - wrong) - (isinstance(term, Arrivals) & (given > wrong))
        tries *= comb(given, wrong)
        rejected |= (term is not fit.bearings) & (3 * wrong >= given) & (wrong > 1)
    for stated in fit.stated:
        points = stated.points[~stated.left_out].ravel()
        np.add.at(spare, points[points >= count] - count, int(stated.testable))
    kept = fit.bearings.noise.measured & ~fit.outliers
    tries *= (
        np.where(kept, np.maximum(_NEAR * fit.reach / (fit.geometry.distances() + 1e-200), 1), 1).max(axis=0)
        ** 2
    )
    luck = min(max(_WINDOW * fit.noise, np.radians(2)) / (2 * np.pi), 0.5)
    lucky = tries * luck ** np.maximum(spare, 0) > _COINCIDENCES
    return fit.outliers.any(axis=0) & (lucky | rejected | (fit.as_fitted.looseness > _VAGUE))
