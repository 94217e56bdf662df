"""Shows one of the paper's three studies: a summary, a chart, and expanders with the paper's claims and the trials."""

from html import escape

import streamlit as st

from pages.session import notes, state
from pages.session.work import compute, guarded
from pages.views import components, shell
from pages.views.claims import claims_table, score
from raygeo_core.experiments.claims import check_claims
from raygeo_core.experiments.figures.charts import Chart, line_charts
from raygeo_core.experiments.figures.screen import chart_figure
from raygeo_core.experiments.lead import why_the_table_differs
from raygeo_core.experiments.paper import PAPER_TRIALS
from raygeo_core.experiments.scenes import trial_scene
from raygeo_core.experiments.shipped import Shipped
from raygeo_core.experiments.study import Study
from raygeo_core.experiments.tables import ShortTable, summary_table, trial_caption, worst_first
from raygeo_core.geometry.families import UNIFORM
from raygeo_core.search.methods import titled

LISTED = 200
ANY = "Any method"


def _chart(chart: Chart, name: str) -> None:
    with st.container(key=f"three-panels-{name}"):
        components.chart(chart_figure(chart), f"study {name}")


def _table(table: ShortTable) -> None:
    """Draw a study's short table as HTML, with its sections side by side so that each method is named only once."""
    sections = [{name: cells for name, *cells in rows} for rows in table.sections.values()]
    width, names = len(table.columns), dict.fromkeys(name for section in sections for name in section)

    def line(name: str, cells: list[str], tag: str) -> str:
        return f"<tr><th>{escape(name)}</th>{''.join(f'<{tag}>{escape(one)}</{tag}>' for one in cells)}</tr>"

    headings = "".join(f'<th colspan="{width}">{escape(heading)}</th>' for heading in table.sections)
    rows = (
        line(name, [one for section in sections for one in section.get(name, [""] * width)], "td")
        for name in names
    )
    st.html(
        f'<div class="raygeo-study-table"><table><caption>{escape(table.caption)}</caption>'
        f"<tr><th></th>{headings}</tr>{line('', table.columns * len(sections), 'th')}{''.join(rows)}</table></div>"
    )


def _claims(study: Study) -> None:
    experiment = study.experiment
    claims = compute("claims", study, lambda _: check_claims(study.groups, lambda: study.table), light=True)
    if not claims:
        notes.small("This study lacks the methods or the settings that the paper's claims are about.")
        return
    if not (fold := state.fold("The paper's claims")):
        return
    doubts, fewest = "", min(group.trials for group in study.groups)
    if fewest < (theirs := PAPER_TRIALS[experiment.study]):
        doubts += f" The paper has {theirs} trials per point, so with {fewest} some of this may be chance."
    if (experiment.dim, experiment.layouts) != ((3,), (UNIFORM,)):
        doubts += " The paper's scenes are uniform, and in 3D."
    with fold:
        notes.note(score(experiment.study, claims) + doubts)
        claims_table(claims)


def _trials(study: Study) -> None:
    experiment = study.experiment
    line = st.container(horizontal=True, vertical_alignment="bottom")
    with line:
        method = state.choice(
            st.selectbox,
            "Method",
            "trial_method",
            options=[ANY, *experiment.methods],
            format_func=lambda one: one if one == ANY else titled(one),
            width=260,
        )
        count, first = sum(group.trials for group in study.groups if method in (ANY, group.method)), 0
        if count > LISTED:
            first = st.selectbox(
                "Ranks",
                range(0, count, LISTED),
                format_func=lambda first: f"{first + 1} to {min(first + LISTED, count)}",
                width=170,
            )
    listed = compute(
        "trials",
        (study, method, first),
        lambda _: worst_first(row for row in study.table if method in (ANY, row.method))[
            first : first + LISTED
        ],
        "Reading the trials",
        shared=isinstance(study, Shipped),
    )
    with line:
        axes = experiment.varied
        index = st.selectbox(
            "Trial, the worst first", range(len(listed)), format_func=lambda k: trial_caption(listed[k], axes)
        )
        if listed and st.button("Open on Explore", help="Your own scene comes back when you leave Explore."):
            state.borrow(trial_scene(experiment, listed[index]), "trial")
            shell.go_to("explore")


def show_paper_study(study: Study, statistic: str, *, finished: bool) -> None:
    st.html(f"<style>{components.asset('studies.css')}</style>")
    notes.note(study.lead.text, headline=study.lead.headline)
    (name, first), *others = line_charts(study.experiment, study.groups, statistic).items()
    _chart(first, name)
    if not finished or not study.groups:
        return
    if reasons := why_the_table_differs(study.groups):
        left, right = st.columns([3, 2], gap="medium")
        with left:
            _table(study.short_table)
        with right:
            notes.bullets(reasons)
    _claims(study)
    if fold := state.fold("All the numbers"):
        with fold:
            for name, chart in others:
                _chart(chart, name)
            notes.table(summary_table(study.groups, statistic))
    if fold := state.fold("Look at one trial"):
        with fold, guarded():
            _trials(study)
