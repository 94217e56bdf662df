"""What a lesson consists of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from raygeo_core.errors import InputError, check_number, listed
from raygeo_core.plots.panels import Panel, storyboard
from raygeo_core.plots.style import PALETTE
from raygeo_core.scenes.scene import Scene
from raygeo_core.types import Json, Progress

N1 = PALETTE[0]
"""The colour of a symbol that stands for the first node."""

INK = "currentColor"
"""The colour of a symbol that stands for an event."""

HUES = ("#d6246e", "#e8590c", "#7048e8")
"""The colours of the other symbols. They differ from every node's colour."""


class Slider(NamedTuple):
    label: str
    low: float
    high: float
    first: float
    step: float
    shown: str | None = None

    def checked(self, value: Any) -> float:
        """Check that a value from the browser is in range, and convert it to the slider's type, int or float."""
        check_number(value, self.label, self.low, self.high)
        return type(self.first)(value)


class Options(NamedTuple):
    label: str
    values: tuple[Any, ...]
    first: Any

    def checked(self, value: Any) -> Any:
        if value not in self.values:
            raise InputError(f"{self.label} must be one of {listed(map(str, self.values))}.")
        return self.values[self.values.index(value)]


class Symbol(NamedTuple):
    """A letter of a formula. The lesson's picture has a mark with the same letter and colour."""

    letter: str
    meaning: str
    colour: str


class Formula(NamedTuple):
    label: str
    text: str
    """The formula's text, with each symbol's letter in braces."""


class Exhibit(NamedTuple):
    scene: Scene
    """The scene that the browser draws, and that the lesson opens in Explore."""
    given: Json | None = None
    """Any data that the lesson's figure needs besides the scene, such as results that only Python can compute."""


Reveal = tuple[int, str]
"""The index of the guess that the computation shows to be right, and the explanation."""


@dataclass(frozen=True)
class Lesson:
    name: str
    """The lesson's name in a link, and the name of its figure in pages/views/web/learn/figures.js."""
    title: str
    text: str
    formulas: tuple[Formula, ...]
    symbols: tuple[Symbol, ...]
    question: str
    guesses: tuple[str, ...]
    knobs: tuple[Slider | Options, ...]
    show: Callable[..., Exhibit]
    """Makes the lesson's exhibit. It takes a `Progress` and then the value of each knob."""
    answer: Callable[[Progress], Reveal]

    @property
    def first_values(self) -> tuple[Any, ...]:
        return tuple(knob.first for knob in self.knobs)

    def checked(self, values: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(knob.checked(value) for knob, value in zip(self.knobs, values, strict=True))


class Article(NamedTuple):
    """A lesson whose words and figures are all in the browser, so that the playground can show it too."""

    name: str
    title: str
    steps: int = 1


def on_storyboard(scene: Scene, *panels: Panel) -> Json:
    layout = scene.layout
    return storyboard(panels, layout.node_names, layout.event_names, truth=scene.geometry(), room=layout.room)
