"""Compare: from the same start, how do the estimators differ?"""

import streamlit as st

from pages.widgets import components, notes, shell, state, subject
from pages.widgets.estimating_controls import METHOD_HELP, estimating_controls
from pages.widgets.sidebar import subject_controls
from pages.widgets.work import compute, guarded
from raygeo_core.analysis.contest import Contest
from raygeo_core.estimation.costs import COSTS
from raygeo_core.estimation.methods import AUTO, CHAINS, METHODS, SOLVERS, describe
from raygeo_core.plots.comparison import contest_panels, contest_table, success_figure
from raygeo_core.scenes.presets import PRESETS

PAIRS = [(method, solver) for solver in SOLVERS for method in METHODS if method != AUTO or solver == "lm"]
SEARCHED = 300


def choose() -> None:
    chosen = state.scene().compare
    state.tied(
        st.multiselect,
        "Estimators",
        "compare",
        list(dict.fromkeys(pair for pair in chosen if pair in PAIRS)),
        lambda pairs: state.change("compare", pairs),
        options=PAIRS,
        format_func=" · ".join,
        max_selections=6,
        placeholder="Choose two to six estimators",
        label_visibility="collapsed",
    )


def many_starts(contest: Contest) -> None:
    st.subheader("One start proves little")
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button(
            "Repeat over many starts", type="primary", help="Every estimator gets the same random starts."
        ):
            state.keep("repeat", contest.repeats)
        count = state.choice(
            st.segmented_control,
            "Starts",
            "repeats",
            100,
            options=[30, 100, 500],
            format_func="{} starts".format,
            required=True,
            label_visibility="collapsed",
        )
    if state.kept("repeat", None) == contest.repeats:
        counts = compute(
            "repeat",
            (contest.repeats, count),
            lambda progress: contest.successes(count, progress),
            "Repeating",
        )
        components.chart(success_figure(contest, counts, count), "success")


def disagreement(contest: Contest) -> None:
    if state.kept("disagree", None) is not contest:
        return
    seed = compute(
        "disagree", contest, lambda progress: contest.disagreement(SEARCHED, progress), "Searching"
    )
    if seed is None:
        notes.note(
            f"They agree on each of the next {SEARCHED} starts. Try other estimators, or a harder scene."
        )
    else:
        state.set_scene(state.scene().with_estimating(start="random", seed=seed))
        st.rerun()


def formulas(methods: list[str]) -> None:
    st.subheader("What each one minimises")
    used = {stage.cost.name for method in methods for stage in CHAINS[method]}
    lines = [
        f"| {cost.name} | {cost.equation} | ${cost.latex}$ | {cost.behaviour} |"
        for cost in COSTS.values()
        if cost.name in used
    ]
    st.markdown("\n".join(["| Cost | Eq. | Formula | Behaviour |", "|---|---|---|---|", *lines]))
    chains = "".join(
        f" **{method}**: {describe(method)}" for method in dict.fromkeys(methods) if method not in COSTS
    )
    st.caption(
        "$J_{ij}$ is the cosine of the angle by which node $i$'s DoA misses event $j$, $\\psi_{ij}$ their distance, "
        "$u_{ij}$ the DoA turned into the world, and $\\bar s_j$ the mean of the ray tips." + chains
    )


def page() -> None:
    with st.sidebar:
        own = subject_controls(PRESETS)
        estimating_controls(method=False, truth=not own)
    scene = state.scene()
    with st.container(horizontal=True, vertical_alignment="center"):
        if not state.presenting():
            choose()
        search = st.button(
            "Find a start where they disagree",
            icon=":material/search:",
            help=f"Some succeed and some fail.\n\n{METHOD_HELP}",
        )
    if len(scene.compare) < 2:
        notes.note("Choose at least two estimators to compare.")
        return

    with st.container():
        measured = subject.current()
        settings = scene.estimating.changed(method=AUTO, solver="lm")  # the pairs decide these
        contest = compute(
            "compare",
            (measured, settings, scene.compare),
            lambda progress: Contest(
                measured.measurements,
                measured.truth,
                scene.compare,
                settings,
                measured.start(settings),
                progress,
            ),
        )
        if search:
            state.keep("disagree", contest)
        with guarded():
            disagreement(contest)
    panels = compute("compare panels", contest, lambda _: contest_panels(contest), "Drawing")
    rows = 1 if len(panels) <= 3 else 2
    height = components.fill(345 if rows == 2 else 430, 240 * rows - 60)
    components.player(measured.stage(panels, contest.reference, metric=contest.metric), "compare", height)
    notes.table(contest_table(contest))
    notes.small(contest.criterion)
    for prefix, found in contest.findings():
        notes.findings(found, prefix)
    with guarded():
        many_starts(contest)
    formulas([method for method, _ in scene.compare])


shell.show(page)
