"""The Logs tab: a chart of each node's directions over time with the events marked, and the settings for reading."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from pages.controls.method_menu import literal
from pages.session import notes, own_data, state
from pages.session.work import compute
from pages.views import components
from raygeo_core.logs.read import ParsedLogs
from raygeo_core.plots.logs import log_figure

_FIELDS_A_ROW = 4


def _field(widget: Any, label: str, name: str, **options: Any) -> None:
    """A widget for one field of `Settings`."""
    value = getattr(own_data.current().settings, name)
    state.tied(widget, label, name, value, lambda new: own_data.update_settings(**{name: new}), **options)


def _set_offset(node: str, offset: float | None, against: str) -> None:
    offsets = {**own_data.current().settings.offsets, node: offset}
    own_data.update_settings(
        offsets={name: one for name, one in offsets.items() if one is not None}, offsets_against=against
    )


def log_controls(nodes: Sequence[str], found: Sequence[float] = ()) -> None:
    """Draw the controls for reading logs. `found` has the offsets in use, if the logs could be aligned."""
    given, hints = own_data.current().settings.offsets, dict(zip(nodes, found, strict=False))
    tip = (
        "For lines that have no header: the name of each field in order, with commas between the names. Leave a "
        "name empty to skip that field."
    )
    _field(st.text_input, "Columns", "columns", placeholder="For example: time_s,,azimuth_deg", help=tip)
    _field(
        st.checkbox, "The logs share one clock", "same_clock", help="Their times are then taken as they are."
    )
    others = list(dict.fromkeys([*nodes[1:], *given]))
    for first in range(0, len(others), _FIELDS_A_ROW):
        for column, node in zip(st.columns(_FIELDS_A_ROW), others[first:], strict=False):
            with column:
                state.tied(
                    st.number_input,
                    f"Offset of {literal(node)}",
                    f"offset {node.encode().hex()}",
                    given.get(node),
                    lambda offset, node=node: _set_offset(node, offset, next(iter(nodes), "")),  # type: ignore[misc]
                    format="%.3f",
                    step=0.1,
                    placeholder=f"Found: {hints[node]:.3f}" if node in hints else None,
                    help="The seconds to add to this node's times. If the frame rate is not known, give frames.",
                )
    rate, energy, *_ = st.columns(_FIELDS_A_ROW)
    with rate:
        tip = "For logs that count frames. For ODAS, divide the sampling rate by the hop size, which often gives 125."
        _field(st.number_input, "Frames per second", "frame_rate", min_value=0.001, step=1.0, help=tip)
    with energy:
        tip = "Rows with less energy or confidence are left out."
        _field(
            st.number_input,
            "Energy threshold",
            "min_energy",
            step=0.05,
            placeholder="Chosen for each node",
            help=tip,
        )


def logs(parsed: ParsedLogs) -> None:
    length = float(max(node.times[-1] for node in parsed.nodes) - min(node.times[0] for node in parsed.nodes))
    chart, angle = st.container(), "azimuth"
    with st.container(horizontal=True, vertical_alignment="center"):
        if parsed.measurements.dim == 3:
            angle = state.choice(
                st.segmented_control,
                "Angle",
                "log_angle",
                angle,
                options=["azimuth", "elevation"],
                format_func=str.capitalize,
                required=True,
            )
        part = own_data.current().log_part
        window = part if part and part[1] <= length else (0.0, length)
        state.tied(
            st.slider,
            f"Part shown ({parsed.unit})",
            f"log part {length}",
            window,
            lambda new: own_data.update(log_part=new),
            min_value=0.0,
            max_value=length,
        )
    part = window if window[0] < window[1] else None
    figure = compute("logs", (parsed, angle, part), lambda _: log_figure(parsed, angle, part), light=True)
    with chart:
        components.chart(figure, "logs")
    notes.bullets(parsed.summary)
    log_controls([node.name for node in parsed.nodes], [node.offset for node in parsed.nodes])
