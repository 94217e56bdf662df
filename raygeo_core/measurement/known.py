"""What the user knows beforehand: places, headings and tapes, in their own coordinates and by name."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, model_validator

from raygeo_core.documents import Document
from raygeo_core.errors import InputError

TOLERANCE_M = 0.01
TOLERANCE_DEG = 1.0

Coordinate = Annotated[float, Field(ge=-1e8, le=1e8)] | None


class KnownEvent(Document):
    name: str
    position: tuple[Coordinate, ...] = Field(default=(), max_length=3)
    """x, y and z in metres. None, or a shorter tuple, leaves a coordinate unknown."""
    tolerance_m: float = Field(default=TOLERANCE_M, ge=0, le=1e6)
    """The standard deviation of each coordinate. 0 holds it fixed."""


class KnownNode(KnownEvent):
    angles_deg: tuple[float | None, ...] = Field(default=(), max_length=3)
    """Yaw, pitch and roll. None, or a shorter tuple, leaves an angle unknown."""
    tolerance_deg: float = Field(default=TOLERANCE_DEG, ge=0, le=180)


class Tape(Document):
    """The distance between two nodes or events."""

    first: str
    second: str
    metres: float = Field(ge=1e-6, le=1e6)
    tolerance_m: float = Field(default=TOLERANCE_M, ge=0, le=1e6)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.first == self.second:
            raise InputError(f"The distance runs from {self.first} to itself. Name two different points.")
        return self


class Known(Document):
    """Names are matched to the measurements' by `calibrate`. `a + b` holds both, and an empty one is false.

    >>> known = Known(nodes=[{"name": "n1", "position": (0, 0)}, {"name": "n2", "angles_deg": (90,)}])
    >>> len((known + Known(tapes=[{"first": "n1", "second": "e4", "metres": 3.2}])).tapes)
    1
    """

    nodes: tuple[KnownNode, ...] = ()
    events: tuple[KnownEvent, ...] = ()
    tapes: tuple[Tape, ...] = ()

    def __add__(self, other: Known) -> Known:
        return Known(
            nodes=self.nodes + other.nodes, events=self.events + other.events, tapes=self.tapes + other.tapes
        )

    def __bool__(self) -> bool:
        return bool(self.nodes or self.events or self.tapes)
