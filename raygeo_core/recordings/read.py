"""People's own recordings: from a recordings.toml and its audio files to DoAs and TDoAs."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from warnings import warn

import numpy as np

from raygeo_core.acoustics.onsets import TOLERANCE, Loudness, best_offsets, common_onsets
from raygeo_core.errors import InputError, counted, listed
from raygeo_core.geometry.geometry import default_names
from raygeo_core.io.tables.decoding import CODE_PAGES
from raygeo_core.limits import check_size
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.recordings.event_table import EventTable, read_events
from raygeo_core.recordings.files import Folder, Uploads
from raygeo_core.recordings.manifest import NodeEntry, parse_manifest
from raygeo_core.recordings.recording_set import NodeRecording, RecordingSet
from raygeo_core.types import Array, Progress, no_progress

DEFAULT_DURATION = 1.5
"""Seconds of an event that are used when no table says how long it lasts."""


def read_recordings(toml_path: str | os.PathLike[str], progress: Progress = no_progress) -> RecordingSet:
    """Check the files that a recordings.toml lists, align their clocks and find the events."""
    return _read(Folder(Path(toml_path)), progress)


def read_uploads(files: Mapping[str, bytes], progress: Progress = no_progress) -> RecordingSet:
    """Like `read_recordings`, for files in memory by name, loose or in a .zip. The disk is not touched."""
    return _read(Uploads(files), progress)


def measure_recordings(toml_path: str | os.PathLike[str]) -> Measurements:
    """The DoAs and TDoAs of the recordings that a TOML file lists. Doubts are issued as `UserWarning`."""
    recordings = read_recordings(toml_path)
    for doubt in recordings.warnings:
        warn(doubt, stacklevel=2)
    return recordings.measure()


def _read(files: Folder | Uploads, progress: Progress) -> RecordingSet:
    source = files.manifest()
    manifest = parse_manifest(source)
    events = read_events(files.table(manifest.events)) if manifest.events else None
    encodings = {source.name: manifest.encoding} | (
        {events.table.name: events.table.encoding} if events else {}
    )
    warnings = [
        f"{name} is not UTF-8, and was read as {encoding}. If names look wrong, save it as UTF-8."
        for name, encoding in encodings.items()
        if encoding in CODE_PAGES
    ]
    nodes: list[NodeRecording] = []
    for entry in manifest.nodes:
        nodes.append(
            _scan(entry, files, warnings, lambda s: progress((len(nodes) + s) / len(manifest.nodes)))
        )
        for other in nodes[:-1]:
            if other.file == nodes[-1].file and set(other.channels) & set(nodes[-1].channels):
                raise InputError(
                    f"{source.name}: nodes {other.name} and {entry.name} use the same channels of "
                    f"{other.file}. Give each node its own file, or its own channels."
                )
    onsets = [node.loudness.onsets() for node in nodes]
    nodes = _aligned(nodes, onsets, [entry.offset for entry in manifest.nodes], warnings)

    if events:
        _check_covered(events, nodes)
        names, times, durations = tuple(events.names), events.starts, events.durations
        notes, warnings = events.table.notes, warnings + events.table.warnings
    else:
        shifted = [each - node.offset for each, node in zip(onsets, nodes, strict=True)]
        times = common_onsets(shifted, min(2, len(nodes)))
        if not len(times):
            raise InputError(
                f"{source.name}: no sound starts clearly in two of the recordings. List the event times in "
                'a table, and name it with events = "events.csv".'
            )
        check_size(len(nodes), len(times))
        names, durations = default_names("e", len(times)), np.full(len(times), np.nan)
        notes = [f"Found {counted(len(times), 'event')} by their onsets."]

    for node in nodes:
        if missed := [names[index] for index in np.flatnonzero(~node.covers(times))]:
            warnings.append(f"{node.file} starts too late or ends too early for {listed(missed)}.")
    notes += [f"Node {node.name}: {node.array.caveat()}" for node in nodes if node.array.front is not None]
    following = np.append(np.sort(times), np.inf)[np.searchsorted(np.sort(times), times, "right")]
    room = np.maximum(following - times - 0.2, (following - times) / 3)
    durations = np.where(np.isnan(durations), np.minimum(DEFAULT_DURATION, room), durations)
    return RecordingSet(
        tuple(nodes), names, times, durations, manifest.speed_of_sound, tuple(notes), tuple(warnings)
    )


def _scan(
    entry: NodeEntry, files: Folder | Uploads, warnings: list[str], progress: Progress
) -> NodeRecording:
    """Read a node's file once from end to end, keeping only its loudness."""
    audio, count = files.audio(entry.file), len(entry.array.positions)
    channels = entry.channels or tuple(range(1, count + 1))
    if max(channels) > audio.channels or (entry.channels is None and audio.channels != count):
        fault = f"uses channel {max(channels)}" if entry.channels else f"has {count} microphones"
        raise InputError(
            f"{audio.name} has {counted(audio.channels, 'channel')}, but node {entry.name} {fault}. Give one "
            "microphone for each channel, or say which channels to use with channels = [1, 2, …]."
        )
    rows, live = np.array(channels) - 1, np.zeros(count, bool)
    differ = False

    def blocks() -> Iterator[Array]:
        nonlocal differ
        frames = 0
        for block in audio.blocks():
            progress(frames / audio.frames)
            frames += block.shape[1]
            live[np.ptp(block[rows], axis=1) > 0] = True
            differ = differ or bool(np.any(block[rows] != block[rows[0]]))
            yield block[rows]

    loudness = Loudness.from_blocks(blocks(), audio.rate)
    if not live.any():
        warnings.append(f"{audio.name} is silent, so node {entry.name} measures nothing.")
    elif not differ:
        raise InputError(
            f"{audio.name} has the same signal on every channel, so it holds no directions. "
            "Record each microphone on its own channel."
        )
    elif not live.all():
        warnings.append(
            f"{audio.name} is silent on channel {listed(map(str, rows[~live] + 1))}, so node "
            f"{entry.name}'s directions may be wrong. Leave it out of channels and microphones."
        )
    return NodeRecording(entry.name, audio, channels, entry.array, loudness)


def _aligned(
    nodes: list[NodeRecording], onsets: list[Array], given: list[float | None], warnings: list[str]
) -> list[NodeRecording]:
    """Match each node's pattern of onsets against those of the nodes before it."""
    aligned: list[NodeRecording] = []
    pool: list[Array] = []
    for node, own, offset in zip(nodes, onsets, given, strict=True):
        if offset is None:
            offset = next((other.offset for other in aligned if other.file == node.file), None)
        if offset is None and pool and len(own):
            offset = _find_offset(node, own, common_onsets(pool, 1))
        if offset is None and aligned:
            warnings.append(
                f"There are no clear onsets to align {node.file} by, so it is taken to start with "
                f"{nodes[0].file}. If it does not, give node {node.name} an offset_s."
            )
        aligned.append(replace(node, offset=float(offset or 0)))
        if len(own):
            pool.append(own - aligned[-1].offset)
    return aligned


def _find_offset(node: NodeRecording, own: Array, known: Array) -> float:
    offsets, matched = best_offsets(own, known)
    nearest, fewer = min(offsets, key=abs), min(len(own), len(known))
    if matched < max(min(2, fewer), fewer / 3):
        fault = "its sounds do not match those of the nodes before it"
    elif len(offsets) > 1 and abs(nearest) > TOLERANCE:
        choices = listed(f"{offset:.2f} s" for offset in offsets)
        fault = f"offsets of {choices} fit equally well, as when events are evenly spaced"
    else:
        return nearest
    raise InputError(
        f"Cannot align {node.file}: {fault}. Check that it is the right file, and give node {node.name} an "
        "offset_s: the time of a sound in this file minus its time in the first node's."
    )


def _check_covered(events: EventTable, nodes: list[NodeRecording]) -> None:
    covered = np.array([node.covers(events.starts) for node in nodes])
    for row in np.flatnonzero(covered.sum(axis=0) < min(2, len(nodes))):
        node, time = nodes[int(np.argmin(covered[:, row]))], events.starts[row]
        place = "before the start" if time + node.offset < 0 else "past the end"
        events.table.refuse(
            row,
            f"event {events.names[row]} at {time:g} s is {place} of {node.file}, which lasts "
            f"{node.duration:.2f} s. Give seconds from the start of {nodes[0].file}, or remove the row.",
        )
