"""The downloads of the result on the Your data page: a report, tables, microphone positions and a script."""

from typing import Any

import streamlit as st

from pages.controls import uploads
from pages.session import notes, own_data, state
from pages.session.work import guarded
from pages.views import results
from pages.views.own_result import OnScreen
from raygeo_core.errors import counted
from raygeo_core.exports.files import map_origin, microphone_files
from raygeo_core.exports.microphones import manifest_layouts, node_microphones
from raygeo_core.io.tables.measurements import doa_csv, tdoa_csv
from raygeo_core.io.tables.truth import events_csv, nodes_csv
from raygeo_core.plots.framing import Framed
from raygeo_core.scenes.script import table_script
from raygeo_core.types import Array


def _listed(settings: dict[str, Any]) -> dict[str, object]:
    """The settings as the report names them."""
    known, height = settings["known"], settings["event_height"]
    counts = {"node": known.nodes, "event": known.events, "tape": known.tapes} if known else {}
    return {
        "Files": ", ".join(file.name for file in own_data.current().in_use),
        "Seed": settings["seed"],
        "Shared clocks": settings["shared_clocks"],
        "Known": ", ".join(counted(len(rows), kind) for kind, rows in counts.items() if rows) or "nothing",
        **({"Level": True} if settings["level"] else {}),
        **({} if height is None else {"Height of the sounds": f"{height:g} m"}),
        **({"Clockwise": True} if own_data.current().settings.clockwise else {}),
        **({"Line arrays": True} if own_data.current().settings.linear else {}),
    }


def _microphones(seen: Framed, layouts: dict[str, Array] | None) -> None:
    if layouts is None:
        notes.small(
            "Upload a recordings.toml that lists each array's microphones. The audio files are not needed."
        )
        uploads.uploader("layouts")
        if not (sources := own_data.current().sources("layouts")):
            return
        layouts = manifest_layouts(sources[0])
    files = microphone_files(node_microphones(seen.result, layouts, seen.geometry if seen.metric else None))
    with st.container(horizontal=True):
        results.download("Microphones as CSV", files["microphones.csv"], "microphones.csv")
        tip = (
            "numpy.load gives the 3 × M array that pyroomacoustics takes. A 2D room takes its first two rows. The "
            "coordinates are those of the picture, so they lie in a simulated room only if they are that room's."
        )
        results.download("Microphones as NumPy", files["microphones.npy"], "microphones.npy", tip)


def download_menu(answer: OnScreen, read: own_data.Read, settings: dict[str, Any]) -> None:
    seen, names = answer.seen, read.measurements
    geometry, own_frame = seen.geometry, seen.sentence.startswith(seen.result.frame)
    origin = map_origin(seen.result) if own_frame else None
    with st.popover("Download", icon=":material/download:"), st.container(width=220, gap="xsmall"):
        notes.section("The result")
        results.download("Nodes as CSV", lambda: nodes_csv(geometry, names.node_names, origin), "nodes.csv")
        results.download(
            "Events as CSV", lambda: events_csv(geometry, names.event_names, origin), "events.csv"
        )
        results.run_downloads(answer.shown, _listed(settings))
        notes.section("The measurements")
        if names.heard.any():
            results.download("DoAs as CSV", lambda: doa_csv(names), "doa.csv")
        if names.tdoa is not None:
            results.download("TDoAs as CSV", lambda: tdoa_csv(names), "tdoa.csv")
        if not own_frame:
            notes.small(
                "The CSV files use the picture's coordinates. The JSON file uses those in which it was solved."
            )


def further_exports(answer: OnScreen, read: own_data.Read, settings: dict[str, Any]) -> None:
    seen, names = answer.seen, read.measurements
    if fold := state.fold("Every microphone's position"):
        with fold, guarded():
            _microphones(seen, read.layouts)
    if fold := state.fold("Copy as Python"):
        with fold:
            notes.small("Save the measurements from the Download menu, and put them beside this script.")
            files = [
                "doa.csv" if names.heard.any() else None,
                *(["tdoa.csv"] if names.tdoa is not None else []),
            ]
            st.code(table_script(files, names.speed_of_sound, **settings), "python")
