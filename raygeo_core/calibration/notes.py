"""Sentences on how to read a calibration: its frame, and what was modelled or left unused."""

from collections.abc import Iterator

import numpy as np

from raygeo_core.calibration.solution import Solution
from raygeo_core.errors import listed
from raygeo_core.terms.arrival import elapsed
from raygeo_core.terms.bearing import ELEVATION_BIAS
from raygeo_core.terms.height import event_heights
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.known_heading import KnownHeadings
from raygeo_core.terms.known_position import KnownPositions
from raygeo_core.terms.level import Level
from raygeo_core.terms.range import DELAY
from raygeo_core.units import length_text

_USUAL_REACH = (0.05, 150.0)
"""Metres from a node to a sound. Beyond these, a length was more likely given in another unit."""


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
    return (
        free
        + [f"the shift along {listed(shifts)}"] * bool(shifts)
        + ["the size"] * (not solution.joint.metric)
    )


def frame(solution: Solution) -> str:
    """Whose coordinates the answer is in, in which unit, and what is still free."""
    fit, names = solution.fit, solution.inputs.measurements.node_names
    first = names[int(np.argmax(fit.bearings.noise.nodes))]
    unit = "in metres" if solution.joint.metric else "with the farthest two nodes 1 apart"
    if not (fit.find(KnownPositions) or fit.find(KnownHeadings)):
        if fit.find(Level):
            return f"With z up and {first} at the origin, facing +x, {unit}."
        return f"In the frame of {first}, {unit}."
    if free := _free_motions(solution):
        return (
            f"In your coordinates as far as they are fixed{', in metres' * solution.joint.metric}. Still free: "
            f"{listed(free)}, chosen to bring {first} as near as it can be to the origin, unrotated."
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
        yield f"What is known of {listed(dict.fromkeys(lost))} is not used, since that could not be placed."
    tilts = (angle for node in known.nodes for angle in node.angles_deg[1:])
    heights = (z for item in (*known.nodes, *known.events) for z in item.position[2:])
    if dim == 2 and any(value is not None for value in (*heights, *tilts)):
        yield "The DoAs are 2D, so known heights, pitches and rolls are not used."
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


def notes(inputs: Inputs, solution: Solution) -> Iterator[str]:
    yield from _unused(inputs, solution)
    if not solution.support.determined:
        return
    fit = solution.fit
    if (heights := event_heights(fit.state)) is not None:
        height = length_text(float(heights.mean()))
        yield f"The sounds were about {height} above or below the nodes, which is allowed for."
    if (
        (clocks := solution.joint.clocks())
        and clocks[1].shape[1] > 1
        and (times := elapsed(solution.inputs.measurements))
    ):
        rates = clocks[1][clocks[0].noise.nodes, 1] / times[1] / inputs.measurements.speed_of_sound
        yield f"The clocks drift apart by up to {1e6 * np.ptp(rates):.0f} ppm, which is allowed for."
    if (
        bias := sum(fit.state.blocks[block].item() for block in ELEVATION_BIAS if block in fit.state.blocks)
    ) and abs(bias) > np.radians(2):
        error = f"{abs(np.degrees(bias)):.0f}° too {'high' if bias > 0 else 'low'}"
        yield f"Low elevations read about {error}, which is allowed for."
    if DELAY in fit.state.blocks:
        delay = fit.state.blocks[DELAY].item()
        error = f"{length_text(abs(delay))} too {'long' if delay > 0 else 'short'}"
        yield f"All ranges read about {error}, which is allowed for."
    if solution.joint.metric and not _USUAL_REACH[0] <= solution.fit.reach <= _USUAL_REACH[1]:
        reach = length_text(solution.fit.reach)
        yield f"The sounds are about {reach} from the nodes. If they were not, check the units of what gave the size."
    if not solution.joint.placement.handed:
        yield "A mirror image cannot be ruled out: if every node's azimuths run the other way, this is one."
