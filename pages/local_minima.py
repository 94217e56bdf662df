"""Local minima: where else can this end, how often, and why?"""

import streamlit as st

from pages.widgets import components, minimum_tabs, notes, shell, state, subject
from pages.widgets.estimating_controls import lambda_control, method_control, seed_control
from pages.widgets.sidebar import subject_controls
from pages.widgets.work import compute
from raygeo_core.analysis.survey import Survey
from raygeo_core.estimation.task import Task
from raygeo_core.plots.minima import caption, gallery_panels, others_note, survey_verdict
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


def pick(measured: subject.Subject, survey: Survey) -> tuple[int, list[int]]:
    """The chosen minimum, and those in the gallery."""
    about, chosen = state.kept("minimum", (None, 0))
    chosen = chosen if about is survey else survey.commonest_failure
    cards = survey.notable(CARDS)

    def choose(index: int) -> None:
        state.keep("minimum", (survey, index))

    stage = compute(
        "gallery",
        survey,
        lambda _: minimum_tabs.stage(measured, survey, gallery_panels(survey, cards)),
        "Drawing",
    )
    components.gallery(
        stage,
        "gallery",
        cards.index(chosen) if chosen in cards else -1,
        lambda card: choose(cards[min(card, len(cards) - 1)]),
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        if len(survey.minima) > len(cards):
            notes.small(others_note(survey, cards))
            options = sorted({*survey.notable(LISTED), chosen})
            state.tied(
                st.selectbox,
                "Any end",
                "any end",
                chosen,
                choose,
                options=options,
                format_func={index: caption(survey, index) for index in options}.get,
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
        survey = compute(
            "minima",
            (measured, recipe, scene.minima_starts),
            lambda progress: Survey(
                Task(measured.measurements, *recipe), measured.truth, scene.minima_starts, progress
            ),
            "Running the starts",
        )
    with headline.container():
        notes.verdict(survey_verdict(survey))
        if not own and (preset := matching(FAILURES, scene)):
            notes.small(FAILURES[preset].caption)
        elif survey.right.all() and not own:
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

    chosen, cards = pick(measured, survey)
    left, right = st.columns([60, 40])
    with left:
        replayed = minimum_tabs.play(
            measured,
            survey,
            "replay",
            chosen,
            lambda: survey.replay(chosen),
            components.fill(425),
            autoplay=state.kept("minimum", (None,))[0] is survey,
        )
    with right:
        st.markdown(f"**{caption(survey, chosen)}**")
        notes.bullets(survey.explanation(chosen))
        if not survey.right[chosen]:
            notes.note(survey.cure(chosen), headline="Cure")
    notes.findings(replayed.findings)
    minimum_tabs.tabs(measured, survey, chosen, cards)


shell.show(page)
