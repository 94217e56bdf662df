"""Editing the user's lecture, and moving through the steps of a lecture.

The view holds the name of the lecture that is being given, and the step's number. A step is shown as a borrowed scene,
so edits made during a lecture change neither the stored step nor the user's own scene.
"""

import hashlib
from itertools import count

import streamlit as st

from pages.session import state
from pages.session.desk import Desk, StepWords
from raygeo_core.errors import InputError, counted
from raygeo_core.lectures.lecture import MAX_FILE_BYTES, Lecture, Step, lecture_json
from raygeo_core.lectures.marks import MAX_ANSWER_FILES, Mark
from raygeo_core.scenes.scene import Scene
from raygeo_core.scenes.view import View
from raygeo_core.teaching.demo import demo

DEMO = "demo"
"""The name of the shipped lecture in a link."""
_MOST_UNDONE = 20
_MOST_ANSWER_BYTES = 50 * 10**6
"""The most bytes of students' uploaded answers that one browser tab may hold in all."""


def desk() -> Desk:
    if "desk" not in st.session_state:
        st.session_state.desk = Desk()
    return st.session_state.desk


def mine() -> Lecture:
    return desk().lecture


def name_of(lecture: Lecture) -> str:
    """The lecture's name in a link. It is derived from the content, so a link never shows another lecture's words."""
    if not lecture.steps and not lecture.title:
        return ""
    return hashlib.blake2b(lecture_json(lecture).encode(), digest_size=5).hexdigest()


def given() -> Lecture | None:
    """The lecture whose step is on screen, or None if no step is."""
    view = state.view()
    lecture = demo() if view.lecture == DEMO else mine() if view.lecture == desk().name else None
    return lecture if lecture and 1 <= view.slide <= len(lecture.steps) else None


def is_being_given() -> bool:
    return state.presenting() and given() is not None


def step_on_screen() -> Step | None:
    return lecture.steps[state.view().slide - 1] if (lecture := given()) else None


def show(name: str, number: int, scene: Scene | None = None) -> None:
    """Put a step on the screen, with its own scene unless another is given. An exercise is always on Explore."""
    step = (demo() if name == DEMO else mine()).steps[number - 1]
    view = step.view
    if step.is_exercise:
        view = View(editing="start" if step.free == ("start",) else view.editing)
    place = {"present": state.presenting(), "lecture": name, "slide": number}
    state.borrow(scene or step.scene, "lecture")
    state.set_view(view.changed(**place))
    desk().projected = None
    state.scratch().explored = False  # this makes Explore play the step's run


def give(name: str) -> None:
    state.look(present=True)
    show(name, 1)


def turn(way: int) -> None:
    """Go one step forward (`way=1`) or back (`way=-1`), as a presentation remote does. Nothing happens past either end.

    If no lecture is being given, the user's own lecture begins.
    """
    view, lecture = state.view(), given()
    if lecture is None:
        if mine().steps:
            show(desk().name, 1)
    elif 1 <= view.slide + way <= len(lecture.steps):
        show(view.lecture, view.slide + way)


def leave() -> None:
    state.give_back()
    state.look(lecture="", slide=0, beside="")
    desk().projected = None


def project(mark: Mark) -> None:
    assert mark.step
    state.look(present=True)
    show(desk().name, mark.step, mark.scene)
    desk().projected = mark


def keep(lecture: Lecture, news: str = "") -> None:
    """Store `lecture` as the user's lecture, and keep the old one for Undo. `news` is a message on the change.

    If a step is on screen, the view follows it to its number in the new lecture.
    """
    held, view = desk(), state.view()
    if len(lecture_json(lecture).encode()) > MAX_FILE_BYTES:
        raise InputError(
            f"That would take the lecture past its limit of {MAX_FILE_BYTES / 1e6:g} MB. Remove some steps first."
        )
    shown = step_on_screen() if view.lecture != DEMO else None
    if held.name:
        held.earlier = [*held.earlier, held.lecture][-_MOST_UNDONE:]
    held.lecture, held.name, held.news, held.projected = lecture, name_of(lecture), news, None
    if shown:
        number = _number_of(shown)
        state.look(lecture=held.name if number else "", slide=number)


def adopt(lecture: Lecture, what: str) -> None:
    """Make an opened lecture the user's, and show its first step."""
    undo_note = " Undo brings back the lecture that you had." * bool(mine().steps)
    keep(lecture, f"Opened {what}, which has {counted(len(lecture.steps), 'step')}.{undo_note}")
    show(desk().name, 1)


def _number_of(step: Step) -> int:
    """The number of this very step in the user's lecture, or 0 if it is no longer there."""
    return next((number for number, one in enumerate(mine().steps, 1) if one is step), 0)


def undo() -> None:
    *rest, last = desk().earlier
    keep(last, "The last change was undone.")
    desk().earlier = rest


def _on_screen() -> dict[str, object]:
    """The scene and the view, as a step holds them."""
    view = state.screen().shared().view
    return {"scene": state.scene(), "view": view.changed(present=False, lecture="", slide=0)}


def add() -> None:
    steps, words = mine().steps, desk().new.fields()
    number = len(steps) + 1
    step = Step.checked({**words, "title": words["title"] or f"Step {number}", **_on_screen()}, "The step")
    keep(mine().changed(steps=(*steps, step)), f"Added “{step.title}” as step {number}.")
    desk().new = StepWords()


def _swap(number: int, new: Step, news: str) -> None:
    steps, on_screen = list(mine().steps), step_on_screen()
    old, steps[number - 1] = steps[number - 1], new
    keep(mine().changed(steps=steps), news)
    if old is on_screen:
        state.look(lecture=desk().name, slide=number)
    if (editing := desk().editing) and editing[0] is old:
        desk().editing = new, editing[1]


def replace(number: int) -> None:
    """Replace a step's scene and view by what is on screen. Its words, locks and goals stay."""
    new = mine().steps[number - 1].changed(**_on_screen())
    _swap(number, new, f"Step {number} now has what is on screen.")


def edit(number: int) -> None:
    step = mine().steps[number - 1]
    desk().editing, desk().news = (step, StepWords.of(step)), ""


def number_edited() -> int:
    editing = desk().editing
    return _number_of(editing[0]) if editing else 0


def save_words() -> None:
    if (number := number_edited()) and (editing := desk().editing):
        _swap(number, editing[0].changed(**editing[1].fields()), f"Step {number} has its new words.")
    desk().editing = None


def move(number: int, way: int) -> None:
    steps = list(mine().steps)
    steps.insert(max(number - 1 + way, 0), steps.pop(number - 1))
    keep(mine().changed(steps=steps))


def remove(number: int) -> None:
    steps = list(mine().steps)
    gone = steps.pop(number - 1)
    keep(mine().changed(steps=steps), f"Removed “{gone.title}”.")


def take_answers(files: list[tuple[str, bytes]]) -> None:
    """Add students' uploaded answers. A different file under a name that is taken gets a number, as in "a (2)"."""
    answers = dict(desk().answers)
    for name, data in files:
        names = (name if k == 1 else f"{name} ({k})" for k in count(1))
        answers[next(one for one in names if answers.get(one, data) == data)] = data
    if len(answers) > MAX_ANSWER_FILES or sum(map(len, answers.values())) > _MOST_ANSWER_BYTES:
        raise InputError(
            f"The app marks up to {MAX_ANSWER_FILES:,} files, of {_MOST_ANSWER_BYTES / 1e6:g} MB together. "
            "Clear the answers, and drop them in groups."
        )
    desk().answers = answers
