"""What a page works on: the scene's measurements, or the user's own."""

from dataclasses import dataclass

import streamlit as st

from pages.session import own_data, state
from pages.session.work import compute
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.plots.panels import Json, Panel, stage
from raygeo_core.scenes.scene import Estimating, Scene


@dataclass(frozen=True)
class Subject:
    """Equal to another only while its measurements are the very same, so it can key a computation."""

    measurements: Measurements
    scene: Scene | None
    """With its layout and measuring only; None for the user's own data."""

    @property
    def truth(self) -> Geometry | None:
        return self.scene.geometry() if self.scene else None

    @property
    def room(self) -> tuple[float, ...] | None:
        return self.scene.layout.room if self.scene else None

    def start(self, settings: Estimating) -> Geometry | None:
        return self.scene.changed(estimating=settings).start() if self.scene else None

    def stage(self, panels: list[Panel], reference: Geometry | None = None, *, metric: bool = False) -> Json:
        """The panels over the truth or, where there is none, over `reference`."""
        names, truth = self.measurements, self.truth
        drawn = stage(
            panels,
            names.node_names,
            names.event_names,
            truth=truth or reference,
            room=self.room,
            metric=bool(truth) or metric,
        )
        return drawn if truth else {**drawn, "truthName": "best known"}


def of_scene(scene: Scene, name: str = "measure") -> Subject:
    measured = Scene(layout=scene.layout, measuring=scene.measuring)
    doing = "Simulating the room" if scene.measuring.source == "room" else "Measuring"
    return compute(name, measured, lambda progress: Subject(measured.measure(progress), measured), doing)


def uses_own_data() -> bool:
    return own_data.current().present and state.kept("subject", "The scene") == "Your data"


def switch() -> bool:
    """Offers the user's own data, once there is any, and tells whether it is chosen."""
    if own_data.current().present:
        options = ["The scene", "Your data"]
        state.choice(
            st.segmented_control,
            "Work on",
            "subject",
            options[0],
            options=options,
            required=True,
            width="stretch",
        )
    return uses_own_data()


def current() -> Subject:
    return Subject(own_data.read().measurements, None) if uses_own_data() else of_scene(state.scene())
