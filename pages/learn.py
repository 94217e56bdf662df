"""Learn: how does the method work, step by step?"""

import streamlit as st

from pages.controls.share import share_controls
from pages.session import notes, state
from pages.views import challenge, lesson, shell
from raygeo_core.io.scene_files import scene_token
from raygeo_core.scenes.scene import Scene
from raygeo_core.teaching.course import CHALLENGES, LESSONS
from raygeo_core.teaching.lesson import Lesson

STEPS = (*LESSONS, *CHALLENGES)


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


def teach(number: int, step: Lesson) -> None:
    left, right = st.columns([42, 58], gap="medium")
    with left:
        st.subheader(f"{number + 1}\\. {step.title}")
        guess = lesson.predict(number, step)
        outcome, footer = st.container(), st.container(horizontal=True)
        with st.container():  # progress shows here, where it moves no knob from under the hand
            shown = lesson.exhibit(number, step)
    with right:
        lesson.figure(number, step, shown, locked=guess is None)
    with footer:
        ways_on(number, shown.scene)
    if guess:
        with outcome:
            lesson.tell(number, step, guess)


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
