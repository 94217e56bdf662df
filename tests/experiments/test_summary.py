import csv
import io

import numpy as np
import pytest

from raygeo_core.experiments.figures.charts import line_charts
from raygeo_core.experiments.figures.screen import chart_figure, screen_figure
from raygeo_core.experiments.rows import Trial
from raygeo_core.experiments.runner import run_experiment
from raygeo_core.experiments.settings import STUDIES, Experiment
from raygeo_core.experiments.study import Study
from raygeo_core.experiments.summary import summarise, summary_csv
from raygeo_core.experiments.tables import summary_table, trial_caption
from raygeo_core.experiments.trial_table import TrialTable

ROOM = Trial(
    "rooms", 3, 5, 10, 0.0, 0.4, 0, 0, "ray", "lm", "srp-phat-plain", False, "converged", True, *[1.0] * 5
)


def made_up(errors, **fields):
    return [ROOM._replace(trial=k, node_rmse_m=float(error), **fields) for k, error in enumerate(errors)]


def test_success_has_its_wilson_interval():
    rows = [row._replace(success=row.trial < 8, study="convergence", rt60_s=0.0) for row in made_up([1] * 10)]
    summary = summarise(rows)
    assert summary[0].success == pytest.approx((0.8, 0.4902, 0.9433), abs=1e-4)
    chart = line_charts(Experiment.of("convergence", methods="ray"), summary)["success"]
    (trace,) = (trace for trace in chart_figure(chart).to_dict()["data"] if "marker" in trace and trace["x"])
    assert (trace["xaxis"], trace["x"], trace["y"]) == ("x2", [chart.ticks.places[10]], [80])
    assert trace["error_y"]["arrayminus"] + trace["error_y"]["array"] == pytest.approx(
        (30.98, 14.33), abs=1e-2
    )


def test_collapsed_runs_are_counted_and_stay_in_the_errors():
    rows = made_up([1, 1, 5])
    rows[2] = rows[2]._replace(stop="collapsed", metric=False)
    (group,) = summary = summarise(rows)
    assert (group.trials, group.collapsed, group.unscaled) == (3, 1, 1)
    assert (group.errors["node", "rmse"].value, group.errors["node", "median"].value) == (3, 1)
    assert summary_table(summary)["Collapsed"] == ["1"]


def test_a_runaway_is_counted_and_does_not_stretch_the_axis():
    bounds = dict.fromkeys(["rotation_bound_deg", "node_bound_m", "event_bound_m"], 0.1)
    summary = summarise(made_up([0.2, 0.2, 1e7], study="noise", noise_deg=5.0, rt60_s=0.0, **bounds))
    assert summary[0].runaway == 1 and summary[0].errors["node", "rmse"].value > 1e6
    low, high = line_charts(Experiment.of("noise"), summary)["rmse"].panels[1].span
    assert low < 0.1 < high < 100
    assert summary_table(summary)["Nodes (m)"][0].startswith(">1000 (")


@pytest.mark.parametrize(
    "outcome", [{}, {"right": False, "ending": "runaway"}, {"right": True, "ending": "right"}]
)
def test_a_runaway_is_said_in_words_and_not_in_metres(outcome):
    (row,) = made_up([1004706410600657.5], **outcome)
    assert trial_caption(row, ["rt60_s"]) == "ray · RT60 0.4 s · trial 0 · A point ran away"


def test_the_rmse_interval_has_the_width_that_theory_gives():
    errors = np.abs(np.random.default_rng(0).normal(size=800))
    value, low, high = summarise(made_up(errors))[0].errors["node", "rmse"]
    assert low < value < high
    assert high - low == pytest.approx(2 * 1.96 / np.sqrt(2 * len(errors)), rel=0.15)


def test_the_order_of_arrival_does_not_matter():
    rows = made_up(range(20)) + made_up(range(5), method="ml")
    assert summary_csv(summarise(rows)) == summary_csv(summarise(rows[::-1]))


def test_the_paper_stands_only_beside_what_it_measured():
    summary = summarise(made_up([2]) + made_up([2], method="auto") + made_up([2], rt60_s=0.5))
    table = list(csv.DictReader(io.StringIO(summary_csv(summary))))
    assert [(row["node_rmse_m"], row["paper_node_m"]) for row in table] == [
        ("2.0", "0.21"),
        *[("2.0", "")] * 2,
    ]
    assert table[0]["node_rmse_m_low"] == ""  # one trial gives no interval
    assert summarise(made_up([2], dim=2))[0].paper is None
    experiment = Experiment.of("rooms", rt60_s=[0.4, 0.5])
    for statistic, theirs in (("rmse", [[0.21], [0.26]]), ("median", [])):
        series = [
            one
            for panel in line_charts(experiment, summary, statistic)[statistic].panels
            for one in panel.series
        ]
        assert [[dot.value for dot in one.values] for one in series if "paper" in one.name] == theirs
        assert any("Paper" in heading for heading in summary_table(summary, statistic)) == bool(theirs)


@pytest.mark.parametrize("study", STUDIES)
def test_no_rows_give_empty_figures_and_tables(study):
    assert (summarise([]), summary_table([]), summary_csv([])) == ([], {}, "")
    empty = Study(TrialTable(Experiment.quick(study)))
    assert empty.lead.text == "no trial has finished."
    for figure in map(screen_figure, empty.figures.values()):
        assert not any(
            trace["y"] for trace in figure.to_dict()["data"] if trace.get("mode") == "lines+markers"
        )


def test_at_low_noise_ml_meets_the_bound_and_a_collapsing_cost_is_counted():
    experiment = Experiment.of("noise", noise_deg=0.1, methods=["jacob2013", "ml"], trials=60)
    collapsing, ml = summary = summarise(row for chunk in run_experiment(experiment) for row in chunk)
    for quantity in ("rotation", "node", "event"):
        assert 0.8 < ml.errors[quantity, "rmse"].value / ml.bounds[quantity, "rmse"] < 1.5
    assert (collapsing.collapsed, ml.collapsed) == (60, 0)
    charts = line_charts(experiment, summary)
    assert [one.values[0].value for one in charts["collapsed"].panels[0].series] == [100, 0]
    drawn = [panel.shade.high[0] for panel in charts["rmse"].panels]
    assert drawn == [ml.bounds[quantity, "rmse"] for quantity in ("rotation", "node", "event")]
