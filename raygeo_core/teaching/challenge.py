"""A challenge of Learn is an exercise, as in a teacher's lecture, with further checks in Python."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist, pdist

from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.errors import InputError
from raygeo_core.lectures.goals import Check, checklist
from raygeo_core.lectures.lecture import Step
from raygeo_core.lectures.locks import within_locks
from raygeo_core.plots.live import following
from raygeo_core.plots.panels import Panel
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.scene import Scene
from raygeo_core.teaching.lesson import on_storyboard
from raygeo_core.types import Json, Progress, no_progress

_ROUNDING = 1e-9  # metres of slack, so that a distance typed as exactly the minimum passes

Rule = Callable[[Layout, Layout], Check]
"""An extra check in a challenge. Its arguments are the student's layout and the challenge's initial layout."""


class Evidence(NamedTuple):
    """What running a challenge's solvers gives: the checks that depend on the results, and panels that show them."""

    checks: list[Check]
    panels: list[Panel]
    followed: Calibration | None = None
    """The result that the single panel shows, if the browser should update it while a point is dragged."""


class Attempt(NamedTuple):
    checks: list[Check]
    figure: Json | None
    """The picture of the runs, or None if the scene cannot be measured."""

    @property
    def solved(self) -> bool:
        return all(check.met for check in self.checks)


@dataclass(frozen=True)
class Challenge:
    name: str
    """The challenge's name in a link."""
    step: Step
    """The challenge as a step of a lecture, with its title, task, initial scene and locks.
    Its goals are only those that a lecture can express. `rules` and `run` check the others.
    """
    hint: str
    moral: str
    """The lesson to draw from the challenge, which is shown once it is solved."""
    rules: tuple[Rule, ...]
    run: Callable[[Scene, Progress], Evidence]

    @property
    def title(self) -> str:
        return self.step.title

    @property
    def first(self) -> Scene:
        return self.step.scene

    @property
    def edits_start(self) -> bool:
        """Whether the student edits the solver's start, while the truth stays as it is."""
        return self.step.free == ("start",)

    @property
    def editor(self) -> str:
        """The name of this challenge's floor-plan editor. Dragging in it updates only this challenge's picture."""
        return f"editor-{self.name}"

    def edited(self, scene: Scene) -> Layout:
        """The layout that the student edits: the solver's start if `edits_start` is true, and otherwise the truth."""
        return (self.edits_start and scene.estimating.given) or scene.layout

    def scene(self, layout: Layout) -> Scene:
        """The challenge's scene with the student's layout in it."""
        if self.edits_start:
            return self.first.with_estimating(given=layout)
        return self.first.changed(layout=layout)

    def attempt(self, attempt: Scene, progress: Progress = no_progress) -> Attempt:
        listed, scene = checklist(self.step, attempt), within_locks(self.step, attempt)
        try:
            checks, panels, followed = self.run(scene, progress)
            rules = [rule(self.edited(scene), self.first.layout) for rule in self.rules]
        except InputError as error:
            return Attempt(
                [*listed, Check(False, "a scene that can be measured", str(error).rstrip("."))], None
            )
        figure = on_storyboard(scene, *panels)
        if followed:
            figure = following(figure, scene, followed.measurements, self.editor)
        return Attempt([*listed, *checks, *rules], figure)


def as_many_events(layout: Layout, first: Layout) -> Check:
    wanted, found = len(first.events), len(layout.events)
    return Check(found == wanted, f"{wanted} events", "" if found == wanted else f"there are {found}")


def events_apart(metres: float) -> Rule:
    """The rule that each event is at least `metres` from every other event and from every node."""

    def rule(layout: Layout, _: Layout) -> Check:
        truth = layout.geometry()
        least = np.concatenate([pdist(truth.events), cdist(truth.events, truth.nodes).ravel()]).min()
        return Check(
            bool(least >= metres - _ROUNDING), f"each event {metres:g} m or more from every other point"
        )

    return rule


def one_node_moves(layout: Layout, first: Layout) -> Check:
    headings = [[(node.name, node.angles_deg) for node in one.nodes] for one in (layout, first)]
    moved = [node.position for node in layout.nodes if node not in first.nodes]
    kept = headings[0] == headings[1] and layout.events == first.events
    inside = all(0 <= at <= side for place in moved for at, side in zip(place, first.room, strict=False))
    return Check(kept and inside and len(moved) <= 1, "only one node moved, inside the room, and none turned")
