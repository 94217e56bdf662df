"""What a page works on: the scene's measurements, or the user's own."""

from dataclasses import dataclass

import numpy as np
import streamlit as st

from pages.session import notes, own_data, state
from pages.session.work import compute, guarded
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.io.tables.truth import parse_truth
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.plots.panels import Panel, storyboard
from raygeo_core.scenes.presets import SCENES
from raygeo_core.scenes.scene import Estimating, Scene
from raygeo_core.types import Json


def _is_preset(scene: Scene) -> bool:
    """Whether the scene has a preset's layout and prior knowledge, so that its results may be cached for all tabs.

    Its measurement settings may differ from the preset's, but it must have no uploaded sound and no custom array.
    """
    measuring = scene.measuring
    uploaded = measuring.sound is not None or not isinstance(measuring.array, str)
    presets = (preset.scene() for preset in SCENES.values())
    return not uploaded and any((one.layout, one.known) == (scene.layout, scene.known) for one in presets)


@dataclass(frozen=True)
class Subject:
    """The measurements that a page works on, with the scene or the uploaded truth that belongs to them.

    Two subjects are equal only if their measurements are the same, so a subject can serve as a cache key.
    """

    measurements: Measurements
    scene: Scene | None
    """The scene with only its layout, measurement settings and prior knowledge. It is None for the user's own data."""
    uploaded_truth: Geometry | None = None

    @property
    def preset(self) -> bool:
        """Whether it is one of RayGeo's own scenes, whose results all tabs may share."""
        return self.scene is not None and _is_preset(self.scene)

    @property
    def truth(self) -> Geometry | None:
        return self.scene.geometry() if self.scene else self.uploaded_truth

    @property
    def room(self) -> tuple[float, ...] | None:
        return self.scene.layout.room if self.scene else None

    def start(self, settings: Estimating) -> Geometry | None:
        return self.scene.changed(estimating=settings).start() if self.scene else None

    def storyboard(
        self, panels: list[Panel], reference: Geometry | None = None, *, metric: bool = False
    ) -> Json:
        """The player's data for these panels, drawn over the truth, or over `reference` if there is no truth."""
        names, truth = self.measurements, self.truth
        drawn = storyboard(
            panels,
            names.node_names,
            names.event_names,
            truth=truth or reference,
            room=self.room,
            metric=bool(truth) or metric,
        )
        return drawn if truth else {**drawn, "truthName": "best known"}


def of_scene(scene: Scene, name: str = "measure") -> Subject:
    measured = Scene(layout=scene.layout, measuring=scene.measuring, known=scene.known)
    simulated = scene.measuring.source == "room"
    return compute(
        name,
        measured,
        lambda progress: Subject(measured.measure(progress), measured),
        "Simulating the room" if simulated else "Measuring",
        light=not simulated,
        shared=_is_preset(measured),
    )


def uses_own_data() -> bool:
    return own_data.current().present and state.view().subject == "own"


def has_rays(measurements: Measurements) -> bool:
    """Whether there are DoAs, and none comes from a linear array. The paper's costs need full directions."""
    return bool(measurements.heard.any() and not measurements.linear.any())


def choose(*, own: bool) -> None:
    """Work on the user's own data from now on, or on the scene."""
    state.look(subject="own" if own else "scene")


def switch() -> bool:
    """Draw the "Work on" switch if the user has data of their own, and return whether those data are chosen."""
    if own_data.current().present:
        options = {"scene": "The scene", "own": "Your data"}
        state.choice(
            st.segmented_control,
            "Work on",
            "subject",
            options=list(options),
            format_func=options.get,
            required=True,
            width="stretch",
        )
    return uses_own_data()


def _uploaded_truth(measurements: Measurements) -> Geometry | None:
    """The uploaded truth, if it gives every position and heading.

    A partial truth is not used, because the pages start a run from the truth to find the right minimum.
    """
    files = own_data.current().truth
    if not files or not has_rays(measurements):
        return None
    with st.sidebar, guarded():
        truth = compute("whole truth", (measurements, files), lambda _: parse_truth(files, measurements))
        if np.isfinite(truth.points).all() and np.isfinite(truth.rotations).all():
            return truth
        notes.small(
            "Your truth lacks some positions or headings, so this page judges runs against the best layout "
            "known. To judge them against your truth, give every node, heading and event."
        )
    return None


def current() -> Subject:
    if not uses_own_data():
        return of_scene(state.scene())
    measurements = own_data.read().measurements
    return Subject(measurements, None, _uploaded_truth(measurements))
