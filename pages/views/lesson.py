"""One lesson of Learn: its question, and a figure that follows its knobs."""

from typing import Any

import streamlit as st

from pages.session import course, notes, state
from pages.session.work import compute
from pages.views import components
from raygeo_core.errors import InputError, check_count
from raygeo_core.plots import assets
from raygeo_core.plots.opening import MODULE, SHEET, opening_data
from raygeo_core.plots.style import GREY, PALETTE
from raygeo_core.teaching.course import LESSONS, OPENING, WHY_RAYS
from raygeo_core.teaching.lesson import Article, Exhibit, Lesson
from raygeo_core.types import Json

WEB = components.WEB / "learn"
_STYLE = {"palette": PALETTE, "grey": GREY}
_SKIPPED = "skipped"
"""This value stands in for the guess of a student who asked for the answer without guessing."""


def _key(name: str) -> str:
    """The widget key of a lesson's figure.

    A figure takes its knob values from Python only when it is created, so each step of a lecture needs its own key.
    """
    return f"{name}-slide-{slide}" if (slide := state.view().slide) else name


def _values(lesson: Lesson) -> tuple[Any, ...]:
    """The values of the lesson's knobs. Values from a link that the knobs cannot take are replaced by the defaults."""
    try:
        return lesson.checked(state.view().knobs.get(lesson.name, lesson.first_values))
    except (InputError, ValueError):
        return lesson.first_values


def _keep_guess(lesson: Lesson, guess: str) -> None:
    state.look(guesses={**state.view().guesses, lesson.name: guess})
    if guess != _SKIPPED:
        course.tick(lesson.name)


def predict(lesson: Lesson) -> str | None:
    """The lesson's text and question. Returns the student's guess, once they have made one or skipped it."""
    guess = state.view().guesses.get(lesson.name)
    st.markdown(lesson.text)
    state.tied(
        st.radio,
        f"**Predict:** {lesson.question}",
        f"guess {lesson.name}",
        guess,
        lambda new: _keep_guess(lesson, new),
        options=lesson.guesses,
    )
    with st.container():
        if guess is None:
            st.button("Skip, and show the answer", on_click=_keep_guess, args=(lesson, _SKIPPED))
    return guess


def exhibit(lesson: Lesson) -> Exhibit:
    values = _values(lesson)
    return compute(
        "exhibit",
        (lesson.name, values),
        lambda progress: lesson.show(progress, *values),
        "Computing",
        shared=True,
    )


def figure_data(lesson: Lesson, values: tuple[Any, ...], shown: Exhibit) -> Json:
    return {
        "name": lesson.name,
        "title": lesson.title,
        "knobs": [knob._asdict() for knob in lesson.knobs],
        "formulas": [formula._asdict() for formula in lesson.formulas],
        "symbols": [symbol._asdict() for symbol in lesson.symbols],
        "values": values,
        "scene": shown.scene.model_dump(mode="json"),
        "given": shown.given,
        "style": _STYLE,
    }


def figure(lesson: Lesson, shown: Exhibit, *, told: bool) -> None:
    """Draw the lesson's figure. If `told` is false, its caption may withhold the answer until a knob is moved."""
    data = {**figure_data(lesson, _values(lesson), shown), "told": told, "large": state.presenting()}
    components.mount(
        WEB / "lesson.js",
        _key(f"lesson-{lesson.name}"),
        data,
        lambda sent: state.look(knobs={**state.view().knobs, lesson.name: lesson.checked(sent["values"])}),
        widget="LessonFigure",
        sheets=("kit/kit.css", str(WEB / "lesson.css")),
    )


def tell(lesson: Lesson, guess: str) -> None:
    right, reason = compute("answer", lesson.name, lesson.answer, "Working out the answer", shared=True)
    if guess == _SKIPPED:
        notes.note(f"“{lesson.guesses[right]}”. {reason}", "plain", "The answer")
    elif guess == lesson.guesses[right]:
        notes.note(reason, "good", "Right")
    else:
        notes.note(f"the answer is “{lesson.guesses[right]}”. {reason}", "doubtful", "Not quite")


def opening() -> None:
    """Show the opening film.

    It counts as done when it has played to its end, and its buttons lead on to the lessons.
    """

    def receive(sent: Json) -> None:
        if sent["go"] == "end":
            course.tick(OPENING.name)
        else:
            course.go_to(WHY_RAYS.name if sent["go"] == "why" else LESSONS[1].name)

    data = {**opening_data(), "onward": "First lesson"}
    components.mount(MODULE, OPENING.name, data, receive, widget="Opening", sheets=("kit/kit.css", SHEET))


def why_rays(article: Article) -> None:
    """Show the article on why rays work. It counts as done when its last step is opened."""

    def receive(sent: Json) -> None:
        check_count(sent["step"], "The step", 1)
        state.look(step=sent["step"])
        if sent["last"]:
            course.tick(article.name)

    data = {**_STYLE, "step": state.view().step, "large": state.presenting()}
    module = assets.WEB / "why" / "why.js"
    components.mount(
        module, _key(article.name), data, receive, widget="WhyRays", sheets=("kit/kit.css", "why/why.css")
    )
