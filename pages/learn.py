"""Learn: how does the method work, step by step?"""

from typing import Any

import streamlit as st

from pages.controls.share import share_controls
from pages.session import notes, state
from pages.session.work import compute
from pages.views import challenge, components, shell
from raygeo_core.io.scene_files import scene_token
from raygeo_core.scenes.scene import Scene
from raygeo_core.teaching.course import CHALLENGES, LESSONS
from raygeo_core.teaching.lesson import Lesson, Options

STEPS = (*LESSONS, *CHALLENGES)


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


def contents(number: int) -> None:
    """The lessons and the challenges, numbered through. One of them all is chosen."""

    def entry(step: int) -> str:
        title = STEPS[step].title
        return f"{step + 1}\\. {title}{' ✓' if title in challenge.solved() else ''}"

    share_controls()
    for title, steps in (("Lessons", range(len(LESSONS))), ("Challenges", range(len(LESSONS), len(STEPS)))):
        notes.section(title)
        state.tied(
            st.radio,
            title,
            title,
            number if number in steps else None,
            lambda step: state.keep("lesson", step),
            options=steps,
            format_func=entry,
            label_visibility="collapsed",
        )


def ways_on(number: int, scene: Scene) -> None:
    onward = "Next lesson" if number + 1 < len(LESSONS) else "Next challenge"
    for label, other in (("Back", number - 1), (onward, number + 1)):
        if other in range(len(STEPS)):
            st.button(label, on_click=state.keep, args=("lesson", other))
    st.link_button(
        "Open on Explore",
        f"./?scene={scene_token(scene)}",
        help="In a new tab, so that your own scene stays.",
    )


def teach(number: int, lesson: Lesson) -> None:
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
                "exhibit",
                (number, values),
                lambda progress: lesson.show(progress, *values),
                "Computing",
                shared=True,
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
        ways_on(number, exhibit.scene)
    if guess:
        with outcome:
            right_guess, reason = compute(
                "answer", number, lesson.answer, "Working out the answer", shared=True
            )
            answer = lesson.guesses[right_guess]
            if guess == answer:
                notes.note(reason, "good", "Right")
            else:
                notes.note(f"the answer is “{answer}”. {reason}", "doubtful", "Not quite")


def page() -> None:
    number = state.kept("lesson", 0)
    step = STEPS[number]
    if isinstance(step, Lesson):
        with st.sidebar:
            contents(number)
        teach(number, step)
        return
    st.subheader(f"{number + 1}\\. {step.title}")
    scene = challenge.work_on(step)
    with st.container(horizontal=True):
        challenge.helpers(step)
        ways_on(number, scene)
    with st.sidebar:  # last, since it ticks what has just been solved
        contents(number)


shell.show(page)
