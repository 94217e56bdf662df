"""Reading one log file into a `Log` of times and directions for each node in it."""

from dataclasses import dataclass, field, replace

import numpy as np

from raygeo_core.errors import InputError, counted, listed
from raygeo_core.io.tables.angles import RADIANS_IF_LIKELY
from raygeo_core.io.tables.directions import DIRECTION_KEYS, read_directions, warn_of_unused_angles
from raygeo_core.io.tables.doa_extras import RANGE, read_ranges
from raygeo_core.io.tables.energy import read_energy
from raygeo_core.io.tables.headings import NODE, Column
from raygeo_core.io.tables.table import Source, Table, shown
from raygeo_core.io.tables.times import TIME, TIMES_OF_DAY, Times, read_times
from raygeo_core.io.tables.wide import shared_unit, split_by_node
from raygeo_core.limits import MAX_NODES
from raygeo_core.logs.counters import by_line_order, unwrapped
from raygeo_core.logs.forms import log_tables
from raygeo_core.logs.json_rows import GROUP
from raygeo_core.logs.keys import COUNTER, TAG, TRACK, WHEN
from raygeo_core.logs.log import PACKET_COUNTER, TIME_OF_DAY, Log
from raygeo_core.logs.records import TOPIC_HEADING
from raygeo_core.logs.topics import Labels, read_topics
from raygeo_core.types import Array, Mask, Progress

_OTHER_NODE = (GROUP, "name", "host", "hostname", "topic", "id")
"""A column with one of these keys names the node only if there is a single file, and it has no better column."""

MAX_TAGS = 200
_FAR_OFF = 1000.0
"""A row is left out if its time is further from the median than this many times the interquartile range."""
_COARSEST = 5.0
"""A log is refused if its distinct times are all over this many seconds apart and very many rows share each."""
_IDLE, _MANY_VALUES = 3, 8
"""An azimuth of exactly 0 means "nothing heard" if it is over `_IDLE` times as frequent as any other direction.

The log must also have at least `_MANY_VALUES` other directions.
"""


@dataclass(frozen=True)
class HowToRead:
    clockwise: bool = False
    names: list[str] = field(default_factory=list)
    """The headings that the user gave for logs that have none."""
    alone: bool = False
    """Whether there is no other file, so that this one must hold every node."""
    by_counter: bool = False
    """Whether a packet counter is used as the time, even if the file has times too."""


@dataclass(frozen=True, eq=False)
class LogFile:
    logs: list[Log]
    named: bool
    """Whether the file itself names its nodes. If not, the nodes' names are empty."""
    notes: list[str]
    warnings: list[str]
    conventions: list[str]
    inferred: list[str]
    """What was assumed where the file is silent, without the file's name."""
    ignored: list[str]


def read_log_file(source: Source, how: HowToRead, progress: Progress) -> LogFile:
    found = LogFile([], False, [], [], [], [], [])
    tables = log_tables(source, how.names, progress)
    for table in tables:
        roles: dict[Column, str] = {}
        logs, conventions = _read(table, roles, replace(how, alone=how.alone and len(tables) == 1))
        if len(tables) > 1:
            logs = [replace(log, node=log.node or str(table.sheet)) for log in logs]
        warn_of_unused_angles(table, roles, logs[0].directions.shape[1])
        table.note_columns(roles)
        found.logs.extend(logs)
        found.notes.extend(table.notes)
        found.warnings.extend(table.warnings)
        found.conventions.extend(conventions)
        found.inferred.extend(line.removeprefix(f"{table.name}: ") for line in table.inferred)
        found.ignored.extend(table.ignored)
    return replace(found, named=all(log.node for log in found.logs))


def _time_column(table: Table, by_counter: bool) -> Column:
    """The best column of times.

    A column that never changes, such as a date or the file's start time, is passed over.
    """
    if not table.find(*TIME) and table.find(*NODE) and table.find("event") and table.find(*DIRECTION_KEYS):
        raise InputError(f"{table.name} has events and no times, so it is ready for `raygeo calibrate`.")
    keys = (*COUNTER, *TIME) if by_counter else WHEN
    best = table.find(*keys)
    if best is None:
        raise InputError(
            f"{table.name} has no column time_s (or timestamp, frame or sequence), only "
            f"{listed((shown(column.heading) for column in table.columns), 8)}. If one of these is a time or a packet "
            "counter, give it one of those names (for lines of text, --columns does that). If none is, record with a "
            "time on each line: nothing else can pair one node's lines with another's."
        )
    if sum(column.key in WHEN for column in table.columns) == 1:
        return best
    columns = (column for key in keys if (column := table.find(key)))
    return next((column for column in columns if len(set(table.cells(column)[::7])) > 1), best)


def _names(table: Table, roles: dict[Column, str], alone: bool) -> tuple[Labels | None, Labels, Array]:
    """Each row's node (None if the file names none), source tag and track number."""
    node_column, direction = table.find(*NODE), table.find(*DIRECTION_KEYS)
    nodes = tags = None
    topic = next((column for column in table.columns if column.heading == TOPIC_HEADING), None)
    if topic and direction:
        directed = np.array(list(map(bool, table.cells(direction))))
        nodes, tags = read_topics(table, topic, directed, needs_node=alone and not node_column)
        if nodes or tags:
            roles[topic] = " and ".join(["the node"] * bool(nodes) + ["the source"] * bool(tags))
    if not node_column and not nodes and alone and direction:
        node_column = _other_node_column(table)
    if node_column:
        nodes, roles[node_column] = table.labels(node_column), "the node"
    own_tags, tracks = _sources(table.view([one for one in table.columns if one != node_column]), roles)
    return nodes, tags if tags and own_tags[0] == [""] else own_tags, tracks


def _read(table: Table, roles: dict[Column, str], how: HowToRead) -> tuple[list[Log], list[str]]:
    time_column = _time_column(table, how.by_counter)
    if counting := time_column.key in COUNTER:
        roles[time_column] = "a packet counter, in place of a time"
        times = Times(table.numbers(time_column), False, False, PACKET_COUNTER)
    else:
        times = read_times(table, time_column, roles)
    named_nodes, (tag_names, tags), tracks = _names(table, roles, how.alone)
    views = {} if named_nodes else split_by_node(table, taken=tuple(roles))
    node_names, nodes = named_nodes or ([""], np.zeros(len(table), dtype=int))
    if len(node_names) > MAX_NODES:
        raise InputError(
            f"{table.name} has {len(node_names):,} nodes, past the limit of {MAX_NODES}. Split them into groups."
        )
    period = 0
    if counting:
        counts, period = unwrapped(times.values, nodes * len(tag_names) + tags)
        if (shared := by_line_order(counts, nodes, tags)) is not None:
            table.infer(
                "each node counts the packets by itself, so the order of the lines pairs them instead."
            )
        times = replace(times, values=counts if shared is None else shared)
    elif time_column.unit is None:
        table.infer(f"{shown(time_column.heading)} was read as {times.description}.")
    timed = _timed_rows(table, time_column, times)
    several = len(node_names) > 1 or bool(views)
    clock = TIME_OF_DAY if times.wall_clock else table.name if several else None
    if counting:  # a count that starts at 0 or 1 is only a row number, and no shared clock
        clock = PACKET_COUNTER if np.nanmin(times.values) > 1 else None

    logs, conventions = [], []
    unit = shared_unit(views) or RADIANS_IF_LIKELY
    for name, view in (views or {"": table}).items():
        directions = read_directions(view, roles, how.clockwise, unit)
        conventions.append(directions.convention)
        energies, decibels = read_energy(view, roles)
        ranges = read_ranges(_without_radio_distance(view), roles)
        usable = ~np.isnan(directions.vectors[:, 0])
        if directions.partial.any():
            table.warn(f"left out the incomplete direction in {table.name_rows(directions.partial)}.")
        if energies is not None and (lacking := usable & np.isnan(energies)).any():
            table.warn(
                f"left out {counted(int(lacking.sum()), 'row')} with no energy, where other rows have one."
            )
            usable &= ~lacking
        for code, node in enumerate(node_names):
            own = timed & (nodes == code)
            rows = np.flatnonzero(own & usable)
            if (idle := _idle(directions.vectors[rows])).any():
                whose = f" of {name or node}" if name or node else ""
                table.warn(
                    f"an angle{whose} of exactly 0 is taken as no sound, in {counted(int(idle.sum()), 'row')}."
                )
                rows = rows[~idle]
            _check_one_run(table, rows, times.values, tags * (tracks.max() + 1) + tracks)
            rows = rows[np.argsort(times.values[rows], kind="stable")]
            moments = times.values[own] if own.any() else np.zeros(1)
            logs.append(
                Log(
                    node=name or node,
                    file=table.name,
                    times=times.values[rows],
                    directions=directions.vectors[rows],
                    energies=None if energies is None else energies[rows],
                    decibels=decibels,
                    ranges=None if np.isnan(ranges[rows]).all() else ranges[rows],
                    tags=tags[rows],
                    tag_names=tuple(tag_names),
                    tracks=tracks[rows],
                    span=(float(moments.min()), float(moments.max())),
                    in_seconds=times.in_seconds,
                    clock=clock,
                    of_day=times.description == TIMES_OF_DAY,
                    azimuths=directions.azimuths,
                    swapped=times.swapped,
                    period=period,
                    spare_counter=not counting and any(column.key in COUNTER for column in table.columns),
                )
            )
    return logs, conventions


def _without_radio_distance(table: Table) -> Table:
    """Hide a unitless "distance" column in a log with a packet counter, which marks the log of a radio locator.

    That distance is guessed from the signal's strength, and is too poor to serve as a range.
    """
    if not any(column.key in COUNTER for column in table.columns):
        return table
    return table.view([column for column in table.columns if column.unit or column.key not in RANGE])


def _other_node_column(table: Table) -> Column | None:
    """A column with a vague heading such as "name" or "id" that names the nodes.

    In an ODAS log, "id" is a track instead.
    """
    column = table.find(*_OTHER_NODE)
    if column is None or (column.key == "id" and table.find("tag") and table.find("activity")):
        return None
    if not 1 < len(table.labels(column, gaps=True)[0]) <= min(MAX_NODES, len(table) / 2):
        return None
    if column.key != GROUP:
        table.warn(f"took {shown(column.heading)} as the node. If it is not, give a file for each node.")
    return column


def _idle(directions: Array) -> Mask:
    """The rows in which a device writes a direction of 0 because it hears nothing."""
    zero = directions[:, 0] == 1
    if zero.all() or zero.mean() < 0.1:
        return np.zeros_like(zero)
    others = directions[~zero]
    counts = np.unique(others @ [1, np.pi, np.e][: others.shape[1]], return_counts=True)[1]
    # A log with few distinct directions is left alone, since its most frequent one is simply the longest dwell.
    return zero & (len(counts) >= _MANY_VALUES and zero.sum() > _IDLE * counts.max())


def _timed_rows(table: Table, column: Column, times: Times) -> Mask:
    values = times.values
    timed = ~np.isnan(values)
    distinct = np.unique(values[timed])
    repeats = timed.sum() / max(len(distinct), 1)
    if len(distinct) < 2 or (
        times.in_seconds and np.diff(distinct).min() > _COARSEST and repeats > 2 * MAX_NODES
    ):
        raise InputError(
            f"{table.name}: {shown(column.heading)} has only {counted(len(distinct), 'different time')} in "
            f"{counted(len(table), 'row')}, which is too few to follow a source. If a spreadsheet rounded them, "
            "use the device's own file."
        )
    if not timed.all():
        table.warn(f"left out {table.name_rows(~timed)}, where the time is missing.")
    low, middle, high = np.quantile(distinct, [0.25, 0.5, 0.75])
    if (far := np.abs(values - middle) > _FAR_OFF * (high - low)).any():
        table.warn(f"left out {table.name_rows(far)}, whose time is far from all the others.")
    return timed & ~far


def _sources(table: Table, roles: dict[Column, str]) -> tuple[Labels, Array]:
    """Each row's tag, which names a source for all nodes, and its track, which numbers a source at one node only."""
    names, tags, tracks = [""], np.zeros(len(table), dtype=int), np.zeros(len(table), dtype=int)
    tag, track = table.find(*TAG), table.find(*TRACK)
    if track:
        labels, codes = table.labels(track, gaps=True)
        if len(labels) <= len(table) / 2:  # a column with more distinct values only numbers the rows
            if tag or track.key != "id" or all(label.isdigit() or not label for label in labels):
                tracks, roles[track] = codes, "the node's own number for a source"
            else:
                tag = track
    if tag:
        labels, codes = table.labels(tag, gaps=True)
        if len(labels) > MAX_TAGS:
            raise InputError(
                f"{table.name} has {len(labels):,} sources under {shown(tag.heading)}, past the limit of {MAX_TAGS}: "
                f"{listed(map(shown, labels), 4)}. Keep those that you placed. If each is one event, the file is a "
                "table of DoAs, ready for `raygeo calibrate`."
            )
        if set(labels) - {"", "dynamic"}:  # "dynamic" is ODAS's tag for any source that it found by itself
            names, tags, roles[tag] = labels, codes, "the source"
    return (names, tags), tracks


def _check_one_run(table: Table, rows: Array, times: Array, sources: Array) -> None:
    """Refuse a log in which one source's time starts again, since sorting would interleave two runs of the device."""
    rows = rows[np.argsort(sources[rows], kind="stable")]
    if len(rows) < 3:
        return
    values = times[rows]
    steps = np.where(np.diff(sources[rows]) == 0, np.diff(values), 0)
    steps *= 1 if (steps > 0).sum() >= (steps < 0).sum() else -1
    back = np.flatnonzero(steps < -0.1 * np.ptp(values))
    if 0 < len(back) < len(rows) / 20:
        before, after = values[: back[0] + 1], values[back[0] + 1 :]
        if min(len(before), len(after)) > 5 and ((after > before.min()) & (after < before.max())).sum() > 5:
            table.refuse(
                rows[back[0] + 1],
                "the time starts again, as if the device was restarted or two nodes share the file. Keep one run, or "
                "name each row's node in a column node and its source in a column tag.",
            )
