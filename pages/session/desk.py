"""The state of the lecture that the user is writing in this browser tab. `lectures.py` changes it."""

from dataclasses import dataclass, field

from raygeo_core.lectures.lecture import Goals, Lecture, Part, Step
from raygeo_core.lectures.marks import Mark


@dataclass(frozen=True)
class StepWords:
    """The parts of a step that the teacher types, as opposed to those taken from the screen."""

    title: str = ""
    text: str = ""
    exercise: bool = False
    free: tuple[Part, ...] | None = ("events",)
    goals: Goals = field(default_factory=Goals)

    @classmethod
    def of(cls, step: Step) -> "StepWords":
        if step.is_exercise or step.free is not None:
            return cls(step.title, step.text, True, step.free, step.goals)
        return cls(step.title, step.text)

    def fields(self) -> dict[str, object]:
        free, goals = (self.free, self.goals) if self.exercise else (None, Goals())
        return {"title": self.title.strip(), "text": self.text.strip(), "free": free, "goals": goals}


@dataclass(slots=True)
class Desk:
    lecture: Lecture = field(default_factory=lambda: Lecture(steps=()))
    name: str = ""  # the lecture's name in links, or "" while the lecture is empty
    earlier: list[Lecture] = field(default_factory=list)  # what Undo brings back, the latest last
    stored: str = ""  # the name of the lecture that the browser's storage has, or "" if it has none
    unstorable: bool = False  # the browser has refused to store the lecture

    new: StepWords = field(default_factory=StepWords)  # the contents of the form "Add to my lecture"
    editing: tuple[Step, StepWords] | None = None  # a step whose words are being changed, and those words
    news: str = ""  # a message on the last change, for the panel "My lecture"
    part: str = "Steps"  # the open part of that panel: "Steps", "Hand out" or "Answers"

    answers: dict[str, bytes] = field(default_factory=dict)  # students' uploaded answers, by file name
    projected: Mark | None = None  # the student's answer that is being shown to the class
