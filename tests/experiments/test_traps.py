"""The traps study, from a notebook: its outcomes, its paired test, its scenes and its refusals."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import raygeo_core as rg
from raygeo_core.experiments.duel import Duel
from raygeo_core.experiments.figures.failures import failure_card
from raygeo_core.experiments.lead import cell_lead, duel_lead
from raygeo_core.experiments.pairs import compare, holm, mcnemar
from raygeo_core.experiments.settings import Experiment
from raygeo_core.experiments.trial_table import TrialTable
from raygeo_core.io.links import parse_link
from raygeo_core.search.own_costs import replace_costs
from tests.experiments.test_summary import ROOM

SMALL = {"nodes": 5, "events": 8, "trials": 6}


@pytest.fixture(scope="module")
def duel():
    grid = {"dim": [2, 3], "noise_deg": [0, 3], "layouts": ["ring", "wall"]}
    return rg.study("traps", ["ml", "ray"], **SMALL, **grid)


@pytest.fixture(autouse=True)
def _forget_own_methods():
    yield
    replace_costs({})


def made_up_duel(failing, methods=("ml", "ray")):
    """`failing` is (cells, methods, trials) of booleans."""
    cells, _, trials = np.shape(failing)
    experiment = Experiment("traps", methods, trials, events=range(10, 10 + cells), noise_deg=0)
    points = experiment.points
    rows = (
        ROOM._replace(
            study="traps",
            **points[cell]._asdict(),
            method=methods[side],
            trial=trial,
            right=not fails,
            ending="minimum" if fails else "right",
        )
        for (cell, side, trial), fails in np.ndenumerate(failing)
    )
    return TrialTable(experiment, rows)


@pytest.mark.tour
def test_a_rows_scene_repeats_its_run_and_its_outcome(duel):
    trials = duel.trials
    assert len(trials) == 96 and set(trials.right) == {True, False}
    assert trials.right[trials.noise_deg > 0].any() and not trials.success[trials.noise_deg > 0].any()
    for row in pd.concat([trials[~trials.right][::2], trials[trials.right][::8]]).itertuples():
        scene = duel.scene(row)
        result = scene.calibrate()
        outcome = rg.judge(result, scene.geometry())
        assert (outcome.right, outcome.mechanism, outcome.ending) == (row.right, row.mechanism, row.ending)
        assert (
            0 < result.trace[-1].iteration <= row.iterations
        )  # a trace ends at the last step that was taken
        assert rg.evaluate(result.geometry, scene.geometry()).node_rmse == pytest.approx(
            row.node_rmse_m, abs=1e-9
        )


def test_both_methods_get_the_same_scene_and_start_and_only_one_fails(duel):
    rows = duel.only_fails("ml")
    assert len(rows) == duel.pairs.only_first_fails.sum() > 0
    scene = duel.scene(rows.iloc[0])
    rival = scene.with_estimating(method="ray")
    assert rival in [duel.scene(index) for index in duel.trials.index[duel.trials.seed == rows.seed.iloc[0]]]
    assert [rg.judge(one.calibrate(), scene.geometry()).right for one in (scene, rival)] == [False, True]
    assert duel.summary.ended_right.sum() == duel.trials.right.sum()


def test_a_scene_can_be_saved_and_linked(duel, tmp_path):
    scene = duel.scene(duel.trials.iloc[[7]])
    scene.save(tmp_path / "trap.json")
    opened = parse_link(scene.link("local_minima")).screen
    assert rg.load_scene(tmp_path / "trap.json") == opened.scene == scene == duel.scene(7)
    assert opened.view.page == "local_minima"


def test_a_card_marks_the_culprit_that_the_verdict_names(duel):
    for row in [row for row in duel.table if row.ending == "event-on-node"][:2]:
        card = failure_card(duel.experiment, row)
        (node, event), *_ = card["storyboard"]["panels"][0]["culprits"]["pairs"]
        assert card["detail"].startswith(f"e{event + 1} sits on n{node + 1}")
    assert "changed" in failure_card(duel.experiment, row._replace(ending="saddle"))["detail"]
    assert "not loaded" in failure_card(duel.experiment, row._replace(method="theirs"))["detail"]


def test_what_is_no_row_of_the_study_is_refused(duel):
    other = rg.study("traps", "ray", **SMALL, layouts="ring", seed=1).trials.iloc[0]
    for row, words in [
        (other, "not a trial"),
        (duel.trials, "has 96"),
        (duel.summary.iloc[0], "no 'trial'"),
        (96, "index"),
        ("x", "not str"),
    ]:
        with pytest.raises(rg.InputError, match=words):
            duel.scene(row)


def test_the_paired_test_is_the_exact_binomial_one_with_holms_correction():
    for first, second in [(0, 1), (2, 11), (40, 25), (7, 7)]:
        assert mcnemar(first, second) == pytest.approx(stats.binomtest(first, first + second).pvalue)
    assert mcnemar(0, 0) == 1
    assert holm([0.01, 0.04, 0.03, 0.005, 0.6]) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.6])


def test_pairing_finds_what_two_shares_would_hide():
    failing = np.zeros((1, 2, 200), bool)
    failing[0, 0, :88], failing[0, 1, :80] = True, True
    (pair,) = compare(made_up_duel(failing), ["ml", "ray"])
    assert pair[3:7] == (200, 80, 8, 0) and pair.better == "ray"
    assert stats.fisher_exact([[88, 112], [80, 120]]).pvalue > 0.4


def test_among_many_cells_chance_alone_marks_none():
    failing = np.random.default_rng(0).random((60, 2, 100)) < 0.4
    duel = Duel.of(made_up_duel(failing))
    assert any(pair.p < 0.05 for pair in duel.pairs) and not any(cell.best for cell in duel.cells)
    assert duel_lead(duel).headline.startswith("No cell has a clear winner")
    failing[3, 0], failing[4:6, 1] = False, False
    duel = Duel.of(table := made_up_duel(failing))
    assert duel_lead(duel).headline == "ray is better in 2 of 60 cells, and ml in 1"
    assert (
        "ml is better by more than chance (p < 0.001, allowing for 60 cells)"
        in cell_lead(duel, duel.cells[3]).text
    )
    assert not any(cell.best for cell in Duel.of(table, tested=False).cells)


def test_a_method_that_fails_in_one_trial_is_recorded_there(tmp_path):
    calls = []

    def fragile(measurements, start):
        calls.append(start)
        if len(calls) == 4:
            raise RuntimeError('=no luck,\n"today"')
        return rg.calibrate(measurements, "ray", init=start).geometry

    rg.register_method("NA", fragile)
    calls.clear()
    study = rg.study("traps", ["NA", "ray"], **SMALL, out=tmp_path)
    mine, ray = (study.trials[study.trials.method == name].reset_index() for name in ("NA", "ray"))
    assert mine.mechanism.eq("error").tolist() == [False] * 3 + [True] + [False] * 2
    assert 'no luck, "today"' in mine.error[3] and "test_traps.py" in mine.error[3]
    assert mine.right.tolist() == (ray.right & (ray.trial != 3)).tolist()
    assert np.isfinite(study.summary.node_rmse_m).all() and study.summary.ended_error.sum() == 1
    assert study.remarks[0].startswith("NA raised an error in 1 trial.")
    assert len((tmp_path / "trials.csv").read_text().splitlines()) == 13


def test_a_cost_that_fails_in_one_scene_does_not_spoil_its_batch():
    clean = rg.study("traps", "ml", **SMALL)
    marked = clean.scene(2)
    first = marked.calibrate().trace[0].geometry
    arm = first.events[0] - first.nodes[0]

    def residual(v, u):
        if np.isclose(v, arm, rtol=0, atol=1e-9).all(axis=-1).any():
            raise ValueError("not this one")
        return v / np.linalg.norm(v, axis=-1, keepdims=True) - u

    rg.register_cost("picky", residual)
    assert rg.study("traps", "picky", **SMALL).trials.mechanism.eq("error").tolist() == [
        k == 2 for k in range(6)
    ]


def test_a_folder_resumes_in_a_notebook_unless_its_method_has_changed(tmp_path, monkeypatch):
    monkeypatch.setattr("raygeo_core.experiments.study.Study.files", lambda _: {})
    rg.register_method("mine", lambda measured, start: start)

    def interrupt(share):
        if share:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rg.study("traps", "mine", **SMALL, out=tmp_path, progress=interrupt)
    shares = []
    resumed = rg.study("traps", "mine", **SMALL, out=tmp_path, progress=shares.append)
    assert shares == [4 / 6, 1] and set(resumed.trials.mechanism) == {"stopped"}
    pd.testing.assert_frame_equal(resumed.trials, rg.study("traps", "mine", **SMALL).trials)
    rg.register_method("mine", lambda measured, start: rg.calibrate(measured, "ray", init=start).geometry)
    with pytest.raises(rg.InputError, match="mine no longer gives the rows"):
        rg.study("traps", "mine", **SMALL, out=tmp_path)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"trials": 10**9}, r"18,000,000,000 runs, and would take about \d+ years"),
        ({"trials": 100_000}, r"would take about \d+ hours on 1 core. The limit here is 60 minutes"),
        ({"nodes": [2, 5], "dim": [2, 3]}, "2 nodes and 5 events cannot be determined in 2D"),
        ({"layouts": ["uniform", "circle"]}, "Unknown family of layouts 'circle'"),
        ({"noise_deg": [-1]}, "DoA noise"),
        ({"methods": [print]}, "by its name"),
    ],
)
def test_an_impossible_or_oversized_grid_is_refused_at_once(settings, words):
    with pytest.raises(rg.InputError, match=words):
        rg.study("traps", **settings)


def test_a_study_without_a_folder_loads_no_charts():
    code = "import sys, raygeo_core as rg; rg.study('traps', nodes=4, events=6, trials=1).trials; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", code], text=True, cwd=Path(__file__).parents[2]
    ).split()
    assert "pandas" in loaded and not {"matplotlib", "plotly"} & set(loaded)
