from dataclasses import replace

import psutil
import pytest

from raygeo_core import InputError, calibrate, evaluate, judge
from raygeo_core.documents import document_json, parse_document
from raygeo_core.experiments import runner
from raygeo_core.experiments.chunks import Chunk, run_chunk
from raygeo_core.experiments.rows import in_order, parse_trial, trial_lines
from raygeo_core.experiments.runner import plan, run_experiment
from raygeo_core.experiments.scenes import trial_scene
from raygeo_core.experiments.settings import Experiment
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.methods import AUTO

SMALL = Experiment.of("convergence", nodes=[4, 6], events=8, methods=["ml", "ray"], trials=10)


def rows_of(experiment, **options):
    return in_order(row for chunk in run_experiment(experiment, **options) for row in chunk)


def workers():
    living = [child for child in psutil.Process().children() if child.status() != psutil.STATUS_ZOMBIE]
    return [child for child in living if "LokyProcess" in " ".join(child.cmdline())]


def assert_repeats(experiment, row):
    """Through a scene file, as a link or a download would go."""
    text = document_json(trial_scene(experiment, row))
    scene = parse_document(Scene, text.encode(), "scene.json", "layout")
    result = scene.calibrate()
    errors = evaluate(result.geometry, scene.geometry(), rigid=result.metric)
    assert (errors.success, result.metric, result.trace.reason) == (row.success, row.metric, row.stop)
    outcome = judge(result, scene.geometry())
    assert (outcome.right, outcome.mechanism, outcome.ending) == (row.right, row.mechanism, row.ending)
    assert (errors.node_rmse, errors.event_rmse) == pytest.approx(
        (row.node_rmse_m, row.event_rmse_m), abs=1e-9
    )


@pytest.mark.tour
@pytest.mark.parametrize("dim", [2, 3])
def test_every_trial_repeats_as_a_scene_whether_it_failed_or_not(dim):
    experiment = Experiment.of("convergence", dim=dim, nodes=5, events=8, trials=4)
    rows = rows_of(experiment)
    assert {row.success for row in rows} == {True, False}
    assert any(row.collapsed for row in rows)
    for row in rows:
        assert_repeats(experiment, row)


@pytest.mark.tour
@pytest.mark.parametrize(
    "experiment",
    [
        Experiment.of("convergence", solver="lbfgsb", nodes=4, events=6, methods=["ml", AUTO], trials=2),
        Experiment.of("noise", noise_deg=3, methods=["jacob2013", "ray+ml", AUTO], trials=2),
        Experiment.of("rooms", nodes=3, events=6, rt60_s=0.3, trials=1),
    ],
    ids=lambda experiment: experiment.study,
)
def test_the_other_studies_and_the_other_solver_repeat_too(experiment):
    rows = rows_of(experiment)
    assert len(rows) == experiment.total_rows
    assert [parse_trial(line) for line in trial_lines(rows).splitlines()] == rows
    for row in rows:
        assert_repeats(experiment, row)
        assert row.solver == ("lm" if row.method == AUTO else experiment.solver)
        assert (row.node_bound_m is not None) == (experiment.study == "noise")
        if experiment.study == "rooms":
            assert row.doa_algorithm == ("srp-phat" if row.method == AUTO else "srp-phat-plain")
            scene = trial_scene(experiment, row)
            best = calibrate(scene.measure(), "ml", init=scene.geometry())
            assert (
                row.node_from_truth_m
                == evaluate(best.geometry, scene.geometry(), rigid=best.metric).node_rmse
            )
            assert scene.measuring.doa_algorithm == row.doa_algorithm
            measured = scene.measure()
            assert measured.tdoa is not None
            assert (len(set(measured.weights[measured.heard])) > 1) == (row.method == AUTO)


def test_too_small_a_scene_fails_without_an_exception():
    experiment = Experiment.of("convergence", dim=2, nodes=2, events=3, methods=["ray", AUTO], trials=2)
    rows = rows_of(experiment)
    assert [(row.success, row.metric) for row in rows] == [(False, False)] * 4
    for row in rows:
        assert_repeats(experiment, row)


@pytest.mark.tour
@pytest.mark.parametrize("study", ["convergence", "noise"])
def test_a_row_does_not_depend_on_its_batch(study):
    experiment = Experiment.of(study, nodes=5, events=10)
    point, methods = experiment.points[-1], tuple(method for method in experiment.methods if method != AUTO)
    together = run_chunk(experiment, Chunk(point, tuple(range(12)), methods))
    parts = [Chunk(point, trials, methods) for trials in ((7,), (11, 2))]
    apart = [row for chunk in parts for row in run_chunk(experiment, chunk)]
    assert in_order(apart) == in_order(row for row in together if row.trial in (2, 7, 11))


def test_rows_depend_on_the_seed_and_not_on_the_rest_of_the_study():
    rows = rows_of(SMALL)
    assert len({row.key for row in rows}) == len(rows) == SMALL.total_rows
    assert len({row.seed for row in rows}) == len(SMALL.points) * SMALL.trials
    part = rows_of(replace(SMALL, nodes=6, methods="ray", trials=3))
    assert len(part) == 3 and set(part) < set(rows)
    assert not {row.seed for row in rows} & {row.seed for row in rows_of(replace(SMALL, seed=1, trials=3))}


def test_what_is_done_is_not_yielded_again():
    rows = rows_of(SMALL)
    assert rows_of(SMALL, done={row.key for row in rows[::3]}) == [r for k, r in enumerate(rows) if k % 3]
    assert not list(plan(SMALL, {row.key for row in rows}))


@pytest.mark.parametrize("study", ["traps", "convergence", "noise", "rooms"])
def test_the_plan_reaches_every_point_and_method_before_it_repeats_one(study):
    experiment = Experiment.of(study, trials=300)
    keys = [(b.point, method, b.trials) for b in plan(experiment) for method in b.methods]
    cells = len(experiment.points) * len(experiment.methods)
    assert len({key[:2] for key in keys[:cells]}) == cells
    assert all(len(trials) <= 4 for *_, trials in keys[:cells])
    assert sum(len(trials) for *_, trials in keys) == experiment.total_rows


def test_closing_runs_no_further_chunk(monkeypatch):
    started = []
    monkeypatch.setattr(runner, "run_chunk", lambda *task: started.append(task) or run_chunk(*task))
    chunks = run_experiment(replace(SMALL, trials=1000))
    next(chunks)
    chunks.close()
    assert len(started) == 1


@pytest.mark.tour
def test_two_workers_give_the_same_rows_and_end_when_closed(recwarn):
    assert rows_of(SMALL, jobs=2) == rows_of(SMALL)
    chunks = run_experiment(replace(SMALL, trials=10_000), jobs=2)
    next(chunks)
    busy = workers()
    chunks.close()
    assert len(busy) == 2
    assert not psutil.wait_procs(busy, timeout=30)[1]
    assert not [str(warning.message) for warning in recwarn if "joblib" in warning.filename]


def test_a_killed_worker_is_explained():
    chunks = run_experiment(replace(SMALL, trials=10_000), jobs=2)
    next(chunks)
    workers()[0].kill()
    with pytest.raises(InputError, match="worker was killed"):
        list(chunks)


def test_no_jobs_is_refused():
    with pytest.raises(InputError, match="number of jobs"):
        next(run_experiment(SMALL, jobs=0))
