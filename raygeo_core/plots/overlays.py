"""What is drawn with a picture but is no part of the result: images under it, and marks on it."""

from __future__ import annotations

import base64
import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.types import Json


def _point(position: ArrayLike) -> list[float]:
    return [*np.asarray(position, float).tolist(), 0.0][:3]


def image(
    data: bytes,
    top_left: ArrayLike,
    top_right: ArrayLike,
    bottom_left: ArrayLike,
    opacity: float = 0.7,
    *,
    plan: bool = True,
) -> Json:
    """An entry for `Overlay.images`, made from a PNG or JPEG file.

    Three of its corners are given in the picture's frame, which allows any rotation and size.
    If `plan` is true, the image is a floor plan: it replaces the grid, and its colours are inverted in the dark theme.
    """
    kind = "png" if data.startswith(b"\x89PNG") else "jpeg"
    return {
        "href": f"data:image/{kind};base64,{base64.b64encode(data).decode()}",
        "corners": [_point(corner) for corner in (top_left, top_right, bottom_left)],
        "opacity": opacity,
        "plan": plan,
    }


def mark(position: ArrayLike, text: str, colour: str = "currentColor") -> Json:
    """An entry for `Overlay.marks`, which is drawn as a ring with a label."""
    return {"at": _point(position), "text": text, "colour": colour}


@dataclass(frozen=True)
class Overlay:
    images: tuple[Json, ...] = ()
    marks: tuple[Json, ...] = ()

    def __add__(self, other: Overlay) -> Overlay:
        return Overlay((*self.images, *other.images), (*self.marks, *other.marks))

    @property
    def data(self) -> Json:
        """The overlay as JSON, for the editor or for a storyboard."""
        return {"images": list(self.images), "marks": list(self.marks)}

    def on(self, storyboard: Json) -> Json:
        """The storyboard with this overlay added, and its view widened to hold it.

        With an image, a 3D scene is first seen from above.
        """
        points = [storyboard["low"], storyboard["high"], *(one["at"] for one in self.marks)]
        for one in self.images:
            first, right, down = np.array(one["corners"])
            points += [first, right, down, right + down - first]
        low, high = np.min(points, axis=0).tolist(), np.max(points, axis=0).tolist()
        digest = hashlib.blake2b(repr(self).encode(), digest_size=4).hexdigest()
        added = {part: [*storyboard.get(part, ()), *own] for part, own in self.data.items()}
        return {**storyboard, **added, "low": low, "high": high, "id": storyboard["id"] + digest}
