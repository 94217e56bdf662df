"""What a tab keeps between runs that is neither in its link nor the user's data. A reload may lose all of it."""

from dataclasses import dataclass, field
from typing import Any

from pages.session.editions import Editions
from raygeo_core.runs.run import Run
from raygeo_core.scenes.scene import Estimating, Scene
from raygeo_core.scenes.screen import Screen


@dataclass(slots=True)
class Scratch:
    # These fields serve every page.
    page: str = ""  # the page of the last run
    address: tuple[Screen | None, dict[str, str]] = (None, {})  # the last screen written, and its parameters
    visit: str | None = None  # the `visit` parameter of the last URL that Back or Forward led to
    # The values that identify the current history entry. When they change, `address.write` makes a new entry.
    entry: tuple[object, ...] | None = None
    editions: Editions = field(default_factory=Editions)
    editor_in_fragment: bool = False
    array_draft: str | None = None  # microphone coordinates that failed to parse, kept for correction
    room_effect: tuple[object, str] = (None, "")  # a room's settings, and the text on its DoA error
    uploaders: dict[str, int] = field(default_factory=dict)  # a new serial number empties an uploader

    # These fields serve Explore.
    beside: str = ""  # the second method, while Present is off
    explored: bool = False  # while this is False, the next visit to Explore plays its run automatically

    # This field serves Compare.
    disagree: object = None  # the comparison on which "Find a start where they disagree" was pressed

    # These fields serve Local minima.
    opened: tuple[str, Run] | None = None  # the run from Open a run, with the name of its file
    replay: Estimating | None = None  # the settings of the run picked for replay, which plays at once
    # A `Census` of minima, and the paths between its minima that have been computed so far.
    passes: tuple[object, dict[Any, Any]] = (None, {})

    # This field serves Room.
    record: object = None  # the layout and settings for which "Record this scene" was pressed

    # These fields serve Learn. `ticks` names the finished lessons and challenges, and the browser stores a copy.
    ticks: frozenset[str] = frozenset()
    # The open lesson or challenge, and its scene as it was opened. A challenge is not done until that is edited.
    unearned: tuple[str, Scene] | None = None
