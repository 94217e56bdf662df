"""Lessons on what a DoA is, and on what DoAs can and cannot tell."""

import numpy as np

from raygeo_core.geometry.alignment import Similarity
from raygeo_core.geometry.rotations import angle_between, direction_angles, from_rotvec
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import STUDIO
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.support import redundancy
from raygeo_core.teaching.lesson import (
    HUES,
    INK,
    N1,
    Exhibit,
    Formula,
    Lesson,
    Options,
    Reveal,
    Slider,
    Symbol,
)
from raygeo_core.types import Progress

_TURN = 40
_MOST_NODES, _MOST_EVENTS = 8, 20
_ROOMS = {"2D": (10, 8), "3D": (10, 8, 3)}


def _facing(yaw: float) -> Scene:
    """The preset scene "A studio" with exact DoAs, and with its first node's yaw set to this many degrees."""
    first, *others = STUDIO.nodes
    return Scene(layout=STUDIO.changed(nodes=[first.changed(angles_deg=[yaw]), *others]))


def _answer_ray(_: Progress) -> Reveal:
    before, after = (
        np.degrees(direction_angles(_facing(yaw).geometry().directions()[0, 0])[0]) for yaw in (0, _TURN)
    )
    return 1 - int(np.sign(round(after - before))), (
        f"The azimuth goes from {before:.0f}° to {after:.0f}°. The ray stays where it is in the room, and the "
        "node turns under it."
    )


RAY = Lesson(
    "doa",
    "A DoA is a ray",
    "A microphone array, or *node*, can tell from which direction a sound came, but not from how far. We call "
    "the sound an *event*, and its direction of arrival a *DoA*. So the event lies somewhere on a half-line, or "
    "*ray*.\n\n"
    "The node measures the DoA as an angle from its own front, the *azimuth*. It does not know where it stands "
    "or which way it faces. RayGeo's job is to find that out for every node, from DoAs alone.",
    (Formula("The DoA", "{d} = {B} ({s} − {n}) / ‖{s} − {n}‖"),),
    (
        Symbol("n", "where the node stands", N1),
        Symbol("s", "where the event is", INK),
        Symbol("B", "the rotation into the node's own axes", HUES[1]),
        Symbol("d", "the DoA, an arrow of length 1", HUES[0]),
    ),
    f"The node turns {_TURN}° counter-clockwise. What happens to the azimuth that it measures?",
    (f"It rises by {_TURN}°", "It stays the same", f"It falls by {_TURN}°"),
    (Slider("Heading of the node", -180, 180, 0, 5, "%d°"),),
    lambda _, yaw: Exhibit(_facing(yaw)),
    _answer_ray,
)


def _largest_change(shift: float, turn: float, scale: float) -> float:
    """The largest change of any DoA, in radians, when the whole studio layout is shifted, turned and scaled."""
    truth = STUDIO.geometry()
    moved = Similarity(scale, from_rotvec(np.radians([turn])), np.array([shift, 0])).apply(truth)
    return float(angle_between(moved.directions(), truth.directions()).max())


def _answer_gauge(_: Progress) -> Reveal:
    changes = [_largest_change(*motion) for motion in ((1, 0, 1), (0, 30, 1), (0, 0, 0.5))]
    return next((index for index, change in enumerate(changes) if change > 1e-7), 3), (
        "The nodes turn with the scene, so each measures exactly what it did before. So DoAs give only "
        "the shape of a scene. To judge an estimate, RayGeo first moves, turns and scales it onto the truth."
    )


GAUGE = Lesson(
    "shape-only",
    "What DoAs cannot tell",
    "Here five nodes hear ten events, and each line is one DoA. Take the whole scene, nodes and events "
    "together, and move it, turn it or shrink it.\n\n"
    "A method that works from DoAs can only find out about a change that some node would notice.",
    (Formula("Every point goes to", "{γ} {R} {x} + {t}"),),
    (
        Symbol("x", "where a point was, seen from the middle", N1),
        Symbol("t", "the move", HUES[0]),
        Symbol("R", "the turn, which turns every node too", HUES[1]),
        Symbol("γ", "the scale", HUES[2]),
    ),
    "Which of these changes the DoAs?",
    ("Moving the scene", "Turning it", "Shrinking it", "None of them"),
    (
        Slider("Move", 0.0, 10.0, 8.5, 0.1, "%.1f m"),
        Slider("Turn", -180, 180, 40, 5, "%d°"),
        Slider("Scale", 0.3, 1.0, 0.7, 0.05, "× %.2f"),
    ),
    lambda *_: Exhibit(Scene(layout=STUDIO).with_measuring(tdoa=False)),
    _answer_gauge,
)


def _show_counts(_: Progress, nodes: int, events: int, space: str) -> Exhibit:
    """The lesson's scene with this many nodes and events.

    They are taken from one fixed layout, so raising a slider adds a point without moving the others.
    """
    layouts = {name: Layout.random(_MOST_NODES, _MOST_EVENTS, room, 1) for name, room in _ROOMS.items()}
    whole = layouts[space]
    scene = Scene(layout=whole.changed(nodes=whole.nodes[:nodes], events=whole.events[:events]))
    return Exhibit(
        scene.with_measuring(tdoa=False).with_estimating(method="auto"),
        {name: layout.model_dump(mode="json") for name, layout in layouts.items()},
    )


def _fewest_events(nodes: int, dim: int) -> int | None:
    return next((events for events in range(2, 200) if redundancy(np.ones((nodes, events)), dim) >= 0), None)


def _answer_counts(_: Progress) -> Reveal:
    needed = _fewest_events(2, 2)
    return 2 if needed is None else int(needed > 5), (
        "With two nodes in 2D, each new event brings two angles and two unknowns, so the angles never catch up. "
        f"Three nodes need {_fewest_events(3, 2)} events. In 3D, two nodes need {_fewest_events(2, 3)}."
    )


COUNTS = Lesson(
    "how-many",
    "How many it takes",
    "There must be at least as many measured angles as unknowns. In 2D, a DoA is one angle. A node has three "
    "unknowns (x, y and heading), and an event has two. Four unknowns drop out, because DoAs cannot tell the "
    "move in x and y, the turn or the scale.\n\n"
    "The picture shows a layout that fits the DoAs. Nodes are named n1, n2 and so on, "
    "and events e1, e2. Hollow marks are the truth.",
    (
        Formula("In 2D", "{N}·{S} ≥ 3{N} + 2{S} − 4"),
        Formula("In 3D (2 angles per DoA, 6 unknowns per node)", "2{N}·{S} ≥ 6{N} + 3{S} − 7"),
    ),
    (Symbol("N", "the number of nodes", HUES[0]), Symbol("S", "the number of events", HUES[2])),
    "How many events do two nodes need in 2D?",
    ("Five will do", "Dozens", "No number is enough"),
    (
        Slider("Nodes", 2, _MOST_NODES, 4, 1),
        Slider("Events", 2, _MOST_EVENTS, 8, 1),
        Options("Space", tuple(_ROOMS), "2D"),
    ),
    _show_counts,
    _answer_counts,
)
