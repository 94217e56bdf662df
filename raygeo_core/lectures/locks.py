"""What an exercise lets a student change. A setting is locked unless it belongs to a part in the step's `free`."""

from collections.abc import Iterator
from typing import Any

from raygeo_core.errors import listed
from raygeo_core.lectures.lecture import Part, Step
from raygeo_core.scenes.scene import Scene

SETTINGS: dict[Part, dict[str, tuple[str, ...]]] = {
    "nodes": {"layout": ("nodes",)},
    "events": {"layout": ("events",)},
    "start": {"estimating": ("start", "seed", "perturbation", "given")},
    "noise": {
        "measuring": (
            "source",
            "seed",
            "doa_noise_deg",
            "outliers_percent",
            "missing_percent",
            "tdoa_noise_ms",
            "clock_offsets_ms",
            "clock_drift_ppm",
        )
    },
    "method": {"estimating": ("method", "solver")},
}
"""For each part, the keys of a scene file that a student may change when that part is free."""

_SECTIONS = ("layout", "measuring", "estimating")
_NOT_HANDED_IN = ("sound",)
"""These settings are missing from students' answers, so they are not checked against the locks.
A playground and a link leave out an uploaded sound, and an attempt is judged with the teacher's sound.
"""


def _released(step: Step, section: str) -> list[str]:
    return [key for part in step.free or () for key in SETTINGS[part].get(section, ())]


def within_locks(step: Step, attempt: Scene) -> Scene:
    """The teacher's scene, with the unlocked settings copied from the student's attempt.

    If the step has locks and the attempt is 2D instead of 3D, or the reverse, nothing is copied.
    """
    if step.free is None:
        return attempt
    if attempt.layout.dim != step.scene.layout.dim:
        return step.scene
    return step.scene.changed(
        **{
            section: getattr(step.scene, section).changed(
                **{key: getattr(getattr(attempt, section), key) for key in _released(step, section)}
            )
            for section in _SECTIONS
        }
    )


def _points_changed(kind: str, given: tuple[Any, ...], found: tuple[Any, ...]) -> str:
    if len(given) != len(found):
        return f"there are {len(found)} {kind}, not {len(given)}"
    names = [one.name for one, other in zip(given, found, strict=True) if one != other]
    return f"{listed(names)} {'was' if len(names) == 1 else 'were'} changed"


def _setting_changed(section: str, key: str, given: object, found: object) -> str:
    if isinstance(given, str | float | int) and isinstance(found, str | float | int):
        was, now = (f"{one:.10g}" if isinstance(one, float) else str(one) for one in (given, found))
        return f"{section}.{key} is {now}, not {was}"
    return f"{section}.{key} was changed"


def broken_locks(step: Step, attempt: Scene) -> Iterator[str]:
    """Yield a phrase for each locked setting that the attempt has changed, such as "n2 was changed"."""
    if step.free is None:
        return
    for section in _SECTIONS:
        for key, given in getattr(step.scene, section):
            found = getattr(getattr(attempt, section), key)
            if found == given or key in (*_released(step, section), *_NOT_HANDED_IN):
                continue
            if key in ("nodes", "events"):
                yield _points_changed(key, given, found)
            else:
                yield _setting_changed(section, key, given, found)
    if attempt.known != step.scene.known:
        yield "what the estimator is told, under known, was changed"
    # Two changes are forbidden even within an unlocked part: marking a node as surveyed ("nodes"),
    # and switching to a reverberant room ("noise").
    told = {node.name for node in step.scene.layout.nodes if node.surveyed}
    marked = [node.name for node in attempt.layout.nodes if node.surveyed and node.name not in told]
    if "nodes" in step.free and marked:
        yield f"{listed(marked)} {'was' if len(marked) == 1 else 'were'} marked as surveyed"
    if "noise" in step.free and attempt.measuring.source == "room" != step.scene.measuring.source:
        yield "the noise was replaced by a reverberant room"
