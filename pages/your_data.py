"""Your data: where are my arrays, and can I trust the answer?"""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.controls import uploads
from pages.controls.own_settings import clockwise_control, estimator_controls
from pages.controls.share import share_controls
from pages.session import known_rows, notes, own_data, state
from pages.session.work import guarded
from pages.views import own_result, shell
from pages.views.floor_plan import floor_plan_controls
from pages.views.known_tables import known_tables
from pages.views.own_downloads import download_menu, further_exports
from pages.views.own_logs import log_controls, logs
from pages.views.own_welcome import starters, welcome
from pages.views.saved_result import saved_result
from pages.views.why import why_button
from raygeo_core.errors import InputError
from raygeo_core.recordings.logs.clocks import ClockError


def how_read(read: own_data.Read) -> None:
    if fold := state.fold("How the files were read"):
        with fold:
            notes.bullets(read.notes)
            if read.files:
                notes.table(read.files)
            notes.table(own_data.preview(read.measurements))


def reading(headline: DeltaGenerator) -> own_data.Read | None:
    """If the files cannot be read, say why, and offer the settings that may be the cause or the cure."""
    try:
        with headline:
            return own_data.read()
    except InputError as error:
        with headline:
            notes.problem(error)
        inputs = own_data.current().inputs
        if inputs.logs:
            log_controls(error.nodes if isinstance(error, ClockError) else ())
        if inputs.clockwise:
            clockwise_control()
        return None


def doubts(read: own_data.Read, level: bool) -> list[str]:
    """What the readers warned of, less the advice to declare the arrays level once that is done."""
    data = own_data.current()
    own = (warning for warning in read.warnings if not (level and "--level" in warning))
    return [*own, *(warning for name in data.known_files for warning in data.known_readings[name].warnings)]


def calibration(read: own_data.Read, headline: DeltaGenerator, actions: DeltaGenerator) -> None:
    """The controls are drawn before the result, so that they stay when it is slow or is refused."""
    data, measurements = own_data.current(), read.measurements
    _, unfinished = known_rows.known_of(data.points, data.tapes)
    with st.sidebar:
        settings = estimator_controls(read)
    top = st.container()
    titles = [*["Logs"] * bool(read.logs), "Nodes", "Events", "What is known", "Floor plan"]
    *logged, nodes, events, knowledge, plan = state.tabs(titles, "own_tab", f"own-{titles[0]}")
    if read.logs and logged[0].open:
        with logged[0]:
            logs(read.logs)
    if knowledge.open:
        with knowledge:
            known_tables(measurements)
            for fault in unfinished:
                notes.note(fault, "doubtful")
    with plan:
        by_plan = floor_plan_controls(measurements) if plan.open else None
    below = st.container()
    how_read(read)

    with guarded(headline):
        settings |= own_data.declared(measurements)
        warnings = doubts(read, settings["level"]) + ([] if knowledge.open else unfinished)
        with top:
            with st.container():
                shown = own_result.calibrated(measurements, settings, headline)
            answer = own_result.picture(shown, read, settings["level"], warnings, by_plan)
        for tab, table in ((nodes, answer.seen.node_table), (events, answer.seen.event_table)):
            if tab.open:
                with tab:
                    notes.table(table())
                    notes.small(
                        "The table uses the same coordinates as the picture. ± is the RMS error to expect."
                    )
        with actions:
            why_button(shown.result, shown.outcome, own=True, seed=settings["seed"])
            download_menu(answer, read, settings)
        with below:
            further_exports(answer, read, settings)
            own_result.checks(answer)


def page() -> None:
    data = own_data.current()
    with st.sidebar:
        share_controls()
        way = uploads.upload_controls()
        if data.names and way != uploads.SAVED:
            notes.small(f"In use: {', '.join(data.names)}")
            st.button("Clear", on_click=lambda: uploads.replace_all(own_data.OwnData()), width="stretch")
    if way == uploads.SAVED:
        saved_result()
    elif not data.present:
        welcome()
    else:
        with st.container(horizontal=True):
            headline = notes.headline()
            actions = st.container(horizontal=True, width="content")
        with guarded():
            if read := reading(headline):
                calibration(read, headline, actions)
        if fold := state.fold("Examples and templates"):
            with fold:
                starters()


shell.show(page)
