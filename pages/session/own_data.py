"""The user's own files. They are kept in the session, because an upload widget forgets them with its page."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pages.session import state
from pages.session.work import compute
from raygeo_core.errors import InputError
from raygeo_core.geometry.rotations import direction_angles
from raygeo_core.io.results import Table
from raygeo_core.io.tables.measurements import parse_measurements
from raygeo_core.io.tables.table import Source
from raygeo_core.locations import EXAMPLES
from raygeo_core.measurement.measurements import SPEED_OF_SOUND, Measurements
from raygeo_core.recordings.read import read_uploads
from raygeo_core.types import Progress


@dataclass(frozen=True)
class OwnData:
    doa: Source | None = None
    tdoa: Source | None = None
    recordings: tuple[Source, ...] = ()
    speed_of_sound: float = SPEED_OF_SOUND
    truth: tuple[Source, ...] = field(default=(), compare=False)  # no input to the reading
    example: bool = False

    @property
    def names(self) -> list[str]:
        files = self.recordings or (self.doa, self.tdoa)
        return [file.name for file in (*files, *self.truth) if file]

    @property
    def present(self) -> bool:
        return bool(self.doa or self.recordings)


class Read(NamedTuple):
    measurements: Measurements
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    files: Table | None = None


def current() -> OwnData:
    return state.kept("own data", OwnData())


def update(**fields: Any) -> None:
    state.keep("own data", replace(current(), **fields))


def example(name: str) -> OwnData:
    doa, tdoa, *truth = (
        Source(f"{table}.csv", (EXAMPLES / name / f"{table}.csv").read_bytes())
        for table in ("doa", "tdoa", "truth_nodes", "truth_events")
    )
    return OwnData(doa, tdoa, truth=tuple(truth), example=True)


def _read(data: OwnData, progress: Progress) -> Read:
    if data.recordings:
        found = read_uploads(
            {file.name: file.data for file in data.recordings}, lambda share: progress(share / 3)
        )
        files = {
            "node": [node.name for node in found.nodes],
            "file": [node.file for node in found.nodes],
            "rate (Hz)": [node.rate for node in found.nodes],
            "channels": [len(node.channels) for node in found.nodes],
            "length (s)": [node.duration for node in found.nodes],
            "offset (s)": [node.offset for node in found.nodes],
        }
        return Read(
            found.measure(lambda share: progress((1 + 2 * share) / 3)), found.notes, found.warnings, files
        )
    if data.doa is None:
        raise InputError("There are no DoAs yet. Upload or paste a table of them.")
    reading = parse_measurements(data.doa, data.tdoa, speed_of_sound=data.speed_of_sound)
    return Read(reading.measurements, tuple(reading.notes), tuple(reading.warnings))


def preview(measurements: Measurements) -> Table:
    """The first DoAs, as they were understood."""
    nodes, events = (index[:200] for index in np.nonzero(measurements.heard))
    angles = np.degrees(direction_angles(measurements.doa[nodes, events]))
    table: Table = {
        "node": [measurements.node_names[node] for node in nodes],
        "event": [measurements.event_names[event] for event in events],
        **dict(zip(("azimuth (°)", "elevation (°)"), angles.T, strict=False)),
    }
    return (
        table
        if measurements.tdoa is None
        else {**table, "TDoA (ms)": 1000 * measurements.tdoa[nodes, events]}
    )


def read() -> Read:
    data = current()
    return compute("read", data, lambda progress: _read(data, progress), "Reading your files")
