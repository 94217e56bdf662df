"""What the user knows beforehand: positions, headings and taped distances of named points, in the user's frame."""

from __future__ import annotations

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from raygeo_core.documents import Document
from raygeo_core.errors import InputError
from raygeo_core.measurement.origin import Latitude, Longitude, Origin

TOLERANCE_M = 0.01
TOLERANCE_DEG = 1.0

Coordinate = Annotated[float, Field(ge=-1e8, le=1e8)] | None


class KnownEvent(Document):
    name: str
    position: tuple[Coordinate, ...] = Field(default=(), max_length=3)
    """x, y and z in metres. None, or a shorter tuple, leaves a coordinate unknown."""
    tolerance_m: float = Field(default=TOLERANCE_M, ge=0, le=1e6)
    """The standard deviation of each coordinate. 0 holds it fixed."""
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    """`latitude` and `longitude` are WGS 84 degrees, given in place of x and y. z is then the height."""

    added_in: ClassVar = {"latitude": 3, "longitude": 3}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise InputError(f"{self.name} has only one of latitude and longitude. Give both, or neither.")
        if self.latitude is not None and any(value is not None for value in self.position[:2]):
            raise InputError(
                f"{self.name} has both x or y and a latitude and longitude. Keep one of the two."
            )
        return self


class KnownNode(KnownEvent):
    angles_deg: tuple[float | None, ...] = Field(default=(), max_length=3)
    """Yaw, pitch and roll. None, or a shorter tuple, leaves an angle unknown."""
    tolerance_deg: float = Field(default=TOLERANCE_DEG, ge=0, le=180)
    compass: bool = False
    """Whether the yaw comes from a compass. All such yaws may share one error, such as the magnetic declination."""

    added_in: ClassVar = {**KnownEvent.added_in, "compass": 3}


class Tape(Document):
    """The distance between two nodes or events. A distance of 0 says that they are at one place."""

    first: str
    second: str
    metres: float = Field(ge=0, le=1e6)
    tolerance_m: float = Field(default=TOLERANCE_M, ge=0, le=1e6)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.first == self.second:
            raise InputError(f"The distance runs from {self.first} to itself. Name two different points.")
        return self


class Known(Document):
    """Known positions, headings and tapes. `calibrate` matches their names to those of the measurements.
    `a + b` combines two of these, and an empty one counts as false.

    >>> known = Known(nodes=[{"name": "n1", "position": (0, 0)}, {"name": "n2", "angles_deg": (90,)}])
    >>> len((known + Known(tapes=[{"first": "n1", "second": "e4", "metres": 3.2}])).tapes)
    1
    """

    nodes: tuple[KnownNode, ...] = ()
    events: tuple[KnownEvent, ...] = ()
    tapes: tuple[Tape, ...] = ()
    north_up: bool = False
    """Whether the coordinates are a map's, with x east and y north."""
    origin: Origin | None = None
    """Where on the Earth x, y and z are 0. `calibrate` sets it when points have a latitude and longitude."""

    added_in: ClassVar = {"north_up": 3, "origin": 3}

    def __add__(self, other: Known) -> Known:
        if self.origin and other.origin and self.origin != other.origin:
            raise InputError("The two surveys have different origins. Give both in latitude and longitude.")
        return Known(
            nodes=self.nodes + other.nodes,
            events=self.events + other.events,
            tapes=self.tapes + other.tapes,
            north_up=self.north_up or other.north_up,
            origin=self.origin or other.origin,
        )

    def __bool__(self) -> bool:
        return bool(self.nodes or self.events or self.tapes)
