"""What a lesson consists of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from plotly.graph_objects import Figure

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


class Options(NamedTuple):
    label: str
    values: tuple[Any, ...]
    first: Any


class Exhibit(NamedTuple):
    figure: Json | Figure
    reading: str
    scene: Scene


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


def on_stage(scene: Scene, *panels: Panel, truth: bool = True) -> Json:
    layout = scene.layout
    under = scene.geometry() if truth else None
    return stage(panels, layout.node_names, layout.event_names, truth=under, room=layout.room)
