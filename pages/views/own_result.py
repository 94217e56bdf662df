"""The calibration of the user's own data: its verdict, and its picture and tables in one coordinate frame."""

from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.session import notes, own_data, state
from pages.session.work import compute, guarded
from pages.views import components, floor_plan, results
from raygeo_core.calibration.calibrate import calibrate
from raygeo_core.calibration.request import Request
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.io.tables.truth import parse_truth
from raygeo_core.measurement.known import Known
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.plots import maps, overlays
from raygeo_core.plots.framing import Framed, framed, on_plan
from raygeo_core.plots.panels import can_animate
from raygeo_core.search.methods import AUTO
from raygeo_core.types import Json
from raygeo_core.units import angle_text

_RESULT, _RUN, _ADVICE = "Result", "The run", "Next sound"


class OnScreen(NamedTuple):
    shown: results.Shown
    seen: Framed


def _truth(measurements: Measurements, known: Known | None) -> Geometry | None:
    files, survey = own_data.current().truth, None if measurements.heard.any() else known

    def parse(_: object) -> Geometry:
        # Measurements without DoAs take their dimension from the survey.
        return parse_truth(
            files, Request(measurements, AUTO, known=survey).measurements if survey else measurements
        )

    if files:
        with guarded():
            return compute("truth", (measurements, files, survey), parse)
    return None


def calibrated(
    measurements: Measurements, settings: dict[str, Any], headline: DeltaGenerator
) -> results.Shown:
    """Calibrate the user's data. The progress, and then the verdict, are shown in `headline`."""
    truth = _truth(measurements, settings["known"])
    with headline:
        shown = compute(
            "own",
            (measurements, settings, truth),
            lambda progress: results.Shown.of(calibrate(measurements, progress=progress, **settings), truth),
        )
        notes.verdict(shown.outcome_on_screen())
    return shown


def _heights(known: Known) -> int:
    return sum(z is not None for point in (*known.nodes, *known.events) for z in point.position[2:])


def _over_plan(seen: Framed, level: bool) -> Framed:
    """The result laid over the floor plan.

    It is unchanged if there is no plan, or if the plan cannot be fitted, which is then reported.
    """
    pins = floor_plan.pins(seen.result.measurements)
    if gone := floor_plan.lost_points(seen.result.measurements):
        notes.note(gone, "doubtful", "Floor plan")
    if pins is None or not seen.result.determined:
        return seen
    if seen.geometry.dim == 3 and not (level or seen.truth or _heights(seen.result.known) >= 3):
        notes.note(
            "RayGeo assumes that the first node's +z points up. If the arrays are level, say so in the "
            "sidebar. If they are not, give three heights under What is known.",
            "doubtful",
            "Floor plan",
        )
    with guarded():
        seen = on_plan(seen, pins)
    if seen.doubt:
        notes.note(seen.doubt, "doubtful", "Floor plan")
    return seen


def _storyboard(seen: Framed, view: str) -> Json:
    plan = own_data.current().plan
    inputs = (seen.result, seen.layout, floor_plan.pins(seen.result.measurements), view == _RUN)
    drawn = compute(
        "own storyboard", inputs, lambda _: seen.storyboard(run=view == _RUN), "Drawing", light=True
    )
    if plan is not None and seen.corners is not None:
        drawn = overlays.Overlay((overlays.image(plan.data, *seen.corners),)).on(drawn)
    if view == _ADVICE and not seen.layout:
        with guarded():
            advice = compute("own advice", inputs, seen.advice, "Finding the best place for the next sound")
            notes.note(advice.sentence)
            return advice.overlay.on(drawn)
    return drawn


def picture(
    shown: results.Shown,
    read: own_data.Read,
    level: bool,
    warnings: list[str],
    by_plan: DeltaGenerator | None,
) -> OnScreen:
    """Draw the result's picture, with its findings beside it.

    Messages about the floor plan go into the container `by_plan`, or beside the picture if that is None.
    """
    result = shown.result
    left, right = st.columns([58, 42])
    with right:
        views = [_RESULT, *[_RUN] * can_animate(result.geometry), _ADVICE]
        view = state.choice(
            st.segmented_control,
            "View",
            "own_picture",
            _RESULT,
            options=views,
            required=True,
            label_visibility="collapsed",
        )
        seen = framed(result, shown.truth, results.twin_switch(result))
        with by_plan or nullcontext():
            seen = _over_plan(seen, level)
        drawn = _storyboard(seen, view)
        for warning in warnings:
            notes.note(warning, "doubtful")
        findings = [one for one in seen.findings() if one.code != "no-scale" or seen.corners is None]
        notes.findings(findings, under=shown.outcome_of(seen.layout))
        if not findings:
            notes.note(
                "There are no outliers, no other layout fits as well, and the geometry has no weak spot.",
                "good",
                "No findings",
            )
        data = own_data.current()
        headings = (line for parsed in data.parsed_known.values() for line in parsed.convention)
        for sentence in (seen.sentence, *seen.notes, *read.convention, *headings):
            notes.small(sentence)
    with left:
        components.player(drawn, "own", components.fill(400), autoplay=view == _RUN)
    return OnScreen(shown, seen)


def checks(answer: OnScreen) -> None:
    """Draw the chart of each DoA's residual, and the tables of errors if a truth was uploaded."""
    result = answer.shown.result
    if np.isfinite(result.residuals).any():
        median = np.degrees(np.nanmedian(result.residuals))
        title = f"How far each DoA misses its event (median {angle_text(median)})"
        components.chart(
            maps.pair_map(result.residuals, result.measurements, title, result.outliers), "residuals"
        )
    if accuracy := answer.shown.accuracy(answer.seen.layout):
        st.subheader("Against the truth")
        results.error_tables(accuracy, result.measurements.node_names)
