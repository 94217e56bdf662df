"""Grading students' answers. Only the name, text and scenes in a file are read, and each scene is judged again."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, NamedTuple

from pydantic import ConfigDict, Field

from raygeo_core.documents import Document, FormatVersion, parse_document
from raygeo_core.errors import InputError, counted, listed
from raygeo_core.io.tables.csv_text import csv_text
from raygeo_core.lectures.goals import checklist
from raygeo_core.lectures.lecture import (
    MAX_STEPS,
    Count,
    Lecture,
    Step,
    Text,
    Title,
    check_bytes,
    scene_in,
)
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.methods import find_method

MAX_ANSWER_FILES = 1000
_LONGEST_REASON = 600
"""The reason for a failing mark is cut to this many characters, since it may quote text from the student's file."""
_CONTROLS = dict.fromkeys(set(range(32)) - {9, 10, 13} | {127}, "\N{REPLACEMENT CHARACTER}")


class Answer(Document):
    """A student's answer to one step. Its scene is read separately, so that a damaged scene does not lose the text."""

    model_config = ConfigDict(extra="ignore")

    step: Count
    text: Text = ""


class Answers(Document):
    """A student's file. Its entries are read one by one, so that a damaged entry does not spoil the others."""

    model_config = ConfigDict(extra="ignore")

    format_version: FormatVersion = 4
    name: Title = ""
    answers: tuple[Any, ...] = Field(max_length=MAX_STEPS)

    added_in: ClassVar = {"answers": 4}


class Mark(NamedTuple):
    """A row of marks.csv, and the scene that it is about."""

    file: str
    name: str
    step: int | None
    """The number of the step, or None for a file that cannot be read."""
    met: bool
    reason: str
    text: str = ""
    scene: Scene | None = None


class Marked(NamedTuple):
    """The result of marking one student's file."""

    marks: list[Mark]
    warnings: list[str]
    """A sentence on each entry of the file that was not marked."""


def unreadable(file: str, error: InputError) -> Marked:
    return Marked([Mark(file, "", None, False, str(error)[:_LONGEST_REASON])], [])


def _judged(step: Step, entries: list[dict[str, Any]]) -> tuple[str, str, Scene | None]:
    """Judge a student's answers to one step.

    Returns the reason why the step is not met ("" if it is met), the student's text, and the student's scene.
    """
    if not entries:
        return "The file has no answer to this step.", "", None
    text = ""
    try:
        text = "\n".join(filter(None, (Answer.checked(one, "The answer").text for one in entries)))
        if len(entries) > 1:
            return (
                f"The file answers this step {len(entries)} times, and only one answer may count.",
                text,
                None,
            )
        scene = scene_in(entries[0], "The answer")
    except InputError as error:
        return str(error), text, None
    return " ".join(check.reason for check in checklist(step, scene) if not check.met), text, scene


def mark_file(lecture: Lecture, file: str, data: bytes) -> Marked:
    """A mark for each exercise of the lecture. A file that cannot be read gets one failing mark with the reason."""
    try:
        check_bytes(data, file)
        handed = parse_document(Answers, data, file, "answers")
    except InputError as error:
        return unreadable(file, error)
    exercises, warnings = lecture.exercises(), []
    entries: dict[int, list[dict[str, Any]]] = {number: [] for number in exercises}
    for place, entry in enumerate(handed.answers, 1):
        try:
            number = Answer.checked({"step": entry.get("step") if isinstance(entry, dict) else None}, "").step
        except InputError:
            warnings.append(
                f"Entry {place} of {file} does not say which step it answers, so it is not marked."
            )
            continue
        if number in entries:
            entries[number].append(entry)
        else:
            warnings.append(f"{file} answers step {number}, which is no exercise of this lecture.")
    marks = []
    for number, step in exercises.items():
        reason, text, scene = _judged(step, entries[number])
        marks.append(Mark(file, handed.name, number, not reason, reason[:_LONGEST_REASON], text, scene))
    return Marked(marks, warnings)


def check_markable(lecture: Lecture, files: int) -> None:
    if not lecture.exercises():
        raise InputError("No step of this lecture has goals, so there is nothing to mark. Give a step goals.")
    if files > MAX_ANSWER_FILES:
        raise InputError(f"{files:,} files are past the limit of {MAX_ANSWER_FILES:,}. Mark them in groups.")
    for number, step in lecture.exercises().items():
        if step.goals.outcome and not find_method(method := step.scene.estimating.method):
            raise InputError(
                f"Step {number} runs the method {method!r}, which is not loaded, so every answer would miss it. "
                "Give the file that defines it with --costs."
            )


def all_warnings(marked: Sequence[Marked]) -> list[str]:
    """The warnings of all files, and one more for each student's name that occurs in several files."""
    firsts = [one.marks[0] for one in marked]
    shared = [name for name, uses in Counter(mark.name for mark in firsts).items() if name and uses > 1]
    return [warning for one in marked for warning in one.warnings] + [
        f"{listed(mark.file for mark in firsts if mark.name == name)} all give the name {name!r}."
        for name in shared
    ]


def summary(lecture: Lecture, marks: Sequence[Mark]) -> list[str]:
    """A sentence on each exercise, and one on the files that could not be read."""
    met = {number: [mark.met for mark in marks if mark.step == number] for number in lecture.exercises()}
    unread = sum(mark.step is None for mark in marks)
    sentences = [
        f"Step {number} is met by {sum(all_met)} of {len(all_met)}." for number, all_met in met.items()
    ]
    return sentences + [f"{counted(unread, 'file')} could not be read."] * bool(unread)


def marks_csv(marks: Iterable[Mark]) -> str:
    def cells(mark: Mark) -> list[object]:
        row = [mark.file, mark.name, mark.step, str(mark.met).lower(), mark.reason, mark.text]
        return [_printable(cell) if isinstance(cell, str) else cell for cell in row]

    return csv_text(["file", "name", "step", "met", "reason", "text"], map(cells, marks))


def _printable(text: str) -> str:
    """Text that is safe to print.

    A file's name may hold bytes that are not text, and a student's words may hold control characters.
    """
    return text.encode(errors="replace").decode().translate(_CONTROLS)
