"""Effects in real arrays that the plain model lacks. Each has proposed fits, and a sentence that reports it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from raygeo_core.calibration.model.fit import Fit
from raygeo_core.calibration.model.score_tests import Residuals, trend_of_each
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.terms.arrival import DRIFT, PACE, Arrivals, elapsed
from raygeo_core.terms.bearing import ELEVATION_BIAS
from raygeo_core.terms.height import (
    MEAN_HEIGHT,
    NODE_HEIGHT,
    HeightSpread,
    NodeHeights,
    event_heights,
    path_lengths,
)
from raygeo_core.terms.kinds import Measured, Prior
from raygeo_core.terms.level import Level
from raygeo_core.terms.noise import USUAL_PATH_NOISE
from raygeo_core.terms.prices import FALSE_ALARM
from raygeo_core.terms.range import DELAY, Ranges
from raygeo_core.units import length_text

_CORRECTED = "The fit corrects for that."
_TABLE = 2.0
"""A 2D scene counts as a table when the sounds are usually within this many metres of the nodes."""
_TALKER = (0.5, 0.3)
"""The mean and the standard deviation, in metres, of the prior on a talker's height above a table."""
_DELAY_SPREAD = 0.5
"""The standard deviation, in metres, of the prior on an offset that all ranges share."""
_BIAS = float(np.radians(10))
"""The largest standard deviation, in radians, of the prior on each component of the elevations' bias."""
_ECHOING = float(np.radians(2.5))
"""Echoes cause both bias and noise, so less bias is expected where the elevations' noise is under this angle."""
_PACE_SPREAD = 0.0125
"""The standard deviation of the prior on the speed of sound, as a share of the stated speed.

A change of about 7 °C alters the speed that much.
"""
_ODD_PACE_SPREAD = 0.1
"""If the stated speed of sound is assumed wrong, the prior is centred on the speed that the data suggest.

Its standard deviation is then this share of that speed.
"""


def drift(solution: Solution) -> Iterator[Fit]:
    """Proposed fits with a drift for each clock. If a start already has small drifts, it is tried without them."""
    fit, times = solution.fit, elapsed(solution.inputs.measurements)
    if times is None or (arrivals := fit.find(Arrivals)) is None or not len(arrivals.trends):
        return
    if DRIFT in fit.state.blocks:
        if np.ptp(fit.state.blocks[DRIFT]) < 10 * arrivals.noise.deviation:
            steady = fit.state._replace(
                blocks={key: one for key, one in fit.state.blocks.items() if key != DRIFT}
            )
            yield Fit(fit.swapped(arrivals, replace(arrivals, trends=arrivals.trends[:1])).terms, steady)
        return
    if Residuals(fit, arrivals).test(trend_of_each(times[0], len(arrivals.paths))).chance < FALSE_ALARM:
        yield Fit(
            fit.swapped(arrivals, arrivals.drifting(times[0])).terms, fit.state.with_blocks({DRIFT: 0.0})
        )


def drift_note(solution: Solution) -> str:
    used, times = solution.clocks(), elapsed(solution.inputs.measurements)
    assert used is not None and times is not None
    rates = used[1][used[0].noise.nodes, 1] / times[1] / solution.inputs.measurements.speed_of_sound
    return f"The clocks drift apart by up to {1e6 * np.ptp(rates):.0f} ppm. {_CORRECTED}"


def _lengths_in_2d(fit: Fit) -> Measured | None:
    return next((term for term, _ in fit.measured() if term.degree and fit.state.dim == 2), None)


def _with_fresh_lengths(fit: Fit) -> Fit:
    """A copy in which TDoAs and ranges have a raised noise level and no outliers.
    A new effect can then explain the measurements that had been rejected.
    """
    for term, _ in fit.measured():
        if term.degree:
            sigma = np.maximum(term.noise.sigma, 2 * USUAL_PATH_NOISE)
            fit = fit.swapped(term, term.with_noise(sigma=sigma, outliers=term.noise.outliers & False))
    return fit


def _raised(fit: Fit, mean: float) -> Fit:
    """The fit with heights for the sounds, which all start at `mean`.

    If the nodes differ in height, the prior covers all their heights.
    """
    span = float(nodes.values.max()) if (nodes := fit.find(NodeHeights)) else 0.0
    spread, state = HeightSpread.at(
        fit.state, mean, max(0.4, 0.1 * fit.typical_distance, span), fit.typical_distance < _TABLE
    )
    prior = Prior.on(
        MEAN_HEIGHT, span / 2 if span else mean, max(_TALKER[1], 0.2 * fit.typical_distance, span)
    )
    return _with_fresh_lengths(fit.plus(spread, prior, state=state))


def heights(solution: Solution) -> Iterator[Fit]:
    """Proposed fits of a 2D scene with a height for each event, if the residuals or the scene's size suggest it."""
    fit, lengths = solution.fit, _lengths_in_2d(solution.fit)
    if lengths is None or solution.inputs.event_height is not None or MEAN_HEIGHT in fit.state.blocks:
        return
    # With given node heights, it matters whether the sounds are above or below.
    if (nodes := fit.find(NodeHeights)) and nodes.given:
        yield from (
            _raised(fit, mean)
            for mean in (-_TALKER[0], nodes.values.max() / 2, nodes.values.max() + _TALKER[0])
        )
        return
    distances = fit.geometry.distances()
    amount, error = Residuals(fit, lengths).amount(
        (np.hypot(distances, _TALKER[0]) - distances)[None, ..., None]
    )
    possible = fit.typical_distance < _TABLE and amount + 3 * error > 0.25
    if amount > 2 * error or possible or lengths.noise.deviation > 4 * USUAL_PATH_NOISE:
        yield _raised(fit, _TALKER[0])


def raised_at_a_table(solution: Solution) -> bool:
    return (spread := solution.fit.find(HeightSpread)) is not None and spread.at_a_table


def raised_in_a_room(solution: Solution) -> bool:
    return (spread := solution.fit.find(HeightSpread)) is not None and not spread.at_a_table


def heights_note(solution: Solution) -> str:
    fit, found = solution.fit, event_heights(solution.fit.state)
    assert found is not None
    nodes = "the lowest node" if NODE_HEIGHT in fit.state.blocks else "the nodes"
    sentence = (
        f"The sounds were about {length_text(float(found.mean()))} above or below {nodes}. {_CORRECTED}"
    )
    if fit.as_fitted.of_shared(MEAN_HEIGHT) > _TALKER[1] / 2 and raised_at_a_table(solution):
        sentence += (
            " The measurements hardly show that height, so it rests on the usual height of a talker above a table."
            " Give the height (--event-height) or one distance to fix the size better."
        )
    return sentence


def node_heights(solution: Solution) -> Iterator[Fit]:
    """Proposed fits of a 2D scene with a height for each node, if the user gave none."""
    fit, lengths = solution.fit, _lengths_in_2d(solution.fit)
    if lengths is None or NODE_HEIGHT in fit.state.blocks or solution.inputs.event_height is not None:
        return
    count = len(fit.outliers)
    lifts = 0.5 / np.maximum(path_lengths(fit.state, 0.0)[0][:, 0], 0.2 * fit.typical_distance)
    if (residuals := Residuals(fit, lengths)).test(lifts[..., None]).chance < FALSE_ALARM:
        mean_height = fit.state.blocks[MEAN_HEIGHT].item() if MEAN_HEIGHT in fit.state.blocks else 0.0
        rises = np.sqrt(
            np.clip(
                mean_height**2 + residuals.amounts(lifts[..., None]),
                (0.05 * fit.typical_distance) ** 2,
                fit.typical_distance**2,
            )
        )
        state = fit.state.with_blocks({NODE_HEIGHT: mean_height - rises})
        yield _with_fresh_lengths(
            fit.plus(NodeHeights.unknown(count, 0.4 * fit.typical_distance), state=state)
        )


def fits_node_heights(solution: Solution) -> bool:
    return (term := solution.fit.find(NodeHeights)) is not None and not term.given


def node_heights_note(solution: Solution) -> str:
    return (
        "The nodes seem to stand at different heights. The fit corrects for that. Give their heights as z among what "
        "is known, to fix the layout better."
    )


def delay(solution: Solution) -> Iterator[Fit]:
    """A proposed fit in which all ranges share one offset."""
    fit = solution.fit
    if (ranges := fit.find(Ranges)) is None or DELAY in fit.state.blocks:
        return
    if Residuals(fit, ranges).test(np.ones((1, *ranges.metres.shape, 1))).chance < FALSE_ALARM:
        yield fit.plus(Prior.on(DELAY, 0.0, _DELAY_SPREAD), state=fit.state.with_blocks({DELAY: 0.0}))


def delay_note(solution: Solution) -> str:
    metres = solution.fit.state.blocks[DELAY].item()
    return f"All ranges read about {length_text(abs(metres))} too {'long' if metres > 0 else 'short'}. {_CORRECTED}"


def are_flat(measurements: Measurements) -> bool:
    """Whether the arrays seem to be flat.

    A flat array cannot tell up from down and reports only upward DoAs, so the test is that no elevation is negative.
    """
    rises = measurements.doa[measurements.heard & ~measurements.linear[:, None]][:, -1]
    return bool(measurements.dim == 3 and len(rises) >= 24 and rises.min() >= 0)


def with_bias(fit: Fit, spread: float | None = None) -> Fit:
    """The fit with a bias of the elevations as an unknown.

    Flat arrays always start with it, since even a bias that the data hardly show matters.
    """
    echoes = fit.bearings.noise.sigma[-1] / _ECHOING
    spread = spread or _BIAS * min(3 * echoes if fit.find(Level) else echoes**2, 1)
    priors = (Prior.on(block, 0.0, spread) for block in ELEVATION_BIAS)
    return fit.plus(*priors, state=fit.state.with_blocks(dict.fromkeys(ELEVATION_BIAS, 0.0)))


def bias(solution: Solution) -> Iterator[Fit]:
    """A proposed fit with a bias in the elevations of level arrays."""
    fit = solution.fit
    if fit.find(Level) and not fits_bias(solution) and fit.bearings.noise.measured.any():
        flat = 1 - fit.geometry.directions()[..., 2] ** 2
        shapes = np.array([flat**power for power in ELEVATION_BIAS.values()])[..., None] * [0, 1]
        if Residuals(fit, fit.bearings).test(shapes).chance < FALSE_ALARM:
            yield with_bias(fit, _BIAS)


def fits_bias(solution: Solution) -> bool:
    return any(block in solution.fit.state.blocks for block in ELEVATION_BIAS)


def bias_note(solution: Solution) -> str:
    degrees = np.degrees(sum(solution.fit.state.blocks[block].item() for block in ELEVATION_BIAS))
    sentence = (
        f"Low elevations read about {abs(degrees):.0f}° too {'high' if degrees > 0 else 'low'}. {_CORRECTED}"
    )
    return sentence if abs(degrees) > 2 else ""


def with_pace(fit: Fit, pace: float) -> Fit:
    """The fit with the speed of sound as an unknown. The stated speed counts as wrong unless `pace` is close to 1."""
    odd = abs(pace - 1) > 2 * _PACE_SPREAD
    prior = Prior.on(PACE, pace, _ODD_PACE_SPREAD * pace) if odd else Prior.on(PACE, 1.0, _PACE_SPREAD)
    return fit.plus(prior, state=fit.state.with_blocks({PACE: pace}))


def _pace_prior(fit: Fit) -> Prior | None:
    return next((term for term in fit.terms if isinstance(term, Prior) and term.block == PACE), None)


def odd_pace(fit: Fit) -> float | None:
    """The stated speed of sound divided by the fitted one, if the fit assumes that the stated speed is wrong."""
    prior = _pace_prior(fit)
    return fit.state.blocks[PACE].item() if prior and prior.values[0] != 1 else None


def stated_speed(solution: Solution) -> Iterator[Fit]:
    """Proposed fits with the opposite assumption on whether the stated speed of sound is right."""
    fit = solution.fit
    if (prior := _pace_prior(fit)) is None:
        return
    pace = fit.state.blocks[PACE].item()
    if odd_pace(fit) is None:
        if abs(pace - 1) > 2 * _PACE_SPREAD:
            yield fit.swapped(prior, Prior.on(PACE, pace, _ODD_PACE_SPREAD * pace))
    elif abs(np.log(abs(pace))) < 0.5:
        yield (held := fit.swapped(prior, Prior.on(PACE, 1.0, _PACE_SPREAD)))
        flat = solution.inputs.event_height is None and MEAN_HEIGHT not in fit.state.blocks
        # Sounds above the nodes' plane shorten the TDoAs much as a higher speed of sound does, so try that too.
        if pace < 1 and flat and fit.state.dim == 2:
            yield _raised(held, _TALKER[0])


def rejected(solution: Solution) -> Iterator[tuple[Measured, Measured | None]]:
    """Yield each TDoA or range term from which the fit dropped some or all nodes.
    Each item is the term as given, and the term as fitted, which is None if it was dropped whole.
    """
    for given in solution.given:
        if isinstance(given, Measured) and given.degree:
            used = solution.fit.find(type(given))
            if used is None or (given.noise.nodes & ~used.noise.nodes).any():
                yield given, used


def count_rejected(solution: Solution) -> int:
    return len(list(rejected(solution)))
