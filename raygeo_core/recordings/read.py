"""People's own recordings: from a recordings.toml and its audio files to DoAs and TDoAs."""

import os
from collections.abc import Mapping
from pathlib import Path
from warnings import warn

import numpy as np

from raygeo_core.errors import InputError, counted, listed
from raygeo_core.geometry.geometry import default_names
from raygeo_core.io.tables.decoding import CODE_PAGES
from raygeo_core.limits import check_size
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.recordings.alignment import aligned
from raygeo_core.recordings.audio import Tracks
from raygeo_core.recordings.doubts import (
    AUDIBLE_DB,
    LOUD_DB,
    Remarks,
    headroom,
    remark_on_arrays,
    remark_on_noise,
)
from raygeo_core.recordings.event_table import EventTable, read_events
from raygeo_core.recordings.files import AudioFolder, Uploads
from raygeo_core.recordings.manifest import Manifest, parse_manifest
from raygeo_core.recordings.node import NodeRecording, scan
from raygeo_core.recordings.recording_set import RecordingSet
from raygeo_core.recordings.sounds import HeardSound, find_moments, find_starts, sounds_at
from raygeo_core.types import Array, Progress, no_progress, part_of

_SCANNING = 0.9
"""The pass through the audio files takes this share of the progress bar."""


def read_recordings(toml_path: str | os.PathLike[str], progress: Progress = no_progress) -> RecordingSet:
    """Check the files that a recordings.toml lists, align their clocks and find the events."""
    return _read(AudioFolder(Path(toml_path)), progress)


def read_uploads(files: Mapping[str, bytes], progress: Progress = no_progress) -> RecordingSet:
    """Like `read_recordings`, for files in memory by name, loose or in a .zip. The disk is not touched."""
    return _read(Uploads(files), progress)


def measure_recordings(
    toml_path: str | os.PathLike[str], *, progress: Progress = no_progress
) -> Measurements:
    """The DoAs, TDoAs and times of the recordings that a TOML file lists. Likely faults raise a `UserWarning`."""
    recordings = read_recordings(toml_path, part_of(progress, 0, 0.5))
    for doubt in recordings.warnings:
        warn(doubt, stacklevel=2)
    return recordings.measure(part_of(progress, 0.5, 1))


def _read(files: AudioFolder | Uploads, progress: Progress) -> RecordingSet:
    source = files.manifest()
    manifest = parse_manifest(source)
    events = read_events(files.table(manifest.events)) if manifest.events else None
    remarks = Remarks()
    if manifest.encoding in CODE_PAGES:
        remarks.warnings.append(
            f"{source.name} is not UTF-8, and was read as {manifest.encoding}. If names look wrong, save it as UTF-8."
        )
    if turned := [entry.name for entry in manifest.nodes if entry.turned]:
        remarks.notes.append(
            f"The microphones of {listed(turned)} lie on a line. The +x axis of such a node, and so its heading, was "
            "taken to run from its first microphone to its last."
        )
    nodes = _scanned(files, manifest, remarks, part_of(progress, 0, _SCANNING))
    offsets = [entry.offset for entry in manifest.nodes]
    nodes = aligned(nodes, offsets, remarks.warnings, part_of(progress, _SCANNING, 1))

    moments, lesser = find_moments(nodes)
    sounds = (
        _listed(events, nodes, moments, remarks)
        if events
        else _found(source.name, nodes, moments, lesser, remarks)
    )
    starts = np.array([sound.start for sound in sounds])
    for node in nodes:
        if missed := [sounds[index].name for index in np.flatnonzero(~node.covers(starts))]:
            remarks.warnings.append(f"{node.file} starts too late or ends too early for {listed(missed)}.")

    headrooms = [headroom(node, moments if len(moments) else starts) for node in nodes]
    nodes = _allowing_for_noise(nodes, min(headrooms), manifest.speed_of_sound)
    remark_on_noise(nodes, headrooms, remarks)
    remark_on_arrays(nodes, manifest.level, remarks)
    progress(1.0)
    return RecordingSet(
        tuple(nodes),
        tuple(sounds),
        events is not None,
        manifest.speed_of_sound,
        manifest.level and any(node.array and node.array.dim == 3 for node in nodes),
        tuple(remarks.notes),
        tuple(remarks.warnings),
    )


def _scanned(
    files: AudioFolder | Uploads, manifest: Manifest, remarks: Remarks, progress: Progress
) -> list[NodeRecording]:
    """Read each node's audio through. Every header is checked first, so that a wrong file name is reported at once."""
    tracks = [Tracks([files.audio(name, entry.raw) for name in entry.files]) for entry in manifest.nodes]
    nodes: list[NodeRecording] = []
    for index, (entry, audio) in enumerate(zip(manifest.nodes, tracks, strict=True)):
        share = part_of(progress, index / len(tracks), (index + 1) / len(tracks))
        node = scan(entry, audio, remarks.warnings, share)
        for other in nodes:
            for file, _ in node.sources() & other.sources():
                raise InputError(
                    f"{files.manifest().name}: nodes {other.name} and {node.name} use the same channels of "
                    f"{file}. Give each node its own file, or its own channels."
                )
        nodes.append(node)
    if raw := [
        f"{node.file} lasts {node.duration:.1f} s" for node in nodes if node.audio.files[0].headerless
    ]:
        remarks.notes.append(
            f"In the format of the raw entry, {listed(raw)}. If that is wrong, correct the entry."
        )
    return nodes


def _allowing_for_noise(
    nodes: list[NodeRecording], least_headroom: float, speed_of_sound: float
) -> list[NodeRecording]:
    """Turn on the suppression of steady noise at all nodes or at none, so that their DoA weights stay comparable."""
    if least_headroom > AUDIBLE_DB:
        return nodes
    wary = [node.with_noise(speed_of_sound) for node in nodes]
    directed = any(node.noise and node.noise.direction is not None for node in wary)
    return wary if directed or least_headroom < LOUD_DB else nodes


def _listed(
    events: EventTable, nodes: list[NodeRecording], moments: Array, remarks: Remarks
) -> list[HeardSound]:
    _check_covered(events, nodes)
    remarks.notes += events.table.notes
    remarks.warnings += events.table.warnings
    return sounds_at(events.names, events.starts, events.durations, moments, np.zeros(0), listed=True)


def _found(
    manifest: str, nodes: list[NodeRecording], moments: Array, lesser: Array, remarks: Remarks
) -> list[HeardSound]:
    starts = find_starts(nodes, moments)
    if not len(starts):
        raw = (
            " Check the raw entry in the .toml file."
            if any(node.audio.files[0].headerless for node in nodes)
            else ""
        )
        raise InputError(
            f"{manifest}: no sound starts clearly in two of the recordings.{raw} If steady noise hides the "
            'sounds, record claps, or list their times in a table and name it with events = "events.csv".'
        )
    check_size(len(nodes), len(starts))
    remarks.notes.append(f"Found {counted(len(starts), 'sound')} by their onsets.")
    return sounds_at(
        default_names("e", len(starts)), starts, np.full(len(starts), np.nan), moments, lesser, listed=False
    )


def _check_covered(events: EventTable, nodes: list[NodeRecording]) -> None:
    covered = np.array([node.covers(events.starts) for node in nodes])
    for row in np.flatnonzero(covered.sum(axis=0) < min(2, len(nodes))):
        node, time = nodes[int(np.argmin(covered[:, row]))], events.starts[row]
        place = "before the start" if node.own_time(time) < 0 else "past the end"
        events.table.refuse(
            row,
            f"event {events.names[row]} at {time:g} s is {place} of {node.file}, which lasts "
            f"{node.duration:.2f} s. Give seconds from the start of {nodes[0].file}, or remove the row.",
        )
