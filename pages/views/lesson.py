"""One lesson of Learn: its question, and a figure that follows its knobs."""

from typing import Any

import streamlit as st

from pages.session import notes, state
from pages.session.work import compute
from pages.views import components
from raygeo_core.plots.style import GREY, PALETTE
from raygeo_core.teaching.lesson import Exhibit, Lesson

_WEB = components.WEB / "learn"
_CHART = "lesson-chart"


def _values(number: int, lesson: Lesson) -> tuple[Any, ...]:
    return state.kept(f"knobs {number}", lesson.first_values)


def predict(number: int, lesson: Lesson) -> str | None:
    """The lesson's text and question. Returns the student's guess, once there is one."""
    st.markdown(lesson.text)
    st.latex(lesson.latex)
    question = f"**Predict:** {lesson.question}"
    return state.choice(st.radio, question, f"guess {number}", None, options=[*lesson.guesses])


def exhibit(number: int, lesson: Lesson) -> Exhibit:
    values = _values(number, lesson)
    return compute(
        "exhibit", (number, values), lambda progress: lesson.show(progress, *values), "Computing", shared=True
    )


def figure(number: int, lesson: Lesson, shown: Exhibit, *, locked: bool) -> None:
    stage = shown.figure if isinstance(shown.figure, dict) else None
    played = stage is not None and "costs" in stage["panels"][0]
    large = state.presenting()
    data = {
        "knobs": [knob._asdict() for knob in lesson.knobs],
        "values": _values(number, lesson),
        "locked": locked,
        "large": large,
        "reading": shown.reading,
        "stage": stage,
        "frame": {"name": "lesson", "height": components.fill(430 if played else 280), "large": large},
        "chart": _CHART,
        "scene": shown.scene.model_dump(mode="json"),
        "sketch": shown.sketch,
        "style": {"palette": PALETTE, "grey": GREY},
    }
    components.mount(
        _WEB / "lesson.js",
        f"lesson-{number}",
        data,
        lambda sent: state.keep(f"knobs {number}", lesson.checked(sent["values"])),
        widget="LessonFigure",
        sheets=(str(_WEB / "lesson.css"),),
    )
    if not isinstance(shown.figure, dict):
        components.chart(shown.figure, _CHART)


def tell(number: int, lesson: Lesson, guess: str) -> None:
    right, reason = compute("answer", number, lesson.answer, "Working out the answer", shared=True)
    if guess == lesson.guesses[right]:
        notes.note(reason, "good", "Right")
    else:
        notes.note(f"the answer is “{lesson.guesses[right]}”. {reason}", "doubtful", "Not quite")
