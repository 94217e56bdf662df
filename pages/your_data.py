"""Your data: where are my arrays, and can I trust the answer?"""

from typing import Any

import numpy as np
import streamlit as st

from pages.controls import uploads
from pages.controls.estimating_controls import CLOCKS_HELP, METHOD_HELP
from pages.controls.share import share_controls
from pages.session import notes, own_data, state
from pages.session.work import compute, guarded
from pages.views import components, results, shell
from raygeo_core.calibration.calibrate import Distance, calibrate
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.io.results import event_table, node_table, parse_result, result_table
from raygeo_core.io.tables.measurements import doa_csv, tdoa_csv
from raygeo_core.io.tables.truth import events_csv, nodes_csv, parse_truth
from raygeo_core.locations import EXAMPLES
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.plots import maps
from raygeo_core.plots.panels import can_animate, stage, still
from raygeo_core.scenes.scene import MAX_SEED
from raygeo_core.scenes.script import table_script
from raygeo_core.search.methods import AUTO, METHODS


def starters() -> None:
    with st.container(horizontal=True):
        for label, name in (("Try a 2D example", "office_2d"), ("Try a 3D example", "hall_3d")):
            st.button(
                label, type="primary", on_click=lambda name=name: uploads.replace_all(own_data.example(name))
            )
        for label, name in (
            ("DoA", "doa"),
            ("TDoA", "tdoa"),
            ("Node truth", "truth_nodes"),
            ("Event truth", "truth_events"),
        ):
            results.download(
                f"{label} template", (EXAMPLES / "templates" / f"{name}.csv").read_bytes(), f"{name}.csv"
            )


def welcome() -> None:
    st.subheader("Find your own arrays")
    st.markdown(
        "Clap, or play a sound, at a dozen or more places around the arrays. Then bring in what each array "
        "measured, or its recording, on the left. Your files go no further than the computer that runs RayGeo."
    )
    starters()
    st.markdown(
        """
| Table | Columns | What it gives |
|---|---|---|
| DoAs | `node`, `event`, `azimuth_deg`, and in 3D `elevation_deg`; optionally `weight` | The shape and the headings |
| TDoAs | `event`, `node`, `ref_node`, `tdoa_s` | The scale, the clock offsets and a sharper shape |
| Truth | `node`, `x`, `y`, optionally `z` and angles; or `event`, `x`, `y`, `z` | The errors, given a survey |

Azimuth runs counter-clockwise from each array's own +x, and elevation is above its xy plane.
A TDoA is the arrival at `node` minus the arrival at `ref_node`. Leave out what was not heard.
"""
    )


def tape_controls(names: tuple[str, ...]) -> Distance | None:
    tip = "Without TDoAs, one distance between two nodes gives the scale."
    if len(names) < 2 or not state.choice(st.checkbox, "I measured a distance", "taped", False, help=tip):
        return None
    first = state.choice(st.selectbox, "From", "tape from", names[0], options=names)
    second = state.choice(st.selectbox, "To", "tape to", names[1], options=names)
    return (
        first,
        second,
        state.choice(
            st.number_input, "Metres", "tape", 1.0, min_value=0.001, max_value=1e5, step=0.1, format="%.3f"
        ),
    )


def estimator_controls(measurements: Measurements) -> dict[str, Any]:
    notes.section("Estimator")
    settings = {
        "method": state.choice(st.selectbox, "Method", "own method", AUTO, options=METHODS, help=METHOD_HELP)
    }
    timed = measurements.tdoa is not None
    settings["shared_clocks"] = state.choice(
        st.checkbox, "Clocks are shared", "own clocks", False, help=CLOCKS_HELP, disabled=not timed
    )
    settings["distance"] = tape_controls(measurements.node_names)
    with st.expander("Seed and speed of sound"):
        settings["seed"] = state.choice(
            st.number_input, "Start seed", "own seed", 0, min_value=0, max_value=MAX_SEED
        )
        state.tied(
            st.number_input,
            "Speed of sound (m/s)",
            "speed",
            measurements.speed_of_sound,
            lambda speed: own_data.update(speed_of_sound=speed),
            min_value=1.0,
            max_value=1e9,
            step=1.0,
            disabled=bool(own_data.current().recordings),
            help="343 in air at 20 °C. Recordings take it from their TOML file.",
        )
    return settings


def read_truth(measurements: Measurements) -> Geometry | None:
    files = own_data.current().truth
    with guarded():
        return (
            compute("truth", (measurements, files), lambda _: parse_truth(files, measurements))
            if files
            else None
        )
    return None


def how_read(read: own_data.Read) -> None:
    names = read.measurements
    with st.expander("How the files were read"):
        notes.bullets(read.notes)
        if read.files:
            notes.table(read.files)
        notes.table(own_data.preview(names))


def downloads(shown: results.Shown, settings: dict[str, Any], geometry: Geometry) -> None:
    names, data = shown.result.measurements, own_data.current()
    with st.container(horizontal=True):
        listed = {
            "Files": ", ".join(data.names),
            "Seed": settings["seed"],
            "Shared clocks": settings["shared_clocks"],
        }
        results.run_downloads(shown, listed | {"Measured distance": settings["distance"] or "none"})
        results.download("Nodes as CSV", lambda: nodes_csv(geometry, names.node_names), "nodes.csv")
        results.download("Events as CSV", lambda: events_csv(geometry, names.event_names), "events.csv")
        results.download("DoAs as CSV", lambda: doa_csv(names), "doa.csv")
        if names.tdoa is not None:
            results.download("TDoAs as CSV", lambda: tdoa_csv(names), "tdoa.csv")
    with st.expander("Copy as Python"):
        notes.small("Download the DoAs and any TDoAs above, and put them beside this script.")
        files = ["doa.csv", *(["tdoa.csv"] if names.tdoa is not None else [])]
        st.code(table_script(files, names.speed_of_sound, **settings), "python")


def show_result(read: own_data.Read, settings: dict[str, Any]) -> None:
    measurements = read.measurements
    with st.container():
        truth = read_truth(measurements)
        result = compute(
            "own",
            (measurements, settings),
            lambda progress: calibrate(measurements, progress=progress, **settings),
        )
        shown = compute(
            "own shown", (result, truth), lambda _: results.Shown.of(result, truth), "Checking the result"
        )
        notes.verdict(shown.verdict)
        for warning in read.warnings:
            notes.note(warning, "doubtful")
    left, right = st.columns([58, 42])
    with right:
        views = ["Result", "The run"] if can_animate(result.geometry) else ["Result"]
        view = state.choice(
            st.segmented_control,
            "View",
            "own view",
            views[0],
            options=views,
            required=True,
            label_visibility="collapsed",
        )
        twin = results.twin_switch(result)
        notes.findings(result.findings)
        if not result.findings:
            notes.note("No outliers, no twin, and no weak spot in the geometry.", "good", "No findings")
        how_read(read)
    with left:
        drawn = shown.final_stage(twin) if view == views[0] else shown.stage(twin)
        components.player(drawn, "own", components.fill(380), autoplay=view != views[0])

    geometry = [result.geometry, *result.alternatives][twin]
    notes.table(
        node_table(measurements.node_names, geometry, None, result.metric) if twin else result_table(result)
    )
    notes.small(
        f"In the first node's frame, in {'metres' if result.metric else 'relative units'}. ± is the "
        "error to expect (RMS)."
    )
    with st.expander("Events"):
        notes.table(
            event_table(
                measurements.event_names, geometry, None if twin else result.event_covariances, result.metric
            )
        )
    title = f"The angle by which each DoA misses its event (median {np.degrees(np.nanmedian(result.residuals)):.1f}°)"
    components.chart(maps.pair_map(result.residuals, measurements, title, result.outliers), "residuals")
    if accuracy := shown.accuracy(twin):
        st.subheader("Against the truth")
        results.error_tables(accuracy, measurements.node_names)
    downloads(shown, settings, geometry)


def saved_result() -> None:
    file = st.sidebar.file_uploader("Result", "json", max_upload_size=50)
    if not file:
        notes.note(
            "On the left, choose a result saved by this page, by Explore or by raygeo calibrate --out."
        )
        return
    saved = parse_result(file.getvalue(), file.name)
    nodes, events = (tuple(item.name for item in items) for items in (saved.nodes, saved.events))
    layouts = [saved, *saved.alternatives]
    panels = [
        still(one.geometry, f"Twin {k}" if k else "", covariances=one.covariances)
        for k, one in enumerate(layouts)
    ]
    components.player(stage(panels, nodes, events, metric=saved.metric), "saved", components.fill(380))
    notes.findings(saved.findings)
    notes.table(node_table(nodes, saved.geometry, saved.covariances[: len(nodes)], saved.metric))
    notes.table(event_table(events, saved.geometry, saved.covariances[len(nodes) :], saved.metric))


def page() -> None:
    data = own_data.current()
    with st.sidebar:
        share_controls()
        way = uploads.upload_controls()
        if data.names and way != uploads.WAYS[3]:
            notes.small(f"In use: {', '.join(data.names)}")
            st.button("Clear", on_click=lambda: uploads.replace_all(own_data.OwnData()), width="stretch")
    if way == uploads.WAYS[3]:
        saved_result()
    elif not data.present:
        welcome()
    else:
        with guarded():
            with st.container():
                read = own_data.read()
            with st.sidebar:
                settings = estimator_controls(read.measurements)
            show_result(read, settings)
        with st.expander("Examples and templates"):
            starters()


shell.show(page)
