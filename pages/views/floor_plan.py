"""The user's floor plan: its upload, the two points clicked on it, and their distance."""

import base64
import hashlib
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.controls import uploads
from pages.session import known_rows, notes, own_data
from pages.views import components
from raygeo_core.io.tables.table import Source
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.plots.framing import Pins
from raygeo_core.plots.plan_image import MAX_PLAN_BYTES, PlanImage, read_plan

_POINTS, _AXIS = "Two nodes or events", "The origin and +x"
_AXIS_NAMES = ["the origin", "a point on +x"]


def _chosen(measurements: Measurements) -> tuple[list[str], list[str]]:
    """The names on offer, and the two that the clicks stand for."""
    names = known_rows.point_names(measurements.node_names, measurements.event_names)
    kept = own_data.current().plan_first, own_data.current().plan_second
    return names, [name if name in names else names[k] for k, name in enumerate(kept)]


def pins(measurements: Measurements) -> Pins | None:
    """None until there is a plan with both points clicked."""
    data = own_data.current()
    if data.plan is None or len(data.clicks) < 2:
        return None
    names, (first, second) = _chosen(measurements)
    points = (names.index(first), names.index(second)) if data.plan_by != _AXIS else None
    return Pins((data.plan.width, data.plan.height), data.clicks, data.plan_metres, points)


def _take(sources: list[Source]) -> None:
    own_data.update(plan=None, clicks=(), plan_metres=None)
    for file in sources:
        own_data.update(plan=read_plan(file.data, file.name))


def _picker(plan: PlanImage, names: list[str]) -> None:
    identity = hashlib.blake2b(plan.data, digest_size=8).hexdigest()

    def receive(sent: dict[str, Any]) -> None:
        if sent["id"] == identity:
            own_data.update(clicks=tuple((float(x), float(y)) for x, y in sent["clicks"][:2]))

    data = {
        "id": identity,
        "url": f"data:{plan.mime};base64,{base64.b64encode(plan.data).decode()}",
        "aspect": plan.width / plan.height,
        "clicks": [list(click) for click in own_data.current().clicks],
        "names": names,
    }
    sheets = (str(components.WEB / "plan_picker.css"),)
    components.mount(
        components.WEB / "plan_picker.js", "plan-picker", data, receive, widget="PlanPicker", sheets=sheets
    )


def _point_controls(measurements: Measurements) -> list[str]:
    """Returns what the two clicks are."""
    tip = "If the result is already in your own coordinates, click their origin and then a point on their +x axis."
    by = own_data.choice(
        st.segmented_control, "I click", "plan_by", _POINTS, options=[_POINTS, _AXIS], required=True, help=tip
    )
    names, chosen = _chosen(measurements)
    if by == _POINTS:
        for k, (column, label) in enumerate(zip(st.columns(2), ("First point", "Second point"), strict=True)):
            with column:
                own_data.choice(
                    st.selectbox, label, ("plan_first", "plan_second")[k], chosen[k], options=names
                )
    own_data.choice(
        st.number_input,
        "Their distance on the plan (m)",
        "plan_metres",
        None,
        min_value=0.001,
        max_value=1e5,
        format="%.3f",
        help="This distance gives the plan its scale. It also scales a result that has no scale of its own. "
        "If you leave it empty, the distance is taken from the result.",
    )
    return chosen if by == _POINTS else _AXIS_NAMES


def floor_plan_controls(measurements: Measurements) -> DeltaGenerator | None:
    """Returns a place for what there is to say of the plan's fit."""
    plan = own_data.current().plan
    if plan is None:
        notes.small(
            "Lay the result over a picture of the room: upload it, and click two points that you know."
        )
        uploads.uploader("plan", "Floor plan", _take, megabytes=MAX_PLAN_BYTES // 10**6, tip="PNG or JPEG.")
        return None
    left, right = st.columns([58, 42])
    with right:
        names = _point_controls(measurements)
        remarks = st.container()
        st.button("Remove the plan", on_click=_take, args=([],))
    with left:
        _picker(plan, names)
    return remarks
