"""How a pass is presented: in a frame in which most points stand still, with a sentence on the points that move."""

import numpy as np

from raygeo_core.analysis.minima.moments import Moment
from raygeo_core.analysis.minima.passes import Pass
from raygeo_core.analysis.outcome.culprits import node_faults, singular_points
from raygeo_core.analysis.outcome.mechanism import Mechanism, by_symptoms, stopped_at
from raygeo_core.analysis.outcome.names import cost_text
from raygeo_core.calibration.request import Request
from raygeo_core.geometry.alignment import Similarity, fit_majority, fit_similarity, placed, spread
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import angle_between, rotation_distance
from raygeo_core.solver.state import State

_SWING = np.radians(60)
"""A node swings around the events if it travels by more than this angle, as seen from their centre."""
_AMONG = 0.5
"""A node passes between the events if it comes nearer to their centre than this share of their spread."""
_MOVE = 0.25
"""A node that travels less than this share of the scene's spread is not said to move."""
_TURN = np.radians(30)
"""A node that turns by less than this angle is not said to turn."""


def steady_views(way: Pass, reference: Geometry | None = None) -> list[Similarity]:
    """For each layout on a pass, the alignment that keeps most points still when the pass is animated.
    It is fitted to the two thirds of the points that move least from the first layout to the last.
    The last layout is aligned with `reference`, if that is given.
    """
    first, last = way.path[0], way.path[-1]
    target = fit_majority(last, reference).apply(last) if reference else last
    gaps = np.linalg.norm(fit_majority(first, target).points(first.points) - target.points, axis=1)
    still = gaps <= np.nanquantile(gaps, 2 / 3)
    views = []
    for layout in way.path:
        rotation, own, wanted = (
            fit_similarity(layout, target, among=still).rotation,
            layout.points[still],
            target.points[still],
        )
        scale = spread(wanted) / spread(own)
        views.append(Similarity(scale, rotation, wanted.mean(axis=0) - scale * rotation @ own.mean(axis=0)))
    return views


def _journey(frames: list[Geometry], node: int) -> str:
    """What one node does on the way, as a verb phrase."""
    events = np.array([frame.events[placed(frame.events)] for frame in frames])
    places, rotations = (
        np.array([getattr(frame, part)[node] for frame in frames]) for part in ("nodes", "rotations")
    )
    arms = places - events.mean(axis=1)
    radii = np.linalg.norm(arms, axis=1, keepdims=True)
    doings = []
    if angle_between(arms[:-1] / radii[:-1], arms[1:] / radii[1:]).sum() > _SWING:
        among = radii.min() < _AMONG * spread(events[-1])
        doings.append("pass between the events" if among else "swing around the events")
    elif np.linalg.norm(places[-1] - places[0]) > _MOVE * spread(frames[-1].points):
        doings.append("move")
    turn = rotation_distance(rotations[:-1], rotations[1:]).sum()
    if turn > _TURN or not doings:
        doings.append(f"turn by {np.degrees(turn):.0f}°")
    return " and ".join(doings)


def deed(way: Pass, reference: Geometry | None = None) -> Moment:
    """A caption for the top of the pass that says what has to move, as in "n3 has to swing around the events".
    If several nodes move, it prefers the one that is furthest from its pose in `reference`.
    """
    names, top = way.measurements, int(way.costs.argmax())
    frames = [view.apply(layout) for view, layout in zip(steady_views(way), way.path, strict=True)]
    faulty = list(node_faults(frames[0], frames[-1], names.node_names))
    blamed = list(node_faults(way.path[0], reference, names.node_names))[:1] if reference else []
    faulty.sort(key=lambda node: node not in blamed)
    if not faulty:
        event = int(np.nanargmax(np.linalg.norm(frames[0].events - frames[-1].events, axis=1)))
        return Moment(top, f"{names.event_names[event]} has to move the farthest", events=(event,))
    text = f"{names.node_names[faulty[0]]} has to {_journey(frames, faulty[0])}"
    if len(faulty) > 1:
        others = names.node_names[faulty[1]] if len(faulty) == 2 else f"{len(faulty) - 1} other nodes"
        text += f", and {others} must give way"
    return Moment(top, text, nodes=(faulty[0],))


def has_no_climb(way: Pass) -> bool:
    """Whether the cost along the way never rises above that of its start, apart from rounding."""
    return cost_text(way.costs.max()) == "0" or way.barrier <= 1e-6 * way.costs[0]


def climb(way: Pass) -> str:
    """A clause on the height of the pass, as in "the cost rises from 0.024 to 0.040 on the way"."""
    if has_no_climb(way):
        return "the cost is flat or falling all the way"
    start, top = float(way.costs[0]), float(way.costs.max())
    digits = next((n for n in range(3, 8) if cost_text(start, n) != cost_text(top, n)), 8)
    return f"the cost rises from {cost_text(start, digits)} to {cost_text(top, digits)} on the way"


def summit(way: Pass, reference: Geometry | None = None) -> Moment | None:
    """The timeline's marker for the highest cost on the pass, or None if the cost never rises."""
    if has_no_climb(way):
        return None
    top = deed(way, reference)
    if way.saddle is not None:
        return top._replace(text="The saddle")
    request = Request(way.measurements, way.method, lam=way.lam)
    state = State.of(request.support.select(way.path[top.iteration]))
    if by_symptoms(request.directions, stopped_at(state))[0] == Mechanism.EVENT_ON_NODE:
        seen = singular_points(request, state, Mechanism.EVENT_ON_NODE)
        return top._replace(text=f"The top, where {seen.clause}", pairs=seen.pairs)
    return top._replace(text="The top")


def sentence(way: Pass, reference: Geometry | None = None) -> str:
    return f"{deed(way, reference).text}; {climb(way)}."
