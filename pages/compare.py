"""Compare: how often does each method succeed, and how do they differ from the same start?"""

import streamlit as st

from pages.controls.compare_controls import methods_control, solver_switch
from pages.controls.estimating_controls import estimating_controls
from pages.controls.measuring_controls import note_room_effect, room_effect_text
from pages.controls.method_menu import literal
from pages.controls.sidebar import subject_controls
from pages.session import notes, own_data, state, subject
from pages.session.work import compute, guarded
from pages.views import components, results, shell
from pages.views.lecture_strip import lecture_strip
from pages.views.why import why_button
from raygeo_core.analysis.method_comparison import MethodComparison
from raygeo_core.plots.comparison import comparison_panels, comparison_table, success_figure, success_height
from raygeo_core.search.method import Method
from raygeo_core.search.methods import AUTO, method_named, titled
from raygeo_core.terms.costs import Cost

SEARCHED = 300
"""The button "Find a start where they disagree" tries at most this many starts."""
QUICK_PAIRS = 200
"""With up to this many node–event pairs, a hundred descents take about a second, so 100 starts is the default."""


def default_starts(measured: subject.Subject) -> int:
    """The default number of starts. The chart is computed on every visit, so slow methods and large scenes get few."""
    slow = any(
        solver != "lm" or method_named(name).searches or not method_named(name).batched
        for name, solver in state.scene().compare
    )
    return 10 if slow else 30 if measured.measurements.heard.size > QUICK_PAIRS else 100


def chart_height() -> int:
    """The height in pixels of the chart of success rates."""
    return round(components.chart_scale() * success_height(len(state.scene().compare)))


def starts_control(measured: subject.Subject) -> None:
    state.choice(
        st.segmented_control,
        "Starts",
        "starts",
        default_starts(measured),
        options=[10, 30, 100, 500],
        format_func=lambda count: f"{count} starts" if count == 10 else str(count),
        required=True,
        label_visibility="collapsed",
        width="stretch",
    )


def disagreement(comparison: MethodComparison) -> None:
    if state.scratch().disagree is not comparison:
        return
    seed = compute(
        "disagree", comparison, lambda progress: comparison.disagreement(SEARCHED, progress), "Searching"
    )
    if seed is None:
        notes.note(
            f"The methods agree on each of the next {SEARCHED} starts. Try other methods, or a harder scene."
        )
    else:
        state.set_scene(state.scene().with_estimating(start="random", seed=seed))
        st.rerun()


def _cost_row(cost: Cost) -> str:
    # A vertical bar would end the cell of the Markdown table.
    formula = " ".join(cost.latex.split()).replace("\\|", "\\Vert ").replace("|", "\\vert ")
    cells = (
        literal(titled(cost.name)),
        str(cost.equation or "–"),
        f"${formula.strip('$ ')}$" if formula else "–",
        literal(cost.behaviour),
    )
    return f"| {' | '.join(cells)} |"


def formulas(methods: list[Method]) -> None:
    costs = {cost.name: cost for method in methods for cost in method.costs}
    lines = map(_cost_row, costs.values())
    st.markdown("\n".join(["| Cost | Eq. | Formula | Behaviour |", "|---|---|---|---|", *lines]))
    others = {method.name: method for method in methods if method.name not in costs}
    chains = "".join(f" **{literal(one.title)}**: {literal(one.description)}" for one in others.values())
    st.caption(
        "$J_{ij}$ is the cosine of the angle by which node $i$'s DoA misses event $j$. "
        "$\\psi_{ij}$ is their distance, "
        "$u_{ij}$ is the DoA in the room's frame, and $\\bar s_j$ is the mean of the ray tips." + chains
    )


def one_start(comparison: MethodComparison, measured: subject.Subject, own: bool) -> None:
    """Draw each method's run from the same start, side by side.

    Above them is a "Why?" button for each run that failed. If all runs agree, a button looks for a start where they do
    not.
    """
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**From one start**", width="stretch")
        for number, entry in enumerate(comparison.entries):
            if not entry.success:
                result = entry.result
                solver = f" under {result.solver}" * (entry.label != titled(result.method))
                label = literal(f"Why did {result.method} fail{solver}?")
                why_button(result, entry.outcome, f"why-{number}", own=own, label=label)
        agree = len({entry.success for entry in comparison.entries}) == 1
        if agree and comparison.entries[0].result.determined:
            tip = "Look for a start from which some methods succeed and others fail."
            if st.button("Find a start where they disagree", icon=":material/search:", help=tip):
                state.scratch().disagree = comparison
    with st.container(), guarded():
        disagreement(comparison)
    panels = compute("compare panels", comparison, lambda _: comparison_panels(comparison), light=True)
    # In Present the play bar must stay on screen, under a chart of success rates that grows with each method.
    reserved = 290 + chart_height() if state.presenting() else 430
    height = components.fill(reserved, 210) if len(panels) <= 3 else components.fill(345, 420)
    drawn = measured.storyboard(panels, comparison.reference, metric=comparison.metric)
    components.player(drawn, "compare", height, folded=state.presenting())


def details(comparison: MethodComparison) -> None:
    notes.table(comparison_table(comparison))
    notes.small(f"{comparison.criterion} The whiskers in the chart are 95 % confidence intervals.")
    common, own = comparison.findings()
    notes.findings(common)
    if own and (fold := state.fold("Other warnings about these runs")):
        with fold:
            for name, found in own.items():
                notes.findings(found, f"{name} · ")
    if fold := state.fold("What each method minimises"):
        with fold:
            formulas([entry.result.method_record for entry in comparison.entries])
    if fold := state.fold("Download these runs"):
        for entry in comparison.entries:
            with fold, st.container(horizontal=True):
                results.iterates_downloads(entry.result, comparison.truth, entry.label)


def page() -> None:
    with st.sidebar:
        own = subject_controls()
        estimating_controls(method=False, truth=not own)
        if fold := state.fold("Solver and number of starts"):
            with fold:
                solver_switch()
    if not own:
        lecture_strip(method=False)
    scene = state.scene()
    if not state.presenting():
        methods_control()
    if len(scene.compare) < 2:
        notes.note("Choose at least two methods to compare, or one method and both solvers.")
        return

    # The chart of success rates is slowest, so it is drawn last. Its space is reserved so that the page does not jump.
    gap = 14  # extra pixels for the gap that the empty progress bar leaves
    chart = st.container(height=chart_height() + gap, border=False)
    with chart:
        measured = subject.current()
        note_room_effect(measured)
    count = state.view().starts or default_starts(measured)
    if fold:
        with fold:
            starts_control(measured)
    if state.presenting() and not own and scene.measuring.source == "room":
        notes.small(room_effect_text())
    # Compare ignores the scene's method and solver. They are reset here, so that changing them recomputes nothing.
    settings = scene.estimating.changed(method=AUTO, solver="lm")
    declared = own_data.declared(measured.measurements) if own else scene.declared()
    with st.container():
        comparison = compute(
            "compare",
            (measured, settings, scene.compare, declared),
            lambda progress: MethodComparison(
                measured.measurements,
                measured.truth,
                scene.compare,
                settings,
                measured.start(settings),
                progress,
                declared,
            ),
            shared=measured.preset,
        )
    one_start(comparison, measured, own)
    details(comparison)
    with chart, guarded():
        tally = compute(
            "repeat",
            (measured, settings.lam, scene.compare, declared, count),
            lambda progress: comparison.many_starts(count, progress),
            f"Running each method from {count} starts",
            shared=measured.preset,
        )
        components.chart(success_figure(comparison, tally), "success")


shell.show(page)
