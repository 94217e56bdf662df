"""The user's own data, and each way in which it can change. Every function here is pure.

A newly uploaded file of measurements waits in `unread`. It replaces an older file only after it has been read without
error, so a wrong file loses nothing. A change that drops a file puts a message in `news`, and keeps the previous data
in `earlier` for Undo.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from pages.session.known_rows import FILE, FROM, METRES, TO, Row, known_of, point_rows, tape_rows
from raygeo_core.errors import listed
from raygeo_core.exports.microphones import manifest_layouts
from raygeo_core.io.results import parse_result
from raygeo_core.io.tables.headings import EVENT, NODE
from raygeo_core.io.tables.known import ParsedKnown, parse_known
from raygeo_core.io.tables.places import PLACE_KEYS
from raygeo_core.io.tables.table import Source, read_tables
from raygeo_core.measurement.known import Known
from raygeo_core.measurement.measurements import SPEED_OF_SOUND
from raygeo_core.plots.plan_image import PlanImage, read_plan
from raygeo_core.search.methods import AUTO

Role = Literal["doa", "tdoa", "log", "recording", "truth", "known", "plan", "layouts", "result"]

KINDS: dict[Role, str] = {"doa": "tables", "tdoa": "tables", "log": "logs", "recording": "recordings"}
"""The roles whose files hold measurements, each with its kind of input. Only one kind is in use at a time."""
_SINGLE = ("doa", "tdoa", "plan", "layouts", "result")
"""Each of these roles holds at most one file, so a new upload replaces the old one."""


class File(NamedTuple):
    role: Role
    source: Source
    example: bool = False

    @property
    def name(self) -> str:
        return self.source.name

    def replaces(self, other: File) -> bool:
        return self.role == other.role and (self.role in _SINGLE or self.name == other.name)


@dataclass(frozen=True)
class Settings:
    """How the files of measurements are read."""

    speed_of_sound: float = SPEED_OF_SOUND
    clockwise: bool = False
    linear: bool = False
    offsets: dict[str, float] = field(default_factory=dict)
    offsets_against: str = ""  # the node whose log was the first when the offsets were typed
    same_clock: bool = False
    frame_rate: float | None = None
    min_energy: float | None = None
    columns: str = ""  # headings for logs that have none, separated by commas


def _merged(files: Iterable[File], new: Iterable[File]) -> tuple[File, ...]:
    """The list of files with new ones merged in.

    A replacement keeps the old file's position in the list, because the first log is the reference clock.
    """
    merged = list(files)
    for file in new:
        place = next((k for k, old in enumerate(merged) if file.replaces(old)), len(merged))
        merged[place : place + 1] = [file]
    return tuple(merged)


def _replacements(new: Iterable[File], files: Sequence[File]) -> str:
    """A sentence on each of `files` that a new one replaces."""
    pairs = [(file.name, old.name) for file in new for old in files if file.replaces(old) and file != old]
    return " ".join(
        f"A new file has replaced {old}." if name == old else f"The file {name} has replaced {old}."
        for name, old in pairs
    )


@dataclass(frozen=True)
class OwnData:
    files: tuple[File, ...] = ()
    unread: tuple[File, ...] = ()  # files of measurements that have not been read yet, the latest last
    kind: str = ""  # the kind of input that was read last: "tables", "logs" or "recordings"
    settings: Settings = field(default_factory=Settings)

    # Surveyed points and measured distances (tapes). A row that came from a file holds that file's name.
    points: tuple[Row, ...] = ()
    tapes: tuple[Row, ...] = ()
    parsed_known: dict[str, ParsedKnown] = field(default_factory=dict)
    taped: bool = False
    tape_from: str | None = None
    tape_to: str | None = None
    tape_metres: float | None = None

    # The settings of the estimator. Where `shared_clocks` or `level` is None, the files decide it.
    method: str = AUTO
    seed: int = 0
    shared_clocks: bool | None = None
    level: bool | None = None
    event_height: float | None = None

    # The floor plan, and the points that were clicked on it.
    plan: PlanImage | None = None
    clicks: tuple[tuple[float, float], ...] = ()
    plan_by: str | None = None
    plan_first: str | None = None
    plan_second: str | None = None
    plan_metres: float | None = None

    log_part: tuple[float, float] | None = None  # the span of time that the chart of logs shows

    own: OwnData | None = None  # while an example is shown, the user's own data
    earlier: OwnData | None = None  # the data before the last change, if that change dropped something
    news: str = ""  # a message that says what the last change dropped

    def sources(self, role: Role) -> tuple[Source, ...]:
        return tuple(file.source for file in self.files if file.role == role)

    @property
    def truth(self) -> tuple[Source, ...]:
        return self.sources("truth")

    @property
    def measured(self) -> tuple[File, ...]:
        """The files that the measurements are read from."""
        kinds = [KINDS[file.role] for file in self.files if file.role in KINDS]
        kind = self.kind if self.kind in kinds else next(reversed(kinds), "")
        return tuple(file for file in self.files if KINDS.get(file.role) == kind)

    @property
    def in_use(self) -> tuple[File, ...]:
        """The files that are in use. Files of another kind of measurement stay in the list, but are not used."""
        return tuple(file for file in self.files if file.role not in KINDS or file in self.measured)

    @property
    def present(self) -> bool:
        return bool(self.measured)

    @property
    def uploaded(self) -> bool:
        """Whether the user has uploaded any file, which a new session would lose."""
        own = any(not file.example for file in (*self.files, *self.unread))
        return own or (self.own is not None and self.own.uploaded)

    def changed(self, **fields: Any) -> OwnData:
        """A copy with some fields changed.

        It clears `earlier` and `news`, because undoing an older change would also discard this one.
        """
        return replace(self, **{"earlier": None, "news": "", **fields})

    def _dropping(self, news: str, data: OwnData) -> OwnData:
        return data.changed(news=news, earlier=self.changed())

    def _with_files(self, new: Sequence[File]) -> OwnData:
        data = self.changed(files=_merged(self.files, new))
        news = _replacements(new, self.files)
        return self._dropping(news, data) if news else data

    def adding(self, role: Role, source: Source) -> OwnData:
        """The data with one more file. A file of measurements is put in `unread`, to be read later.

        Any other file is read at once, and raises an `InputError` if it is invalid.
        """
        file = File(role, source)
        if role in KINDS:
            data = self.changed() if self.own is None else self.leaving_example()
            unread = (*(old for old in data.unread if not file.replaces(old)), file)
            if news := _replacements([file], data.unread):
                data = self._dropping(f"{data.news} {news}".strip(), data)
            return replace(data, unread=unread)
        data = self._with_files([file])
        if role == "known":
            parsed = parse_known(source)
            points, tapes = (
                (
                    *(row for row in rows if row.get(FILE) != file.name),
                    *({**row, FILE: file.name} for row in new),
                )
                for rows, new in (
                    (self.points, point_rows(parsed.known)),
                    (self.tapes, tape_rows(parsed.known)),
                )
            )
            parsed_files = {**self.parsed_known, file.name: parsed}
            return replace(data, points=points, tapes=tapes, parsed_known=parsed_files)
        if role == "plan":
            return replace(data, plan=read_plan(source.data, source.name), clicks=(), plan_metres=None)
        if role == "layouts":
            manifest_layouts(source)
        if role == "truth":
            read_tables(source.data, source.name, PLACE_KEYS)[0].require(*NODE, *EVENT)
        if role == "result":
            parse_result(source.data, source.name)
        return data

    def accepting(self) -> OwnData:
        """The data with the files in `unread` taken into use.

        Only files of the same kind as the latest upload are taken. The others stay in `unread`.
        """
        kind = KINDS[self.unread[-1].role]
        new = [file for file in self.unread if KINDS[file.role] == kind]
        waiting = tuple(file for file in self.unread if file not in new)
        data = replace(self, unread=waiting)._with_files(new)
        # To the user, the upload and its acceptance are one change, so Undo takes back both.
        return replace(
            data, kind=kind, news=f"{self.news} {data.news}".strip(), earlier=self.earlier or data.earlier
        )

    def removing(self, file: File) -> OwnData:
        data = self.changed(
            files=tuple(one for one in self.files if one is not file),
            unread=tuple(one for one in self.unread if one is not file),
        )
        if file.role == "known":
            points, tapes = (
                tuple(row for row in rows if row.get(FILE) != file.name) for rows in (self.points, self.tapes)
            )
            parsed_files = {name: one for name, one in self.parsed_known.items() if name != file.name}
            data = replace(data, points=points, tapes=tapes, parsed_known=parsed_files)
        if file.role == "plan":
            data = replace(data, plan=None, clicks=(), plan_metres=None)
        return self._dropping(f"You removed {file.name}.", data)

    def without_known(self) -> OwnData:
        files = tuple(file for file in self.files if file.role != "known")
        data = self.changed(files=files, points=(), tapes=(), parsed_known={})
        return self._dropping("You emptied the tables of what is known.", data)

    def cleared(self) -> OwnData:
        return self._dropping("You cleared the files and all that was typed about them.", OwnData())

    def showing(self, example: OwnData) -> OwnData:
        """The data of an example. The user's own data wait in `own` meanwhile."""
        return example.changed(own=self.leaving_example().changed())

    def leaving_example(self) -> OwnData:
        """The user's own data again. A file that they added to the example is kept, but not what they typed there."""
        if self.own is None:
            return self
        data, added = self.own, [file for file in self.files if not file.example]
        for file in added:
            data = data.adding(file.role, file.source)
        kept = f" Your data keep {listed([file.name for file in added])}." if added else ""
        return self._dropping(f"The example is closed.{kept} {data.news}".strip(), data)

    def known(self, tape_ends: Sequence[str]) -> tuple[Known, list[str]]:
        """The surveyed points and measured distances as a `Known`, and a message for each entry that is not used.

        `tape_ends` has the names that a distance may use as its ends, which are all nodes and events in the data.
        """
        tapes, faults = self.tapes, []
        if self.taped and self.tape_metres:
            if gone := [str(end) for end in (self.tape_from, self.tape_to) if end not in tape_ends]:
                faults.append(
                    f"The distance of {self.tape_metres:g} m from {self.tape_from} to {self.tape_to} is not used, "
                    f"because the measurements have no {listed(gone)}. Choose its ends again in the sidebar."
                )
            else:
                row = {FROM: self.tape_from, TO: self.tape_to, METRES: self.tape_metres, FILE: "the sidebar"}
                tapes = (*tapes, row)
        known, unused = known_of(self.points, tapes)
        return known, [*faults, *unused]
