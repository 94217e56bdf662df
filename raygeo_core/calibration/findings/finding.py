"""One thing that is wrong or doubtful about a calibration."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Annotated

from pydantic import Field

from raygeo_core.errors import listed

_NOTES = ("no-scale", "loose-events", "noisy-node", "widened-errors", "wall-echo")
Places = tuple[tuple[float, ...], ...]


def place_texts(places: Iterable[Iterable[float]]) -> list[str]:
    """Coordinates as they read in a sentence. In a room, a decimetre is fine enough."""
    points = [list(place) for place in places]
    digits = 1 if any(abs(value) > 3 for place in points for value in place) else 2
    return [
        f"({', '.join(f'{round(value + 1e-9, digits) + 0.0:.{digits}f}' for value in place)})"
        for place in points
    ]


def _advice(places: Places) -> str:
    return f" The best places for the next sounds are {listed(place_texts(places))}." if places else ""


@dataclass(frozen=True)
class Finding:
    code: str
    message: str
    nodes: tuple[int, ...] = ()
    events: tuple[int, ...] = ()
    places: Annotated[Places, Field(exclude=True)] = field(default=(), compare=False, repr=False)
    """The places for the next sounds that `message` names, in the result's frame. A file keeps only their words."""

    @property
    def warning(self) -> bool:
        """False for a note, whose effect the stated error already counts."""
        return self.code not in _NOTES

    def advising(self, places: Iterable[Iterable[float]]) -> Finding:
        """The finding with these places instead of its own, such as the same ones in another frame, or none."""
        new = tuple(tuple(map(float, place)) for place in places)
        return replace(
            self, message=self.message.removesuffix(_advice(self.places)) + _advice(new), places=new
        )
