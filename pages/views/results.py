"""Showing one calibration: its errors, its twins (other layouts that fit as well), and its downloads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import streamlit as st

from pages.controls.method_menu import literal
from pages.session import notes, state
from pages.session.subject import Subject, has_rays
from pages.session.work import compute
from raygeo_core.analysis.outcome.judge import Outcome, judge, judge_layout
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.geometry.accuracy import Accuracy
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.io.results import result_json
from raygeo_core.plots.advice import findings_in
from raygeo_core.plots.frames import result_view
from raygeo_core.plots.panels import estimate_panel, run_storyboard, storyboard
from raygeo_core.plots.report import report_html
from raygeo_core.plots.tables import accuracy_table, alignment_note, node_error_table
from raygeo_core.runs.run import Run
from raygeo_core.scenes.scene import Estimating, Scene
from raygeo_core.search.methods import find_method
from raygeo_core.types import Json

_QUICK_PAIRS = 200


@dataclass(frozen=True, eq=False)
class Shown:
    """A calibration with its outcome and its film, `run`. The film is slow to make, so a worker usually builds this."""

    result: Calibration
    truth: Geometry | None
    room: Sequence[float] | None
    outcome: Outcome
    run: Json
    findings: list[Finding]
    """The findings. Any position that they suggest is in the coordinates in which `run` is drawn."""

    @classmethod
    def of(cls, result: Calibration, truth: Geometry | None, room: Sequence[float] | None = None) -> "Shown":
        outcome = judge(result, truth)
        findings = findings_in(result, result_view(result, truth), room)
        return cls(
            result, truth, room, outcome, run_storyboard(result, truth, room, outcome=outcome), findings
        )

    def outcome_of(self, layout: int) -> Outcome:
        """The outcome of the estimate or, for `layout` above 0, of that twin."""
        return judge_layout(self.result, self.truth, layout) if layout else self.outcome

    def outcome_on_screen(self) -> Outcome:
        """The outcome of the layout that `twin_switch` shows."""
        twin = state.view().twin
        return self.outcome_of(twin if twin <= len(self.result.alternatives) else 0)

    def accuracy(self, layout: int = 0) -> Accuracy | None:
        return self.outcome_of(layout).accuracy

    def storyboard(self, layout: int) -> Json:
        return run_storyboard(self.result, self.truth, self.room, layout) if layout else self.run

    def final_storyboard(self, layout: int = 0) -> Json:
        """The estimate with its 95 % regions, over the truth."""
        names, panels = self.result.measurements, [estimate_panel(self.result, self.truth, layout=layout)]
        metric = bool(self.run["unit"])
        return storyboard(
            panels, names.node_names, names.event_names, truth=self.truth, room=self.room, metric=metric
        )


def is_quick(scene: Scene) -> bool:
    """Whether the scene is quick enough to solve on the page's own thread.

    A simple method on a small scene takes less time than the round trip to a worker process.
    """
    settings, pairs = scene.estimating, len(scene.layout.nodes) * len(scene.layout.events)
    method = find_method(settings.method)
    # A cost that can shrink the scene to a point takes hundreds of iterations, and a user's code may take any time,
    # so neither counts as quick.
    plain = (
        method
        and method.in_browser
        and len(method.stages) <= 2
        and not any(c.can_collapse for c in method.costs)
    )
    return bool(plain) and settings.solver == "lm" and pairs <= _QUICK_PAIRS


def calibrated(name: str, measured: Subject, settings: Estimating) -> Shown:
    """Calibrate the scene's measurements with these settings. The result is cached under `name`."""
    assert measured.scene is not None
    scene = measured.scene.changed(estimating=settings)
    return compute(
        name,
        (measured, settings),
        lambda progress: Shown.of(
            scene.calibrate(measured.measurements, progress), measured.truth, measured.room
        ),
        light=is_quick(scene),
        shared=measured.preset and settings.given is None,
    )


def twin_switch(result: Calibration) -> int:
    """Draw a switch between the estimate and its twins. Returns 0 for the estimate, or k for twin k."""
    if not result.alternatives:
        return 0
    return state.choice(
        st.segmented_control,
        "Layouts that fit",
        "twin",
        options=range(len(result.alternatives) + 1),
        format_func=lambda layout: f"Twin {layout}" if layout else "Estimate",
        required=True,
        label_visibility="collapsed",
    )


def error_tables(accuracy: Accuracy, names: tuple[str, ...]) -> None:
    summary, nodes = st.columns(2)
    with summary:
        notes.table(accuracy_table(accuracy))
        notes.small(alignment_note(accuracy))
    with nodes:
        notes.table(node_error_table(accuracy, names))


def download(label: str, data: object, name: str, tip: str | None = None) -> None:
    """A download button. `data` may be a function, which is called only on a click."""
    st.download_button(label, data, name, on_click="ignore", icon=":material/download:", help=tip)  # type: ignore[arg-type]


def iterates_downloads(result: Calibration, truth: Geometry | None, of: str = "") -> None:
    """Draw buttons that download a run for NumPy and for MATLAB. `of` names the run in their labels."""
    if not result.determined or not has_rays(result.measurements):
        return
    for suffix, program in (("npz", "NumPy"), ("mat", "MATLAB")):
        download(
            f"{literal(of) or 'The run'} for {program}",
            lambda suffix=suffix: Run.of(result, truth).to_bytes(suffix),
            f"run.{suffix}",
            "The DoAs, the start and the iterates, without the steps that the solver rejected. "
            "Open a run on Local minima takes the same form.",
        )


def run_downloads(shown: Shown, settings: Mapping[str, object]) -> None:
    result, truth, room = shown.result, shown.truth, shown.room
    download(
        "HTML report",
        lambda: report_html(result, settings, truth, room),
        "report.html",
        "One file that plays offline.",
    )
    download("Result as JSON", lambda: result_json(result), "result.json")
    iterates_downloads(result, truth)
