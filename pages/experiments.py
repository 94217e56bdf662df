"""Experiments: where does a method fail, and do the paper's results hold?"""

from collections.abc import Callable, Iterable, Sequence

import streamlit as st

from pages.controls.share import share_controls
from pages.controls.study_controls import duel_controls, folder_control, paper_controls
from pages.session import notes, state
from pages.session.study import TabStudy
from pages.session.tabs import this_tab
from pages.session.work import guarded
from pages.views import results, shell
from pages.views.duel import chosen_pair, show_duel
from pages.views.paper_study import show_paper_study
from raygeo_core.errors import InputError
from raygeo_core.experiments.duration import check_size, duration_text, seconds
from raygeo_core.experiments.settings import STUDIES, Experiment
from raygeo_core.experiments.shipped import shipped
from raygeo_core.experiments.study import Study
from raygeo_core.experiments.summary import STATISTICS
from raygeo_core.experiments.tables import setting_text
from raygeo_core.experiments.trial_table import TrialTable
from raygeo_core.search.own_costs import costs_revision

SHIPPED, OWN, OPENED = "Our results", "Your run", "Your folder"
LONGEST = 1800
"""The page refuses a study that would take more seconds than this, because a study ends when its tab is closed."""
REDRAW = 0.7
"""The seconds between two redraws of a running study."""


def tab_study(study: str, source: str) -> TabStudy | None:
    return this_tab().studies.get(f"{study} {source}")


def take(table: TrialTable, source: str) -> None:
    """Keep this study in the browser tab and show it. If `source` is `OWN`, also run its missing trials.

    A tab runs one study at a time, so any other running study is then stopped. It can be resumed later.
    """
    tab, study = this_tab(), table.experiment.study
    for other in tab.studies.values() if source == OWN else ():
        other.stop()
    made = tab.studies[f"{study} {source}"] = TabStudy(tab.name, table)
    made.start(trials=source == OWN)
    state.look(study=study, results=source, cell=None, failures=(0, 0), duellists=())


def run_button(experiment: Experiment) -> None:
    run = tab_study(experiment.study, OWN)
    if run and (run.experiment, run.costs) == (experiment, costs_revision()):
        notes.small("Change a setting to run another study.")
        return
    check_size(experiment, LONGEST, cure=f"Or run it from a terminal: {experiment.command()}")
    st.button(
        "Run the duel" if experiment.study == "traps" else "Run the study",
        type="primary",
        icon=":material/play_arrow:",
        on_click=lambda: take(TrialTable(experiment), OWN),
        width="stretch",
        help="It goes on while you look at other pages.",
    )
    notes.small(f"{experiment.total_rows:,} runs, in about {duration_text(seconds(experiment))}.")


def switch(
    label: str,
    field: str,
    options: Sequence[str],
    text: Callable[[str], object] = str,
    usual: str | None = None,
) -> str:
    return state.choice(
        st.segmented_control,
        label,
        field,
        usual,
        options=list(options),
        format_func=text,
        required=True,
        label_visibility="collapsed",
    )


def downloads(study: Study) -> None:
    menu = st.popover("For a paper", icon=":material/download:", key="study files", on_change="rerun")
    if not menu.open:
        return
    with menu:
        notes.small("Each PDF is one column wide. The table needs the package booktabs.")
        for name, make in reversed(study.files().items()):
            if not name.endswith(".html"):
                results.download(name, lambda make=make: whole(make()), name)


def whole(content: str | bytes | Iterable[str]) -> str | bytes:
    return content if isinstance(content, str | bytes) else "".join(content)


def show(study: Study, statistic: str, *, finished: bool = True) -> None:
    if finished:
        for remark in study.remarks:
            notes.note(remark, "doubtful")
    if study.is_duel:
        show_duel(study, finished=finished)
    else:
        show_paper_study(study, statistic, finished=finished)
    if finished:
        notes.small(f"{setting_text(study.experiment)} To repeat it, run: {study.experiment.command()}")


def show_running(run: TabStudy, statistic: str) -> None:
    # Only a rerun of the whole page can stop the polling, or switch to another page.
    if not run.running or state.view().page != "experiments":
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        done, total = len(run.table), run.experiment.total_rows
        st.progress(done / total, f"{done:,} of {total:,} runs")
        st.button("Cancel", on_click=run.stop)
    with guarded():
        show(chosen_pair(run.shown), statistic, finished=False)


def what_is_amiss(run: TabStudy, source: str) -> None:
    if isinstance(run.error, InputError):
        notes.problem(run.error)
    elif run.error:
        raise run.error
    if source == OWN and run.experiment.own_methods and run.costs != costs_revision():
        notes.note(
            "Your methods have changed since this study ran. Run it again to see their effect.", "doubtful"
        )
    if (done := len(run.table)) < (total := run.experiment.total_rows):
        with st.container(horizontal=True, vertical_alignment="center"):
            cure = " Run its command again to finish it." * (source == OPENED)
            notes.note(f"Stopped after {done:,} of {total:,} runs.{cure}")
            if source == OWN:
                st.button("Resume", on_click=run.start)


def page() -> None:
    top = st.container(horizontal=True, vertical_alignment="center")
    with top:
        name = switch(
            "Study", "study", list(STUDIES), lambda one: "Duel" if one == "traps" else one.capitalize()
        )
        statistic = "rmse"
        if name in ("noise", "rooms"):
            # The noise study shows the median by default, because a few diverged runs would dominate its RMSE.
            usual = "median" if name == "noise" else "rmse"
            statistic = switch("Statistic", "statistic", list(STATISTICS), STATISTICS.get, usual)
        sources = [SHIPPED, *(source for source in (OWN, OPENED) if tab_study(name, source))]
        source = switch("Results shown", "results", sources) if sources[1:] else SHIPPED
    with st.sidebar:
        share_controls()
        with guarded():
            run_button((duel_controls() if name == "traps" else paper_controls(name))())
        folder_control(lambda table: take(table, OPENED))
    if state.view().results in (OWN, OPENED) and not this_tab().studies:
        notes.note(
            "A link holds a study's settings, and not its trials. These are our results. Run or open yours again."
        )
    run = tab_study(name, source)
    if run and run.running:
        st.fragment(show_running, run_every=REDRAW)(run, statistic)
        return
    if run:
        what_is_amiss(run, source)
    study = chosen_pair(run.shown) if run else shipped(name)
    with top:
        st.space("stretch")
        downloads(study)
    show(study, statistic)


shell.show(page)
