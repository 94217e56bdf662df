"""Learn: how does the method work, step by step?"""

from typing import Any

import streamlit as st

from pages.controls.share import share_controls
from pages.session import notes, state
from pages.session.work import compute
from pages.views import components, shell
from raygeo_core.io.scene_files import scene_token
from raygeo_core.teaching.course import LESSONS
from raygeo_core.teaching.lesson import Lesson, Options


def knobs(number: int, lesson: Lesson, locked: bool) -> list[Any]:
    values = []
    with st.container(horizontal=True, vertical_alignment="top", gap="medium"):
        for knob in lesson.knobs:
            name = f"lesson {number} {knob.label}"
            if isinstance(knob, Options):
                widget: Any = st.segmented_control
                options: dict[str, Any] = {"options": knob.values, "required": True}
            else:
                widget = st.slider
                options = {
                    "min_value": knob.low,
                    "max_value": knob.high,
                    "step": knob.step,
                    "format": knob.shown,
                }
            values.append(state.choice(widget, knob.label, name, knob.first, disabled=locked, **options))
    return values


def page() -> None:
    numbers = range(len(LESSONS))
    with st.sidebar:
        share_controls()
        notes.section("Lessons")
        number = state.choice(
            st.radio,
            "Lesson",
            "lesson",
            0,
            options=numbers,
            format_func=lambda k: f"{k + 1}\\. {LESSONS[k].title}",
            label_visibility="collapsed",
        )
    lesson = LESSONS[number]
    left, right = st.columns([42, 58], gap="medium")
    with left:
        st.subheader(f"{number + 1}\\. {lesson.title}")
        st.markdown(lesson.text)
        st.latex(lesson.latex)
        guess = state.choice(
            st.radio,
            f"**Predict:** {lesson.question}",
            f"guess {number}",
            None,
            options=[*lesson.guesses],
        )
        outcome = st.container()
        footer = st.container(horizontal=True)
    with right:
        values = knobs(number, lesson, guess is None)
        with st.container():
            exhibit = compute(
                "exhibit", (number, values), lambda progress: lesson.show(progress, *values), "Computing"
            )
            notes.note(exhibit.reading if guess else "Make a prediction to unlock the controls.")
        if isinstance(exhibit.figure, dict):
            components.player(
                exhibit.figure,
                "lesson",
                components.fill(420 if "costs" in exhibit.figure["panels"][0] else 280),
            )
        else:
            components.chart(exhibit.figure, "lesson chart")
    with footer:
        for label, other in (("Back", number - 1), ("Next lesson", number + 1)):
            if other in numbers:
                st.button(label, on_click=lambda other=other: state.keep("lesson", other))
        st.link_button(
            "Open on Explore",
            f"./?scene={scene_token(exhibit.scene)}",
            help="In a new tab, so that your own scene stays.",
        )
    if guess:
        with outcome:
            right_guess, reason = compute("answer", number, lesson.answer, "Working out the answer")
            answer = lesson.guesses[right_guess]
            if guess == answer:
                notes.note(reason, "good", "Right")
            else:
                notes.note(f"the answer is “{answer}”. {reason}", "doubtful", "Not quite")


shell.show(page)
