"""What the user should know about the arrays and the noise in a set of recordings."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from raygeo_core.errors import listed
from raygeo_core.recordings.node import NodeRecording
from raygeo_core.types import Array

AUDIBLE_DB = 35.0
"""The DoA estimator may suppress steady noise only if it is less than this many decibels below the sounds."""
LOUD_DB = 15.0
"""The user is warned of steady noise that is less than this many decibels below the sounds.

Noise so loud spoils the DoAs even when the estimator suppresses it.
"""


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def headroom(node: NodeRecording, times: Array) -> float:
    """The median decibels by which the sounds at these times exceed the node's pauses.

    It is infinite without pauses.
    """
    pauses, own = node.loudness.pauses(), node.own_time(times[node.covers(times)])
    if not pauses or not len(own):
        return np.inf
    quiet = np.median([node.loudness.mean(start, start + length) for start, length in pauses])
    return float(np.median([node.loudness.mean(time - 0.02, time + 0.1) for time in own]) - quiet)


def remark_on_noise(nodes: Sequence[NodeRecording], headrooms: Sequence[float], remarks: Remarks) -> None:
    bearings = [
        f"{np.degrees(np.arctan2(node.noise.direction[1], node.noise.direction[0])):.0f}° at {node.name}"
        for node in nodes
        if node.noise and node.noise.direction is not None
    ]
    if bearings:
        remarks.notes.append(
            f"The pauses hold steady noise from one place, at an azimuth of {listed(bearings)}. RayGeo has "
            "removed it from the directions as far as it can."
        )
    if loud := {node.name: room for node, room in zip(nodes, headrooms, strict=True) if room < LOUD_DB}:
        remarks.warnings.append(
            f"The sounds are only {max(0, min(loud.values())):.0f} dB above steady noise, such as a fan, at "
            f"{listed(loud)}, so directions there may be wrong. Switch it off, or record claps."
        )


def remark_on_arrays(nodes: Sequence[NodeRecording], level: bool, remarks: Remarks) -> None:
    caveats: dict[str, list[str]] = {}
    for node in nodes:
        caveat = node.array.caveat() if node.array else "A single microphone gives TDoAs only."
        if node.linear:
            caveat = (
                "A line of microphones gives only the angle to that line, so its DoAs are marked as linear."
            )
        if caveat:
            caveats.setdefault(caveat, []).append(node.name)
    remarks.notes += [
        f"Node{'s' * (len(names) > 1)} {listed(names)}: {text}" for text, names in caveats.items()
    ]
    if not any(node.array for node in nodes):
        remarks.notes.append(
            "There are no DoAs, so the calibration needs the microphones' surveyed positions."
        )
    flat = [node.name for node in nodes if node.array and node.array.dim == 3 and len(node.array.span) == 2]
    if flat and not level:
        remarks.warnings.append(
            f"Echoes make a flat array ({listed(flat)}) read elevations too high, and a fit in 3D hides that "
            "by tilting it. If every node lies level, write level = true at the top of the .toml file, or "
            "calibrate with --level."
        )
