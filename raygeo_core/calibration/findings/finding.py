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
    """Coordinates as text for a message. They have one decimal if any exceeds 3 in magnitude, and otherwise two."""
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
    """The places that `message` recommends for the next sounds, in the result's frame.
    This field is not saved in files. Only the message is.
    """

    @property
    def warning(self) -> bool:
        """Whether this is a warning. The other findings are notes, whose effect the stated error already includes."""
        return self.code not in _NOTES

    def advising(self, places: Iterable[Iterable[float]]) -> Finding:
        """A copy that recommends these places for the next sounds instead, with its message rewritten to match."""
        new = tuple(tuple(map(float, place)) for place in places)
        return replace(
            self, message=self.message.removesuffix(_advice(self.places)) + _advice(new), places=new
        )
