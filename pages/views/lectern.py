"""The lectern is the bar that shows the title and text of a lecture's current step. It is on every page.

Its script also handles the keys of presentation mode, and keeps the user's lecture in the browser's storage.
"""

import streamlit as st

from pages.session import lectures, notes, state
from pages.session.tabs import this_tab
from pages.views import components
from raygeo_core.documents import parse_document
from raygeo_core.lectures.lecture import Lecture, check_bytes, lecture_json
from raygeo_core.types import Json

_KEPT = "The lecture that this browser kept"


def _adopt(text: str) -> None:
    """Load the user's lecture from `text`, which comes from the browser's storage.

    This happens after a reload, and when another tab has changed the lecture.
    """
    data = text.encode(errors="replace")
    check_bytes(data, _KEPT)
    found = parse_document(Lecture, data, _KEPT, "steps") if text else Lecture(steps=())
    if found != lectures.mine():
        lectures.keep(found)
    lectures.desk().stored = lectures.desk().name


def _receive(message: Json) -> None:
    if message["action"] == "turn":
        lectures.turn(message["way"])
    elif message["action"] == "stop":
        state.stop_presenting()
    elif message["action"] == "found":
        _adopt(message["text"])
    else:
        desk = lectures.desk()
        desk.stored, desk.unstorable = message["name"], not message["kept"]


def _words() -> Json | None:
    lecture, number, mark = lectures.given(), state.view().slide, lectures.desk().projected
    if lecture is None or not state.presenting():
        return None
    step, count = lecture.steps[number - 1], len(lecture.steps)
    return {
        "title": f"{mark.name or mark.file}: {step.title}" if mark else step.title,
        "text": mark.text if mark else step.text,
        "place": f"{number} / {count}",
        "first": number == 1,
        "last": number == count,
    }


def _say_that_the_scene_is_borrowed() -> None:
    step = lectures.step_on_screen()
    what = f"step {state.view().slide} of a lecture, “{step.title}”" if step else "a step of a lecture"
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="borrowed"):
        notes.small(f"This is {what}. What you change here changes neither the step nor your own scene.")
        st.button("Back to my scene", type="tertiary", on_click=lectures.leave)


def lectern() -> None:
    desk = lectures.desk()
    unstored = desk.stored != desk.name
    data = {
        "session": this_tab().name,
        "presenting": state.presenting(),
        "hasLecture": bool(lectures.given() or desk.lecture.steps),
        "store": {"name": desk.name, "text": desk.name and lecture_json(desk.lecture)} if unstored else None,
        "unsaved": desk.unstorable or bool(desk.new.title or desk.new.text or lectures.number_edited()),
        "words": _words(),
    }
    with st.container(key="lectern"):
        components.in_order("lectern", "Lectern", data, _receive, "lecture/lectern.css")
    if not state.presenting() and (state.screen().reason == "lecture" or lectures.given()):
        _say_that_the_scene_is_borrowed()
