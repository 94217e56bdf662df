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
    """Coordinates as they read in a sentence. They have one decimal in a scene the size of a room, and else two."""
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
    """The places that `message` advises for the next sounds, in the result's frame.
    A saved file keeps only the message.
    """

    @property
    def warning(self) -> bool:
        """Whether this is a warning. The other findings are notes, whose effect the stated error already includes."""
        return self.code not in _NOTES

    def advising(self, places: Iterable[Iterable[float]]) -> Finding:
        """The finding with other advised places, such as the same ones in another frame, or with none."""
        new = tuple(tuple(map(float, place)) for place in places)
        return replace(
            self, message=self.message.removesuffix(_advice(self.places)) + _advice(new), places=new
        )
