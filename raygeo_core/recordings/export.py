"""A simulated room as a set of recordings, in the form that `raygeo measure` reads."""

import io
import json
import math
import re
import zipfile
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.acoustics.settings import Acoustics
from raygeo_core.acoustics.signals import RATE
from raygeo_core.acoustics.sound_field import LEAD, SoundField
from raygeo_core.acoustics.wav import wav_bytes
from raygeo_core.errors import InputError
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.io.tables.csv_text import csv_text
from raygeo_core.io.tables.truth import events_csv, nodes_csv
from raygeo_core.limits import MAX_RECORDING_BYTES
from raygeo_core.recordings.manifest import FORMAT_VERSION
from raygeo_core.types import Array, Progress, no_progress


def export_recordings(
    geometry: Geometry,
    size: ArrayLike,
    acoustics: Acoustics,
    seed: int = 0,
    node_names: Sequence[str] | None = None,
    event_names: Sequence[str] | None = None,
    progress: Progress = no_progress,
) -> bytes:
    """A zip of recordings.toml, one WAV for each node, events.csv, truth_nodes.csv and truth_events.csv.

    The .toml file has `level = true` if all nodes are level. The recorders start together.
    Each recording has white noise of one constant level, at which its faintest event has the chosen SNR.
    """
    sound_field = SoundField(geometry, size, acoustics, seed, node_names, event_names)
    lengths = np.array([len(sound_field.signal(event)) for event in range(len(geometry.events))])
    tail = acoustics.rt60 + 0.1
    # The pauses are uneven, so that the pattern of onsets by which recorders are aligned is unique.
    pauses = (
        sound_field.room.longest_delay + tail + np.random.default_rng(seed).uniform(0.3, 0.8, len(lengths))
    )
    *starts, total = (RATE // 2 + np.cumsum([0, *(lengths + np.rint(pauses * RATE).astype(int))])).tolist()
    weight = 2 * total * len(sound_field.array.positions) * len(geometry.nodes)
    if weight > MAX_RECORDING_BYTES:
        raise InputError(
            f"These recordings would take {math.ceil(weight / 1e6)} MB, past the limit of "
            f"{MAX_RECORDING_BYTES / 1e6:g} MB for an export. Use fewer nodes or events, or claps."
        )
    files = [
        f"{number}-{re.sub(r'[^A-Za-z0-9_]+', '-', name)[:40]}".rstrip("-") + ".wav"
        for number, name in enumerate(sound_field.node_names, 1)
    ]
    rows = zip(sound_field.event_names, np.array(starts) / RATE, lengths / RATE, strict=True)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:

        def add(name: str, content: str | bytes) -> None:
            member = zipfile.ZipInfo(name)  # its fixed date keeps the archive the same from run to run
            member.external_attr = 0o644 << 16
            archive.writestr(member, content)

        add("recordings.toml", _manifest(sound_field, files))
        add("events.csv", csv_text(["event", "time_s", "duration_s"], rows))
        add("truth_nodes.csv", nodes_csv(geometry, sound_field.node_names))
        add("truth_events.csv", events_csv(geometry, sound_field.event_names))
        for node, file in enumerate(files):
            add(file, wav_bytes(_recording(sound_field, node, starts, total, tail, progress)))
    progress(1.0)
    return out.getvalue()


def is_level(geometry: Geometry) -> bool:
    """Whether the geometry is 3D, and every node's +z points up."""
    return geometry.dim == 3 and bool(np.allclose(geometry.rotations[:, 2, 2], 1))


def _recording(
    sound_field: SoundField, node: int, starts: list[int], total: int, tail: float, progress: Progress
) -> Array:
    audio, noise = np.zeros((len(sound_field.array.positions), total), np.float32), math.inf
    for event, start in enumerate(starts):
        progress((node + event / len(starts)) / len(sound_field.microphones))
        sound, level = sound_field.clean(node, event, tail)
        audio[:, start - LEAD :][:, : sound.shape[1]] += sound
        noise = min(noise, level)
    rng = sound_field.rng(sound_field.geometry.nodes[node], sound_field.geometry.nodes[node])
    for channel in audio:
        channel += noise * rng.standard_normal(total, np.float32)
    return audio


def _manifest(sound_field: SoundField, files: list[str]) -> str:
    lines = [
        f"format_version = {FORMAT_VERSION}",
        'events = "events.csv"  # without this line, events are found by their onsets',
        *(["level = true"] if is_level(sound_field.geometry) else []),
        "",
        "# Metres in the node's own frame, one row for each channel.",
        "microphones = [",
        *(f"  {point}," for point in (sound_field.array.positions.round(9) + 0.0).tolist()),
        "]",
    ]
    for name, file in zip(sound_field.node_names, files, strict=True):
        lines += ["", "[[node]]", f"name = {json.dumps(name, ensure_ascii=False)}", f'file = "{file}"']
    return "\n".join(lines) + "\n"
