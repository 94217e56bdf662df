"""Events that have so many outliers that their remaining measurements could agree on a place by accident."""

import numpy as np
from scipy.special import comb

from raygeo_core.calibration.model.fit import Fit
from raygeo_core.terms.arrival import Arrivals
from raygeo_core.types import Array

_WINDOW = 10.0
"""A random measurement passes for an inlier if it falls in a window about this many standard deviations wide."""
_COINCIDENCES = 0.25
"""An event with outliers is in doubt if random data would fit as well more than this many times, on average."""
_NEAR = 0.3
"""A DoA is weaker evidence if its event is within this share of the typical node-to-event distance from the node, since
a small move of the event would make any DoA fit.
"""
_VAGUE = 0.15
"""An event with outliers is in doubt when its error is over this share of the typical node-to-event distance."""


def unchecked_events(fit: Fit) -> Array:
    """(S,) booleans: the events whose position cannot be trusted because of their outliers.

    The main test counts chance fits: there are C(n,k) ways to choose k inliers from n measurements, and each redundant
    inlier must then fit by luck.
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
        np.where(
            kept, np.maximum(_NEAR * fit.typical_distance / (fit.geometry.distances() + 1e-200), 1), 1
        ).max(axis=0)
        ** 2
    )
    luck = min(max(_WINDOW * fit.noise, np.radians(2)) / (2 * np.pi), 0.5)
    lucky = tries * luck ** np.maximum(spare, 0) > _COINCIDENCES
    return fit.outliers.any(axis=0) & (lucky | rejected | (fit.as_fitted.looseness > _VAGUE))
