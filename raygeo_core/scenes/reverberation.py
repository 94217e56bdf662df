"""Choosing a reverberant room for a scene, and what the room then does to the DoAs."""

from typing import Any

import numpy as np

from raygeo_core.acoustics.arrays import microphone_array
from raygeo_core.geometry.rotations import angle_between
from raygeo_core.measurement.faults import FAULTS
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.scenes.scene import Measuring, Scene
from raygeo_core.types import Array

TEXTBOOK: dict[str, Any] = {"doa_algorithm": "srp-phat-plain", "reliabilities": False}
"""The paper's way of finding DoAs: textbook SRP-PHAT, with the same weight for every DoA."""
IMPROVED: dict[str, Any] = {"doa_algorithm": "srp-phat", "reliabilities": True}
"""RayGeo's own way: SRP-PHAT favours the onsets of a sound, and a clear DoA counts more than a blurred one."""
DOA_ESTIMATORS = {"Textbook": TEXTBOOK, "RayGeo's": IMPROVED}
PAPERS_ROOM: dict[str, Any] = {"rt60_s": 0.8, **TEXTBOOK}
"""The settings of the more reverberant of the paper's two rooms.

These cannot be the defaults of `Measuring`, since a saved scene that omits a setting must keep its result.
"""
_VISIBLE = np.radians(0.05)
"""A mirrored or faulty DoA is mentioned to the user only if it is changed by more than this many radians."""


def has(measuring: Measuring, settings: dict[str, Any]) -> bool:
    return all(getattr(measuring, name) == value for name, value in settings.items())


def doa_estimator(measuring: Measuring) -> str | None:
    """The key in `DOA_ESTIMATORS` that matches these settings, or None if neither does."""
    return next((name for name, settings in DOA_ESTIMATORS.items() if has(measuring, settings)), None)


def in_room(scene: Scene) -> Scene:
    """The scene, switched to measurements from a simulated reverberant room.

    If it was not in one yet, and its RT60 and DoA estimator are still the defaults, they are set to `PAPERS_ROOM`.
    """
    untouched = {name: Measuring.model_fields[name].default for name in PAPERS_ROOM}
    new = scene.measuring.source != "room" and has(scene.measuring, untouched)
    return scene.with_measuring(source="room", **(PAPERS_ROOM if new else {}))


def _audible_directions(scene: Scene) -> Array:
    """(N,S,D) the DoAs that the scene's array would find with no echoes and no noise.

    They are the true directions, except that a flat or linear array mirrors those on its far side.
    """
    array = microphone_array(scene.measuring.array, scene.layout.dim)
    return np.apply_along_axis(array.fold, -1, scene.geometry().directions())


def _degrees(angle: float) -> str:
    degrees = np.degrees(angle)
    return f"{degrees:.{2 if degrees < 0.1 else 1}f}°"


def _rms(angles: Array) -> float:
    return float(np.sqrt(np.mean(angles**2)))


def room_effect(scene: Scene, measurements: Measurements) -> str:
    """Text that tells the user how much DoA error the room causes, and how much the array's mirror ambiguity does.

    A node with a simulated fault is left out of these errors.
    """
    counted = measurements.heard.copy()
    if scene.measuring.fault:
        counted[scene.broken_node()] = False
    if not counted.any():
        return "No working node hears an event in this room."
    audible = _audible_directions(scene)
    errors = angle_between(measurements.doa, audible)[counted]
    mirrored = angle_between(audible, scene.geometry().directions())[counted]
    cause = (
        "The room causes" if scene.measuring.rt60_s else "There are no echoes. The array and its noise leave"
    )
    text = f"{cause} a DoA error of {_degrees(_rms(errors))} RMS, and {_degrees(errors.max())} at worst."
    if count := np.count_nonzero(mirrored > _VISIBLE):
        text += (
            f" The array also mirrors {count} of {len(mirrored)} DoAs, since it cannot tell its sides apart. "
            f"That alone is {_degrees(_rms(mirrored))} RMS."
        )
    return text


def other_causes(scene: Scene, node: int, event: int, found: Array, reported: Array) -> str:
    """Text that names any cause of one DoA's error other than the room: the array's mirroring or a simulated fault.

    `found` is the direction estimated from the sound, and `reported` is that direction after the fault is applied.
    """
    true, name = scene.geometry().directions()[node, event], scene.layout.node_names[node]
    causes = []
    if (mirrored := float(angle_between(_audible_directions(scene)[node, event], true))) > _VISIBLE:
        causes.append(
            f"The array causes {_degrees(mirrored)} of this error, and the room does not. The array cannot "
            "tell its sides apart, and this sound comes from the side that it does not search."
        )
    if (fault := scene.measuring.fault) and angle_between(found, reported) > _VISIBLE:
        causes.append(
            f"{name} is broken on purpose. {FAULTS[fault]}. So {name} reports a DoA that is "
            f"{_degrees(float(angle_between(reported, true)))} off, in place of the one that it found here."
        )
    return " ".join(causes)
