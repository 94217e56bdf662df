"""Sentences on how to read a calibration: its frame, and what was modelled or left unused."""

from collections.abc import Iterator

import numpy as np

from raygeo_core.calibration.auto.effects import drift_note
from raygeo_core.calibration.auto.hypotheses import HYPOTHESES
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.calibration.request import Request
from raygeo_core.errors import listed
from raygeo_core.measurement.survey import mirror_doubt
from raygeo_core.terms.cone import Cones
from raygeo_core.terms.height import NodeHeights
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.known_heading import KnownHeadings, north_note
from raygeo_core.terms.known_position import KnownPositions
from raygeo_core.terms.level import Level
from raygeo_core.terms.tape import Tapes
from raygeo_core.units import length_text

_USUAL_DISTANCE = (0.05, 150.0)
"""If the sounds' distance from the nodes is outside this range of metres, some length may be in a wrong unit."""
MAY_BE_MIRRORED = (
    "A mirror image cannot be ruled out. If your arrays count azimuths clockwise, this layout is mirrored."
)
_SHAPE_ERROR = (
    "Each ± is the error of the shape, without that of where the whole layout stands or how it is turned."
)


def _free_motions(solution: Solution) -> list[str]:
    basis, dim, turns = (
        solution.fit.gauge.similarity,
        solution.fit.state.dim,
        solution.fit.state.columns.turns,
    )
    axes, strengths, _ = np.linalg.svd(basis[:turns]) if basis.size else (np.eye(turns), np.zeros(0), None)
    turning = int((strengths > 0.1).sum())
    about = "the turn" if dim == 2 else "the turn about z" if abs(axes[-1, 0]) > 0.99 else "one turn"
    shifts = [axis for axis, row in zip("xyz", basis[turns:-1], strict=False) if np.linalg.norm(row) > 0.99]
    free = [about if turning == 1 else "every turn" if turning == 3 else "two turns"] * bool(turning)
    return free + [f"the shift along {listed(shifts)}"] * bool(shifts) + ["the size"] * (not solution.metric)


def frame(request: Request, solution: Solution) -> str:
    """A sentence that tells the user which frame and unit the answer is in, and which motions are still free."""
    origin = request.inputs.known.origin
    return f"{_frame(solution)} {origin.sentence}" if origin else _frame(solution)


def _frame(solution: Solution) -> str:
    fit, names = solution.fit, solution.inputs.measurements.node_names
    first = names[int(np.argmax(fit.facing))]
    unit = "in metres" if solution.metric else "with the farthest two nodes 1 apart"
    if not (fit.find(KnownPositions) or fit.find(KnownHeadings)):
        if fit.find(Level):
            return f"With z up and {first} at the origin, facing +x, {unit}. {_SHAPE_ERROR}"
        return f"In the frame of {first}, {unit}. {_SHAPE_ERROR}"
    if free := _free_motions(solution):
        return (
            f"In your coordinates as far as they are fixed{', in metres' * solution.metric}. Still free: "
            f"{listed(free)}, chosen to bring {first} as near as it can be to the origin, unrotated. {_SHAPE_ERROR}"
        )
    return "In your coordinates, in metres. Nothing is left free."


def _unused(inputs: Inputs, solution: Solution) -> Iterator[str]:
    known, solved, dim = inputs.known, solution.inputs, inputs.measurements.dim
    lost = [node.name for node in known.nodes if node.name not in solved.nodes]
    lost += [event.name for event in known.events if event.name not in solved.events]
    lost += [end for tape in known.tapes for end in (tape.first, tape.second) if solved.point(end) is None]
    if known and not solution.support.determined:
        yield "What is known is not used, since there is no layout to apply it to."
    elif lost:
        yield f"What you gave about {listed(dict.fromkeys(lost))} is not used, because that could not be placed."
    tilts = (angle for node in known.nodes for angle in node.angles_deg[1:])
    used = (term := solution.fit.find(NodeHeights)) is not None and term.given
    raised = known.events if used else (*known.nodes, *known.events)
    heights = (z for item in raised for z in item.position[2:])
    if used:
        yield "The nodes' known heights are allowed for in the paths of the sound."
    if dim == 2 and any(value is not None for value in (*heights, *tilts)):
        whose = "the events' known heights, and" if used else "known heights,"
        yield f"The DoAs are 2D, so {whose} pitches and rolls are not used."
    if dim == 2 and inputs.level:
        yield "The DoAs are 2D, in which every node is level already."
    if inputs.event_height and inputs.measurements.tdoa is None and inputs.measurements.ranges is None:
        yield "The events' height changes nothing without TDoAs or ranges."
    if both := [
        end
        for tape in known.tapes
        for end in (tape.first, tape.second)
        if end in inputs.nodes and end in inputs.events
    ]:
        yield f"In the distances, {both[0]} is taken for the node of that name. Write event:{both[0]} for the event."


def notes(request: Request, solution: Solution) -> Iterator[str]:
    fit, measurements = solution.fit, request.measurements
    yield from request.survey.notes
    yield from _unused(request.inputs, solution)
    if not solution.support.determined:
        return
    held = (one.note(solution) for one in HYPOTHESES if one.note and one.held(solution))
    yield from filter(None, [*held, north_note(fit.state)])
    if solution.scale_fit and len(solution.scale_fit.arrivals.trends) > 1 and solution.clocks():
        yield drift_note(solution)
    if measurements.linear.any() and not fit.find(Cones):
        yield f"{request.method} takes every sound to be on the +y side of a line array. auto allows for both sides."
    if fit.find(Cones) and measurements.dim == 3:
        yield "Nothing shows how a line array is rolled about its own axis, so only that axis is found."
    most = np.inf if fit.find(KnownPositions) else _USUAL_DISTANCE[1] * (10 if fit.find(Tapes) else 1)
    if solution.metric and not _USUAL_DISTANCE[0] <= fit.typical_distance <= most:
        distance = length_text(fit.typical_distance)
        yield (
            f"The sounds are about {distance} from the nodes. "
            "If that is wrong, check the units of the lengths or TDoAs."
        )
    if not solution.handed and fit.bearings.noise.measured.any() and not mirror_doubt(measurements):
        yield MAY_BE_MIRRORED
