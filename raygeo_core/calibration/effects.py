"""What real arrays do that the plain model lacks. Each effect is fitted only if the data ask for it."""

import numpy as np

from raygeo_core.calibration.patterns import Residuals, trend_of_each
from raygeo_core.calibration.refine import Fit, refine
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.solver.runs import Observer
from raygeo_core.terms.arrival import DRIFT, PACE, Arrivals
from raygeo_core.terms.bearing import ELEVATION_BIAS
from raygeo_core.terms.height import MEAN_HEIGHT, HeightSpread
from raygeo_core.terms.kinds import Measured, Prior
from raygeo_core.terms.level import Level
from raygeo_core.terms.range import DELAY, Ranges
from raygeo_core.types import Array

_ASKED = 2e-3
"""The data ask for an effect if noise alone would suggest it no more often than this."""

_FIRST_HEIGHT = 0.5
"""Metres."""
_LOW = 0.25
"""Metres. No heights are tried if the data rule out even this."""
_HEIGHT_EVIDENCE, _HEIGHT_SHOWN = 6.0, 2.0
"""Heights are kept if they lower the deviance by this much, and their mean is so many standard errors."""
_GOOD_PATHS, _POOR_PATHS = 0.01, 0.04
"""Metres. TDoAs of the direct sound are usually good to about the first. A misfit past the second is suspect."""
_PRESUMED_EVIDENCE, _PRESUMED_SHOWN = -40.0, 3.0
"""Heights that explain such a misfit are presumed, unless the deviance or their standard error is worse."""

_DELAY_SPREAD = 0.5
"""Metres: how large a delay of the ranges may be."""

_FLAT_DOAS = 24
_BIAS, _ECHOING = float(np.radians(10)), float(np.radians(2.5))
"""How large each part of the elevations' bias may be. Reflections cause both bias and noise, so where free
tilts would hide a bias, it is taken to be smaller as the elevations' variance falls below the second's."""

_PACE_SPREAD = 0.015
"""The speed of sound in a room is this uncertain: 343 m/s, give or take 5 m/s or 9 °C."""
_PLAUSIBLE_PACE = 0.04
_ODD_PACE = 20.0
"""What a speed beyond that counts as in the deviance."""


def with_drift(fit: Fit, t: Array, observe: Observer | None) -> Fit:
    """With a rate for each clock, along the events' times t (S,)."""
    arrivals = fit.find(Arrivals)
    if arrivals is None or len(arrivals.trends) != 1:
        return fit
    if Residuals(fit, arrivals).test(trend_of_each(t, len(arrivals.paths))).chance > _ASKED:
        return fit
    return refine(
        Fit(fit.swapped(arrivals, arrivals.drifting(t)).terms, fit.state.with_blocks({DRIFT: 0.0})), observe
    )


def _rules_out_heights(fit: Fit, lengths: Measured) -> bool:
    """By the score of a low common height, which the lengths show in proportion to its square."""
    residuals, distances = Residuals(fit, lengths), fit.geometry.distances()
    lift = (np.hypot(distances, _LOW) - distances)[None, ..., None]
    amount, error = residuals.amount(lift)
    return amount + 3 * error < 1


def _raised(fit: Fit, presumed: bool) -> Fit:
    """Refined with heights: from wide lengths or, if they are `presumed`, from good lengths and poor DoAs."""
    spread, state = HeightSpread.at(fit.state, _FIRST_HEIGHT, presumed)
    raised = fit.plus(spread, state=state)
    for term, _ in fit.measured():
        new = term.with_noise(sigma=term.noise.sigma * (1 + presumed))
        if term.degree:
            sigma, most = (
                (_GOOD_PATHS, _GOOD_PATHS) if presumed else (max(term.noise.level, 2 * _GOOD_PATHS), np.inf)
            )
            new = term.with_noise(
                sigma=np.array([sigma]), most=most, outliers=np.zeros_like(term.noise.outliers)
            )
        raised = raised.swapped(term, new)
    return refine(raised)


def with_heights(fit: Fit, observe: Observer | None) -> Fit:
    """In 2D, with each sound's height above the nodes.

    With few nodes the same TDoAs can be read as noisy ones from the plane, or as good ones from above it.
    Talkers are seldom in the plane of a table, so where the first reading needs poor TDoAs the second is taken.
    """
    lengths = [term for term, _ in fit.measured() if term.degree]
    if fit.state.dim == 3 or not lengths or MEAN_HEIGHT in fit.state.blocks:
        return fit
    noise = lengths[-1].noise
    if noise.level < _POOR_PATHS and _rules_out_heights(fit, lengths[-1]):
        return fit
    readings = [(False, _HEIGHT_EVIDENCE, _HEIGHT_SHOWN), (True, _PRESUMED_EVIDENCE, _PRESUMED_SHOWN)]
    open_size = isinstance(lengths[-1], Arrivals) and PACE not in fit.state.blocks
    for presumed, evidence, shown in readings[: 2 if open_size and noise.level > _POOR_PATHS else 1]:
        raised = _raised(fit, presumed)
        seen = abs(raised.state.blocks[MEAN_HEIGHT].item()) > shown * raised.as_fitted.of_shared(MEAN_HEIGHT)
        if seen and fit.deviance() - raised.deviance() > evidence:
            return raised.solved(observe)
    return fit


def with_delay(fit: Fit, may_raise: bool, observe: Observer | None) -> Fit:
    """With one offset on all ranges. Sounds from above lengthen them too, so it has to do better than that."""
    ranges = fit.find(Ranges)
    if ranges is None or Residuals(fit, ranges).test(np.ones((1, *ranges.metres.shape, 1))).chance > _ASKED:
        return fit
    delayed = refine(fit.plus(Prior.on(DELAY, 0.0, _DELAY_SPREAD), state=fit.state.with_blocks({DELAY: 0.0})))
    rival = with_heights(fit, None) if may_raise else fit
    return delayed.solved(observe) if delayed.deviance() < rival.deviance() else fit


def presumes_heights(fit: Fit) -> bool:
    return (spread := fit.find(HeightSpread)) is not None and spread.presumed


def are_flat(measurements: Measurements) -> bool:
    """Whether no elevation is negative, as with flat arrays, which search the hemisphere above them."""
    return (
        measurements.dim == 3
        and measurements.heard.sum() >= _FLAT_DOAS
        and bool((measurements.doa[measurements.heard][:, 2] >= 0).all())
    )


def with_elevation_bias(fit: Fit) -> Fit:
    """Not yet refined. Flat and level arrays always get it, since a bias that the data hardly show still counts."""
    spread = _BIAS if fit.find(Level) else _BIAS * min(fit.bearings.noise.sigma[-1] / _ECHOING, 1) ** 2
    priors = (Prior.on(block, 0.0, spread) for block in ELEVATION_BIAS)
    return fit.plus(*priors, state=fit.state.with_blocks(dict.fromkeys(ELEVATION_BIAS, 0.0)))


def with_plausible_pace(fit: Fit, may_raise: bool, observe: Observer | None) -> Fit:
    """Where the speed of sound was left free, hold it near the stated one, unless the data will not have that."""
    if PACE not in fit.state.blocks:
        return fit
    pace, held = fit.state.blocks[PACE].item(), fit.plus(Prior.on(PACE, 1.0, _PACE_SPREAD))
    if abs(pace - 1) <= max(_PLAUSIBLE_PACE, 3 * np.hypot(fit.as_fitted.of_shared(PACE), 0.5 * _PACE_SPREAD)):
        return refine(held, observe)
    if pace < 1 and may_raise and fit.state.dim == 2:  # sounds from above shorten the TDoAs much as that does
        raised = refine(held) if MEAN_HEIGHT in fit.state.blocks else _raised(held, False)
        if raised.deviance() < fit.deviance() + _ODD_PACE:
            return raised.solved(observe)
    return fit


def implausible_pace(fit: Fit) -> float | None:
    """The stated speed of sound over the one that the fit takes, if that is not plausible."""
    held = any(isinstance(term, Prior) and term.block == PACE for term in fit.terms)
    return fit.state.blocks[PACE].item() if PACE in fit.state.blocks and not held else None
