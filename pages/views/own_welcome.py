"""What the Your data page shows before any upload: what the page is for, examples and templates."""

from functools import cache

import streamlit as st

from pages.session import notes, own_data, state
from pages.views import components, results
from raygeo_core.locations import EXAMPLES
from raygeo_core.plots.given_and_found import given_and_found

_TEMPLATES = {
    "DoA": "doa",
    "TDoA": "tdoa",
    "Arrival time": "arrivals",
    "Known": "known",
    "Node truth": "truth_nodes",
    "Event truth": "truth_events",
}
_example = cache(given_and_found)


def starters() -> None:
    with st.container(horizontal=True):
        for label, name in (("Try a 2D example", "office_2d"), ("Try a 3D example", "hall_3d")):
            st.button(
                label,
                type="primary",
                on_click=lambda name=name: own_data.show_example(own_data.example(name)),
            )
        st.button("Try logs", type="primary", on_click=lambda: own_data.show_example(own_data.logs_example()))
        with st.popover("Templates", icon=":material/table:"):
            for label, name in _TEMPLATES.items():
                table = (EXAMPLES / "templates" / f"{name}.csv").read_bytes()
                results.download(f"{label} template", table, f"{name}.csv")


def welcome() -> None:
    st.markdown(
        "**Find your own arrays: where they stand, and which way they face.** Clap at a dozen places around "
        "them, and bring in the directions that each array measured, or its log, or its recording."
    )
    components.player(_example(), "welcome", components.fill(290))
    starters()
    notes.small("Your own files go into the sidebar, and no further than the computer that runs RayGeo.")
    if not (fold := state.fold("What the tables hold")):
        return
    fold.markdown(
        """
| Table | Columns | What it gives |
|---|---|---|
| DoAs | `node`, `event`, `azimuth_deg`, and in 3D `elevation_deg`; optionally `weight` | The shape and the headings |
| TDoAs | `event`, `node`, and either `arrival_s` or `ref_node` and `tdoa_s` | The scale, and a better shape |
| Known points | `node` or `event`, with `x`, `y`, `z`, `yaw_deg` or `latitude`, `longitude` | Your own coordinates |
| Known distances | `from`, `to`, `distance_m` | The scale |
| Truth | `node`, `x`, `y`, optionally `z` and angles; or `event`, `x`, `y`, `z` | A check: how far off the result is |

Azimuth runs counter-clockwise from each array's own +x, and elevation is above its xy plane.
A TDoA is the arrival at `node` minus the arrival at `ref_node`. Leave out what was not heard.
"""
    )
