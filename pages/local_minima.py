"""Local minima: why is this run stuck, how deep is its trap, and what is the way out?"""

from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.controls.estimating_controls import estimating_controls
from pages.controls.measuring_controls import note_room_effect
from pages.controls.run_files import open_a_run
from pages.controls.sidebar import subject_controls
from pages.session import notes, own_data, state, subject
from pages.session.work import compute, guarded
from pages.views import components, minima_run, opened_run, results, shell
from pages.views.lecture_strip import lecture_strip
from pages.views.minima_run import Case, WayOut
from pages.views.minima_tabs import ALL_STARTS, TABS
from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.minima.census import Census
from raygeo_core.analysis.minima.find import meaningless
from raygeo_core.calibration.request import Request
from raygeo_core.errors import InputError
from raygeo_core.scenes.presets import FAILING, FAILURES, GROUPS, default_scene, matching
from raygeo_core.scenes.scene import Estimating
from raygeo_core.search.methods import method_named
from raygeo_core.types import Json, Progress

EXAMPLE = FAILURES["A ray minimum in the plane"]
_BORROWED = {"example": "An example, not your scene", "trial": "A scene of the study, not yours"}
"""The note in the picture for each reason why this page may show a scene that is not the user's."""


def open_on_an_example() -> None:
    """Show an example that fails in place of the unedited default scene, which has no local minimum to explain."""
    screen = state.screen()
    untouched = screen.scene == default_scene() and not screen.reason
    if untouched and not screen.aside.example_declined and not subject.uses_own_data():
        state.borrow(EXAMPLE.scene(), "example")
        st.rerun()


def is_borrowed() -> bool:
    return state.screen().reason in _BORROWED and not subject.uses_own_data()


def marked(storyboard: Json) -> Json:
    """The storyboard with a note in its title if the scene is not the user's own."""
    if not is_borrowed():
        return storyboard
    first, *others = storyboard["panels"]
    return {
        **storyboard,
        "panels": [
            {**first, "title": f"{_BORROWED[str(state.screen().reason)]} · {first['title']}"},
            *others,
        ],
    }


def back_to_my_scene() -> None:
    state.set_screen(state.screen().given_back().with_aside(example_declined=True))


def controls() -> DeltaGenerator:
    """Draw the sidebar. Returns the place for the button that saves the run, to be filled once the run is known."""
    if is_borrowed():
        tip = "This page shows a scene that fails. Your own scene is unchanged."
        st.button(
            "Back to my scene", icon=":material/undo:", on_click=back_to_my_scene, help=tip, width="stretch"
        )
    opened_run.way_back()
    own = subject_controls(failing=True)
    estimating_controls(truth=not own)
    tip = (
        "How many random starts the charts show. Their seeds are 0, 1, 2 and so on. For auto, "
        "each start is one descent, not its whole search."
    )
    limits: dict[str, Any] = {"min_value": 10, "max_value": 5000, "help": tip}
    if method_named(state.scene().estimating.method).batched:
        state.bound(st.number_input, "Starts", "minima_starts", step=100, **limits)
    else:
        state.choice(st.number_input, "Starts", "own_starts", step=10, **limits)
    files = st.container(horizontal=True, gap="xsmall")
    with files:
        open_a_run()
    if not own and (preset := matching(GROUPS[FAILING], state.scene())):
        notes.small(GROUPS[FAILING][preset].caption)
    return files


def _census(measured: subject.Subject, settings: Estimating) -> Census:
    starts = state.scene().minima_starts if method_named(settings.method).batched else state.view().own_starts

    def run(progress: Progress) -> Census:
        return Census(
            Request(measured.measurements, settings.method, lam=settings.lam),
            measured.truth,
            starts,
            progress,
        )

    inputs = (measured, settings.method, settings.lam, starts)
    return compute("minima", inputs, run, "Running the starts", shared=measured.preset)


def _title(settings: Estimating, own: bool, one_descent: bool) -> str:
    if method_named(settings.method).searches and not one_descent:
        return "auto, with all of its starts"
    starts = {"truth": "the truth", "perturbed": "the perturbed truth", "given": "your start"}
    start = (
        f"the start of seed {settings.seed}" if own or settings.start == "random" else starts[settings.start]
    )
    return f"{'One descent of auto' if one_descent else settings.method} from {start}"


def examine() -> Case:
    """Run the scene's method on the scene or on the user's own data, and diagnose the result."""
    scene, measured = state.scene(), subject.current()
    note_room_effect(measured)
    if reason := meaningless(measured.measurements):
        raise InputError(
            reason + " Under Work on, you can choose the scene instead." * (measured.scene is None)
        )
    settings, own = scene.estimating, measured.scene is None
    census, start = _census(measured, settings), measured.start(settings)
    declared = own_data.declared(measured.measurements) if own else scene.declared()
    one_descent = method_named(settings.method).searches and state.view().one_descent
    title = _title(settings, own, one_descent)

    def run(progress: Progress) -> Case:
        recipe = (settings.solver, settings.seed, start, declared, progress)
        return Case.of(measured, Diagnosis.of(census, *recipe, once=one_descent), title)

    shared = measured.preset and settings.given is None
    return compute("case", (census, settings, declared, one_descent), run, shared=shared)


def offer_a_failure(case: Case) -> None:
    """Draw buttons that lead to a failing run. They are shown when the current run succeeded."""
    census = case.diagnosis.census
    failure = census.typical_failure()
    if failure is not None:
        st.button(
            "Open a run that fails",
            type="primary",
            on_click=minima_run.replay,
            args=(census.seed_of(failure),),
        )
        return
    if census.request.method != "ml":
        st.button(
            "Try ml",
            on_click=state.change,
            args=("estimating.method", "ml"),
            help="ml fails far more often.",
        )
    if case.measured.scene:
        st.button("Show an example", on_click=state.borrow, args=(EXAMPLE.scene(), "example"))


def page() -> None:
    st.html(f"<style>{components.asset('minima.css')}</style>")
    if opened_run.is_shown():
        opened_run.page()
        return
    open_on_an_example()
    with st.sidebar:
        files = controls()
    if not subject.uses_own_data():
        lecture_strip(second=False)
    headline, story = minima_run.heading()
    case = None
    with headline, guarded():
        case = examine()
        notes.verdict(case.outcome)
    if case is None:
        return
    with files, st.popover("Save the run", width="stretch"):
        results.iterates_downloads(case.diagnosis.result, case.measured.truth)

    left, right = st.columns([61, 39])
    with right, st.container(key="ends"):
        tabs = state.tabs(list(TABS), "tab", "minima tabs")
    name, tab = next((name, tab) for name, tab in zip(TABS, tabs, strict=True) if tab.open)
    with left, minima_run.film_controls(case):
        if not case.failed:
            offer_a_failure(case)

    def draw_player(way: WayOut | None = None) -> None:
        with left, guarded():
            minima_run.player(case, marked(minima_run.storyboard_of(case, way)))

    def draw_tab() -> None:
        with tab, guarded():
            TABS[name](case)

    # The parts that are already computed are drawn first, since the others may have to wait for a worker process.
    waits_for_pass = minima_run.playing(case) == minima_run.WAY_OUT
    if name == ALL_STARTS:
        draw_tab()
    if not waits_for_pass:
        draw_player()
    way = minima_run.tell(case, story)
    if waits_for_pass:
        draw_player(way)
    if name != ALL_STARTS:
        draw_tab()


shell.show(page)
