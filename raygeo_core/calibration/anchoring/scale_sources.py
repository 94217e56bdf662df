"""Candidate scales for a DoA-only solution, from taped distances, surveyed points, and TDoAs or ranges.

Each source gives a length in metres for a length in the solution. It is weighted by the precision of their ratio, so a
tape shorter than the solution's own error counts for almost nothing. Sources that agree give one scale.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raygeo_core.solver.state import State
from raygeo_core.terms.kinds import Stated
from raygeo_core.types import Array

MEASURED_SCALE = 0.05
"""The scale from TDoAs or ranges is trusted only to within this share, because heights and temperature can bias them.
"""
_DISAGREEING = 5.0
"""A source disagrees with a scale when it misses it by this many standard deviations."""
_MOST_SCALES = 3
"""At most this many different scales are taken from the tapes and the survey."""


class Scale(NamedTuple):
    factor: float
    """The number of metres in one length unit of the DoA-only solution."""
    error: float
    """The standard error of `factor`, as a share of it."""
    stated: bool
    """Whether the scale comes from tapes or the survey, and not from TDoAs or ranges."""
    doubted: tuple[str, ...] = ()
    """The labels of the tapes that disagree with this scale."""


class _Sources(NamedTuple):
    """The sources of scale. Each field has one entry (M,) for each source."""

    labels: Array
    metres: Array
    tolerances: Array
    lengths: Array
    """Each source's length as the DoA-only solution has it, in that solution's own unit."""
    blurs: Array
    """The standard error of each of `lengths`."""

    def agreeing(self, factor: float, error: float) -> Array:
        variances = self.tolerances**2 + (factor * self.blurs) ** 2 + (error * factor * self.lengths) ** 2
        return (factor * self.lengths - self.metres) ** 2 < _DISAGREEING**2 * variances

    def scale(self, among: Array) -> tuple[Scale, Array]:
        """The weighted median of some sources' ratios, and the sources that agree with it."""
        weights = among / ((self.tolerances / self.metres) ** 2 + (self.blurs / self.lengths) ** 2)
        ratios = self.metres / self.lengths
        factor = float(np.quantile(ratios, 0.5, weights=weights, method="inverted_cdf"))
        own_error = float(weights[ratios == factor].max() ** -0.5)
        agreeing = self.agreeing(factor, min(own_error, MEASURED_SCALE))
        error = float(weights[agreeing].sum() ** -0.5)
        return Scale(factor, error, True, tuple(self.labels[~agreeing])), agreeing


def _sources(terms: Sequence[Stated], state: State, variances: Array) -> _Sources | None:
    spans = [span for term in terms if (span := term.spans(state))]
    if not spans:
        return None
    labels, metres, tolerances, ends = (np.concatenate(column) for column in zip(*spans, strict=True))
    lengths = np.linalg.norm(np.subtract(*state.points[0, ends.T]), axis=1)
    apart = lengths > 1e-9 * state.spreads()[0]
    columns = labels, metres, tolerances, lengths, np.sqrt(variances[ends].sum(axis=1) / state.dim)
    return _Sources(*(column[apart] for column in columns)) if apart.any() else None


def scales(terms: Sequence[Stated], state: State, variances: Array, measured: float | None) -> list[Scale]:
    """The distinct scales that the sources suggest, the most precise first.

    `variances` (N+S,) are those of the points in `state`. `measured` is the scale that TDoAs or ranges give, if any.
    """
    found: list[Scale] = []
    if (sources := _sources(terms, state, variances)) is None:
        return [Scale(measured, MEASURED_SCALE, False)] if measured else []
    left = np.ones(len(sources.metres), bool)
    while left.any() and len(found) < _MOST_SCALES:
        scale, agreeing = sources.scale(left)
        found.append(scale)
        left &= ~agreeing
    if not measured:
        return found

    def confirmed(scale: Scale) -> bool:
        """Whether the scale from TDoAs or ranges agrees with every source that supports `scale`."""
        resting = ~np.isin(sources.labels, scale.doubted)
        return bool(sources.agreeing(measured, MEASURED_SCALE)[resting].all())

    found = [one for one in found if one.error < MEASURED_SCALE or not confirmed(one)]
    if not any(map(confirmed, found)):
        found.append(Scale(measured, MEASURED_SCALE, False))
    return sorted(found, key=lambda one: one.error)
