"""Aligning a DoA-only solution with the user's known values, by trying each candidate scale and the mirror image."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raygeo_core.calibration.anchoring.carrier import HOPELESS, Carrier, Laid
from raygeo_core.calibration.anchoring.frame import scaled
from raygeo_core.calibration.anchoring.scale_sources import Scale, scales
from raygeo_core.calibration.model.fit import Fit
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.search.trace import mirrored_steps
from raygeo_core.solver.gauge import centre_and_size
from raygeo_core.solver.state import State
from raygeo_core.terms.arrival import Arrivals
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.catalogue import terms_of
from raygeo_core.terms.kinds import Measured, Stated
from raygeo_core.terms.known_position import KnownPositions
from raygeo_core.terms.noise import ASSUMED_NOISE, student
from raygeo_core.terms.prices import RIVAL_MARGIN, Price
from raygeo_core.types import Array

_OTHER_UNIT = 0.2
"""Ranges are not used if the scale that they give differs from the tapes' or the survey's by more than this share."""
_CEILING = 1.8
"""Nodes that face down from above the sounds are taken to hang from a ceiling if they are over this many metres high,
or if nearly all sounds are above z = 0.
"""
_USUAL_SIZE = 3.0
"""If nothing gives a shape a scale, it is laid out with its points about this many metres from their middle."""


class _Variances(NamedTuple):
    """The variances of a shape's points and headings, each summed over the axes."""

    points: Array
    """(N+S,): the variance of each point, in the square of the shape's unit."""
    turns: Array
    """(N,): the variance of each node's heading, in rad²."""

    @classmethod
    def of(cls, shape: Fit) -> _Variances:
        nodes, events, turns = (np.trace(one, axis1=1, axis2=2) for one in shape.errors.covariances())
        widening = (student(3.0, shape.redundancy + 3) / 3.0) ** 2
        return cls(widening * np.concatenate([nodes, events]), widening * np.minimum(turns, 1))

    def deviations(self, terms: Sequence[Stated], scale: float) -> Array:
        """(M,): the standard deviation of each known value's residual, with the solution's own error at `scale`."""
        variances = [
            term.deviations**2
            + term.slack**2
            + (scale**2 * self.points if term.degree else self.turns)[term.points].sum(axis=1)
            for term in terms
        ]
        return np.sqrt(np.concatenate(variances))


class _Placement(NamedTuple):
    cost: float
    """The placement's cost, including the price of its handedness."""
    laid: Laid
    carrier: Carrier
    mirrored: bool
    handed: bool
    upside_down: bool


def _upside_down(state: State, image: State, facing: Array) -> bool:
    """Whether the nodes face down or lean far over, while those of the mirror image all stand upright."""
    if state.dim == 2 or not facing.any():
        return False
    ups, heights = state.rotations[0, facing, 2, 2], state.nodes[0, facing, 2]
    lowest, usual = np.quantile(state.events[0, :, 2], [0.05, 0.5])
    hanging = ups.max() < -0.7 and heights.min() > usual and (lowest > 0 or heights.min() > _CEILING)
    return bool(image.rotations[0, facing, 2, 2].min() > 0.7 and ups.mean() < 0.5 and not hanging)


def _placements(
    fit: Fit,
    terms: Sequence[Stated],
    variances: _Variances,
    scale: Scale | None,
    measured_scale: float | None,
    bound: float,
) -> Iterator[_Placement]:
    """Yield the alignments of a DoA-only solution with the known values, at one candidate scale.
    The mirror image is skipped if it fits those values equally well, unless there are no DoAs or it stands upright.
    """
    factor = scale.factor if scale else _USUAL_SIZE / centre_and_size(fit.state)[1]
    state = scaled(fit.state._replace(blocks={}), factor)
    deviations, size = variances.deviations(terms, factor), centre_and_size(state)[1]
    terms = [term.without(*scale.doubted) if scale else term for term in terms]
    measured_size = measured_scale and size * measured_scale / factor
    for scalable in (not scale or scale.stated, False):
        carrier = Carrier(terms, deviations, size, scalable, measured_size)
        found = carrier.carry(state, bound)
        given, image = found[False][0], found[True][0]
        if scale or all(0.01 < centre_and_size(one.states[0])[1] / size < 100 for one in (given, image)):
            break  # otherwise the free scale ran off to zero or infinity, so try again with it fixed
    handed = abs(image.cost - given.cost) > Price.CLOCKWISE
    turned = carrier.fixed_axes(given)[0][-1] and _upside_down(given.states[0], image.states[0], fit.facing)
    turned &= not handed
    for laid in found[False]:
        yield _Placement(laid.cost + Price.UPSIDE_DOWN * turned, laid, carrier, False, handed, bool(turned))
    price = Price.CLOCKWISE * fit.bearings.noise.measured.any()
    if turned or not price or abs(image.cost - given.cost) > 0.1:
        yield from (_Placement(laid.cost + price, laid, carrier, True, handed, False) for laid in found[True])


def _solution(shape: Solution, terms: Sequence[Stated], placement: _Placement) -> Solution:
    """The `Solution` for one placement of a shape. Its fit has only the DoAs and the stated terms."""
    laid, fit = placement.laid, shape.fit
    (axes, size_error), size = placement.carrier.fixed_axes(laid), centre_and_size(laid.states[0])[1]
    distinct: list[State] = []
    for end in laid.states:
        if all(np.abs(end.points - one.points)[..., axes].max(initial=0) > 0.2 * size for one in distinct):
            distinct.append(end)
    masks = np.split(~laid.kept, np.cumsum([len(term.labels) for term in terms])[:-1])
    kept = [
        term.loosened(laid.slop, laid.spare)
        if laid.slop and isinstance(term, KnownPositions)
        else term.without(*term.labels[mask])
        for term, mask in zip(terms, masks, strict=True)
    ]
    solution = replace(
        shape,
        fit=Fit((fit.bearings, *kept), distinct[0], fit.stop),
        handed=placement.handed,
        upside_down=placement.upside_down,
        size_error=size_error,
        twins=tuple(distinct[1:]),
    )
    return _reversed(solution) if placement.mirrored else solution


def _solutions(shape: Solution, terms: Sequence[Stated], measured_scale: float | None) -> list[Solution]:
    """A start for each scale and each handedness, the most promising first.

    If the best alignment assumes no fault, only close rivals are kept. Otherwise all but the hopeless ones are.
    """
    variances, found = _Variances.of(shape.fit), list[_Placement]()
    starts: Sequence[Scale | None] = scales(terms, shape.fit.state, variances.points, measured_scale)
    for scale in starts or [None]:
        bound = min((one.cost for one in found), default=np.inf) + HOPELESS
        found += _placements(shape.fit, terms, variances, scale, measured_scale, bound)
    best, *_ = found = sorted(found, key=lambda one: one.cost)
    plain = not (best.mirrored or best.upside_down or best.laid.overrules)
    limit = best.cost + (RIVAL_MARGIN if plain else HOPELESS)
    alike: dict[tuple[object, ...], _Placement] = {}  # two scales can lead to one placement
    for one in (one for one in found if one.cost <= limit):
        size = round(20 * np.log(centre_and_size(one.laid.states[0])[1]))
        alike.setdefault((one.mirrored, bool(one.laid.slop), one.laid.kept.tobytes(), size), one)
    return [_solution(shape, terms, one) for one in alike.values()]


def _reversed(image: Solution) -> Solution:
    """Complete a solution whose state is the mirror image, by mirroring its DoAs and its earlier steps to match."""
    bearings = image.fit.bearings
    return replace(
        image,
        fit=image.fit.swapped(bearings, bearings.mirrored()),
        steps=mirrored_steps(image.steps),
        mirrored=image.mirrored ^ image.support.expand_nodes(bearings.noise.nodes, False),
        mirror_image=not image.mirror_image,
    )


def laid_on_known(shape: Solution, tdoa_scale: float | None) -> list[Solution]:
    """A shape scaled and moved onto what is known, with every term except the TDoAs. The best solution is first."""
    fit, others = (
        shape.fit,
        [one for one in terms_of(shape.inputs, but=Bearings) if not isinstance(one, Arrivals)],
    )
    if others and fit.redundancy < 3:  # with so few redundant angles, a close fit says nothing of the noise
        vague = fit.bearings.with_noise(sigma=np.maximum(fit.bearings.noise.sigma, ASSUMED_NOISE))
        shape = replace(shape, fit=fit.swapped(fit.bearings, vague))
    stated = [term for term in others if isinstance(term, Stated) and term.testable]
    rest = [term for term in others if term not in stated]
    other_scale = next(filter(None, (term.scale(fit.state) for term in rest)), tdoa_scale)
    if stated:
        solutions = _solutions(shape, stated, other_scale)
    else:
        state = (
            scaled(fit.state._replace(blocks={}), other_scale)
            if other_scale
            else fit.state._replace(blocks={})
        )
        solutions = [replace(shape, fit=Fit((shape.fit.bearings,), state, fit.stop))]
        # Without DoAs, nothing tells the layout from its mirror image.
        if not fit.bearings.noise.measured.any():
            solutions.append(_reversed(replace(shape, fit=Fit((fit.bearings,), state.mirrored()))))

    def joined(one: Solution) -> Solution:
        limit = max(_OTHER_UNIT, 4 * one.size_error)
        fitting = [term for term in rest if abs(np.log(term.scale(one.fit.state) or 1.0)) <= limit]
        terms = sorted((*one.fit.terms, *fitting), key=lambda term: not isinstance(term, Measured))
        return replace(one, fit=replace(one.fit, terms=tuple(terms)))

    return [joined(one) for one in solutions]
