"""The Local minima page for a run uploaded from another optimiser. It plays beside `ray`, and its end is explained."""

import streamlit as st

from pages.controls.run_files import open_a_run
from pages.session import notes, state, subject
from pages.session.subject import Subject
from pages.session.work import compute, guarded
from pages.views import components, minima_run, results
from pages.views.minima_run import Case
from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.minima.census import Census
from raygeo_core.analysis.minima.find import meaningless
from raygeo_core.analysis.outcome.names import RIGHT
from raygeo_core.calibration.request import Request
from raygeo_core.errors import counted
from raygeo_core.plots import maps
from raygeo_core.plots.runs import RIVAL, Race
from raygeo_core.runs.run import Run, transposed_note, with_rotations_mended
from raygeo_core.types import Progress

_STARTS = 10
"""The `Census` gets only this many random starts, because here it is needed only for its reference layout."""


def is_shown() -> bool:
    return state.view().subject == "run"


def way_back() -> None:
    """A button that returns to the opened run, while the page shows something else."""
    if state.scratch().opened:
        st.button("Back to your run", on_click=lambda: state.look(subject="run"), width="stretch")


def _sidebar() -> None:
    with st.sidebar:
        open_a_run()
        st.button(
            "Back to the scene",
            icon=":material/undo:",
            on_click=lambda: subject.choose(own=False),
            width="stretch",
        )
        if opened := state.scratch().opened:
            name, run = opened
            nodes, events, dim = run.measurements.doa.shape
            notes.section("Your run")
            notes.small(
                f"{name} has {counted(len(run.iterates), 'iterate')} of {counted(nodes, 'node')} and "
                f"{counted(events, 'event')} in {dim}D. The timeline counts these iterates."
            )
            if run.truth is None:
                notes.small("It has no truth, so it is laid over the best layout that auto finds.")


def _case(run: Run, race: Race) -> Case:
    def make(progress: Progress) -> Case:
        result = run.calibration()
        census = Census(Request(run.measurements, RIVAL), run.truth, _STARTS, progress)
        diagnosis = Diagnosis.of_result(census, result, run.iterates[0])
        return Case(
            Subject(run.measurements, None, run.truth),
            diagnosis,
            [one.advising(()) for one in result.findings],
            race.storyboard,
        )

    return compute("opened case", race, make, "Examining the run")


def _mend(name: str, run: Run) -> None:
    state.scratch().opened = name, with_rotations_mended(run)


def _explain(name: str, run: Run) -> Race:
    headline, story = minima_run.heading()
    with headline:
        race = compute(
            "race", run, lambda _: Race.of(run, run.truth, name), "Running ray from the same start"
        )
        notes.verdict(race.outcome)
    controls, height = st.container(), components.fill(410)
    if slip := transposed_note(run):
        if "transposed" not in race.outcome.detail:
            with story:
                notes.note(slip, "doubtful")
        controls.button("Transpose the rotations", type="primary", on_click=_mend, args=(name, run))
    if slip or race.outcome.ending == RIGHT or meaningless(run.measurements):
        components.player(race.storyboard, "opened", height, autoplay=True)
        return race

    with story:
        case = _case(run, race)
    with controls:
        minima_run.film_controls(case)
    # The player is drawn first, unless it shows the way out, which may take a while to find.
    waits = minima_run.playing(case) == minima_run.WAY_OUT
    way = minima_run.tell(case, story) if waits else None
    components.player(minima_run.storyboard_of(case, way), "opened", height, autoplay=True)
    if not waits:
        minima_run.tell(case, story)
    return race


def page() -> None:
    _sidebar()
    if (opened := state.scratch().opened) is None:
        notes.note(
            "A link or a reload does not bring the file of a run along. Choose it again under Open a run."
        )
        return
    with guarded():
        race, run = _explain(*opened), opened[1]
        if fold := state.fold("Misses, findings and downloads"):
            with fold:
                with st.container(horizontal=True):
                    results.iterates_downloads(race.rival, run.truth, f"The run of {RIVAL}")
                found = compute("opened findings", run, lambda _: run.calibration().findings)
                title = "The angle by which each DoA misses its event"
                figure = maps.pair_map(run.calibration().residuals, run.measurements, title, height=300)
                components.chart(figure, "residuals")
                notes.findings(one.advising(()) for one in found)
