"""Events that outliers leave in doubt: what agrees on their place could as well be junk that happens to."""

import numpy as np
from scipy.special import comb

from raygeo_core.calibration.model.fit import Fit
from raygeo_core.terms.arrival import Arrivals
from raygeo_core.types import Array

_WINDOW = 10.0
"""Junk passes for an inlier within a window of about this many standard deviations."""
_COINCIDENCES = 0.25
"""An event is in doubt if junk would give a consensus as good as its own this many times, on average."""
_NEAR = 0.3
"""A ray shorter than this share of the usual distance checks little, since a small move of its event makes it fit."""
_VAGUE = 0.15
"""An event with outliers is in doubt when its error is over this share of the usual distance."""


def unchecked_events(fit: Fit) -> Array:
    """(S,) booleans. Choosing k of n measurements gives C(n,k) tries, and each spare one must then fit by luck."""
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
