"""The user's floor plan: its upload, the two points clicked on it, and their distance."""

import base64
import hashlib
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.controls import uploads
from pages.session import known_rows, notes, own_data
from pages.views import components
from raygeo_core.errors import listed
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.plots.framing import Pins
from raygeo_core.plots.plan_image import PlanImage

_POINTS, _AXIS = "Two nodes or events", "The origin and +x"
_AXIS_NAMES = ["the origin", "a point on +x"]


def _chosen(measurements: Measurements) -> tuple[list[str], list[str]]:
    """The names of all nodes and events, and the names of the two that the user marks on the plan."""
    names = known_rows.point_names(measurements.node_names, measurements.event_names)
    data = own_data.current()
    return names, [data.plan_first or names[0], data.plan_second or names[1]]


def lost_points(measurements: Measurements) -> str:
    """A warning if a click on the plan stands for a point that the measurements no longer have."""
    data, (names, chosen) = own_data.current(), _chosen(measurements)
    gone = [name for name in chosen if name not in names]
    if not gone or len(data.clicks) < 2 or data.plan_by == _AXIS:
        return ""
    return f"The plan is not used, because the measurements have no {listed(gone)}. Choose its points again."


def pins(measurements: Measurements) -> Pins | None:
    """The two points that were clicked on the plan. It is None until there is a plan with both points clicked."""
    data = own_data.current()
    if data.plan is None or len(data.clicks) < 2 or lost_points(measurements):
        return None
    names, (first, second) = _chosen(measurements)
    points = (names.index(first), names.index(second)) if data.plan_by != _AXIS else None
    return Pins((data.plan.width, data.plan.height), data.clicks, data.plan_metres, points)


def _remove() -> None:
    data = own_data.current()
    for file in data.files:
        if file.role == "plan":
            own_data.put(data.removing(file))


def _picker(plan: PlanImage, names: list[str], chosen: list[str]) -> None:
    """Show the plan, so that the user can click two points on it.

    Each click also stores the names in `chosen`, so that new measurements cannot change which points were meant.
    """
    identity = hashlib.blake2b(plan.data, digest_size=8).hexdigest()

    def receive(sent: dict[str, Any]) -> None:
        if sent["id"] == identity:
            clicks = tuple((float(x), float(y)) for x, y in sent["clicks"][:2])
            own_data.update(clicks=clicks, plan_first=chosen[0], plan_second=chosen[1])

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
    """Draw the controls for which two points are clicked and how far apart they are. Returns the points' names."""
    tip = "If the result is already in your own coordinates, pick their origin and then a point on their +x axis."
    by = own_data.choice(
        st.segmented_control, "I click", "plan_by", _POINTS, options=[_POINTS, _AXIS], required=True, help=tip
    )
    names, chosen = _chosen(measurements)
    if by == _POINTS:
        for k, (column, label) in enumerate(zip(st.columns(2), ("First point", "Second point"), strict=True)):
            with column:
                own_data.choice(
                    st.selectbox,
                    label,
                    ("plan_first", "plan_second")[k],
                    chosen[k],
                    options=list(dict.fromkeys([*names, chosen[k]])),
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
    """Draw the floor plan's controls. Returns a place for messages on how well the plan fits."""
    plan = own_data.current().plan
    if plan is None:
        notes.small(
            "Lay the result over a picture of the room: upload it, and pick two points that you know."
        )
        uploads.uploader("plan")
        return None
    left, right = st.columns([58, 42])
    with right:
        names = _point_controls(measurements)
        remarks = st.container()
        st.button("Remove the plan", on_click=_remove)
    with left:
        _picker(plan, names, _chosen(measurements)[1])
    return remarks
