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
    visit: str | None = None  # the marker of the last address that Back or Forward led to
    entry: tuple[object, ...] | None = None  # what tells this entry of the browser's history from the next
    editions: Editions = field(default_factory=Editions)
    editor_in_fragment: bool = False
    array_draft: str | None = None  # coordinates that could not be read, kept so that they can be mended
    room_effect: tuple[object, str] = (None, "")  # a room, and the sentence on the error that it causes
    uploaders: dict[str, int] = field(default_factory=dict)  # a new serial number empties an uploader

    # This field serves Explore.
    explored: bool = False  # whether Explore was visited; its run plays by itself only the first time

    # This field serves Compare.
    disagree: object = None  # the comparison for which a start is being sought

    # These fields serve Local minima.
    opened: tuple[str, Run] | None = None  # the run from Open a run, with the name of its file
    replay: Estimating | None = None  # the settings of the run that was just chosen
    passes: tuple[object, dict[Any, Any]] = (None, {})  # a census, and the passes found in it so far

    # This field serves Room.
    record: object = None  # the layout and the measuring whose recordings were asked for

    # These fields serve Learn. The browser's storage keeps a copy of the ticks.
    ticks: frozenset[str] = frozenset()
    unearned: tuple[str, Scene] | None = None  # a lesson or challenge, and its scene before any edit
