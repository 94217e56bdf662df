"""Methods as records, chains of them, and a user's function as one."""

import csv
import itertools
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.minima.census import Census
from raygeo_core.analysis.without_cost import onward, under_cost
from raygeo_core.calibration.request import Request
from raygeo_core.cli import main
from raygeo_core.experiments.cluster import on_cluster
from raygeo_core.experiments.runner import run_experiment
from raygeo_core.experiments.settings import Experiment
from raygeo_core.io.scene_files import parse_scene, scene_json
from raygeo_core.io.tables.measurements import doa_csv
from raygeo_core.plots.live import in_browser
from raygeo_core.plots.playground import setup_of
from raygeo_core.scenes.presets import FAILURES, default_scene
from raygeo_core.search import own_files, own_stage
from raygeo_core.search.method import Method
from raygeo_core.search.methods import BUILT_IN, method_named
from raygeo_core.search.own_costs import replace_costs, with_own_costs
from raygeo_core.search.own_files import load_costs
from raygeo_core.search.stages import YARDSTICK
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver.state import State
from raygeo_core.style import spare_style
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from tests.helpers import node_rmse, noisy, scene

EXAMPLE = Path(__file__).parents[2] / "examples/own_methods.py"
both_dimensions = pytest.mark.parametrize("dim", [2, 3])


@pytest.fixture(autouse=True)
def forget_own_methods():
    yield
    replace_costs({})


def stay(measurements, start):
    return start


def stages(name):
    return [stage.name for stage in method_named(name).stages]


def test_built_in_methods_can_be_told_apart_without_colour():
    styles = [method.style for method in BUILT_IN.values()]
    assert len({style.symbol for style in styles}) == len({style.hatch for style in styles}) == len(styles)


def test_a_new_cost_claims_nothing_that_it_does_not_declare():
    cost = replace(COSTS["ml"], name="new", equation=None, label="", style=None, in_browser=False)
    method = Method.minimising(cost, spare_style(0))
    assert (method.title, method.in_paper, method.in_browser, method.own) == ("new", False, False, False)


def test_a_chain_is_its_stages_one_after_another():
    measured = noisy(scene(2))
    chained = rg.calibrate(measured, "ray+ml+ray", init=scene(2))
    layout = scene(2)
    for name in ("ray", "ml", "ray"):
        layout = rg.calibrate(measured, name, init=layout).trace[-1].geometry
    assert_allclose(chained.trace[-1].geometry.points, layout.points, atol=1e-9)
    assert [name for name, _ in itertools.groupby(chained.trace.stages)] == ["ray", "ml", "ray"]


def test_a_registered_name_with_a_plus_wins_and_chains_too():
    for name in ("ml+ray", "c++"):
        rg.register_method(name, stay)
    assert stages("ml+ray") == ["ml+ray"]
    assert stages("c+++ml+ray+ray+ml") == ["c++", "ml+ray", "ray", "ml"]
    assert method_named("ray + ml") is BUILT_IN["ray+ml"]
    assert [in_browser(name) for name in ("ml+ray", "jacob2013+ml", "c+++ml")] == [False, True, False]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("mine+ml", "'mine' in the chain 'mine\\+ml'.*register_method"),
        ("ray+", "'' in the chain"),
        ("auto+ml", "auto searches"),
        ("+".join(["ml"] * 9), "up to 8 stages"),
        (None, "Unknown method None"),
    ],
)
def test_a_bad_chain_is_refused(name, words):
    with pytest.raises(rg.InputError, match=words):
        rg.calibrate(noisy(scene(2)), name)


def test_a_long_chain_is_saved_with_a_scene():
    saved = default_scene().with_estimating(method="schmalenstroeer2011+jacob2012+jacob2013+ray+ml")
    assert parse_scene(scene_json(saved).encode(), "scene.json") == saved


def test_a_playground_keeps_a_chain_of_the_browsers_costs():
    setup = setup_of(default_scene().with_estimating(method="jacob2013+ray"), "ml+ray", "ray+reseat")
    assert (setup["scene"]["estimating"]["method"], setup["note"]) == ("jacob2013+ray", "")
    assert list(setup["methods"])[-2:] == list(setup["lines"])[-2:] == ["jacob2013+ray", "ml+ray"]


@both_dimensions
def test_the_examples_lead_ml_to_the_truth(dim):
    assert load_costs(EXAMPLE) == ("alternate", "facing")
    truth = scene(dim, 5, 20)
    measured = noisy(truth, missing=0.1)
    best = node_rmse(rg.calibrate(measured, "ml", init=truth), truth)
    for method in ("alternate+ml", "facing+ray+ml"):
        assert node_rmse(rg.calibrate(measured, method), truth) == pytest.approx(best, abs=1e-3)


def test_a_run_that_is_cut_off_near_the_truth_is_told_from_one_that_is_lost():
    load_costs(EXAMPLE)
    truth = scene(2)
    measured = rg.simulate(truth)
    iterates = [step.geometry for step in rg.calibrate(measured, "alternate").trace]
    endings = [rg.judge(rg.Run(measured, iterates[:count]), truth).ending for count in (2, 40, None)]
    assert endings == ["stopped", "short", "right"]
    with pytest.raises(rg.InputError, match="no cost, and so no passes"):
        rg.find_pass(measured, iterates[0], truth, "alternate")


def test_the_end_of_a_run_without_a_cost_is_followed_by_rays_and_angles():
    trap = FAILURES["A ray minimum in the plane"].scene()
    measured, truth, stuck = trap.measure(), trap.geometry(), trap.calibrate().trace[-1].geometry
    census = Census(Request(measured, "ray"), truth, 10)
    point = rg.Geometry(0 * truth.nodes, truth.rotations, 0 * truth.events)
    trapped, shrunk = (
        Diagnosis.of_result(census, rg.Run(measured, iterates).calibration(), iterates[0])
        for iterates in ([stuck], [truth, point])
    )
    ends = [rg.calibrate(measured, name, init=stuck).geometry for name in ("ray", "ml")]
    assert [rg.evaluate(end, truth).success for end in ends] == [False, True]
    assert onward(trapped)[0] == "From here, ml goes on to the truth, and ray does not."
    assert not trapped.has_pass and under_cost(trapped, "ray", 10).has_pass
    assert onward(shrunk)[0] == "From here, both ray and ml go on to the truth."


def test_every_form_of_answer_is_recorded_after_the_start():
    truth, start = scene(2), scene(2, seed=1)

    def returning(measurements, begun):
        yield begun
        return truth

    forms = {
        "one": (lambda m, s: truth, None),
        "list": (lambda m, s: [s, truth], None),
        "generator": (returning, None),
        "pair": (lambda m, s: (truth, np.float32(2)), [2, 2]),
        "pairs": (lambda m, s: iter([(s, 3), (truth, np.array([3.0]))]), [3, 3]),
    }
    for name, (run, costs) in forms.items():
        rg.register_method(name, run)
        result = rg.calibrate(rg.simulate(truth), name, init=start)
        assert_allclose([one.geometry.points for one in result.trace], [start.points, truth.points])
        assert (result.trace.reason, result.trace.iterations, result.findings) == ("stopped", 1, [])
        assert (
            list(result.trace.costs) == costs
            if costs
            else result.trace.costs[1] < 1e-20 < result.trace.costs[0]
        )
        assert node_rmse(result, truth) < 1e-6


def test_each_member_of_a_batch_is_handed_its_own_measurements():
    truths = [scene(2, seed=seed) for seed in range(3)]
    measured = [rg.simulate(truth) for truth in truths]
    rg.register_method("oracle", lambda given, start: truths[measured.index(given)])
    starts = RandomStarts(measured[0].doa.shape, 0).draw(3)
    ends = method_named("oracle").run(Directions.of(YARDSTICK, measured), starts)
    assert_allclose(ends.batch.points, State.of(*truths).points)
    assert ends.costs.max() < 1e-20


def test_of_many_starts_the_one_that_fits_the_doas_best_wins():
    truth, calls = scene(2), itertools.count()
    lucky = []

    def sometimes(measurements, start):
        if next(calls) == 3:
            lucky.append(start.nodes)
        return truth if lucky and np.array_equal(start.nodes, lucky[0]) else start

    rg.register_method("sometimes", sometimes)
    assert node_rmse(rg.calibrate(rg.simulate(truth), "sometimes", starts=6), truth) < 1e-6


@pytest.mark.parametrize("chain", ["shrink", "shrink+ray", "shrink+ml"])
@pytest.mark.parametrize("share", [0, 1e-5])
def test_a_run_that_shrinks_to_a_point_is_told_so(chain, share):
    rg.register_method(
        "shrink", lambda m, s: [s, rg.Geometry(share * s.nodes, s.rotations, share * s.events)]
    )
    result = rg.calibrate(noisy(scene(2)), chain)
    assert repr(rg.show(result, scene(2)))
    if chain == "shrink":
        assert "collapsed" in {finding.code for finding in result.findings}


def raises(measurements, start):
    yield start
    yield 1 / 0


def reflects(measurements, start):
    return rg.Geometry(start.nodes, start.rotations * [1, -1], start.events)


def diverges(measurements, start):
    yield rg.Geometry(start.nodes / 0, start.rotations, start.events)


def loses_an_event(measurements, start):
    yield start
    yield rg.Geometry(start.nodes, start.rotations, start.events[1:])


def never_ends(measurements, start):
    while True:
        yield start


@pytest.mark.parametrize(
    ("run", "offset", "words"),
    [
        (raises, 2, "ZeroDivisionError"),
        (reflects, 1, r"rotations\[0\] is a reflection"),
        (diverges, 1, r"NaN or infinity in nodes\[0\]"),
        (loses_an_event, 2, r"events of shape \(9, 2\) in iterate 2, where the start has \(10, 2\)"),
        (never_ends, 2, "still running after 300 iterates"),
        (lambda m, s: None, 0, "gave nothing"),
        (lambda m, s: [], 0, "gave no iterate"),
        (
            lambda m, s: (s.nodes, s.rotations, s.events),
            0,
            r"an array of shape \(5, 2\). Return or yield rg.Geometry",
        ),
        (lambda m, s: (s, np.nan), 0, "the cost nan"),
        (lambda m, s: (s, s.nodes), 0, r"shape \(5, 2\) as the cost"),
    ],
)
def test_a_fault_names_the_method_the_file_and_the_line(run, offset, words, monkeypatch):
    monkeypatch.setattr(own_stage, "MAX_ITERATES", 300)
    rg.register_method("mine", run)
    with pytest.raises(rg.InputError, match=f"The method 'mine' .*{words}") as caught:
        rg.calibrate(noisy(scene(2)), "mine+ml")
    assert f"line {run.__code__.co_firstlineno + offset} of test_own_methods.py" in str(caught.value)


def test_bad_registrations_are_refused():
    for name, run, words in (
        ("ray+ml", stay, "built in"),
        ("<b>", stay, "cannot name"),
        ("x", 3, "function"),
    ):
        with pytest.raises(rg.InputError, match=words):
            rg.register_method(name, run)


def method_file(folder, body):
    path = folder / "mine.py"
    path.write_text(
        f"import raygeo_core as rg\ndef run(m, start):\n    {body}\nrg.register_method('mine', run)\n"
    )
    return path


def test_an_edit_that_breaks_the_body_keeps_the_last_method(tmp_path, monkeypatch):
    monkeypatch.setattr(own_files, "_DRY_RUN_SECONDS", 0.05)
    load_costs(method_file(tmp_path, "return start"))
    with pytest.raises(rg.InputError, match=r"NameError at line 3 of mine\.py"):
        load_costs(method_file(tmp_path, "return strat"))
    assert rg.calibrate(noisy(scene(2)), "mine").trace.iterations == 0
    assert load_costs(method_file(tmp_path, "while True: pass")) == (
        "mine",
    )  # the trial ends, and so does this


def test_a_method_for_2d_alone_can_be_edited(tmp_path):
    for size in (1, 2):
        load_costs(
            method_file(
                tmp_path, f"return rg.Geometry(start.nodes + [{size}, 0], start.rotations, start.events)"
            )
        )
    moved = rg.calibrate(noisy(scene(2)), "mine", init=scene(2)).trace[-1].geometry
    assert_allclose(moved.nodes, scene(2).nodes + np.array([2, 0]))


@pytest.mark.tour
def test_a_worker_runs_a_method_and_names_its_line(tmp_path):
    load_costs(method_file(tmp_path, "return start if m.dim == 2 else strat"))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        good, bad = (
            pool.submit(with_own_costs(rg.calibrate), noisy(scene(dim)), "mine+ray") for dim in (2, 3)
        )
        assert pickle.loads(pickle.dumps(good.result())).trace.stages[0] == "mine"
        with pytest.raises(rg.InputError, match=r"NameError at line 3 of mine\.py"):
            bad.result()


@pytest.mark.tour
def test_the_commands_take_a_chain_with_an_own_method(tmp_path):
    (tmp_path / "doa.csv").write_text(doa_csv(noisy(scene(2))))
    costs, out = ["--costs", str(EXAMPLE)], tmp_path / "result.json"
    assert (
        main(["calibrate", str(tmp_path / "doa.csv"), "--method", "facing+ray", *costs, "--out", str(out)])
        == 0
    )
    assert rg.load_result(out).method == "facing+ray"
    words = ["experiment", "noise", "--methods", "facing", "facing+ml", "--noise-deg", "1", "--trials", "2"]
    assert main([*words, *costs, "--jobs", "1", "--out", str(tmp_path / "study")]) == 0
    with (tmp_path / "study/trials.csv").open() as file:
        assert sorted(row["method"] for row in csv.DictReader(file)) == ["facing"] * 2 + ["facing+ml"] * 2


@pytest.mark.tour
def test_a_study_of_an_own_method_is_the_same_in_workers_and_on_dask():
    from distributed import LocalCluster

    def rows(jobs):
        experiment = Experiment.of("noise", noise_deg=1, methods=["facing", "facing+ray"], trials=4)
        return sorted(
            (row.method, row.trial, row.node_rmse_m)
            for rows in run_experiment(experiment, jobs)
            for row in rows
        )

    load_costs(EXAMPLE)
    alone = rows(1)
    assert len(alone) == 8 and rows(2) == alone
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, on_cluster(cluster.scheduler_address, 60):
        assert rows(-1) == alone
