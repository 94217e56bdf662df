"""Which nodes and events are to blame for a run's end, with a clause that says how."""

from typing import NamedTuple

import numpy as np

from raygeo_core.analysis.outcome.mechanism import Mechanism
from raygeo_core.analysis.outcome.names import CLAUSES
from raygeo_core.analysis.outcome.rules import MOST_NAMED, MOVED, TURNED
from raygeo_core.calibration.request import Request
from raygeo_core.errors import listed
from raygeo_core.geometry.alignment import fit_majority, placed, spread
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import rotation_distance
from raygeo_core.search.symptoms import on_nodes, runaways
from raygeo_core.solver.state import State
from raygeo_core.types import Mask

Pair = tuple[int, int]
"""A node and an event, by index."""

_LIKE_AN_IMAGE = 0.6
"""A node or a layout counts as mirrored if its distance from the truth's mirror image is under this share of its
distance from the truth.
"""


class Culprits(NamedTuple):
    clause: str = ""
    nodes: tuple[int, ...] = ()
    events: tuple[int, ...] = ()
    pairs: tuple[Pair, ...] = ()
    """The indices (node, event) for each event that sits on a node."""


def pairs_of(mask: Mask) -> tuple[Pair, ...]:
    return tuple((int(node), int(event)) for node, event in np.argwhere(mask))


def singular_points(request: Request, state: State, mechanism: Mechanism) -> Culprits:
    """The events that sit on nodes, or the points that ran away. For any other mechanism the result is empty.
    `state` holds only the solved nodes and events, but the indices returned refer to all of them.
    """
    if mechanism not in (Mechanism.EVENT_ON_NODE, Mechanism.RUNAWAY):
        return Culprits()
    directions, support = request.method_record.objective(request.directions), request.support
    node_names, event_names = request.measurements.node_names, request.measurements.event_names
    if mechanism == Mechanism.EVENT_ON_NODE:
        pairs = pairs_of(support.expand_pairs(on_nodes(directions, state)[0], False))
        clauses = (CLAUSES["sits"].format(event=event_names[j], node=node_names[i]) for i, j in pairs)
        nodes, events = (tuple(dict.fromkeys(side)) for side in zip(*pairs, strict=True))
        return Culprits(listed(clauses, MOST_NAMED), nodes, events, pairs)
    gone = np.flatnonzero([*support.nodes, *support.events])[runaways(directions, state)[0]].tolist()
    count, names = len(node_names), [*node_names, *event_names]
    clause = CLAUSES["ran"].format(points=listed((names[k] for k in gone), MOST_NAMED))
    return Culprits(clause, tuple(k for k in gone if k < count), tuple(k - count for k in gone if k >= count))


def _misfit(geometry: Geometry, reference: Geometry) -> float:
    moved = fit_majority(geometry, reference).points(geometry.points)
    return float(np.nanmedian(np.linalg.norm(moved - reference.points, axis=1)) / spread(reference.points))


def _is_mirror_image(geometry: Geometry, reference: Geometry) -> bool:
    flip = np.diag([-1.0, 1, 1][: geometry.dim])
    image = Geometry._trusted(geometry.nodes @ flip, flip @ geometry.rotations @ flip, geometry.events @ flip)
    return _misfit(image, reference) < _LIKE_AN_IMAGE * _misfit(geometry, reference) - 0.02


def node_faults(geometry: Geometry, reference: Geometry, names: tuple[str, ...]) -> dict[int, str]:
    """For each node that is far off, a clause such as "n3 faces 174° the wrong way", the worst first."""
    aligned = fit_majority(geometry, reference).apply(geometry)
    turns = np.nan_to_num(rotation_distance(aligned.rotations, reference.rotations))
    shifts = np.nan_to_num(np.linalg.norm(aligned.nodes - reference.nodes, axis=1)) / spread(reference.points)

    # The plane that fits the events best acts as a mirror, since the events look much alike from either side of it.
    events = reference.events[placed(reference.events)]
    images = np.full(len(names), np.inf)
    if len(events) > geometry.dim:
        normal = np.linalg.svd(events - events.mean(axis=0), full_matrices=False)[2][-1]
        across = reference.nodes - 2 * np.outer((reference.nodes - events.mean(axis=0)) @ normal, normal)
        images = np.linalg.norm(aligned.nodes - across, axis=1) / spread(reference.points)

    clauses = {}
    for node in np.argsort(-(turns / TURNED + np.minimum(shifts, 2) / MOVED).round(3), kind="stable"):
        parts = [CLAUSES["turned"].format(degrees=f"{np.degrees(turns[node]):.0f}")] * bool(
            turns[node] > TURNED
        )
        if shifts[node] > MOVED:
            mirrored = images[node] < _LIKE_AN_IMAGE * shifts[node]
            parts.append(CLAUSES["mirrored" if mirrored else "moved"])
        if parts:
            clauses[int(node)] = f"{names[node]} {' and '.join(parts)}"
    return clauses


def worst_node(geometry: Geometry, reference: Geometry, names: tuple[str, ...]) -> Culprits:
    """The node that is furthest from its true pose, if any is far off."""
    if not (faults := node_faults(geometry, reference, names)):
        return Culprits()
    node, clause = next(iter(faults.items()))
    if 2 * len(faults) > len(names) and _is_mirror_image(geometry, reference):
        clause = f"the layout is close to a mirror image, and {clause}"
    return Culprits(clause, (node,))
