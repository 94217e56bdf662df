"""The user's own files. They are kept in the session, because an upload widget forgets them with its page."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from pages.session import state
from pages.session.known_rows import FILE, Row, known_of, point_rows, tape_ends, tape_rows
from pages.session.work import compute
from raygeo_core.exports.microphones import layout_of
from raygeo_core.geometry.rotations import direction_angles
from raygeo_core.io.results import Table
from raygeo_core.io.tables.known import KnownReading, parse_known
from raygeo_core.io.tables.measurements import parse_measurements
from raygeo_core.io.tables.table import Source
from raygeo_core.locations import EXAMPLES
from raygeo_core.measurement.known import Known, Tape
from raygeo_core.measurement.measurements import SPEED_OF_SOUND, Measurements
from raygeo_core.plots.plan_image import PlanImage
from raygeo_core.recordings.logs.read import LogReading, parse_logs
from raygeo_core.recordings.read import read_uploads
from raygeo_core.search.methods import AUTO
from raygeo_core.types import Array, Progress


@dataclass(frozen=True)
class Inputs:
    """All that the measurements are read from. It holds tables, logs or recordings, never two of these."""

    doa: Source | None = None
    tdoa: Source | None = None
    recordings: tuple[Source, ...] = ()
    speed_of_sound: float = SPEED_OF_SOUND
    clockwise: bool = False
    linear: bool = False
    logs: tuple[Source, ...] = ()
    offsets: dict[str, float] = field(default_factory=dict)
    same_clock: bool = False
    frame_rate: float | None = None
    min_energy: float | None = None
    columns: str = ""
    """Headings for logs that have none, separated by commas."""

    @property
    def files(self) -> list[Source]:
        return [file for file in (self.doa, self.tdoa, *self.logs, *self.recordings) if file]


@dataclass(frozen=True)
class OwnData:
    inputs: Inputs = field(default_factory=Inputs)
    truth: tuple[Source, ...] = ()
    points: tuple[Row, ...] = ()
    tapes: tuple[Row, ...] = ()
    known_readings: dict[str, KnownReading] = field(default_factory=dict)
    """By the name of the file that rows came from."""
    plan: PlanImage | None = None
    clicks: tuple[tuple[float, float], ...] = ()
    arrays: Source | None = None
    """A recordings.toml that gives the arrays' layouts for measurements that came without them."""
    example: bool = False
    pasted: dict[str, str] = field(default_factory=dict)
    method: str = AUTO
    seed: int = 0
    shared_clocks: bool | None = None
    level: bool | None = None
    event_height: float | None = None
    taped: bool = False
    tape_from: str | None = None
    tape_to: str | None = None
    tape_metres: float | None = None
    plan_by: str | None = None
    plan_first: str | None = None
    plan_second: str | None = None
    plan_metres: float | None = None
    log_part: tuple[float, float] | None = None

    @property
    def names(self) -> list[str]:
        files = (*self.inputs.files, *self.truth, self.plan, self.arrays)
        return [*(file.name for file in files if file), *self.known_files]

    @property
    def known_files(self) -> list[str]:
        return list(dict.fromkeys(row[FILE] for row in (*self.points, *self.tapes) if FILE in row))

    @property
    def present(self) -> bool:
        return bool(self.inputs.files)

    @property
    def uploaded(self) -> bool:
        return self.present and not self.example


class Read(NamedTuple):
    measurements: Measurements
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    files: Table | None = None
    layouts: dict[str, Array] | None = None
    """Each node's microphones, where the files say."""
    convention: tuple[str, ...] = ()
    level: bool = False
    """Whether the files say that the arrays are level."""
    logs: LogReading | None = None
    shared_clocks: bool = False
    """Whether the files show that the nodes share a clock."""


def current() -> OwnData:
    return st.session_state.setdefault("own data", OwnData())


def update(**fields: Any) -> None:
    st.session_state["own data"] = replace(current(), **fields)


def choice(widget: Any, label: str, name: str, fallback: Any = None, **options: Any) -> Any:
    """A widget for one field of `OwnData`. It shows `fallback` while the field is None or is not on offer."""
    value = getattr(current(), name)
    if value is None or value not in options.get("options", [value]):
        value = fallback
    state.tied(widget, label, f"own {name}", value, lambda new: update(**{name: new}), **options)
    return value


def update_inputs(**fields: Any) -> None:
    update(inputs=replace(current().inputs, **fields))


def add_known(sources: list[Source]) -> None:
    """Add each file's rows to the tables, in place of any that came from a file of its name."""
    for file in sources:
        data, reading = current(), parse_known(file)
        rows = {
            kind: (
                *(row for row in getattr(data, kind) if row.get(FILE) != file.name),
                *({**row, FILE: file.name} for row in rows_of(reading.known)),
            )
            for kind, rows_of in (("points", point_rows), ("tapes", tape_rows))
        }
        update(known_readings={**data.known_readings, file.name: reading}, **rows)


def leave_example() -> None:
    """Drop the example, and what was typed about it. The user's own uploads stay."""
    if (data := current()).example:
        points, tapes = (tuple(row for row in rows if FILE in row) for rows in (data.points, data.tapes))
        update(inputs=Inputs(), truth=(), points=points, tapes=tapes, example=False)


def example(name: str) -> OwnData:
    doa, tdoa, *truth = (
        Source(f"{table}.csv", (EXAMPLES / name / f"{table}.csv").read_bytes())
        for table in ("doa", "tdoa", "truth_nodes", "truth_events")
    )
    return OwnData(Inputs(doa, tdoa), truth=tuple(truth), example=True)


def logs_example() -> OwnData:
    """ODAS's output from four arrays, of which three are surveyed."""
    folder = EXAMPLES / "table_logs"
    logs = tuple(Source(path.name, path.read_bytes()) for path in sorted(folder.glob("*.json")))
    known = parse_known(Source.from_path(folder / "known.csv")).known
    return OwnData(Inputs(logs=logs, frame_rate=10.0), points=tuple(point_rows(known)), example=True)


def _read_recordings(sources: tuple[Source, ...], progress: Progress) -> Read:
    found = read_uploads({file.name: file.data for file in sources}, lambda share: progress(share / 3))
    files = {
        "node": [node.name for node in found.nodes],
        "file": [node.file for node in found.nodes],
        "rate (Hz)": [node.rate for node in found.nodes],
        "channels": [len(node.channels) for node in found.nodes],
        "length (s)": [node.duration for node in found.nodes],
        "offset (s)": [node.offset for node in found.nodes],
    }
    measurements = found.measure(lambda share: progress((1 + 2 * share) / 3))
    layouts = {node.name: layout_of(node.array) for node in found.nodes}
    return Read(
        measurements,
        found.notes,
        found.warnings,
        files,
        layouts,
        level=found.level,
        shared_clocks=found.share_a_clock,
    )


def _read_logs(inputs: Inputs, progress: Progress) -> Read:
    found = parse_logs(
        inputs.logs,
        offsets=inputs.offsets,
        same_clock=inputs.same_clock,
        frame_rate=inputs.frame_rate,
        min_energy=inputs.min_energy,
        clockwise=inputs.clockwise,
        columns=inputs.columns or None,
        progress=progress,
    )
    return Read(found.measurements, found.notes, found.warnings, convention=found.convention, logs=found)


def _read(inputs: Inputs, progress: Progress) -> Read:
    if inputs.recordings:
        return _read_recordings(inputs.recordings, progress)
    found = _read_logs(inputs, progress) if inputs.logs else _read_tables(inputs)
    return found._replace(measurements=found.measurements.changed(linear=True)) if inputs.linear else found


def _read_tables(inputs: Inputs) -> Read:
    reading = parse_measurements(
        inputs.doa, inputs.tdoa, speed_of_sound=inputs.speed_of_sound, clockwise=inputs.clockwise
    )
    return Read(reading.measurements, reading.notes, reading.warnings, convention=reading.convention)


def preview(measurements: Measurements) -> Table:
    """The first measurements, as they were understood."""
    heard = measurements.heard
    given = heard if heard.any() or measurements.tdoa is None else np.isfinite(measurements.tdoa)
    nodes, events = (index[:200] for index in np.nonzero(given))
    angles = np.degrees(direction_angles(measurements.doa[nodes, events]))
    table: Table = {
        "node": [measurements.node_names[node] for node in nodes],
        "event": [measurements.event_names[event] for event in events],
        **dict(zip(("azimuth (°)", "elevation (°)") if heard.any() else (), angles.T, strict=False)),
    }
    return (
        table
        if measurements.tdoa is None
        else {**table, "TDoA (ms)": 1000 * measurements.tdoa[nodes, events]}
    )


def read() -> Read:
    inputs = current().inputs
    return compute("read", inputs, lambda progress: _read(inputs, progress), "Reading your files")


def declared(measurements: Measurements) -> dict[str, Any]:
    """All that the user has said of their set-up, as keywords for `calibrate` or a `Request`."""
    data, flat = current(), measurements.dim == 2
    known, _ = known_of(data.points, data.tapes)
    if data.taped and (metres := data.tape_metres):
        names = tape_ends(measurements.node_names, measurements.event_names)
        ends = data.tape_from, data.tape_to
        first, second = (end if end in names else names[k] for k, end in enumerate(ends))
        known += Known(
            tapes=(Tape.checked({"first": first, "second": second, "metres": metres}, "The tape"),)
        )
    return {
        "shared_clocks": measurements.tdoa is not None
        and (read().shared_clocks if data.shared_clocks is None else data.shared_clocks),
        "known": known or None,
        "level": not flat and (read().level if data.level is None else data.level),
        "event_height": data.event_height if flat else None,
    }
