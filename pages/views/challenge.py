"""One challenge of Learn: its task, the floor plan to work on, and the checks."""

from html import escape

import streamlit as st

from pages.session import course, notes, state
from pages.session.work import compute, guarded
from pages.views import components
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.scene import Scene
from raygeo_core.teaching.challenge import Challenge, Check

_HEIGHT = components.fill(465, 280)


def _checklist(checks: list[Check]) -> None:
    marks = {True: '<li class="met"><b>✓</b>', False: '<li class="unmet"><b>✗</b>'}
    items = "".join(f"{marks[check.met]} {escape(check.text)}</li>" for check in checks)
    st.html(f"<style>{components.asset('learn/checks.css')}</style>")
    st.html(f'<ul class="raygeo-checks" role="status">{items}</ul>')


def _layout(challenge: Challenge) -> Layout:
    scene = state.scene()
    return (scene.estimating.given or challenge.first.layout) if challenge.edits_start else scene.layout


def work_on(challenge: Challenge) -> Scene:
    """Returns the scene as the student has made it."""
    layout = _layout(challenge)
    st.markdown(challenge.task)
    left, right = st.columns([42, 58])
    report = st.container()
    with left:
        components.editor(
            layout,
            challenge.editor,
            lambda new: state.set_scene(challenge.scene(new)),
            title="The start" if challenge.edits_start else "The truth",
            height=_HEIGHT,
        )
    with guarded(report), report:
        with st.container():
            attempt = compute(
                "challenge",
                (challenge.title, layout),
                lambda progress: challenge.attempt(layout, progress),
                "Checking",
                shared=layout == challenge.first.layout,
            )
        with left:
            _checklist([*attempt.goals, *attempt.rules])
        with right:
            components.player(attempt.figure, f"{challenge.editor}-result", _HEIGHT)
        if attempt.solved:
            course.tick(challenge.name)
            notes.note(challenge.moral, "good", "Solved")
    return challenge.scene(layout)


def helpers(challenge: Challenge) -> None:
    """The hint, and the way back to the beginning."""
    with st.popover("Hint", icon=":material/lightbulb:"):
        st.markdown(challenge.hint)
    st.button(
        "Start over",
        on_click=state.set_scene,
        args=(challenge.first,),
        disabled=_layout(challenge) == challenge.first.layout,
    )
