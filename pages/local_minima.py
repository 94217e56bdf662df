"""Local minima: where else can this end, how often, and why?"""

import streamlit as st

from pages.controls.estimating_controls import lambda_control, method_control, seed_control
from pages.controls.sidebar import subject_controls
from pages.session import notes, state, subject
from pages.session.work import compute
from pages.views import components, minimum_tabs, shell
from raygeo_core.analysis.minima.overview import MinimaOverview
from raygeo_core.calibration.request import Request
from raygeo_core.plots.minima import caption, gallery_panels, others_note, overview_verdict
from raygeo_core.scenes.presets import FAILURES, matching
from raygeo_core.scenes.scene import Estimating

CARDS, LISTED = 7, 300
EXAMPLE = FAILURES["A ray minimum in the plane"]


def controls() -> bool:
    own = subject_controls(FAILURES, "Load a scene that fails")
    notes.section("Search")
    method_control()
    tip = "Each is a random start, solved with lm. For auto, each makes one robust descent."
    state.bound(st.number_input, "Starts", "minima_starts", min_value=10, max_value=5000, step=100, help=tip)
    with st.expander("Seed and λ"):
        seed_control()
        lambda_control()
    return own


def survey(name: str, measured: subject.Subject, settings: Estimating) -> MinimaOverview:
    recipe, starts = (settings.method, "lm", settings.seed, settings.lam), state.scene().minima_starts
    return compute(
        name,
        (measured, recipe, starts),
        lambda progress: MinimaOverview(
            Request(measured.measurements, *recipe), measured.truth, starts, progress
        ),
        "Running the starts",
        shared=measured.preset,
    )


def introduce(overview: MinimaOverview, own: bool, example: bool) -> None:
    scene = state.scene()
    notes.verdict(overview_verdict(overview))
    with st.container(horizontal=True, vertical_alignment="center", key="aside"):
        if example:
            method = scene.estimating.method
            notes.small(
                f"In your scene {method} always ends right, so this is an example. Your scene is kept."
            )
            st.button("Show my scene", on_click=state.keep, args=("arrived with", None))
        elif not own and (preset := matching(FAILURES, scene)):
            notes.small(FAILURES[preset].caption)
        elif overview.right.all() and not own:
            notes.small("Every start ends right here. Other methods and scenes are less lucky.")
            if scene.estimating.method != "ml":
                st.button("Try ml", on_click=state.change, args=("estimating.method", "ml"))
            st.button("Show an example", on_click=state.keep, args=("arrived with", scene))


def choose(overview: MinimaOverview, index: int) -> None:
    state.keep("minimum", (overview, index))


def gallery(measured: subject.Subject, overview: MinimaOverview, chosen: int, cards: list[int]) -> None:
    stage = compute(
        "gallery",
        overview,
        lambda _: measured.stage(gallery_panels(overview, cards), overview.reference),
        light=True,
    )
    components.gallery(
        stage,
        "gallery",
        cards.index(chosen) if chosen in cards else -1,
        lambda card: choose(overview, cards[min(card, len(cards) - 1)]),
    )


def any_end(overview: MinimaOverview, chosen: int) -> None:
    options = sorted({*overview.notable(LISTED), chosen})
    state.tied(
        st.selectbox,
        "Any end",
        "any end",
        chosen,
        lambda index: choose(overview, index),
        options=options,
        format_func={index: caption(overview, index) for index in options}.get,
        label_visibility="collapsed",
    )


def page() -> None:
    with st.sidebar:
        own = controls()
    scene = state.scene()
    # A scene in which nothing goes wrong makes way for an example, until it is changed or asked for.
    state.keep("arrived with", state.kept("arrived with", scene))
    headline = notes.headline()
    with headline:
        measured = subject.current()
        overview = survey("minima", measured, scene.estimating)
        if example := bool(overview.right.all()) and not own and state.kept("arrived with", None) == scene:
            measured = subject.of_scene(EXAMPLE.scene(), "example")
            overview = survey("example minima", measured, EXAMPLE.scene().estimating)
    with headline.container():
        introduce(overview, own, example)

    about, chosen = state.kept("minimum", (None, 0))
    chosen, cards = chosen if about is overview else overview.commonest_failure, overview.notable(CARDS)
    left, beside = st.columns([56, 44])
    with left:
        gallery(measured, overview, chosen, cards)
        picture = st.container()
        if len(overview.minima) > len(cards):
            notes.small(others_note(overview, cards))
    with beside:
        any_end(overview, chosen)
        minimum_tabs.tabs(measured, overview, chosen, cards, picture, autoplay=about is overview)


shell.show(page)
