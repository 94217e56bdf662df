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

CARDS, LISTED = 7, 300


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


def pick(measured: subject.Subject, overview: MinimaOverview) -> tuple[int, list[int]]:
    """The chosen minimum, and those in the gallery."""
    about, chosen = state.kept("minimum", (None, 0))
    chosen = chosen if about is overview else overview.commonest_failure
    cards = overview.notable(CARDS)

    def choose(index: int) -> None:
        state.keep("minimum", (overview, index))

    stage = compute(
        "gallery",
        overview,
        lambda _: minimum_tabs.stage(measured, overview, gallery_panels(overview, cards)),
        "Drawing",
    )
    components.gallery(
        stage,
        "gallery",
        cards.index(chosen) if chosen in cards else -1,
        lambda card: choose(cards[min(card, len(cards) - 1)]),
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        if len(overview.minima) > len(cards):
            notes.small(others_note(overview, cards))
            options = sorted({*overview.notable(LISTED), chosen})
            state.tied(
                st.selectbox,
                "Any end",
                "any end",
                chosen,
                choose,
                options=options,
                format_func={index: caption(overview, index) for index in options}.get,
                label_visibility="collapsed",
                width=400,
            )
    return chosen, cards


def page() -> None:
    with st.sidebar:
        own = controls()
    scene = state.scene()
    settings = scene.estimating
    headline = notes.headline()
    with headline:
        measured = subject.current()
        recipe = (settings.method, "lm", settings.seed, settings.lam)
        overview = compute(
            "minima",
            (measured, recipe, scene.minima_starts),
            lambda progress: MinimaOverview(
                Request(measured.measurements, *recipe), measured.truth, scene.minima_starts, progress
            ),
            "Running the starts",
        )
    with headline.container():
        notes.verdict(overview_verdict(overview))
        if not own and (preset := matching(FAILURES, scene)):
            notes.small(FAILURES[preset].caption)
        elif overview.right.all() and not own:
            with st.container(horizontal=True, vertical_alignment="center"):
                notes.small("Nothing goes wrong here. Choose ml, or load a scene that fails.")
                st.button("Try ml", on_click=state.change, args=("estimating.method", "ml"))
                failing = FAILURES["A ray local minimum"].scene()
                st.button(
                    "Show me ray failing",
                    on_click=state.set_scene,
                    args=(failing,),
                    help="It replaces the scene.",
                )

    chosen, cards = pick(measured, overview)
    left, right = st.columns([60, 40])
    with left:
        replayed = minimum_tabs.play(
            measured,
            overview,
            "replay",
            chosen,
            lambda: overview.replay(chosen),
            components.fill(425),
            autoplay=state.kept("minimum", (None,))[0] is overview,
        )
    with right:
        st.markdown(f"**{caption(overview, chosen)}**")
        notes.bullets(overview.explanation(chosen))
        if not overview.right[chosen]:
            notes.note(overview.cure(chosen), headline="Cure")
    notes.findings(replayed.findings)
    minimum_tabs.tabs(measured, overview, chosen, cards)


shell.show(page)
