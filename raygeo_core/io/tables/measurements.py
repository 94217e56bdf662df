"""Reading and writing `Measurements` as tables of DoAs and TDoAs."""

import os
import warnings
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from raygeo_core.errors import InputError, check_number
from raygeo_core.geometry.rotations import direction_angles
from raygeo_core.io.tables.angles import look_like_radians
from raygeo_core.io.tables.arrivals import ARRIVAL, read_arrivals
from raygeo_core.io.tables.csv_text import csv_text
from raygeo_core.io.tables.directions import ANGLE_KEYS, holds_unit_vectors
from raygeo_core.io.tables.doa import DOA_KEYS, read_doa
from raygeo_core.io.tables.headings import EVENT, NODE
from raygeo_core.io.tables.matching import SPELLINGS
from raygeo_core.io.tables.table import Source, Table, read_table
from raygeo_core.io.tables.tdoa import REFERENCE, TDOA, TDOA_KEYS, read_tdoa
from raygeo_core.io.tables.times import TIME
from raygeo_core.io.tables.timing import Names, Timing
from raygeo_core.limits import MAX_NODES
from raygeo_core.measurement.measurements import SPEED_OF_SOUND, Measurements

_START_BYTES = 100_000


@dataclass(frozen=True, eq=False)
class ParsedMeasurements:
    measurements: Measurements
    notes: tuple[str, ...]
    """Sentences that say how each file was read."""
    warnings: tuple[str, ...] = ()
    """The notes that tell of data that was left out or looks wrong."""
    convention: tuple[str, ...] = ()
    """Sentences that tell the user which angle convention and units were assumed, and which columns were ignored."""


def read_measurements(
    doa_path: str | os.PathLike[str] | None,
    tdoa_path: str | os.PathLike[str] | None = None,
    *,
    speed_of_sound: float = SPEED_OF_SOUND,
    clockwise: bool = False,
) -> Measurements:
    """Read a table of DoAs, a table of TDoAs or arrival times, or both. Data left out raises a `UserWarning`.

    Without DoAs, `calibrate` needs the nodes' positions, and takes the dimension from those.
    Pass `clockwise=True` if the azimuths run clockwise and their column's heading does not say so.
    """
    doa = None if doa_path is None else Source.from_path(doa_path)
    tdoa = None if tdoa_path is None else Source.from_path(tdoa_path)
    parsed = parse_measurements(doa, tdoa, speed_of_sound=speed_of_sound, clockwise=clockwise)
    for message in parsed.warnings:
        warnings.warn(message, stacklevel=2)
    return parsed.measurements


def parse_measurements(
    doa: Source | None,
    tdoa: Source | None = None,
    *,
    speed_of_sound: float = SPEED_OF_SOUND,
    clockwise: bool = False,
) -> ParsedMeasurements:
    """Like `read_measurements` for files in memory. The result also has notes on how they were read.

    >>> doa = Source("doa.csv", b"node,event,azimuth_deg\\ndoor,clap,90\\ndesk,clap,180\\n")
    >>> parse_measurements(doa).measurements.node_names
    ('door', 'desk')
    """
    check_number(speed_of_sound, "The speed of sound in m/s", 1, 1e9)
    found, notes, doubts, lines = None, list[str](), list[str](), list[str]()
    if doa is not None:
        table = _table(doa, DOA_KEYS)
        _check_kind(table, "DoAs")
        found, convention = read_doa(table, clockwise, timed=tdoa is not None)
        notes, doubts, lines = (
            table.notes,
            table.warnings,
            [convention, *table.inferred, *ignored_line(table)],
        )
        del table  # at the size limits, holding two tables at once would double the memory
    if tdoa is not None:
        table = _table(tdoa, (*TDOA_KEYS, *ARRIVAL, "time"))
        _check_kind(table, "TDoAs")
        names = Names(found.node_names, found.event_names) if found else None
        if table.find(*TDOA) and (table.find(*REFERENCE) or not table.find(*ARRIVAL)):
            timing = read_tdoa(table, names, speed_of_sound)
        else:
            timing, convention = read_arrivals(table, names, speed_of_sound)
            lines.append(convention)
        found = _with_timing(found, timing)
        notes, doubts = notes + table.notes, doubts + table.warnings
        lines += [line for line in table.inferred if line not in lines]
        # If one table gives both DoAs and TDoAs, a column is not reported as
        # ignored merely because one of the two readers skips it.
        lines += [] if doa and doa.data == tdoa.data else ignored_line(table)
    if found is None:
        raise InputError("There are no measurements. Give a table of DoAs, one of TDoAs, or both.")
    return ParsedMeasurements(
        found.changed(speed_of_sound=speed_of_sound), tuple(notes), tuple(doubts), tuple(lines)
    )


def _table(source: Source, keys: Collection[str]) -> Table:
    """Read a table. The first rows of a long file are checked first, to refuse far too many nodes at once."""
    if len(source.data) > 10 * _START_BYTES:
        try:
            start = read_table(
                source.data[: source.data.rfind(b"\n", 0, _START_BYTES) + 1], source.name, keys
            )
            nodes = len(start.labels(start.require(*NODE))[0])
        except InputError:  # reading the whole table will report the fault
            nodes = 0
        if nodes > SPELLINGS * MAX_NODES:
            raise InputError(
                f"{source.name} has {nodes:,} nodes in its first rows alone, past the limit of {MAX_NODES}. Check that "
                "the column of nodes is the right one, or calibrate the nodes in groups."
            )
    return read_table(source.data, source.name, keys)


def ignored_line(table: Table) -> list[str]:
    return [f"Ignored in {table.name}: {', '.join(table.ignored)}."] if table.ignored else []


def _with_timing(found: Measurements | None, timing: Timing) -> Measurements:
    """Add the TDoAs to the measurements `found`. Nodes that have TDoAs but no DoAs are appended after the others."""
    node_names, event_names = timing.names
    if found is None:
        return Measurements(
            None, timing.tdoa, node_names=node_names, event_names=event_names, times=timing.times
        )
    times = timing.times if found.times is None else found.times
    return found.with_nodes(node_names[len(found.node_names) :]).changed(tdoa=timing.tdoa, times=times)


def _check_kind(table: Table, wanted: str) -> None:
    """Refuse a table of the wrong kind, such as TDoAs given in place of DoAs, and say which kind it is."""
    keys = {column.key for column in table.columns}
    pairs = not keys.isdisjoint(NODE) and not keys.isdisjoint(EVENT)
    # Columns x and y hold directions if the table has both nodes and events, or times, or rows of length 1.
    # Otherwise they hold positions.
    vectors = "x" in keys and (pairs or not keys.isdisjoint(TIME) or holds_unit_vectors(table))
    holds = {
        "DoAs": not keys.isdisjoint(ANGLE_KEYS) or vectors,
        "TDoAs": not keys.isdisjoint((*TDOA, *ARRIVAL, *(TIME if pairs and wanted == "TDoAs" else ()))),
        "true positions": "x" in keys and keys.isdisjoint(NODE) != keys.isdisjoint(EVENT) and not vectors,
    }
    if not holds[wanted] and (kind := next((kind for kind in holds if holds[kind]), None)):
        header = "node,event,azimuth_deg" if wanted == "DoAs" else "event,node,ref_node,tdoa_s"
        alone = " If you have no DoAs, give this table as the TDoAs (--tdoa), with the nodes' positions (--known)."
        raise InputError(
            f"{table.name} holds {kind} (see its header in row {table.header_row}), but was given as the "
            f"{wanted}. Swap the files, or give a table with the columns {header}.{alone * (kind == 'TDoAs')}"
        )


def doa_csv(measurements: Measurements) -> str:
    """The DoA table as CSV. Unmeasured pairs get an empty row, so reading it back keeps all names and their order."""
    angles = np.degrees(direction_angles(measurements.doa)).round(8)
    azimuth = {"local": "azimuth_deg", "north": "azimuth_from_north_deg", "bearing": "bearing_deg"}
    if measurements.azimuths != "local":
        angles[..., 0] = (-angles[..., 0] % 360).round(8)
    if look_like_radians(angles):
        angles[(*np.argwhere(~np.isnan(angles[..., 0]))[0], 0)] += 360
    header = ["node", "event", azimuth[measurements.azimuths], "elevation_deg"][: measurements.dim + 1]
    for heading, values in measurements.optional_columns():
        header.append(heading)
        angles = np.dstack([angles, values])
    rows = (
        (node, event, *values)
        for node, block in zip(measurements.node_names, angles, strict=True)
        for event, values in zip(measurements.event_names, block.tolist(), strict=True)
    )
    return csv_text(header, rows)


def tdoa_csv(measurements: Measurements) -> str:
    """The TDoA table as CSV. Each event's reference is the lowest-numbered node that has a TDoA for it.

    The events' times normally go in the DoA table. They are written here if there are no DoAs.
    """
    if measurements.tdoa is None:
        raise InputError("These measurements have no TDoAs to write. Write the DoAs alone.")
    tdoa, names = measurements.tdoa.T, measurements.node_names
    references = np.isnan(tdoa).argmin(axis=1)
    delays = (tdoa - np.take_along_axis(tdoa, references[:, None], axis=1)).round(12)
    times = None if measurements.heard.any() else measurements.times
    moments = np.zeros((len(tdoa), 0)) if times is None else times.round(6)[:, None]
    events = zip(measurements.event_names, references.tolist(), delays, moments.tolist(), strict=True)
    rows = (
        (event, names[node], names[reference], delay, *moment)
        for event, reference, row, moment in events
        for node, delay in enumerate(row.tolist())
        if node != reference and delay == delay
    )
    return csv_text(["event", "node", "ref_node", "tdoa_s", *["time_s"] * (times is not None)], rows)
