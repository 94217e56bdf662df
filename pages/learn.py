"""Learn: how does the method work, step by step?"""

from typing import Any

import streamlit as st

from pages.controls.share import share_controls
from pages.session import course, lectures, notes, state
from pages.views import challenge, components, lesson, shell
from raygeo_core.io.links import link_query
from raygeo_core.scenes.scene import Scene
from raygeo_core.scenes.screen import Screen
from raygeo_core.scenes.view import View
from raygeo_core.teaching.course import CHALLENGES, COURSE, LESSONS, OPENING
from raygeo_core.teaching.lesson import Article, Lesson

NAMES = list(COURSE)


def numbered(name: str) -> str:
    """A lesson's title with its number. The introductory film comes before lesson 1, and has no number."""
    number, title = NAMES.index(name), COURSE[name].title
    return f"{number}\\. {title}" if number else title


def contents(name: str) -> None:
    """Draw the sidebar's list of lessons and challenges, numbered in one sequence, with `name` selected."""
    share_controls()
    for title, parts in (("Lessons", LESSONS), ("Challenges", CHALLENGES)):
        notes.section(title)
        names = [part.name for part in parts]
        state.tied(
            st.radio,
            title,
            title,
            name if name in names else None,
            course.go_to,
            options=names,
            format_func=lambda one: numbered(one) + (" ✓" if one in course.done() else ""),
            label_visibility="collapsed",
        )
    if course.done():
        st.button("Clear the ticks", type="tertiary", on_click=course.clear_ticks)


def remember_ticks() -> None:
    data = {"done": sorted(course.done()), "names": NAMES}
    components.mount(
        lesson.WEB / "ticks.js", "ticks", data, lambda sent: course.recall(sent["done"]), widget="Ticks"
    )


def ways_on(name: str, scene: Scene | None = None) -> None:
    number = NAMES.index(name)
    onward = "Next lesson" if number + 1 < len(LESSONS) else "Next challenge"
    for label, other in (("Back", number - 1), (onward, number + 1)):
        if other in range(len(NAMES)):
            st.button(label, on_click=course.go_to, args=(NAMES[other],))
    if scene:
        editing: Any = "start" if scene.estimating.start == "given" else "scene"
        view = View(challenge=state.view().challenge, editing=editing)
        st.link_button(
            "Open on Explore",
            f"./?{link_query(Screen(scene, view))}",
            help="Opens in a new tab, so that your own scene stays as it is.",
        )


def teach(part: Lesson) -> None:
    left, right = st.columns([36, 64], gap="medium")
    with left:
        st.subheader(numbered(part.name))
        guess = lesson.predict(part)
        outcome, footer = st.container(), st.container(horizontal=True)
        with st.container():  # progress shows here, so that it does not push the knobs around
            shown = lesson.exhibit(part)
    with right:
        lesson.figure(part, shown, told=guess is not None or state.presenting())
    with footer:
        ways_on(part.name, shown.scene)
    if guess:
        with outcome:
            lesson.tell(part, guess)


def page() -> None:
    with st.container():
        name = course.arrive()
    part = COURSE[name]
    if isinstance(part, Lesson | Article):
        with st.sidebar:
            contents(name)
    if isinstance(part, Lesson):
        teach(part)
    elif part is OPENING:
        lesson.opening()
    elif isinstance(part, Article):
        if not lectures.is_being_given():  # a lecture's step has a title of its own
            st.subheader(numbered(name))
        lesson.why_rays(part)
        with st.container(horizontal=True):
            ways_on(name)
    else:
        st.subheader(numbered(name))
        challenge.work_on(part)
        with st.container(horizontal=True):
            challenge.helpers(part)
            ways_on(name, state.scene())
        with st.sidebar:  # drawn last, so that a challenge that was just solved has its ✓
            contents(name)
    remember_ticks()


shell.show(page)
