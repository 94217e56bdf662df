"""One challenge of Learn: its task, its checklist, and the floor plan to work on."""

import streamlit as st

from pages.session import course, notes, state
from pages.session.work import guarded
from pages.views import components, exercise
from raygeo_core.scenes.scene import Scene
from raygeo_core.teaching.challenge import Challenge

_HEIGHT = components.fill(340, 280)


def work_on(challenge: Challenge) -> None:
    st.markdown(challenge.step.text)
    checks = st.container(key="checks")
    left, right = st.columns(2)
    with left:
        components.editor(
            challenge.edited(state.scene()),
            challenge.editor,
            lambda new: state.set_scene(challenge.scene(new)),
            title="The start" if challenge.edits_start else "The truth",
            height=_HEIGHT,
            locked=["events"] if challenge.edits_start else exercise.locked_points(),
        )
    with right, guarded():
        with st.container(key="attempting"):
            attempt = exercise.attempt_at(challenge)
        with checks:
            editors = ("", challenge.editor) if challenge.edits_start else (challenge.editor, "")
            exercise.show_checks(challenge.step, attempt.checks, *editors)
        if attempt.figure:
            components.player(attempt.figure, f"{challenge.editor}-result", _HEIGHT, folded=True)
        if attempt.solved:
            course.tick(challenge.name)
            with left:
                notes.note(challenge.moral)


def _take_back(challenge: Challenge, mine: Scene) -> None:
    others = {name: one for name, one in state.screen().aside.attempts.items() if name != challenge.name}
    state.set_screen(state.screen().edited(mine).with_aside(attempts=others))


def helpers(challenge: Challenge) -> None:
    """Draw the hint, and the button that starts the challenge again."""
    with st.popover("Hint", icon=":material/lightbulb:"):
        st.markdown(challenge.hint)
    # A pasted link puts its own attempt on screen, and leaves the user's attempt in `aside.attempts`.
    mine = state.screen().aside.attempts.get(challenge.name)
    if mine and mine not in (challenge.first, state.scene()):
        tip = "The link's attempt is on screen. It replaces yours when you leave this challenge."
        st.button(
            "Back to my attempt",
            icon=":material/undo:",
            on_click=_take_back,
            args=(challenge, mine),
            help=tip,
        )
    st.button(
        "Start over",
        on_click=state.set_scene,
        args=(challenge.first,),
        disabled=state.scene() == challenge.first,
    )
