"""Logs of time-stamped directions as measurements: read, gate, align, cut and average."""

import glob
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from raygeo_core.errors import InputError, check_number, counted, listed
from raygeo_core.io.tables.measurements import ParsedMeasurements
from raygeo_core.io.tables.splitting import is_json
from raygeo_core.io.tables.table import Source
from raygeo_core.logs.clocks import Clock, ClockError, align
from raygeo_core.logs.counters import in_one_turn
from raygeo_core.logs.events import form_events
from raygeo_core.logs.files import HowToRead, read_log_file
from raygeo_core.logs.gating import trails
from raygeo_core.logs.headerless import ColumnNames, column_names
from raygeo_core.logs.log import PACKET_COUNTER, Log, Trail
from raygeo_core.logs.motion import outrunning_tags
from raygeo_core.logs.nodes import (
    by_node,
    in_one_dimension,
    in_one_unit,
    named_logs,
    on_one_date,
    on_one_day,
    with_matched_tags,
)
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.types import Array, Progress, no_progress, part_of

MAX_LOG_BYTES = 400 * 10**6
MAX_LOG_ROWS = 5 * 10**6
"""Both limits apply to all logs together. In JSON every object counts as a row."""

_READING = 0.75
"""Reading the files takes this share of the progress bar."""
_ALIGNING = 0.83
"""The progress bar stands at this share when the aligning of the clocks begins."""

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


class _Options(NamedTuple):
    offsets: Mapping[str, float]
    same_clock: bool
    frame_rate: float | Mapping[str, float] | None
    min_energy: float | None


@dataclass(frozen=True, eq=False)
class NodeLog:
    """One node's log: its R rows that have a direction."""

    name: str
    file: str
    offset: float
    """The offset that was added to the node's times."""
    times: Array
    """(R,): the rows' times on the first node's clock."""
    directions: Array
    """(R,D) unit vectors."""
    events: Array
    """(R,) the index of the event that each row went into, or -1."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ParsedLogs(ParsedMeasurements):
    summary: tuple[str, ...]
    """A line for each node that tells the user how many of its rows were used, and how its clock was aligned."""
    nodes: tuple[NodeLog, ...]
    spans: Array
    """(S,2) times of each event's first and last row."""
    unit: str
    """The unit of every time and offset here: "s", or "frames" if the length of a frame is not known."""


def read_logs(
    paths: Paths,
    *,
    offsets: Mapping[str, float] | None = None,
    same_clock: bool = False,
    frame_rate: float | Mapping[str, float] | None = None,
    min_energy: float | None = None,
    clockwise: bool = False,
    columns: ColumnNames | None = None,
    progress: Progress = no_progress,
) -> Measurements:
    """Form events from logs of time-stamped directions: a file for each node, or one with a "node" column.

    A log has a time or a packet counter, and a direction, as JSON, labelled values or a table. For lines with no
    header, `columns` names the fields in order, as a list or as one text with commas; an empty name or None skips
    a field. The nodes' clocks are aligned by their pattern of activity. Where that is ambiguous an `InputError`
    asks for `offsets`, the seconds (or frames) to add to each named node's times, or for `same_clock`.
    `frame_rate` turns frame counts into seconds. Rows with an energy under `min_energy` are dropped; by default a
    threshold is chosen for each node. Anything that looks wrong raises a `UserWarning`.
    """
    parsed = parse_logs(
        log_sources(paths),
        offsets=offsets,
        same_clock=same_clock,
        frame_rate=frame_rate,
        min_energy=min_energy,
        clockwise=clockwise,
        columns=columns,
        progress=progress,
    )
    for message in parsed.warnings:
        warnings.warn(message, stacklevel=2)
    return parsed.measurements


def log_files(paths: Paths) -> list[Path]:
    """The paths, with a pattern such as logs/*.json expanded. The shells of Windows do not expand patterns."""
    files: list[Path] = []
    for path in paths if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"A log is given by the path of its file, not by {type(path).__name__}.")
        if os.path.isdir(path):
            raise InputError(f"{path} is a folder. Give the logs in it, as in {Path(path) / '*.json'}.")
        matching = [] if os.path.exists(path) else sorted(glob.glob(os.fspath(path)))
        files += map(Path, matching or [os.fspath(path)])
    return files


def log_sources(paths: Paths) -> list[Source]:
    """The files' contents. Their size is checked before any is read."""
    files = log_files(paths)
    with suppress(OSError):  # `Source` reports later what is wrong with the path
        _check_limit(sum(file.stat().st_size for file in files) / 1e6, MAX_LOG_BYTES / 1e6, "MB")
    return [Source.from_path(file, MAX_LOG_BYTES) for file in files]


def parse_logs(
    sources: Sequence[Source],
    *,
    offsets: Mapping[str, float] | None = None,
    same_clock: bool = False,
    frame_rate: float | Mapping[str, float] | None = None,
    min_energy: float | None = None,
    clockwise: bool = False,
    columns: ColumnNames | None = None,
    progress: Progress = no_progress,
) -> ParsedLogs:
    """Like `read_logs` for files in memory. The result also has notes on how they were read and cut into events."""
    if min_energy is not None:
        check_number(min_energy, "The energy threshold", -400)
    how = HowToRead(clockwise, column_names(columns), alone=len(sources) == 1)
    options = _Options(offsets or {}, same_clock, frame_rate, min_energy)
    try:
        return _parsed(sources, how, options, progress)
    except ClockError as error:
        # The nodes' own times cannot be aligned, but the logs also have packet counters, which may be shared.
        if error.have_counters and not offsets:
            with suppress(InputError):
                return _parsed(sources, replace(how, by_counter=True), options, lambda _: progress(_ALIGNING))
        raise


def _parsed(sources: Sequence[Source], how: HowToRead, options: _Options, progress: Progress) -> ParsedLogs:
    offsets, same_clock, frame_rate, min_energy = options
    notes, doubts = list[str](), list[str]()
    logs, convention = _read_files(sources, how, notes, doubts, progress)
    logs = in_one_turn(with_matched_tags(in_one_dimension(logs, doubts), doubts))
    logs = on_one_day(in_one_unit(logs, frame_rate, doubts))
    given = by_node(offsets, logs, "offset")
    if min_energy is not None and all(log.energies is None for log in logs):
        doubts.append("The energy threshold was not used, since the logs have no column of energies.")

    outrunning = outrunning_tags(logs)
    found = [trails(log, min_energy, outrunning, notes, doubts) for log in logs]
    heard = _with_sounds(logs, found, doubts)
    logs, found = [logs[node] for node in heard], [found[node] for node in heard]
    given = {place: given.get(node, 0.0) for place, node in enumerate(heard) if same_clock or node in given}
    progress(_ALIGNING)
    clocks = align(logs, found, given, doubts, on_trust=not how.by_counter)
    progress(0.88)
    found = [
        {tag: trail.retimed(clock.stretch, clock.offset) for tag, trail in own.items()}
        for own, clock in zip(found, clocks, strict=True)
    ]
    events = form_events(logs, found, doubts)
    progress(1.0)

    unit = "s" if logs[0].in_seconds else "frames"
    nodes = tuple(
        NodeLog(
            log.node, log.file, clock.offset, log.times * clock.stretch + clock.offset, log.directions, rows
        )
        for log, clock, rows in zip(logs, clocks, events.rows, strict=True)
    )
    summary = [
        _node_note(*each, unit)
        for each in zip(nodes, clocks, events.measurements.heard.sum(axis=1), strict=True)
    ]
    if unit == "frames" and logs[0].clock != PACKET_COUNTER:
        summary.append(
            "The events have no time_s, since the length of a frame is not known. Give the frame rate for that."
        )
    return ParsedLogs(
        events.measurements,
        (*notes, *summary, *doubts),
        tuple(doubts),
        convention,
        summary=tuple(summary),
        nodes=nodes,
        spans=events.spans,
        unit=unit,
    )


def _read_files(
    sources: Sequence[Source], how: HowToRead, notes: list[str], doubts: list[str], progress: Progress
) -> tuple[list[Log], tuple[str, ...]]:
    """Each node's log, and lines that tell the user which conventions were assumed and which columns were ignored."""
    if not sources:
        raise InputError("There are no logs. Give a file for each node, or one file with a column node.")
    sizes = np.cumsum([0, *(len(source.data) for source in sources)])
    _check_limit(sizes[-1] / 1e6, MAX_LOG_BYTES / 1e6, "MB")
    _check_limit(sum(map(_rows, sources)), MAX_LOG_ROWS, "rows")
    shares = (_READING * sizes / max(sizes[-1], 1)).tolist()
    files = []
    for source, start, end in zip(sources, shares, shares[1:], strict=False):
        files.append(read_log_file(source, how, part_of(progress, start, end)))
        notes += (note for note in files[-1].notes if note not in files[-1].warnings)
        doubts += files[-1].warnings
    progress(_READING)
    conventions = dict.fromkeys(convention for file in files for convention in file.conventions)
    ignored = dict.fromkeys(heading for file in files for heading in file.ignored)
    lines = [f"Read as {'; or '.join(conventions)}.", *[f"Ignored: {', '.join(ignored)}."] * bool(ignored)]
    for text in dict.fromkeys(text for file in files for text in file.inferred):
        names = (source.name for source, file in zip(sources, files, strict=True) if text in file.inferred)
        lines.append(f"{listed(names)}: {text}")
    files = on_one_date(files, lines)
    return named_logs(files, [source.name for source in sources], notes), tuple(lines)


def _rows(source: Source) -> int:
    if is_json(source.data[:20_000].replace(b"\0", b"").decode("latin-1")):
        return source.data.count(b"{")
    return max(source.data.count(b"\n"), source.data.count(b"\r")) - 1


def _check_limit(size: float, limit: float, unit: str) -> None:
    if size > limit:
        raise InputError(
            f"The logs have {size:,.0f} {unit}, past the limit of {limit:,.0f} {unit}. Keep the same few minutes of "
            "each, in which the source moves about the room."
        )


def _with_sounds(logs: list[Log], found: list[dict[str, Trail]], doubts: list[str]) -> list[int]:
    """The nodes whose logs have a sound."""
    heard = [node for node, own in enumerate(found) if any(len(trail.times) for trail in own.values())]
    silent = [node for node in range(len(logs)) if node not in heard]
    if silent:
        fault = f"The log of {listed(logs[node].node for node in silent)} has no "
        if any(found[node] for node in silent):
            fault += (
                "moment with one source alone. Let one source sound at a time, or, if a track's number means the same "
                "source at every node, name its column tag."
            )
        else:
            fault += "direction that is strong enough and lasts. Check the device, and any threshold that you gave."
        if len(heard) < 2:
            raise InputError(fault)
        doubts.append(f"{fault} It was left out.")
    for node in heard:
        found[node] = {tag: trail for tag, trail in found[node].items() if len(trail.times)}
    return heard


def _node_note(node: NodeLog, clock: Clock, heard: int, unit: str) -> str:
    used = node.events[node.events >= 0]
    moved = (
        f"moved by {node.offset:+.3f} {unit} {clock.how}" if node.offset or clock.stretch != 1 else clock.how
    )
    rows, events = counted(len(node.times), "row"), counted(int(heard), "event")
    return f"{node.name}: {len(used):,} of {rows} in {events}; times {moved}."
