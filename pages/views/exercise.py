"""An exercise on screen, whether it is a challenge or a step of a lecture: its locks and its checklist."""

import streamlit as st

from pages.session import lectures, notes, state
from pages.session.work import compute
from pages.views import components
from pages.views.results import is_quick
from raygeo_core.lectures.goals import Check, browser_rules, checklist
from raygeo_core.lectures.lecture import Part, Step
from raygeo_core.teaching.challenge import Attempt, Challenge
from raygeo_core.teaching.course import COURSE


def challenge() -> Challenge | None:
    """The challenge that the scene on screen is an attempt at, if any."""
    found = COURSE.get(state.view().challenge or "")
    return found if isinstance(found, Challenge) else None


def current() -> Step | None:
    """The step whose locks and goals apply now, if any.

    A lecture's step applies only in presentation mode, so that the teacher can edit its scene freely outside it.
    """
    if attempted := challenge():
        return attempted.step
    return lectures.step_on_screen() if state.presenting() else None


def may_change(part: Part | None = None) -> bool:
    """Whether the user may change a part of the scene now. Without a part, whether everything may change."""
    step = current()
    return step is None or step.free is None or part in step.free


def locked_points() -> list[str]:
    """The kinds of point that the editor of the truth must not let the user move."""
    kinds: tuple[Part, ...] = ("nodes", "events")
    return [kind for kind in kinds if not may_change(kind)]


def title_of_truth() -> str:
    free = [kind for kind in ("nodes", "events") if kind not in locked_points()]
    return ["The truth", f"The truth: drag the {''.join(free)}", "The truth: drag anything"][len(free)]


def subject() -> str:
    """The editor's `subject`. It differs for each step of a lecture, so that Undo cannot cross between steps."""
    return f"step {state.view().slide}" if state.screen().reason == "lecture" else ""


def is_on() -> bool:
    """Whether a challenge or an exercise is on screen. Its checklist is then shown instead of the verdict."""
    step = current()
    return challenge() is not None or (step is not None and step.is_exercise)


def attempt_at(attempted: Challenge) -> Attempt:
    scene = state.scene()
    return compute(
        "challenge",
        (attempted.name, scene),
        lambda progress: attempted.attempt(scene, progress),
        "Checking",
        shared=scene == attempted.first,
    )


def show_checks(step: Step, checks: list[Check], truth_editor: str, start_editor: str) -> None:
    """Draw the checklist. The browser updates it live while a point is dragged in `truth_editor` or `start_editor`."""
    given, scene = (
        one.with_measuring(sound=None).model_dump(mode="json") for one in (step.scene, state.scene())
    )
    components.checklist(
        {
            "checks": [check._asdict() for check in checks],
            "rules": browser_rules(step),
            "given": given,
            "scene": scene,
            "editors": {"truth": truth_editor, "start": start_editor},
        }
    )


def explore_checklist() -> None:
    step, scene, attempted = current(), state.scene(), challenge()
    assert step
    if attempted:
        checks = attempt_at(attempted).checks
    else:
        quick = not step.goals.outcome or (is_quick(scene) and scene.measuring.source != "room")
        checks = compute(
            "checklist", (step, scene), lambda _: checklist(step, scene), "Checking", light=quick
        )
    show_checks(step, checks, "editor", "start-editor")


def challenge_line() -> None:
    """On the Explore page, say which challenge is being attempted, and draw a button that leaves it."""
    attempted = challenge()
    assert attempted
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="introduction"):
        notes.small(f"This scene is an attempt at the challenge “{attempted.title}”.")
        st.button("Explore it freely", type="tertiary", on_click=state.look, kwargs={"challenge": None})
