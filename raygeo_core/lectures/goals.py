"""The checklist of an attempt at an exercise: its goals, and the rules that prevent cheating.

`plots/web/lecture/goals.js` repeats these checks in the browser, from `browser_rules`.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from raygeo_core.analysis.bounds import cramer_rao
from raygeo_core.analysis.outcome.judge import ending_of
from raygeo_core.analysis.outcome.names import RIGHT, TRAPS
from raygeo_core.errors import InputError, counted, listed
from raygeo_core.lectures.lecture import Lecture, Step
from raygeo_core.lectures.locks import SETTINGS, broken_locks, within_locks
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.scene import Scene
from raygeo_core.units import length_text

APART = 5e-4
"""Two points coincide when they are nearer than this share of the room's longest side: 5 mm in 10 m."""

_RULES = {
    "locks": "every locked setting as it was given",
    "inside": "every point inside the room",
    "apart": "no two points in one place",
}
_ENDINGS = {
    "right": "this one ends right",
    "trapped": "this one is trapped",
    "neither": "this one is neither right nor trapped",
}


class Check(NamedTuple):
    """One line of a checklist."""

    met: bool
    wanted: str
    """A phrase that can follow the word "Wanted", such as "at most 6 events"."""
    found: str = ""
    """A clause that can follow the word "but", such as "there are 7"."""
    key: str = ""
    """The name of the goal or the rule, if the browser can update this line while a point is dragged."""

    @property
    def reason(self) -> str:
        return f"Wanted {self.wanted}{self.found and f', but {self.found}'}."


def expected_error(scene: Scene) -> float:
    """The Cramér–Rao bound on the nodes' RMSE in metres, from the DoAs alone and with every pair heard.

    If the scene has no such bound, this raises an `InputError` whose message is a clause that says why.
    """
    measuring = scene.measuring
    if measuring.source == "room":
        raise InputError("a reverberant room has no such bound")
    reason = "there are too few DoAs to tell"
    try:
        truth = scene.geometry()
        if truth.distances().min() <= 1e-9 * truth.distances().max():
            reason = "an event is on a node"
        at_one_degree = cramer_rao(truth, np.radians(1)).node_rmse
    except InputError:
        raise InputError(reason) from None
    return at_one_degree * (measuring.doa_noise_deg if measuring.source == "noise" else 0)


def _limit_text(metres: float) -> str:
    return f"{100 * metres:g} cm" if metres < 1 else f"{metres:g} m"


def _wanted(goal: str, value: Any) -> str:
    if goal == "outcome":
        return "a run that ends right" if value == "right" else "a run that is trapped"
    if goal.endswith("_at_most"):
        return f"at most {counted(value, goal.removesuffix('s_at_most'))}"
    return f"an expected error {'under' if 'under' in goal else 'over'} {_limit_text(value)}"


def _error_text(error: float, limit: float, layout: Layout) -> str:
    if length_text(error) == length_text(limit):
        return f"it is just {'under' if error < limit else 'over'} that"
    return f"it is {length_text(error)}" if error <= max(layout.room) else "it is larger than the room"


def _reached(goal: str, value: Any, scene: Scene) -> tuple[bool, str]:
    if goal.endswith("_at_most"):
        count = len(getattr(scene.layout, goal.removesuffix("_at_most")))
        return count <= value, f"there {'is' if count == 1 else 'are'} {count}"
    if goal == "outcome":
        ending, _ = ending_of(scene.calibrate(), scene.geometry())
        kind = "right" if ending == RIGHT else "trapped" if ending in TRAPS else "neither"
        return kind == value, _ENDINGS[kind]
    error = expected_error(scene)
    return error < value if "under" in goal else error > value, _error_text(error, value, scene.layout)


def _goals(step: Step, scene: Scene) -> Iterator[Check]:
    for goal, value in step.goals.asked().items():
        try:
            met, found = _reached(goal, value, scene)
        except InputError as error:
            met, found = False, str(error).removesuffix(".")
        yield Check(met, _wanted(goal, value), found, goal)


def _misplaced(layout: Layout, given: Layout) -> tuple[list[str], list[str]]:
    """The names of the points outside the room, and a phrase for each pair of points that coincide.

    Points that are still where the teacher's layout `given` has them are not held against the student.
    """
    points, kept = (
        [*layout.nodes, *layout.events],
        {(one.name, one.position) for one in (*given.nodes, *given.events)},
    )
    places = np.array([one.position for one in points]).reshape(-1, layout.dim)
    moved = np.array([(one.name, one.position) not in kept for one in points], dtype=bool)
    outside = moved & ((places < 0) | (places > layout.room)).any(axis=1)
    near = np.linalg.norm(places[:, None] - places, axis=2) < APART * max(layout.room)
    pairs = np.argwhere(np.triu(near & (moved[:, None] | moved), 1))
    return (
        [points[k].name for k in np.flatnonzero(outside)],
        [f"{points[first].name} is on {points[second].name}" for first, second in pairs],
    )


def _broken_rules(step: Step, attempt: Scene) -> Iterator[Check]:
    if changes := list(broken_locks(step, attempt)):
        yield Check(False, _RULES["locks"], listed(changes, 4))
    outside, pairs = _misplaced(attempt.layout, step.scene.layout)
    if outside:
        yield Check(False, _RULES["inside"], f"{outside[0]} is outside", "inside")
    if pairs:
        yield Check(False, _RULES["apart"], pairs[0], "apart")


def checklist(step: Step, attempt: Scene) -> list[Check]:
    """One check for each goal of the step, followed by one for each rule that the attempt breaks.

    The goals are judged with every locked setting put back to the teacher's value, so changing one cannot help.
    """
    return [*_goals(step, within_locks(step, attempt)), *_broken_rules(step, attempt)]


def browser_rules(step: Step) -> dict[str, Any]:
    """What `goals.js` needs to judge an attempt: the goals, the unlocked settings and the checklist's wording."""
    goals = step.goals.asked().items()
    return {
        "goals": [{"key": goal, "value": value, "wanted": _wanted(goal, value)} for goal, value in goals],
        "free": step.free,
        "settings": [SETTINGS[part] for part in step.free or ()],
        "rules": _RULES,
        "endings": _ENDINGS,
        "apart": APART,
    }


def flaw(step: Step) -> str:
    """A warning for the teacher about a badly set exercise, or "" if there is none. It reads on from "Step 3"."""
    bounded = any(goal.startswith("expected_error") for goal in step.goals.asked())
    if bounded and step.scene.measuring.source != "noise" and not (step.free is None or "noise" in step.free):
        return "asks for an expected error, but its scene has no plain DoA noise. Give the scene some."
    if all(check.met for check in checklist(step, step.scene)):
        return "is met as it is handed out, with no change. Give it a harder goal."
    return ""


def exercise_warnings(lecture: Lecture) -> list[str]:
    return [f"Step {number} {words}" for number, step in lecture.exercises().items() if (words := flaw(step))]
