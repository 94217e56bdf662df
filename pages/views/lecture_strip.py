"""The strip of presentation mode: the few controls that a lecture needs, in one row above the pictures."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.controls.measuring_controls import set_reverberation
from pages.controls.method_menu import offered
from pages.controls.scene_controls import set_dimension
from pages.session import state
from pages.views import components, exercise
from raygeo_core.lectures.lecture import Part
from raygeo_core.scenes.presets import GROUPS, SCENES, matching, scene_title
from raygeo_core.scenes.reverberation import DOA_ESTIMATORS, doa_estimator
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.methods import find_method, titled
from raygeo_core.types import Json

_LONGEST_RT60 = 1.0
"""The slider's largest RT60, in seconds. Longer reverberation takes too long to simulate during a lecture."""


def beside() -> str:
    """The second method, whose run is shown next to that of the scene's method, or "" if there is none."""
    method = state.view().beside
    return method if method and find_method(method) else ""


def _another_start(_: str) -> None:
    state.change("estimating.start", "random")
    state.advance("estimating.seed")


_CHANGES: dict[str, Callable[[Any], object]] = {
    "scene": lambda name: state.replace_scene(SCENES[name].scene()),
    "dim": lambda dim: set_dimension(int(dim)),
    "noise": lambda degrees: state.set_screen(state.screen().with_noise(degrees)),
    "rt60": set_reverberation,
    "doa estimator": lambda name: state.set_scene(state.scene().with_measuring(**DOA_ESTIMATORS[name])),
    "method": lambda method: state.change("estimating.method", method),
    "beside": lambda method: state.look(beside=method),
    "start": _another_start,
}
_PARTS: dict[str, Part] = {"noise": "noise", "method": "method", "start": "start"}
"""For each control, the part of the scene that an exercise must leave free for the control to be shown.
The controls that are not listed are shown only when nothing is locked, except for "Beside it".
"""


def _control(kind: str, key: str, name: str, value: object = "", **more: object) -> Json:
    return {"kind": kind, "key": key, "name": name, "value": value, **more}


def _measuring_controls(scene: Scene) -> list[Json]:
    """The strip's controls for the measurements.

    In a room the errors come from the sound, so the DoA estimator replaces the noise slider.
    """
    measuring, in_room = scene.measuring, "room" in (scene.measuring.source, state.view().page)
    if in_room:
        chosen = doa_estimator(measuring) or ""
        first = _control(
            "switch", "doa estimator", "DoA estimator", chosen, options=[[one, one] for one in DOA_ESTIMATORS]
        )
    else:
        noise = measuring.doa_noise_deg if measuring.source == "noise" else 0
        first = _control("slider", "noise", "DoA noise", noise, max=30, step=0.1, unit="°")
    rt60 = measuring.rt60_s if in_room else 0
    limits = {"max": max(_LONGEST_RT60, rt60), "step": 0.1}
    return [first, _control("slider", "rt60", "Reverberation", rt60, unit=" s", nothing="off", **limits)]


def lecture_strip(*, method: bool = True, second: bool = True, start: bool = True) -> None:
    """Draw the strip if presentation mode is on. A page passes False for each control that has no effect on it."""
    if not state.presenting():
        return
    scene = state.scene()
    methods = [[one, titled(one)] for one in offered(scene.estimating.method, beside())]
    names = [[one, scene_title(one), heading] for heading, group in GROUPS.items() for one in group]
    preset = matching(SCENES, scene) or ""
    controls = [
        _control("menu", "scene", "Scene", preset, options=names, placeholder="Edited"),
        _control("switch", "dim", "", str(scene.layout.dim), options=[["2", "2D"], ["3", "3D"]]),
        *_measuring_controls(scene),
    ]
    if method:
        controls.append(_control("menu", "method", "Method", scene.estimating.method, options=methods))
    if method and second:
        controls.append(
            _control("menu", "beside", "Beside it", beside(), options=[["", "Nothing"], *methods])
        )
    if start:
        controls.append(_control("action", "start", "Another start", tip="Try another start"))
    controls = [
        one for one in controls if one["key"] == "beside" or exercise.may_change(_PARTS.get(one["key"]))
    ]
    if exercise.is_on():  # a checklist judges one run, so no second method is offered
        controls = [one for one in controls if one["key"] != "beside"]
    if controls:
        with st.container(key="strip"):
            components.in_order(
                "strip",
                "LectureStrip",
                {"controls": controls},
                lambda change: _CHANGES[change["key"]](change["value"]),
                "strip.css",
            )
