"""Lessons on what a DoA is, and on what DoAs can and cannot tell."""

import numpy as np

from raygeo_core.analysis.verdict import judge
from raygeo_core.geometry.alignment import Similarity
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import angle_between, direction_angles, from_rotvec
from raygeo_core.plots.panels import run_panel, still
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import STUDIO
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.support import redundancy, unknowns
from raygeo_core.teaching.lesson import Answer, Exhibit, Lesson, Options, Slider, on_stage
from raygeo_core.types import Progress

_TURN = 40
_WIDE_VIEW = {"low": [-2.0, -1.5, 0.0], "high": [12.0, 9.5, 0.0]}  # metres: room for the studio to move in
_MOST_NODES, _MOST_EVENTS = 8, 20
_ROOMS = {"2D": (10, 8), "3D": (10, 8, 3)}


def _facing(yaw: float) -> tuple[Scene, float]:
    """The studio with its first node turned, and the azimuth at which that hears the first event."""
    first, *others = STUDIO.nodes
    scene = Scene(layout=STUDIO.changed(nodes=[first.changed(angles_deg=[yaw]), *others]))
    return scene, float(np.degrees(direction_angles(scene.geometry().directions()[0, 0])[0]))


def _show_ray(_: Progress, yaw: int) -> Exhibit:
    scene, azimuth = _facing(yaw)
    truth = scene.geometry()
    doa = np.full_like(truth.directions(), np.nan)
    doa[0, 0] = truth.directions()[0, 0]
    sweep = np.radians(yaw + np.linspace(0, azimuth, 40))
    arc = truth.nodes[0] + 0.95 * np.column_stack([np.cos(sweep), np.sin(sweep)])
    line = {"colour": "currentColor", "width": 1.5, "opacity": 0.7}
    path = {"points": [truth.nodes[0].tolist(), *arc.tolist()], **line}
    panel = still(truth, doa=doa, lengths=np.full(doa.shape[:2], 9.0), paths=[path])
    reading = (
        "n1 faces {yaw}° and hears e1 at an azimuth of {azimuth}°. Any point on the ray would sound the same."
    )
    return Exhibit(
        on_stage(scene, panel, truth=False),
        reading.format(yaw=yaw, azimuth=round(azimuth)),
        scene,
        {"name": "ray", "reading": reading, "line": line},
    )


def _answer_ray(_: Progress) -> Answer:
    before, after = _facing(0)[1], _facing(_TURN)[1]
    return 1 - int(np.sign(round(after - before))), (
        f"It goes from {before:.0f}° to {after:.0f}°. The ray stays put in the room, and the node's "
        "frame turns under it."
    )


RAY = Lesson(
    "A DoA is a ray",
    "A microphone array, or *node*, can tell from which direction a sound came, but not from how far. It "
    "measures that direction of arrival (DoA) from its own heading, and it does not know which way it faces.",
    r"d_{ij} = B_i \, \frac{s_j - n_i}{\lVert s_j - n_i \rVert}",
    f"n1 turns {_TURN}° counter-clockwise. What happens to the azimuth it measures?",
    (f"It rises by {_TURN}°", "It stays the same", f"It falls by {_TURN}°"),
    (Slider("Heading of n1", -180, 180, 0, 5, "%d°"),),
    _show_ray,
    _answer_ray,
)


def _transformed(shift: float, turn: float, scale: float) -> tuple[Geometry, float]:
    truth = STUDIO.geometry()
    centre, rotation = truth.points.mean(axis=0), from_rotvec(np.radians([turn]))
    moved = Similarity(scale, rotation, centre - scale * rotation @ centre + (shift, 0)).apply(truth)
    return moved, float(np.degrees(angle_between(moved.directions(), truth.directions()).max()))


def _show_gauge(_: Progress, shift: float, turn: int, scale: float) -> Exhibit:
    moved, change = _transformed(shift, turn, scale)
    scene = Scene(layout=STUDIO).with_measuring(tdoa=False)
    furthest = np.linalg.norm(moved.points - scene.geometry().points, axis=1).max()
    reading = "Points have moved by up to {furthest} m. The largest change in any DoA is {change}°."
    return Exhibit(
        on_stage(scene, still(moved, doa=moved.directions())) | _WIDE_VIEW,
        reading.format(furthest=f"{furthest:.1f}", change=f"{change:.6f}"),
        scene,
        {"name": "gauge", "reading": reading},
    )


def _answer_gauge(_: Progress) -> Answer:
    changes = [_transformed(*motion)[1] for motion in ((1, 0, 1), (0, 30, 1), (0, 0, 0.5))]
    return next((index for index, change in enumerate(changes) if change > 1e-6), 3), (
        f"No DoA changes by more than {max(changes):.6f}°. So DoAs give only the shape, and an estimate has to be "
        "aligned with the truth before its error means anything."
    )


GAUGE = Lesson(
    "What DoAs cannot tell",
    "Take the whole scene, nodes and events together, and move it, turn it or shrink it. An estimator can only "
    "find out about a change that some node would notice.",
    r"x \mapsto \gamma R x + t, \qquad B_i \mapsto B_i R^\mathsf{T}",
    "Which of these changes the DoAs?",
    ("Moving it", "Turning it", "Shrinking it", "None of them"),
    (
        Slider("Move", -2.0, 2.0, 0.0, 0.1, "%.1f m"),
        Slider("Turn", -180, 180, 0, 5, "%d°"),
        Slider("Scale", 0.3, 1.2, 1.0, 0.05, "× %.2f"),
    ),
    _show_gauge,
    _answer_gauge,
)


def _show_counts(progress: Progress, nodes: int, events: int, space: str) -> Exhibit:
    """Each step of a slider adds one node or event, and the others stay where they are."""
    layouts = {name: Layout.random(_MOST_NODES, _MOST_EVENTS, room, 1) for name, room in _ROOMS.items()}
    whole = layouts[space]
    scene = Scene(layout=whole.changed(nodes=whole.nodes[:nodes], events=whole.events[:events]))
    scene = scene.with_measuring(tdoa=False).with_estimating(method="auto")
    result, truth = scene.calibrate(progress=progress), scene.geometry()
    reading = "{angles} angles for {unknowns} unknowns. {verdict}"
    words = {
        "angles": nodes * events * (whole.dim - 1),
        "unknowns": unknowns(nodes, events, whole.dim),
        "verdict": judge(result, truth).sentence,
    }
    plain = {name: layout.model_dump(mode="json") for name, layout in layouts.items()}
    sketch = {"name": "counts", "reading": reading, "layouts": plain}
    return Exhibit(on_stage(scene, run_panel(result, truth)), reading.format(**words), scene, sketch)


def _fewest_events(nodes: int, dim: int) -> int | None:
    return next((events for events in range(2, 200) if redundancy(np.ones((nodes, events)), dim) >= 0), None)


def _answer_counts(_: Progress) -> Answer:
    needed = _fewest_events(2, 2)
    return 2 if needed is None else int(needed > 5), (
        "In 2D any two rays cross, so each new event brings as many unknowns as angles. Three nodes need "
        f"{_fewest_events(3, 2)} events. In 3D two rays can miss, and two nodes need only {_fewest_events(2, 3)}."
    )


COUNTS = Lesson(
    "How many it takes",
    "Each node has an unknown place and heading, and each event an unknown place. Each DoA gives one angle in "
    "2D and two in 3D. There must be at least as many angles as unknowns, less those that DoAs can never tell.",
    r"\begin{aligned} \text{2D:}&& NS &\ge 3N + 2S - 4 \\ \text{3D:}&& 2NS &\ge 6N + 3S - 7 \end{aligned}",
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
