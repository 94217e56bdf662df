"""The JSON file of a lecture. Users keep these files, so no key may change its meaning."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, get_args

from pydantic import BeforeValidator, Field, SerializerFunctionWrapHandler, field_validator, model_serializer

from raygeo_core.documents import Document, FormatVersion, document_json, parse_document
from raygeo_core.errors import InputError
from raygeo_core.scenes.scene import Scene
from raygeo_core.scenes.view import View

MAX_STEPS = 100
MAX_TITLE = 200
"""The most characters allowed in a title or a student's name."""
MAX_TEXT = 4000
"""The most characters allowed in the text of a step or of an answer."""
MAX_FILE_BYTES = 5 * 10**6
"""The most bytes allowed in a lecture's file, or in one student's file of answers."""

_POINT = re.compile(r'\{\n +"name": .*(\n +"(position|angles_deg|surveyed)": .*[^\n\[])+\n +\}')

Part = Literal["nodes", "events", "start", "noise", "method"]
"""A group of scene settings that an exercise may allow the student to change."""
PARTS: tuple[Part, ...] = get_args(Part)


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("a number is needed here")
    return value


Title = Annotated[str, Field(max_length=MAX_TITLE)]
Text = Annotated[str, Field(max_length=MAX_TEXT), BeforeValidator(lambda text: "" if text is None else text)]
Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=1, le=10**6)]
Metres = Annotated[float, BeforeValidator(_not_boolean), Field(gt=0, le=1000)]


class Goals(Document):
    """What an exercise asks for. `goals.py` says what each goal means."""

    expected_error_under_m: Metres | None = None
    expected_error_over_m: Metres | None = None
    events_at_most: Count | None = None
    nodes_at_most: Count | None = None
    outcome: Literal["right", "trapped"] | None = None

    def asked(self) -> dict[str, Any]:
        return {name: value for name, value in self if value is not None}


class Step(Document):
    title: Title
    text: Text = ""
    scene: Scene
    view: View = View()
    """How the step's scene is shown. In a file, the view's keys stand beside the step's own keys."""
    free: tuple[Part, ...] | None = None
    """The parts that a student may change.
    None leaves everything free, even settings that belong to no part, such as the room.
    """
    goals: Goals = Goals()

    @property
    def is_exercise(self) -> bool:
        return bool(self.goals.asked())

    @model_serializer(mode="wrap")
    def _without_unused(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """The step as it is saved. The scene comes last, so that someone who reads the file finds the words first."""
        own = dump(self)
        fields = {"title": self.title, "text": self.text, **own["view"]}
        if self.free is not None:
            fields["free"] = own["free"]
        if self.is_exercise:
            fields["goals"] = self.goals.asked()
        return {**fields, "scene": own["scene"]}


def scene_in(fields: Mapping[str, Any], owner: str) -> Scene:
    """Validate and return `fields["scene"]`. `owner`, such as "Step 3", begins any error message."""
    if not isinstance(fields.get("scene"), dict):
        raise InputError(f"{owner} needs the key scene, which holds all that a scene file holds. Add it.")
    return Scene.checked(fields["scene"], f"{owner}'s scene")


def _step(fields: object, number: int) -> Step:
    owner = f"Step {number}"
    if isinstance(fields, Step):
        return fields
    if not isinstance(fields, dict):
        raise InputError(f"{owner} is not an object with a title and a scene. Correct that entry.")
    viewed = {key: value for key, value in fields.items() if key in View.model_fields}
    own = {key: value for key, value in fields.items() if key not in viewed}
    return Step.checked({"view": View.checked(viewed, owner), **own, "scene": scene_in(fields, owner)}, owner)


class Lecture(Document):
    format_version: FormatVersion = 4
    title: Title = ""
    steps: tuple[Step, ...]

    added_in: ClassVar = {"steps": 4}

    @field_validator("steps", mode="before")
    @classmethod
    def _one_by_one(cls, steps: object) -> object:
        """Check the number of steps, and then validate each one separately, so that an error can name its step."""
        if not isinstance(steps, list | tuple):
            return steps
        if len(steps) > MAX_STEPS:
            raise InputError(
                f"{len(steps):,} steps are past the limit of {MAX_STEPS}. Split the lecture in two."
            )
        return tuple(_step(fields, number) for number, fields in enumerate(steps, 1))

    def exercises(self) -> dict[int, Step]:
        """The steps that have goals, by their step number, which counts from 1."""
        return {number: step for number, step in enumerate(self.steps, 1) if step.is_exercise}


def check_bytes(data: bytes, name: str) -> None:
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{name} is past the limit of {MAX_FILE_BYTES / 1e6:g} MB. Leave out some steps, or uploaded sounds."
        )


def read_file(path: str | os.PathLike[str]) -> bytes:
    """The bytes of a file. Reading stops one byte past the limit, which is enough for `check_bytes` to refuse it."""
    try:
        with Path(path).open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def is_lecture(data: bytes) -> bool:
    """Whether a file is meant as a lecture and not as a scene, even if it is damaged. Only a lecture has steps."""
    # NUL bytes are removed so that the pattern also matches a UTF-16 file.
    return bool(re.search(rb'(?<!\\)"steps"\s*:', data.replace(b"\0", b"")))


def parse_lecture(data: bytes, name: str) -> Lecture:
    check_bytes(data, name)
    lecture = parse_document(Lecture, data, name, "steps")
    if not lecture.steps:
        raise InputError(f"{name} has no steps. Add some in the app, with Add to my lecture.")
    return lecture


def lecture_json(lecture: Lecture) -> str:
    """The lecture as JSON.

    Each node and each event takes one line, so that a scene is not much longer than a screen.
    """
    return _POINT.sub(lambda found: re.sub(r"\n +", " ", found[0]), document_json(lecture))
