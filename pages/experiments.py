"""Experiments: do the paper's results hold?"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st
from plotly.graph_objects import Figure
from streamlit.delta_generator import DeltaGenerator

from pages.controls.share import share_controls
from pages.controls.study_controls import study_controls
from pages.session import notes, state
from pages.session.study import Study
from pages.session.tabs import this_tab
from pages.session.work import compute, guarded
from pages.views import components, results, shell
from pages.views.claims import claims_table, score
from raygeo_core.errors import InputError
from raygeo_core.experiments.claims import check_claims
from raygeo_core.experiments.paper import PAPER_TRIALS
from raygeo_core.experiments.rows import Trial, trials_csv
from raygeo_core.experiments.scenes import trial_scene
from raygeo_core.experiments.settings import STUDIES, Experiment
from raygeo_core.experiments.shipped import Shipped, shipped
from raygeo_core.experiments.summary import STATISTICS, Summary, summary_csv
from raygeo_core.experiments.tables import summary_table, trial_caption, worst_first
from raygeo_core.plots.experiments import study_figures
from raygeo_core.search.methods import titled
from raygeo_core.search.own_costs import costs_revision

LISTED = 200
SHIPPED, OWN, ANY = "Our results", "Your run", "Any method"
# On a phone three panels keep their size and scroll sideways, as their labels would cover each other.
SCROLLING = """<style>
[class*="st-key-three-panels"] { overflow: auto hidden; }
[class*="st-key-three-panels"] > * { min-width: 720px; }
</style>"""


def chart(figure: Figure, name: str) -> None:
    with st.container(key=f"three-panels-{name}"):
        components.chart(figure, f"study {name}")


def against_the_paper(
    source: Shipped | Study, summary: Summary, rows: Callable[[], Sequence[Trial]], headline: DeltaGenerator
) -> None:
    claims = compute(
        "claims",
        (source, sum(group.trials for group in summary)),
        lambda _: check_claims(summary, rows),
        light=True,
    )
    if not claims:
        notes.note("This study lacks the methods or the settings that the paper's claims are about.")
        return
    experiment, fewest = source.experiment, min(group.trials for group in summary)
    doubts = ""
    if fewest < (theirs := PAPER_TRIALS[experiment.study]):
        doubts += f" The paper has {theirs} trials per point, so with {fewest} some of this may be chance."
    if experiment.dim != 3:
        doubts += " The paper's scenes are in 3D."
    with headline:
        notes.note(score(claims) + doubts)
    claims_table(claims)


def trials(source: Shipped | Study, summary: Summary, rows: Callable[[], Sequence[Trial]]) -> None:
    experiment = source.experiment
    line = st.container(horizontal=True, vertical_alignment="bottom")
    with line:
        method = state.choice(
            st.selectbox,
            "Method",
            "trial_method",
            ANY,
            options=[ANY, *experiment.methods],
            format_func=lambda one: one if one == ANY else titled(one),
            width=260,
        )
        count, first = sum(group.trials for group in summary if method in (ANY, group.method)), 0
        if count > LISTED:
            first = st.selectbox(
                "Ranks",
                range(0, count, LISTED),
                format_func=lambda first: f"{first + 1} to {min(first + LISTED, count)}",
                width=170,
            )
    listed = compute(
        "trials",
        (source, count, method, first),
        lambda _: worst_first([row for row in rows() if method in (ANY, row.method)])[first : first + LISTED],
        "Reading the trials",
        shared=isinstance(source, Shipped),
    )
    with line:
        row = st.selectbox("Trial, the worst first", listed, format_func=trial_caption)
        tip = "Opening a trial replaces your current scene."
        if row and st.button("Open on Explore", help=tip):
            state.replace_scene(trial_scene(experiment, row))
            shell.go_to("explore")


def details(
    source: Shipped | Study,
    summary: Summary,
    statistic: str,
    rows: Callable[[], Sequence[Trial]],
    files: dict[str, Callable[[], str | bytes]],
) -> None:
    notes.table(summary_table(summary, statistic))
    with st.container(horizontal=True):
        for name, content in files.items():
            results.download(name, content, name)
    if fold := state.fold("Look at one trial"):
        with fold, guarded():
            trials(source, summary, rows)


def show_shipped(study: str, statistic: str) -> None:
    ours = shipped(study)
    headline = st.container()
    figures = compute(
        "shipped figures",
        (study, statistic),
        lambda _: study_figures(ours.experiment, ours.summary, statistic),
        light=True,
        shared=True,
    )
    (name, first), *others = figures.items()
    chart(first, name)
    against_the_paper(ours, ours.summary, ours.rows, headline)
    for name, figure in others:
        chart(figure, name)
    notes.small(f"There are {ours.experiment.trials:,} trials per point. To repeat them, run: {ours.command}")
    details(
        ours,
        ours.summary,
        statistic,
        ours.rows,
        {"summary.csv": ours.summary_csv, "trials.csv": ours.trials_csv},
    )


def progress_and_figures(run: Study, statistic: str, was_running: bool) -> None:
    if was_running != run.running:  # the whole page has to start or stop the polling
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        done, total = len(run.rows), run.experiment.total_rows
        if run.running:
            st.progress(done / total, f"{done:,} of {total:,} runs")
            st.button("Cancel", on_click=run.stop)
        elif done < total:
            notes.note(f"Stopped after {done:,} of {total:,} runs.")
            st.button("Resume", on_click=run.start)
    for name, figure in run.drawn.figures_of(statistic).items():
        chart(figure, name)


def show_own(run: Study, current: bool, statistic: str) -> None:
    if not current:
        notes.note("The settings or costs have changed since this study ran.", "doubtful")
    if isinstance(run.error, InputError):
        notes.problem(run.error)
    elif run.error:
        raise run.error
    running, headline = run.running, st.container()
    st.fragment(progress_and_figures, run_every=2 if running else None)(run, statistic, running)
    if (summary := run.drawn.summary) and not running:
        against_the_paper(run, summary, run.rows.copy, headline)
        notes.small(f"To repeat this study from a terminal, run: {run.experiment.command()}")
        files: Any = {
            "summary.csv": partial(summary_csv, summary),
            "trials.csv": partial(trials_csv, run.rows),
        }
        details(run, summary, statistic, run.rows.copy, files)


def begin(experiment: Experiment) -> None:
    """A tab runs one study at a time. Another that is under way stops, and can be resumed."""
    tab = this_tab()
    for other in tab.studies.values():
        other.stop()
    tab.studies[experiment.study] = Study(tab.name, experiment)
    tab.studies[experiment.study].start()
    state.look(results=OWN)


def switch(label: str, default: str, options: Sequence[str], text: Callable[[str], object] = str) -> str:
    return state.choice(
        st.segmented_control,
        label,
        label.split()[0].lower(),
        default,
        options=list(options),
        format_func=text,
        required=True,
        label_visibility="collapsed",
    )


def page() -> None:
    st.html(SCROLLING)
    with st.container(horizontal=True, vertical_alignment="center"):
        study = switch("Study", "convergence", list(STUDIES), str.capitalize)
        notes.small(STUDIES[study])
        statistic = (
            "rmse"
            if study == "convergence"
            else switch("Statistic", "rmse", list(STATISTICS), STATISTICS.get)
        )
        run = this_tab().studies.get(study)
        own = run is not None and switch("Results shown", SHIPPED, [SHIPPED, OWN]) == OWN
    current = False
    with st.sidebar:
        share_controls()
        with guarded():
            experiment = study_controls(study)
            current = run is not None and (run.experiment, run.costs) == (experiment, costs_revision())
            if current:
                notes.small("Change a setting to run another study.")
            else:
                st.button(
                    "Run the study",
                    type="primary",
                    icon=":material/play_arrow:",
                    on_click=begin,
                    args=(experiment,),
                    width="stretch",
                    help=f"The study has {experiment.total_rows:,} runs. It goes on while you look at other pages.",
                )
    if run and own:
        show_own(run, current, statistic)
    else:
        show_shipped(study, statistic)


shell.show(page)
