"""What Undo needs to bring back a scene that was replaced as a whole. This module does not use Streamlit.

An edition is one scene together with all its later edits. Loading a preset, a file or a link begins a new edition. The
editor in the browser keeps an undo history of layouts only, each tagged with its edition. When Undo or Redo returns to
a layout of another edition, the rest of that edition's scene is restored from here.
"""

from dataclasses import dataclass, field
from uuid import uuid4

from raygeo_core.scenes.screen import Screen

MOST_EDITIONS = 20
"""Undo can bring back at most this many replaced scenes."""


def _new_name() -> str:
    return uuid4().hex[:8]


@dataclass
class Editions:
    current: str = field(default_factory=_new_name)
    left: dict[str, Screen] = field(default_factory=dict)
    """The screen of each other edition, as it was when that edition was left."""
    earlier: dict[str, str] = field(default_factory=dict)
    """For each edition, the edition that it replaced."""

    @property
    def previous(self) -> str | None:
        """The edition that the current one replaced, if it is still kept."""
        name = self.earlier.get(self.current)
        return name if name in self.left else None

    def begin(self, replaced: Screen) -> None:
        name = _new_name()
        self.left[self.current], self.earlier[name], self.current = replaced, self.current, name
        for oldest in list(self.left)[:-MOST_EDITIONS]:
            del self.left[oldest]
            self.earlier.pop(oldest, None)

    def return_to(self, name: str | None, screen: Screen) -> Screen:
        """Switch to the edition `name`, and return the screen with its scene. An unknown name changes nothing."""
        if name not in self.left:
            return screen
        then = self.left.pop(name)
        self.left[self.current], self.current = screen, name
        return screen.replaced(then.own).with_aside(heights=then.aside.heights)
