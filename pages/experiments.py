"""Experiments: do the paper's results hold?"""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from pages.controls.estimating_controls import METHOD_HELP, SOLVER_HELP
from pages.controls.share import share_controls
from pages.session import notes, state
from pages.session.work import Job
from pages.views import components, results, shell
from raygeo_core.acoustics.settings import REFLECTIONS
from raygeo_core.errors import InputError
from raygeo_core.experiments.rows import Trial, trials_csv
from raygeo_core.experiments.runner import run_experiment
from raygeo_core.experiments.scenes import trial_scene
from raygeo_core.experiments.settings import STUDIES, Experiment
from raygeo_core.experiments.summary import STATISTICS, Summary, summarise, summary_csv
from raygeo_core.experiments.tables import summary_table, trial_caption, worst_first
from raygeo_core.plots.experiments import study_figures
from raygeo_core.scenes.scene import MAX_SEED
from raygeo_core.search.methods import METHODS, SOLVERS
from raygeo_core.types import Progress

GRIDS: dict[str, dict[str, tuple[str, list[Any]]]] = {
    "convergence": {
        "nodes": ("Nodes", [2, 3, 4, 5, 6, 8, 10, 12, 15, 20]),
        "events": ("Events", [3, 4, 5, 6, 8, 10, 15, 20, 30, 50]),
    },
    "noise": {"noise_deg": ("DoA noise (°)", [0.1, 0.2, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0])},
    "rooms": {"rt60_s": ("RT60 (s)", [0.0, 0.2, 0.4, 0.6, 0.8, 1.2, 1.6, 2.0])},
}
MOST_TRIALS, LISTED = 2000, 200


@dataclass(eq=False)
class Run:
    """A study under way. It is kept in the session, so it goes on while another page is open."""

    experiment: Experiment
    rows: list[Trial] = field(default_factory=list)
    summarised: tuple[int, Summary] = (0, ())

    def start(self) -> None:
        """Go on with the trials that are still missing."""
        experiment, rows = self.experiment, self.rows
        done = {row.key for row in rows}

        def work(progress: Progress) -> None:
            for block in run_experiment(experiment, done=done):
                progress(0)  # a cancelled run adds nothing more
                rows.extend(block)

        self.job = Job(experiment, work)

    @property
    def running(self) -> bool:
        return not (self.job.status.finished.is_set() or self.job.status.cancelled)

    def summary(self) -> Summary:
        if self.summarised[0] != len(rows := self.rows[:]):
            self.summarised = len(rows), summarise(rows)
        return self.summarised[1]


def controls(study: str) -> Experiment:
    quick, chosen = Experiment.quick(study), {}

    def setting(widget: Any, label: str, name: str, **options: Any) -> None:
        default = getattr(quick, name)
        default = list(default) if isinstance(default, tuple) else default
        chosen[name] = state.choice(widget, label, f"{study} {name}", default, **options)

    notes.section("Settings")
    setting(
        st.number_input,
        "Trials a point",
        "trials",
        min_value=1,
        max_value=MOST_TRIALS,
        step=10,
        help="The paper has 1000, and 100 rooms.",
    )
    with st.container(horizontal=True):
        setting(
            st.segmented_control, "Dimensions", "dim", options=[2, 3], format_func="{}D".format, required=True
        )
        setting(
            st.segmented_control, "Solver", "solver", options=list(SOLVERS), required=True, help=SOLVER_HELP
        )
    for name, (label, values) in GRIDS[study].items():
        setting(st.multiselect, label, name, options=values)
    with st.expander("Methods and seed"):
        setting(st.multiselect, "Methods", "methods", options=METHODS, help=METHOD_HELP)
        if study == "rooms":
            setting(
                st.selectbox,
                "Reflections",
                "reflections",
                options=list(REFLECTIONS),
                format_func=REFLECTIONS.get,
            )
        setting(st.number_input, "Seed", "seed", min_value=0, max_value=MAX_SEED)
    return Experiment.quick(study, **chosen)


def figures(run: Run, statistic: str, was_running: bool) -> None:
    if was_running != run.running:  # the whole page has to start or stop the polling
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        done, total = len(run.rows), run.experiment.total_rows
        if run.running:
            st.progress(done / total, f"{done:,} of {total:,} runs")
            st.button("Cancel", on_click=run.job.cancel)
        elif done < total:
            notes.note(f"Stopped after {done:,} of {total:,} runs.")
            st.button("Resume", on_click=run.start)
    for name, figure in study_figures(run.experiment, run.summary(), statistic).items():
        components.chart(figure, f"study {name}")


def trials(run: Run) -> None:
    st.subheader("Look at one trial")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        options = ["Any method", *run.experiment.methods]
        method = state.choice(st.selectbox, "Method", "trial method", options[0], options=options, width=200)
        rows = worst_first([row for row in run.rows if method in (options[0], row.method)])
        page = 0
        if len(rows) > LISTED:
            firsts = range(0, len(rows), LISTED)
            page = st.selectbox(
                "Ranks",
                firsts,
                format_func=lambda first: f"{first + 1} to {min(first + LISTED, len(rows))}",
                width=150,
            )
        row = st.selectbox("Trial, the worst first", rows[page : page + LISTED], format_func=trial_caption)
        if (
            st.button("Open on Explore", disabled=not row, help="It takes the place of the current scene.")
            and row
        ):
            state.set_scene(trial_scene(run.experiment, row))
            shell.go_to("explore")


def page() -> None:
    runs: dict[str, Run] = st.session_state.setdefault("studies", {})
    top = st.container(horizontal=True, vertical_alignment="center")
    with top:
        study = state.choice(
            st.segmented_control,
            "Study",
            "study",
            "convergence",
            options=list(STUDIES),
            format_func=str.capitalize,
            required=True,
            label_visibility="collapsed",
        )
    with st.sidebar:
        share_controls()
        experiment = controls(study)

    def begin() -> None:
        runs[study] = Run(experiment)
        runs[study].start()

    if study not in runs and not any(other.running for other in runs.values()):
        begin()
    run = runs.get(study)
    with top:
        notes.small(STUDIES[study])
        statistic = "rmse"
        if study != "convergence":
            tip = "The RMSE over all trials, which a few bad ones can dominate, or that of the middle trial."
            statistic = state.choice(
                st.selectbox,
                "Statistic",
                "statistic",
                "median",
                options=list(STATISTICS),
                format_func=STATISTICS.get,
                label_visibility="collapsed",
                width=150,
                help=tip,
            )
        current = run is not None and run.experiment == experiment
        st.button(
            "Run the study", type="primary", icon=":material/play_arrow:", on_click=begin, disabled=current
        )
    if run is None:
        notes.note("Another study is still running. Run this one now, or come back when that is done.")
        return
    if not current:
        notes.note("The settings have changed. These are the results of the earlier ones.", "doubtful")
    if isinstance(error := run.job.status.error, InputError):
        notes.problem(error)
    elif error and not run.job.status.cancelled:
        raise error
    st.fragment(figures, run_every=2 if run.running else None)(run, statistic, run.running)
    if run.rows and not run.running:
        notes.table(summary_table(run.summary(), statistic))
        with st.container(horizontal=True):
            results.download("summary.csv", lambda: summary_csv(run.summary()), "summary.csv")
            results.download("trials.csv", lambda: trials_csv(run.rows), "trials.csv")
        trials(run)


shell.show(page)
