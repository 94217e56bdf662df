"""Your data: where are my arrays, and can I trust the answer?"""

from collections.abc import Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.controls import uploads
from pages.controls.own_settings import clockwise_control, estimator_controls
from pages.controls.share import share_controls
from pages.session import known_rows, notes, own_data, state
from pages.session.work import CancelledError, guarded
from pages.views import components, own_result, shell
from pages.views.floor_plan import floor_plan_controls
from pages.views.known_tables import known_tables
from pages.views.own_downloads import download_menu, further_exports
from pages.views.own_logs import log_controls, logs
from pages.views.own_welcome import starters, welcome
from pages.views.saved_result import saved_result
from pages.views.why import why_button
from raygeo_core.errors import InputError
from raygeo_core.logs.clocks import ClockError


def how_read(read: own_data.Read) -> None:
    if fold := state.fold("How the files were read"):
        with fold:
            notes.bullets(read.notes)
            if read.files:
                notes.table(read.files)
            notes.table(own_data.preview(read.measurements))


def unaligned(error: InputError) -> Sequence[str]:
    return error.nodes if isinstance(error, ClockError) else ()


def try_new_files() -> bool:
    """Read the newly uploaded files, or say why they cannot be read.

    Returns whether the page goes on with the files in use.
    """
    data = own_data.current()
    try:
        with st.container():
            own_data.try_new_files()
    except InputError as error:
        rest = " Your earlier files are kept. Mend the new one, or remove it in the sidebar."
        notes.problem(f"{error}{rest * data.present}")
        # If logs are already in use, the Logs tab draws these controls, and they must not be drawn twice.
        beside_logs = data.present and data.measured[0].role == "log"
        if data.unread[-1].role == "log" and (unaligned(error) or not beside_logs):
            log_controls(unaligned(error))
            return not beside_logs
        if data.settings.clockwise and not data.present:
            clockwise_control()
    except CancelledError:
        pass
    else:
        st.rerun()
    return True


def read_files(headline: DeltaGenerator) -> own_data.Read | None:
    """Read the files in use.

    If they cannot be read, say why, and offer the settings that may be the cause or the cure.
    """
    try:
        with headline:
            return own_data.read()
    except InputError as error:
        with headline:
            notes.problem(error)
        data = own_data.current()
        if data.measured[0].role == "log":
            log_controls(unaligned(error))
        if data.settings.clockwise:
            clockwise_control()
        return None


def doubts(read: own_data.Read, level: bool) -> list[str]:
    """The warnings from reading the files. Advice to declare the arrays level is dropped once the user has done so."""
    data = own_data.current()
    own = (warning for warning in read.warnings if not (level and "--level" in warning))
    return [*own, *(warning for parsed in data.parsed_known.values() for warning in parsed.warnings)]


def calibration(read: own_data.Read, headline: DeltaGenerator, actions: DeltaGenerator) -> None:
    """Draw the calibration of the user's data, with its controls.

    The controls are drawn first, so that they are usable while the result is computed, and if it fails.
    """
    data, measurements = own_data.current(), read.measurements
    _, unfinished = data.known(known_rows.tape_ends(measurements.node_names, measurements.event_names))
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
    st.html(f"<style>{components.asset('files.css')}</style>")
    data = own_data.current()
    with st.sidebar:
        share_controls()
        way = uploads.upload_controls()
    if way == uploads.SAVED:
        saved_result()
    elif not data.present and not data.unread:
        welcome()
    else:
        with st.container():
            go_on = not data.unread or try_new_files()
        with st.container(horizontal=True):
            headline = notes.headline()
            actions = st.container(horizontal=True, width="content")
        with guarded():
            if go_on and data.present and (read := read_files(headline)):
                calibration(read, headline, actions)
        if fold := state.fold("Examples and templates"):
            with fold:
                starters()


shell.show(page)
