"""The hypothesis that one node, or all, report angles too wide or too narrow, as from a wrong focal length."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from raygeo_core.calibration.model.fit import Fit
from raygeo_core.calibration.model.score_tests import Residuals
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.errors import listed
from raygeo_core.terms.gain import Angles, Gain
from raygeo_core.terms.kinds import Prior
from raygeo_core.terms.prices import FALSE_ALARM

_SPREAD = 0.15
"""The standard deviation of the prior on the logarithm of an angular gain.
No gain is tried if the DoA noise, in radians, is over half this number, since a gain could not explain that much.
"""
_MOST_PROPOSALS = 3
"""At most this many gains are tried in one round."""
_CLOSE = 0.7
"""A gain is tried if it would lower χ² by at least this share of what the most promising gain would."""


class Suspect(NamedTuple):
    fall: float
    """How much fitting this gain would lower χ², to first order."""
    chance: float
    """The p-value of `fall`. For a gain of one node it is multiplied by the number of nodes tested."""
    term: Angles
    gain: Gain


def suspects(fit: Fit, factor: float = 1.0) -> list[Suspect]:
    """The gains worth trying, the most promising first: for each law, its likeliest node and all nodes together.
    The falls in χ² are divided by `factor`, to allow for correlated errors.
    """
    found = []
    for term in (term for term in fit.angles if isinstance(term, Angles) and term.noise.redundancy >= 4):
        residuals = Residuals(fit, term, factor)
        taken = np.any([np.zeros_like(term.noise.nodes), *(gain.nodes for gain in term.gains)], axis=0)
        for gain, slopes in term.possible_gains(fit.state):
            if not (nodes := gain.nodes & ~taken).any():
                continue
            pattern = (slopes * nodes[:, None, None])[None]
            each = residuals.test_each(pattern)
            worst = np.arange(len(nodes)) == each.fall.argmax()
            chance = float(each.chance[worst][0] * nodes.sum())
            found.append(Suspect(each.fall.max(), chance, term, gain._replace(nodes=worst & nodes)))
            if nodes.sum() > 1:
                together = residuals.test(pattern)
                found.append(Suspect(together.fall, together.chance, term, gain._replace(nodes=nodes)))
    return sorted(found, key=lambda suspect: -suspect.fall)


def with_gain(fit: Fit, term: Angles, gain: Gain) -> Fit:
    """The fit with the gain as one more unknown, which starts at a factor of 1."""
    fit = fit.swapped(term, replace(term, gains=(*term.gains, gain)))
    return fit.plus(Prior.on(gain.block, 0.0, _SPREAD), state=fit.state.with_blocks({gain.block: 0.0}))


def with_other_laws(fit: Fit) -> Fit:
    """A copy in which the nodes that have a gain error get one under each of the other laws too.
    Laws that fit equally well can bend a layout differently, and the error bars should include that.
    """
    for kind in [type(term) for term in fit.angles if isinstance(term, Angles) and term.gains]:
        term = fit.find(kind)
        assert term is not None
        for (other, _), gain in product(list(term.possible_gains(fit.state)), term.gains):
            if other.law != gain.law and other.nodes[gain.nodes].all():
                fit = with_gain(fit, fit.find(kind) or term, other._replace(nodes=gain.nodes))
    return fit


def proposals(solution: Solution) -> Iterator[Fit]:
    """Proposed fits that each add one suspected gain error.
    Its nodes' outlier flags and all per-node noise levels are reset, so that the gain can explain that misfit.
    """
    found = suspects(solution.fit)[:_MOST_PROPOSALS] if solution.fit.noise < _SPREAD / 2 else []
    for fall, chance, term, gain in found:
        if chance < FALSE_ALARM and fall >= _CLOSE * found[0].fall:
            fresh = term.with_noise(outliers=term.noise.outliers & ~gain.nodes[:, None], node_factors=1.0)
            yield with_gain(solution.fit.swapped(term, fresh), fresh, gain)


def count(solution: Solution) -> int:
    return len(solution.fit.gains)


def note(solution: Solution) -> str:
    fit, names = solution.fit, np.array(solution.inputs.measurements.node_names)
    return " ".join(
        f"{gain.law.fault(listed(names[gain.nodes]), fit.state.blocks[gain.block].item())}. The fit corrects for that. "
        f"Check {gain.law.cause}."
        for gain in fit.gains
    )
