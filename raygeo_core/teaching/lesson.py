"""What a lesson consists of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from plotly.graph_objects import Figure

from raygeo_core.errors import InputError, check_number, listed
from raygeo_core.plots.panels import Json, Panel, stage
from raygeo_core.scenes.scene import Scene
from raygeo_core.types import Progress


class Slider(NamedTuple):
    label: str
    low: float
    high: float
    first: float
    step: float
    shown: str | None = None

    def checked(self, value: Any) -> float:
        """A value from the browser, which does not tell whole numbers from others."""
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


class Exhibit(NamedTuple):
    figure: Json | Figure
    reading: str
    scene: Scene
    sketch: Json | None = None
    """How the browser draws other values of the knobs while they move, if it can.

    `name` is a function of pages/views/web/learn/sketches.js, `reading` is the reading with a gap in braces for
    each word that changes, and the rest is given to that function.
    """


Answer = tuple[int, str]
"""The index of the guess that the computation bears out, and why."""


@dataclass(frozen=True)
class Lesson:
    title: str
    text: str
    latex: str
    question: str
    guesses: tuple[str, ...]
    knobs: tuple[Slider | Options, ...]
    show: Callable[..., Exhibit]
    """Takes a `Progress` and then the value of each knob."""
    answer: Callable[[Progress], Answer]

    @property
    def first_values(self) -> tuple[Any, ...]:
        return tuple(knob.first for knob in self.knobs)

    def checked(self, values: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(knob.checked(value) for knob, value in zip(self.knobs, values, strict=True))


def on_stage(scene: Scene, *panels: Panel, truth: bool = True) -> Json:
    layout = scene.layout
    under = scene.geometry() if truth else None
    return stage(panels, layout.node_names, layout.event_names, truth=under, room=layout.room)
