"""Scenes to begin from. Only their inputs are stored: what they show is computed each time."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.reverberation import IMPROVED, PAPERS_ROOM
from raygeo_core.scenes.scene import Estimating, Measuring, Scene


def floor_plan(
    room: Sequence[float], nodes: Sequence[Sequence[float]], events: Sequence[Sequence[float]]
) -> Layout:
    """A 2D layout from rows of x, y and yaw in degrees, and rows of x and y."""
    poses = np.array(nodes, dtype=float)
    return Layout.of(Geometry.from_angles(poses[:, :2], np.radians(poses[:, 2:]), events), room, rounded=True)


@dataclass(frozen=True, eq=False)
class Preset:
    caption: str
    layout: Layout
    measuring: dict[str, Any] = field(default_factory=dict)
    estimating: dict[str, Any] = field(default_factory=dict)
    layout_seed: int = 0
    title: str = ""
    """The preset's name in menus, if that differs from its key. Keys never change, because programs use them."""

    @cached_property
    def _scene(self) -> Scene:
        return Scene(
            layout=self.layout,
            layout_seed=self.layout_seed,
            measuring=Measuring(**PAPERS_ROOM | self.measuring),
            estimating=Estimating(**self.estimating),
        )

    def scene(self) -> Scene:
        return self._scene

    def matches(self, scene: Scene) -> bool:
        """Whether a scene has this preset's layout, method and measurement settings.

        RT60 and the DoA estimator are compared only if the preset simulates a reverberant room.
        """
        own = self._scene
        unused = () if own.measuring.source == "room" else PAPERS_ROOM
        return (scene.layout, scene.estimating.method) == (own.layout, own.estimating.method) and all(
            getattr(scene.measuring, name) == value for name, value in own.measuring if name not in unused
        )


def _random(
    caption: str, nodes: int, events: int, room: Sequence[float], seed: int, **settings: Any
) -> Preset:
    return Preset(caption, Layout.random(nodes, events, room, seed), layout_seed=seed, **settings)


STUDIO = floor_plan(
    (10, 8),
    [(1.2, 1.3, 30), (8.6, 1.1, 150), (9.0, 6.4, -100), (4.4, 7.1, -20), (0.9, 5.4, 80)],
    [
        (3, 3.1),
        (5, 1.6),
        (6.9, 2.9),
        (7.3, 5.2),
        (5.2, 4.3),
        (3.1, 5.6),
        (6.3, 6.6),
        (2, 7),
        (3.1, 0.8),
        (9.1, 3.7),
    ],
)
_CIRCLE = np.radians(np.arange(10, 370, 30))
_TABLE = floor_plan(
    (6, 5),
    [(2.2, 2.2, 10), (3.1, 2.0, 100), (3.8, 2.7, -150), (2.7, 3.0, -60)],
    np.column_stack([3 + 2.3 * np.cos(_CIRCLE), 2.5 + 1.8 * np.sin(_CIRCLE)]).tolist(),
)
_TRIANGLE = floor_plan(
    (10, 8),
    [(1, 1, 20), (9, 1.5, 140), (4.5, 7.2, -70)],
    [(3.2, 2.2), (5, 2), (6.8, 2.6), (5.6, 4.1), (4.5, 5.3), (3.7, 3.8), (4.8, 3.2)],
)
_CORRIDOR = floor_plan(
    (10, 8),
    [(1.5, 2.6, 40), (7, 0.9, 120), (8.8, 7.1, -130), (3.2, 5.6, -50)],
    [(x, 4) for x in (1, 2.2, 3.3, 4.6, 5.5, 6.8, 7.9, 9)],
)
_FLAT_ARRAYS = Layout.of(
    Geometry.from_angles(
        [(1.6, 1.5, 0.75), (4.4, 1.4, 0.75), (4.5, 3.5, 0.75), (1.5, 3.6, 0.75)],
        np.radians([(20, 0, 0), (130, 0, 0), (-110, 0, 0), (-35, 0, 0)]),
        np.column_stack(
            [3 + 2.4 * np.cos(_CIRCLE), 2.5 + 2 * np.sin(_CIRCLE), np.resize([1.6, 1.3, 1.7], 12)]
        ),
    ),
    (6, 5, 2.8),
    rounded=True,
)
_NOISY = {"source": "noise"}

FAILURES = {
    "An ml minimum that ray escapes": _random(
        "ml often stops in a local minimum here. Continue from it with ray, and the run reaches the truth.",
        5,
        10,
        (10, 10, 3),
        4,
        estimating={"method": "ml", "seed": 8},
        title="Angles trapped, rays free",
    ),
    "A ray local minimum": _random(
        "Even ray can get stuck. Here it shrinks the scene onto the bound λ, and one node faces the wrong way.",
        5,
        10,
        (10, 10, 3),
        9,
        estimating={"method": "ray", "seed": 1},
        title="A node facing the wrong way",
    ),
    "A ray minimum in the plane": _random(
        "With this few events, the ray cost has a second valley. Drag the nodes to feel the ridge between the valleys.",
        6,
        7,
        (10, 8),
        11,
        estimating={"method": "ray", "seed": 1},
        title="A second valley",
    ),
    "Front and back (Eq. 8)": Preset(
        "Eq. 8 fits lines, which have no front or back. A node that is turned by 180° therefore fits just as well.",
        STUDIO,
        estimating={"method": "schmalenstroeer2011"},
    ),
    "A collapse": Preset(
        "Eq. 10 weights each miss by its distance. With any noise, it is lowest when the scene shrinks to a point.",
        STUDIO,
        _NOISY,
        {"method": "jacob2013"},
    ),
    "The three-node twin": Preset(
        "Three nodes in 2D, with the events between them: two different layouts fit the DoAs exactly.",
        _TRIANGLE,
        {"tdoa": False},
        {"method": "ray", "seed": 1},
    ),
    "Events on a line": Preset(
        "With all events on one line, a whole family of layouts fits exactly. The start decides which one is found.",
        _CORRIDOR,
        {"tdoa": False},
        {"method": "ray"},
    ),
}

PRESETS = {
    "A studio": Preset(
        "Five nodes around ten events, with a little noise.", STUDIO, {**_NOISY, "doa_noise_deg": 1}
    ),
    "The paper's room, in 3D": _random("Exact DoAs in 10 × 10 × 3 m.", 5, 10, (10, 10, 3), 1),
    "A meeting table": Preset(
        "Nodes close together, and talkers around them.", _TABLE, {**_NOISY, "doa_noise_deg": 1}
    ),
    "A reverberant room": Preset(
        "Echoes mislead the paper's textbook SRP-PHAT. Change the RT60, or try RayGeo's DoA estimator.",
        STUDIO,
        {"source": "room"},
    ),
    "Flat arrays on a table": Preset(
        "Echoes make flat arrays hear talkers too high up. A fit tilts the arrays unless it knows that they are level.",
        _FLAT_ARRAYS,
        {"source": "room", "array": "ring", "signal": "speech", "rt60_s": 0.4, **IMPROVED},
        {"method": "auto", "level": True},
        title="Flat arrays among echoes",
    ),
    "Outliers": _random(
        "A tenth of the DoAs point in random directions. Switch the method to auto.",
        6,
        20,
        (10, 8),
        2,
        measuring={**_NOISY, "outliers_percent": 10},
    ),
    "A large hall": _random("Twelve nodes and sixty events.", 12, 60, (30, 20), 0, measuring=_NOISY),
    "Too few events": _random("In 2D, three events are too few for any number of nodes.", 4, 3, (10, 8), 0),
    **{name: FAILURES[name] for name in ("A ray local minimum", "The three-node twin")},
}

WORKING, FAILING = "Scenes that work", "Scenes that fail"
_FAILED = {**FAILURES, **{name: PRESETS[name] for name in ("Outliers", "Too few events")}}
GROUPS = {
    WORKING: {name: preset for name, preset in PRESETS.items() if name not in _FAILED},
    FAILING: _FAILED,
}
"""The presets in their groups, as all menus list them. Each preset occurs once."""
SCENES = {name: preset for group in GROUPS.values() for name, preset in group.items()}


def scene_title(name: str) -> str:
    return SCENES[name].title or name


def matching(presets: dict[str, Preset], scene: Scene) -> str | None:
    """The name of the preset that the scene still equals, if any."""
    return next((name for name, preset in presets.items() if preset.matches(scene)), None)


def default_scene() -> Scene:
    return next(iter(PRESETS.values())).scene()
