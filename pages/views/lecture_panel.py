"""The two panels at the top of every page: "Add to my lecture", and "My lecture" with its steps and answers."""

from collections.abc import Callable
from functools import partial

import streamlit as st
from streamlit.typing import UploadedFile

from pages.controls.step_form import step_form
from pages.session import lectures, notes, state
from pages.session.desk import StepWords
from pages.session.work import compute, guarded
from pages.views import components
from raygeo_core.errors import counted, listed
from raygeo_core.lectures import marks
from raygeo_core.lectures.lecture import MAX_FILE_BYTES, MAX_TITLE, Lecture, Step, lecture_json, parse_lecture
from raygeo_core.teaching.demo import demo
from raygeo_core.teaching.handout import handout
from raygeo_core.types import Json, Progress

_ADDING, _MINE = "lecture-adding", "lecture-mine"
"""The keys of the two popovers."""
_MEGABYTES = MAX_FILE_BYTES // 10**6


def _then_close(panel: str, action: Callable[[], object]) -> Callable[[], None]:
    def both() -> None:
        action()
        st.session_state[panel] = False

    return state.attempt(both)


def _adding() -> None:
    desk = lectures.desk()
    step_form("new step", lambda: desk.new, lambda new: setattr(desk, "new", new), state.scene())
    if state.view().page == "your_data" or state.view().subject != "scene":
        notes.note("A step holds the scene and the view, and never your uploaded files.", "doubtful")
    number = len(desk.lecture.steps) + 1
    st.button(f"Add as step {number}", type="primary", on_click=_then_close(_ADDING, lectures.add))


def _step_row(number: int, step: Step, count: int) -> Json:
    page = step.view.page.replace("_", " ").capitalize()
    free = "everything" if step.free is None else listed(step.free) or "nothing"
    return {
        "lead": f"{number}.",
        "title": step.title,
        "detail": f"An exercise, with {free} free" if step.is_exercise else page,
        "current": step is lectures.step_on_screen(),
        "buttons": [
            ["show", "Show", f"Show step {number}", True],
            ["edit", "Edit", f"Edit the words and goals of step {number}", True],
            ["replace", "Replace", f"Replace step {number} with what is on screen", True],
            ["up", "↑", f"Move step {number} up", number > 1],
            ["down", "↓", f"Move step {number} down", number < count],
            ["remove", "bin", f"Remove step {number}", True],
        ],
    }


def _act_on_step(message: Json) -> None:
    action, number = message["action"], message["index"] + 1
    if number > len(lectures.mine().steps):  # another tab has just removed this step
        return
    if action == "show":
        _then_close(_MINE, partial(lectures.show, lectures.desk().name, number))()
    elif action in ("up", "down"):
        lectures.move(number, 1 if action == "down" else -1)
    else:
        {"edit": lectures.edit, "replace": lectures.replace, "remove": lectures.remove}[action](number)


def _editing(number: int) -> None:
    desk = lectures.desk()
    assert desk.editing
    step, typed = desk.editing

    def words() -> StepWords:
        return desk.editing[1] if desk.editing else typed

    step_form("old step", words, lambda new: setattr(desk, "editing", (step, new)), step.scene)
    with st.container(horizontal=True):
        st.button(f"Save step {number}", type="primary", on_click=state.attempt(lectures.save_words))
        st.button("Cancel", on_click=setattr, args=(desk, "editing", None))


def _open(file: UploadedFile | None) -> None:
    if file:
        lectures.adopt(parse_lecture(file.getvalue(), file.name), file.name)


def _download(
    label: str, data: Callable[[], str] | str, name: str, mime: str, tip: str | None = None
) -> None:
    st.download_button(label, data, name, mime, on_click="ignore", icon=":material/download:", help=tip)


def _handing_out(lecture: Lecture) -> None:
    made = compute("handout", lecture, partial(handout, lecture), "Recording the films")
    notes.small(
        "The playground is one file that works offline, also on a phone. "
        f"This one has {counted(len(lecture.steps), 'step')} in {len(made.html.encode()) / 1000:,.0f} kB."
    )
    for warning in made.warnings:
        notes.note(warning, "doubtful")
    _download("Save playground.html", made.html, "playground.html", "text/html")


def _steps() -> None:
    desk, lecture = lectures.desk(), lectures.mine()
    if lecture.steps:
        state.tied(
            st.text_input,
            "The lecture's title",
            "lecture title",
            lecture.title,
            lambda title: lectures.keep(lectures.mine().changed(title=title)),
            max_chars=MAX_TITLE,
            placeholder="The lecture's title",
            label_visibility="collapsed",
        )
        rows = [_step_row(number, step, len(lecture.steps)) for number, step in enumerate(lecture.steps, 1)]
        components.in_order("steps", "Rows", {"rows": rows}, _act_on_step, "lecture/lectern.css")
    else:
        notes.small(
            "A lecture is a list of screens, each with a few words. Set up a picture on any page, and press "
            "Add to my lecture. Or begin from a copy of the demo."
        )
    if desk.unstorable:
        notes.note(
            "This browser cannot keep the lecture over a reload. Save it before you leave.", "doubtful"
        )
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if lecture.steps:
            st.button(
                "Give it", type="primary", on_click=_then_close(_MINE, partial(lectures.give, desk.name))
            )
            _download("Save the lecture", lecture_json(lecture), "lecture.json", "application/json")
            empty = Lecture(steps=())
            st.button(
                "New lecture", on_click=lectures.keep, args=(empty, "Undo brings back the last lecture.")
            )
        else:
            st.button("Copy the demo", on_click=lambda: lectures.adopt(demo(), "the demo"))
        if desk.earlier:
            st.button("Undo", key="lecture-undo", icon=":material/undo:", on_click=lectures.undo)
    if desk.news:
        notes.small(desk.news)
    state.inlet(st.file_uploader, "Open a lecture", "lecture file", _open, max_upload_size=_MEGABYTES)


def _mark_row(mark: marks.Mark) -> Json:
    who = mark.name or mark.file
    return {
        "lead": "✓" if mark.met else "✗",
        "title": f"{who}, step {mark.step}" if mark.step else who,
        "detail": mark.reason,
        "buttons": [["show", "Show", f"Show the answer of {who} to step {mark.step}", True]]
        * bool(mark.scene),
    }


def _take_answers(dropped: list[UploadedFile] | None) -> None:
    """Store students' uploaded answers, and empty the uploader so that the files appear only in the list of marks."""
    serials = state.scratch().uploaders
    serials["answers"] = state.next_serial(serials.get("answers", 0))
    lectures.take_answers([(one.name, one.getvalue()) for one in dropped or ()])


def _answers(lecture: Lecture) -> None:
    marks.check_markable(lecture, 0)
    files = lectures.desk().answers
    with st.container(key="answer-files"):
        state.inlet(
            st.file_uploader,
            "Drop the answers here",
            f"answers {state.scratch().uploaders.get('answers', 0)}",
            _take_answers,
            accept_multiple_files=True,
            max_upload_size=_MEGABYTES,
        )
    if not files:
        return

    def mark_all(progress: Progress) -> list[marks.Marked]:
        marked: list[marks.Marked] = []
        for name, data in files.items():
            progress(len(marked) / len(files))
            marked.append(marks.mark_file(lecture, name, data))
        return marked

    marked = compute("marks", (lecture, files), mark_all, "Marking")
    rows = [mark for one in marked for mark in one.marks]
    notes.small(" ".join([*marks.summary(lecture, rows), *marks.all_warnings(marked)]))

    def project(message: Json) -> None:
        _then_close(_MINE, partial(lectures.project, rows[message["index"]]))()

    components.in_order("marks", "Rows", {"rows": [*map(_mark_row, rows)]}, project, "lecture/lectern.css")
    with st.container(horizontal=True, gap="xsmall"):
        _download("Save marks.csv", marks.marks_csv(rows), "marks.csv", "text/csv")
        st.button("Clear the answers", on_click=setattr, args=(lectures.desk(), "answers", {}))


def _mine() -> None:
    desk, lecture = lectures.desk(), lectures.mine()
    if number := lectures.number_edited():
        return _editing(number)
    parts = {"Steps": lambda _: _steps(), "Hand out": _handing_out, "Answers": _answers}
    if lecture.steps:
        state.tied(
            st.segmented_control,
            "Part",
            "lecture part",
            desk.part,
            lambda new: setattr(desk, "part", new),
            options=list(parts),
            required=True,
            label_visibility="collapsed",
        )
    with guarded():
        parts[desk.part if lecture.steps else "Steps"](lecture)


def _offer() -> None:
    """In presentation mode, draw the button that begins the user's lecture, or the demo if they have none."""
    if lectures.mine().steps:
        tip = "The clicker's first press does the same."
        st.button("Begin my lecture", on_click=lambda: lectures.give(lectures.desk().name), help=tip)
    else:
        tip = "The paper in ten minutes, as a lecture. The clicker turns its steps."
        st.button("Give the demo", type="primary", on_click=lectures.give, args=(lectures.DEMO,), help=tip)


def lecture_buttons() -> None:
    """Draw the "Add to my lecture" and "My lecture" buttons in the top bar, where they take no space from the page."""
    # Changing the button's label would close its panel, so CSS appends the number of steps instead.
    if count := len(lectures.mine().steps):
        st.html(
            f'<style>.st-key-{_MINE} [data-testid="stPopoverButton"] p::after {{ content: " ({count})" }}</style>'
        )
    with st.container(horizontal=True, gap="xxsmall", wrap=False, key="lecture-buttons"):
        adding = st.popover("Add to my lecture", type="tertiary", key=_ADDING, on_change="rerun")
        mine = st.popover("My lecture", type="tertiary", key=_MINE, on_change="rerun")
        if state.presenting():
            if not lectures.given():
                _offer()
            st.button("Stop presenting", key="leave", on_click=state.stop_presenting)
    for panel, draw, key in ((adding, _adding, "adding-panel"), (mine, _mine, "lecture-panel")):
        if panel.open:
            with panel, st.container(key=key):
                draw()
