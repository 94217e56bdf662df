"""The user's own data in the session, and the measurements that are read from its files.

own_state.py declares the data and the ways in which they change.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from pages.session import state
from pages.session.known_rows import point_rows, tape_ends
from pages.session.own_state import File, OwnData, Role, Settings
from pages.session.tabs import this_tab
from pages.session.work import compute
from raygeo_core.errors import listed
from raygeo_core.exports.microphones import layout_of
from raygeo_core.geometry.rotations import direction_angles
from raygeo_core.io.results import NamedColumns
from raygeo_core.io.tables.known import parse_known
from raygeo_core.io.tables.measurements import parse_measurements
from raygeo_core.io.tables.table import Source
from raygeo_core.locations import EXAMPLES
from raygeo_core.logs.nodes import UnknownNodeError
from raygeo_core.logs.read import ParsedLogs, parse_logs
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.recordings.read import read_uploads
from raygeo_core.types import Array, Progress


class Read(NamedTuple):
    measurements: Measurements
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    files: NamedColumns | None = None
    layouts: dict[str, Array] | None = None
    """Each node's microphone positions, if the files give them."""
    convention: tuple[str, ...] = ()
    level: bool = False
    """Whether the files say that the arrays are level."""
    logs: ParsedLogs | None = None
    shared_clocks: bool = False
    """Whether the files show that the nodes share a clock."""


def current() -> OwnData:
    return st.session_state.setdefault("own data", OwnData())


def put(data: OwnData) -> None:
    st.session_state["own data"] = data


def update(**fields: Any) -> None:
    put(current().changed(**fields))


def update_settings(**fields: Any) -> None:
    update(settings=replace(current().settings, **fields))


def choice(widget: Any, label: str, name: str, fallback: Any = None, **options: Any) -> Any:
    """A widget for one field of `OwnData`. It shows `fallback` while the field is None or is not on offer."""
    value = getattr(current(), name)
    if value is None or value not in options.get("options", [value]):
        value = fallback
    state.tied(widget, label, f"own {name}", value, lambda new: update(**{name: new}), **options)
    return value


def example(name: str) -> OwnData:
    roles: dict[str, Role] = {"doa": "doa", "tdoa": "tdoa", "truth_nodes": "truth", "truth_events": "truth"}
    files = (
        File(role, Source(f"{table}.csv", (EXAMPLES / name / f"{table}.csv").read_bytes()), example=True)
        for table, role in roles.items()
    )
    return OwnData(tuple(files))


def logs_example() -> OwnData:
    """Example data: the logs that ODAS wrote for four arrays, and the surveyed positions of three of the arrays."""
    folder = EXAMPLES / "table_logs"
    logs = (
        File("log", Source(path.name, path.read_bytes()), example=True)
        for path in sorted(folder.glob("*.json"))
    )
    known = parse_known(Source.from_path(folder / "known.csv")).known
    return OwnData(tuple(logs), settings=Settings(frame_rate=10.0), points=tuple(point_rows(known)))


def show_example(data: OwnData) -> None:
    put(current().showing(data))


def _unnamed(sources: list[Source]) -> list[str]:
    """A warning about uploaded files that the .toml file does not mention, as a list of one message or none."""
    manifests = [file.data.lower() for file in sources if file.name.lower().endswith(".toml")]
    names = [
        file.name
        for file in sources
        if manifests and file.name.isascii() and not file.name.lower().endswith((".toml", ".zip"))
        if file.name.lower().encode() not in manifests[0]
    ]
    return [f"The .toml file does not name {listed(names)}, so nothing is read from there."] if names else []


def _read_recordings(sources: list[Source], progress: Progress) -> Read:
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
        (*found.warnings, *_unnamed(sources)),
        files,
        layouts,
        level=found.level,
        shared_clocks=found.share_a_clock,
    )


def _read_logs(sources: list[Source], how: Settings, progress: Progress) -> Read:
    """Read the logs. A clock offset typed for a node that is not in them is ignored with a warning, but not erased."""
    offsets, doubts = dict(how.offsets), []
    while True:
        try:
            found = parse_logs(
                sources,
                offsets=offsets,
                same_clock=how.same_clock,
                frame_rate=how.frame_rate,
                min_energy=how.min_energy,
                clockwise=how.clockwise,
                columns=how.columns or None,
                progress=progress,
            )
            break
        except UnknownNodeError as error:
            del offsets[error.node]
            doubts.append(f"The offset of {error.node} is not used, because the logs have no such node.")
    if offsets and how.offsets_against not in ("", first := found.nodes[0].name):
        doubts.append(
            f"The offsets were typed against the clock of {how.offsets_against}, but the first log is now that of "
            f"{first}. Type them again, against its clock."
        )
    warnings = (*doubts, *found.warnings)
    return Read(found.measurements, found.notes, warnings, convention=found.convention, logs=found)


def _read_tables(files: tuple[File, ...], how: Settings) -> Read:
    tables = {file.role: file.source for file in files}
    parsed = parse_measurements(
        tables.get("doa"), tables.get("tdoa"), speed_of_sound=how.speed_of_sound, clockwise=how.clockwise
    )
    return Read(parsed.measurements, parsed.notes, parsed.warnings, convention=parsed.convention)


def read_files(files: tuple[File, ...], how: Settings, progress: Progress) -> Read:
    sources, role = [file.source for file in files], files[0].role
    if role == "recording":
        return _read_recordings(sources, progress)
    found = _read_logs(sources, how, progress) if role == "log" else _read_tables(files, how)
    return found._replace(measurements=found.measurements.changed(linear=True)) if how.linear else found


def preview(measurements: Measurements) -> NamedColumns:
    """A table of the first 200 measurements as they were parsed, so that the user can check the reading."""
    heard = measurements.heard
    given = heard if heard.any() or measurements.tdoa is None else np.isfinite(measurements.tdoa)
    nodes, events = (index[:200] for index in np.nonzero(given))
    angles = np.degrees(direction_angles(measurements.doa[nodes, events]))
    table: NamedColumns = {
        "node": [measurements.node_names[node] for node in nodes],
        "event": [measurements.event_names[event] for event in events],
        **dict(zip(("azimuth (°)", "elevation (°)") if heard.any() else (), angles.T, strict=False)),
    }
    return (
        table
        if measurements.tdoa is None
        else {**table, "TDoA (ms)": 1000 * measurements.tdoa[nodes, events]}
    )


def _read(name: str, data: OwnData) -> Read:
    files, how = data.measured, data.settings
    return compute(
        name, (files, how), lambda progress: read_files(files, how, progress), "Reading your files"
    )


def read() -> Read:
    return _read("read", current())


def try_new_files() -> None:
    """Read the newly uploaded files and start using them.

    If they cannot be read, raise an `InputError` and change nothing.
    """
    accepted, tab = current().accepting(), this_tab()
    _read("unread", accepted)
    tab.drop("read")
    tab.jobs["read"] = tab.jobs.pop("unread")  # so that the same files are not read again
    put(accepted)


def declared(measurements: Measurements) -> dict[str, Any]:
    """All that the user has said about their set-up, as keywords for `calibrate` or a `Request`."""
    data, flat = current(), measurements.dim == 2
    known, _ = data.known(tape_ends(measurements.node_names, measurements.event_names))
    return {
        "shared_clocks": measurements.tdoa is not None
        and (read().shared_clocks if data.shared_clocks is None else data.shared_clocks),
        "known": known or None,
        "level": not flat and (read().level if data.level is None else data.level),
        "event_height": data.event_height if flat else None,
    }
