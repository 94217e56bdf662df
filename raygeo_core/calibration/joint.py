"""The second half of `auto`: a shape is carried onto what is known, and refined with every term that agrees."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from raygeo_core.calibration import effects
from raygeo_core.calibration.contradictions import without_contradictions
from raygeo_core.calibration.placement import Placement, carried, scaled
from raygeo_core.calibration.refine import Fit, refine, reined_in
from raygeo_core.calibration.scale import ScaleFit, best_scale, tdoa_fault
from raygeo_core.solver.runs import Observer
from raygeo_core.solver.state import State
from raygeo_core.terms.arrival import PACE, Arrivals, elapsed
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.catalogue import terms_of
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Measured, Modelled, Stated
from raygeo_core.terms.level import Level
from raygeo_core.terms.noise import ASSUMED_NOISE, chi2_margin
from raygeo_core.types import Array

Stages = Callable[[str], Observer | None]
"""Gives the observer of a stage, by its name."""

_VAGUE_SCALE, _ROUGH_SCALE = 0.5, 0.05
"""TDoAs that give the scale no better than the first are not tried. Rejected ones that give it to within
the second still do."""
_EVIDENCE, _DOA_WORSENING = 12.0, 2.5
"""TDoAs are rejected if they raise the DoAs' variance by this factor, beyond a margin of this evidence."""
_MOST_LOST_DOAS, _MOST_OUTLIERS = 0.15, 0.3
"""Or if they turn this share of the DoAs into outliers, or this share of themselves are."""
_OTHER_SIZE = 0.1
"""Ranges that disagree by more than this share with the size that is stated are not used."""
_FEW_SPARE = 3.0
"""With fewer spare angles than this, a close fit says nothing of the noise."""


@dataclass(frozen=True, eq=False)
class Joint:
    """A shape with all that was made of the other inputs. Arrays cover the solved part."""

    fit: Fit
    placement: Placement
    scale_fit: ScaleFit | None = None
    tdoa_fault: str | None = None
    """How the TDoAs contradict the DoAs, as part of a sentence."""
    scale_error: float | None = None
    """Set if the scale is that of `scale_fit` and no part of `fit`: its standard error, as a share."""
    unused: tuple[tuple[Measured, float], ...] = ()
    """Measurements that contradict the stated size, each with the ratio of its size to that one."""

    @property
    def metric(self) -> bool:
        return self.scale_error is not None or (len(self.fit.terms) > 1 and not self.fit.gauge.scale_is_free)

    def clocks(self) -> tuple[Arrivals, Array] | None:
        """The TDoAs in use, and the weights (N,C) of their trends."""
        if arrivals := self.fit.find(Arrivals):
            return arrivals, arrivals.clocks(self.fit.state)
        used = (
            self.scale_fit and self.scale_fit.usable and (self.scale_error is not None or not self.tdoa_fault)
        )
        return (self.scale_fit.arrivals, self.scale_fit.clocks) if self.scale_fit and used else None


def split_terms(inputs: Inputs) -> tuple[Arrivals | None, list[Modelled]]:
    """The TDoAs, which are checked in a stage of their own, and all terms but those and the DoAs."""
    terms = terms_of(inputs, but=Bearings)
    arrivals = next((term for term in terms if isinstance(term, Arrivals)), None)
    return arrivals, [term for term in terms if term is not arrivals]


def event_times(inputs: Inputs) -> Array | None:
    return times[0] if (times := elapsed(inputs.measurements)) else None


def _started(bearings: Bearings, terms: Sequence[Modelled], state: State) -> Fit:
    blur, started = bearings.noise.level * Fit((bearings,), state).reach, []
    for term in terms:
        term, state = term.started(state, blur)
        started.append(term)
    return Fit((bearings, *started), state)


def carry(shape: Fit, others: Sequence[Modelled], scale: ScaleFit | None, *, in_place: bool = False) -> Joint:
    """The shape on the other terms, moved only as a whole. `in_place` says that it is there already."""
    if shape.redundancy < _FEW_SPARE and others:
        shape = shape.swapped(
            shape.bearings,
            shape.bearings.with_noise(sigma=np.maximum(shape.bearings.noise.sigma, ASSUMED_NOISE)),
        )
    placement = Placement(shape.state, tuple(term for term in others if isinstance(term, Stated)))
    if others and not in_place:
        placement = carried(shape, others, scale.scale if scale and scale.usable else None)
    sizes = [(term, term.scale(placement.state) or 1.0) for term in others if isinstance(term, Measured)]
    unused = tuple(one for one in sizes if abs(np.log(one[1])) > max(_OTHER_SIZE, 4 * placement.scale_error))
    measured = [term for term, size in sizes if (term, size) not in unused]
    bearings = shape.bearings.mirrored() if placement.mirrored else shape.bearings
    fit = Fit((bearings, *measured, *placement.terms), placement.state, shape.stop) if others else shape
    return Joint(fit, placement, scale, unused=unused)


def add_tdoas(fit: Fit, scale: ScaleFit, inputs: Inputs, observe: Observer | None = None) -> Fit | str:
    """The fit with the TDoAs of a scale fit to it or, if that cannot be trusted, why not."""
    if scale.scale <= 0 or scale.error > _VAGUE_SCALE:
        return tdoa_fault(scale) or "they hardly depend on it"
    # Whatever else gives the size outranks the TDoAs, whose speed of sound is then free.
    free = len(fit.terms) == 1 or fit.gauge.scale_is_free
    state = scaled(fit.state, scale.scale) if free else fit.state.with_blocks({PACE: scale.scale})
    reach = fit.reach * scale.scale
    arrivals = scale.arrivals.with_noise(
        sigma=np.array([max(scale.noise, fit.noise * reach / 2)]), extent=2 * reach
    )
    joint = refine(fit.plus(arrivals, state=arrivals.timed(state, scale.emissions, scale.clocks)), observe)
    if (t := event_times(inputs)) is not None:
        joint = effects.with_drift(joint, t, observe)
    if inputs.event_height is None and (raised := effects.with_heights(joint, observe)) is not joint:
        joint = raised if t is None else effects.with_drift(raised, t, observe)
    joint = reined_in(joint)

    arrivals, spare = joint.find(Arrivals) or arrivals, fit.bearings.noise.redundancy
    added = max(joint.bearings.noise.redundancy - spare, 1.0)
    allowed = fit.noise**2 * (1 + chi2_margin(_EVIDENCE, spare) / added) * _DOA_WORSENING
    lost = (joint.outliers.sum() - fit.outliers.sum()) / fit.bearings.noise.measured.sum()
    if spare and not effects.presumes_heights(joint) and (joint.noise**2 > allowed or lost > _MOST_LOST_DOAS):
        return "fitting them pulls the geometry away from the DoAs"
    if arrivals.noise.outliers.sum() > _MOST_OUTLIERS * arrivals.noise.measured.sum():
        return "about a third or more of them are far from what it predicts"
    return tdoa_fault(replace(scale, noise=arrivals.noise.level)) or effects.with_plausible_pace(
        joint, inputs.event_height is None, observe
    )


def _with_every_node(fit: Fit, scale: ScaleFit, inputs: Inputs, observe: Observer | None) -> Fit | None:
    """Good TDoAs can look bad beside a rough shape. So those that were dropped get a chance in a joint fit."""
    joint = add_tdoas(fit, scale.of_all, inputs) if scale.of_all else None
    if not isinstance(joint, Fit) or (arrivals := joint.find(Arrivals)) is None:
        return None
    noise = arrivals.noise
    sound = (
        np.max(noise.node_factors) == 1
        and (3 * noise.outliers.sum(axis=1) <= noise.measured.sum(axis=1)).all()
    )
    return joint.solved(observe) if sound and noise.level < scale.noise else None


def join(
    shape: Fit, inputs: Inputs, scale: ScaleFit | None, stages: Stages, *, in_place: bool = False
) -> Joint:
    """`scale` is the TDoAs' fit to the shape."""
    arrivals, others = split_terms(inputs)
    joint = carry(shape, others, scale, in_place=in_place)
    fit = joint.fit
    flat = effects.are_flat(inputs.measurements)
    if others or flat:
        observe = stages("with what is known" if others else "refine")
        fit = _started(fit.bearings, fit.terms[1:], fit.state)
        fit = refine(effects.with_elevation_bias(fit) if flat or fit.find(Level) else fit, observe)
        fit = effects.with_delay(fit, inputs.event_height is None, observe)
        if inputs.event_height is None and arrivals is None:
            fit = effects.with_heights(fit, observe)
        fit = reined_in(without_contradictions(fit, observe))
        scale = best_scale(fit.geometry, arrivals, event_times(inputs), drop=True)
    joint = replace(joint, fit=fit, scale_fit=scale)
    if scale:
        observe = stages("with TDoAs")
        timed = _with_every_node(fit, scale, inputs, observe) or add_tdoas(fit, scale, inputs, observe)
        if isinstance(timed, Fit):
            joint = replace(joint, fit=without_contradictions(timed, observe))
        elif scale.scale > 0 and scale.error < _ROUGH_SCALE and not joint.metric:
            fit = Fit(fit.terms, scaled(fit.state, scale.scale), fit.stop)
            joint = replace(joint, fit=fit, tdoa_fault=timed, scale_error=scale.error)
        else:
            joint = replace(joint, tdoa_fault=timed)
    if not others:
        return joint
    exact = tuple(replace(term, exact=True) if isinstance(term, Stated) else term for term in joint.fit.terms)
    return replace(joint, fit=Fit(exact, joint.fit.state).solved(tolerance=1e-12))
