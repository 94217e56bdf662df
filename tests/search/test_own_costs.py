import csv
import multiprocessing
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.minima.census import Census
from raygeo_core.analysis.point_maps import Grid, PointMaps
from raygeo_core.calibration.request import Request
from raygeo_core.cli import main
from raygeo_core.experiments.cluster import on_cluster
from raygeo_core.experiments.runner import run_experiment
from raygeo_core.experiments.settings import Experiment
from raygeo_core.geometry.rotations import from_rotvec
from raygeo_core.io.scene_files import scene_json
from raygeo_core.io.tables.measurements import doa_csv
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.unknown_costs import with_loaded_costs
from raygeo_core.search.methods import BUILT_IN, listed_methods, method_named, own_methods
from raygeo_core.search.own_costs import costs_revision, replace_costs, with_own_costs
from raygeo_core.search.own_files import load_costs, warnings_of
from tests.helpers import node_rmse, noisy, scene

EXAMPLE = Path(__file__).parents[2] / "examples/own_costs.py"
both_dimensions = pytest.mark.parametrize("dim", [2, 3])


@pytest.fixture(autouse=True)
def forget_own_costs():
    yield
    replace_costs({})


def unit(v):
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def half_chord(v, u):
    return (unit(v) - u) / 2


def stretched(v, u):
    """Has D components, but is no vector that turns with the world."""
    return (unit(v) - u) * np.arange(1, v.shape[-1] + 1)


def azimuth_gap(v, u):
    gap = np.arctan2(v[..., 1], v[..., 0]) - np.arctan2(u[..., 1], u[..., 0])
    return ((gap + np.pi) % (2 * np.pi) - np.pi)[..., None]


def cost_file(folder, factor=0.5, name="mine"):
    path = folder / "costs.py"
    path.write_text(
        "import numpy as np, raygeo_core as rg\n"
        f"rg.register_cost({name!r}, lambda v, u: {factor} * (v / np.linalg.norm(v, axis=-1, keepdims=True) - u))\n"
    )
    return path


def lowest_cost(method):
    return rg.find_minima(noisy(scene(2)), method, 10)[0].cost


def test_every_method_has_a_label_of_its_own():
    rg.register_cost("mine", half_chord, description="Half\nthe chord.")
    methods = listed_methods()
    assert [*BUILT_IN, "mine"] == list(methods)
    assert len({method.label for method in methods.values()}) == len(methods)
    assert (methods["mine"].title, methods["mine"].description) == ("mine", "Half the chord.")


@both_dimensions
def test_derivatives_match_the_closed_form_at_any_size(dim):
    rg.register_cost("mine", stretched)
    rng = np.random.default_rng(0)
    v, u = rng.normal(size=(40, dim)) * 10 ** rng.uniform(-6, 6, (40, 1)), unit(rng.normal(size=(40, dim)))
    residual, slope, turn = method_named("mine").cost.derivatives(v.T, u.T, 0.1)
    stretch = np.arange(1, dim + 1)
    across = np.eye(dim) - unit(v)[:, :, None] * unit(v)[:, None]
    swept = [u @ [[0, 1], [-1, 0]]] if dim == 2 else [np.cross(axis, u) for axis in np.eye(3)]
    assert_allclose(residual.T, stretched(v, u), atol=1e-14)
    assert_allclose(
        slope * np.linalg.norm(v, axis=1), (stretch[:, None] * across).transpose(1, 2, 0), atol=1e-8
    )
    assert_allclose(turn, (stretch * np.array(swept)).transpose(2, 0, 1), atol=1e-8)


def test_a_wrapped_angle_has_its_slope_at_the_jump_too():
    rg.register_cost("mine", azimuth_gap)
    v, u = np.array([[-2.0], [1e-7]]), np.array([[1.0], [0]])
    _, slope, turn = method_named("mine").cost.derivatives(v, u, 0.1)
    assert_allclose([*slope.ravel(), *turn.ravel()], [0, -0.5, 1], atol=1e-4)


@both_dimensions
@pytest.mark.parametrize("solver", ["lm", "lbfgsb"])
def test_a_copy_of_ml_ends_where_ml_does(dim, solver):
    rg.register_cost("mine", half_chord)
    truth = scene(dim)
    ours, theirs = (rg.calibrate(noisy(truth), method, solver, init=truth) for method in ("mine", "ml"))
    assert_allclose(ours.geometry.points, theirs.geometry.points, atol=1e-3)
    assert (ours.method, ours.findings) == ("mine", theirs.findings)


@both_dimensions
@pytest.mark.parametrize("solver", ["lm", "lbfgsb"])
@pytest.mark.parametrize("residual", [stretched, lambda v, u: np.concatenate([stretched(v, u)] * 2, axis=-1)])
def test_a_residual_that_does_not_turn_with_the_world_is_solved(dim, solver, residual):
    rg.register_cost("mine", residual)
    truth = scene(dim)
    turns = from_rotvec(np.random.default_rng(0).normal(0, 0.2, (5, 2 * dim - 3)))
    start = rg.Geometry(truth.nodes, truth.rotations @ turns, truth.events)
    result = rg.calibrate(rg.simulate(truth), "mine", solver, init=start)
    assert node_rmse(result, truth) < 1e-3


@both_dimensions
def test_a_copy_of_ml_has_the_minima_and_the_maps_of_ml(dim):
    rg.register_cost("mine", half_chord)
    measured, grid = noisy(scene(dim)), Grid.over(np.zeros(2), np.full(2, 10), 4)
    ours, theirs = (Census(Request(measured, one), scene(dim), 20) for one in ("mine", "ml"))
    first, second = ([(m.count, m.cost) for m in one.minima if m.kind == "minimum"] for one in (ours, theirs))
    assert first and np.allclose(first, second, rtol=1e-4)
    maps = (PointMaps(Diagnosis.of(one, init=scene(dim)), 1).costs(grid) for one in (ours, theirs))
    assert_allclose(*(costs[name] for costs, name in zip(maps, ("mine", "ml"), strict=True)), 1e-3)


def test_the_example_resists_outliers_and_collapses_as_it_says():
    assert load_costs(EXAMPLE) == ("soft_chord", "tip")
    truths = [scene(2, 6, 30, seed) for seed in range(5)]
    errors = [
        [node_rmse(rg.calibrate(noisy(truth, outliers=0.05), one, init=truth), truth) for truth in truths]
        for one in ("soft_chord", "ml")
    ]
    assert np.median(errors[0]) < np.median(errors[1]) / 2
    assert rg.calibrate(noisy(truths[0], 5), "tip").trace.reason == "collapsed"


@pytest.mark.parametrize(
    ("residual", "words"),
    [
        (lambda v, u: np.sum(v * u, axis=-1), r"returned shape .* \[\.\.\., None\]"),
        (lambda v, u: 1.0, r"returned shape \(\)"),
        (lambda v, u: None, "returned nothing"),
        (lambda v, u: half_chord(v, u) * 1j, "complex128"),
        (lambda v, u: half_chord(v, u).astype("float32"), "too coarse"),
        (lambda v, u: np.sqrt(half_chord(v, u)), "NaN or infinity near v = "),
        (lambda v, u: v[..., 7], "raised IndexError at line [0-9]+ of test_own_costs.py"),
        (lambda v, u: v / np.linalg.norm(v) - u, "axis=-1"),
    ],
)
@pytest.mark.parametrize("solver", ["lm", "lbfgsb"])
def test_a_faulty_cost_is_named(residual, words, solver):
    rg.register_cost("mine", residual)
    with pytest.raises(rg.InputError, match=f"The cost 'mine' .*{words}"):
        rg.calibrate(noisy(scene(2)), "mine", solver)


def test_bad_registrations_are_refused():
    for name, residual, words in (
        ("ml", unit, "built in"),
        ("<b>", unit, "cannot name"),
        ("x", 3, "function"),
    ):
        with pytest.raises(rg.InputError, match=words):
            rg.register_cost(name, residual)
    assert not own_methods()


def across(v, u):
    return v - np.sum(u * v, axis=-1, keepdims=True) * u


@pytest.mark.parametrize(
    ("residual", "degree"),
    [
        (half_chord, 0),
        (lambda v, u: v / (np.linalg.norm(v, axis=-1, keepdims=True) + 1e-6) - u, 0),
        (lambda v, u: v - np.maximum(np.sum(u * v, axis=-1, keepdims=True), 0.1) * u, 0),
        (lambda v, u: np.linalg.norm(v, axis=-1, keepdims=True) ** 0.5 * half_chord(v, u), 1),
        (across, 2),
        (lambda v, u: np.tanh(across(v, u)), 2),
        (lambda v, u: across(v, u) @ np.eye(2), 2),
    ],
    ids=["angle", "guarded angle", "ray", "weighted angle", "distance", "robust distance", "2D alone"],
)
def test_a_missing_degree_is_found(residual, degree):
    rg.register_cost("mine", residual)
    assert own_methods()["mine"].cost.degree == degree


def test_the_warnings_of_a_file_are_kept_for_a_page(tmp_path):
    path = cost_file(tmp_path)
    path.write_text(path.read_text() + "import warnings; warnings.warn('Untested in 3D')\n")
    with pytest.warns(UserWarning, match="costs.py, line 3: Untested in 3D"):
        load_costs(path)
    assert warnings_of(path) == ("costs.py, line 3: Untested in 3D",)


def test_a_cost_may_overwrite_its_arguments():
    def in_place(v, u):
        v /= np.linalg.norm(v, axis=-1, keepdims=True)
        u -= v
        return u / 2

    rg.register_cost("mine", in_place)
    assert lowest_cost("mine") == pytest.approx(lowest_cost("ml"))


def test_a_saved_change_is_picked_up_and_a_broken_file_keeps_the_last_costs(tmp_path):
    path = cost_file(tmp_path)
    load_costs(path)
    before = costs_revision()
    assert load_costs(path) == ("mine",) and costs_revision() == before
    load_costs(cost_file(tmp_path, 1.0))
    assert costs_revision() != before
    path.write_text("import numpy\nnumpy.nothing\n")
    for _ in range(2):
        with pytest.raises(rg.InputError, match=r"AttributeError at line 2 of costs\.py"):
            load_costs(path)
    assert lowest_cost("mine") == pytest.approx(4 * lowest_cost("ml"))
    load_costs(cost_file(tmp_path, name="other"))
    assert list(own_methods()) == ["other"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "Cannot read"),
        ("x = 1", "registers no cost"),
        ("def (", "SyntaxError.*line 1"),
        ("exit()", "Exit"),
    ],
)
def test_a_file_without_costs_is_refused(tmp_path, text, words):
    if text:
        (tmp_path / "costs.py").write_text(text)
    with pytest.raises(rg.InputError, match=words):
        load_costs(tmp_path / "costs.py")


@pytest.mark.tour
def test_a_worker_follows_a_change_and_an_old_task_does_not_undo_one(tmp_path):
    measured, costs = noisy(scene(2)), []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for factor in (0.5, 1.0):
            load_costs(cost_file(tmp_path, factor))
            task = with_own_costs(rg.find_minima)
            costs.append(pool.submit(task, measured, "mine", 10).result()[0].cost)
    assert costs == pytest.approx(np.array([1, 4]) * lowest_cost("ml"))
    load_costs(cost_file(tmp_path, 1.5))
    task(measured, "mine", 1)
    assert lowest_cost("mine") == pytest.approx(9 * costs[0])
    assert pickle.loads(pickle.dumps(rg.calibrate(measured, "mine"))).method == "mine"


def test_a_cost_that_cannot_travel_is_named():
    lock = threading.Lock()
    rg.register_cost("mine", lambda v, u: lock and half_chord(v, u))
    with pytest.raises(rg.InputError, match="'mine' cannot be sent"):
        with_own_costs(len)


def study(jobs):
    experiment = Experiment.of("noise", noise_deg=1, methods=["ml", "mine"], trials=4)
    rows = sorted((row for rows in run_experiment(experiment, jobs) for row in rows), key=lambda r: r.trial)
    return [[row.success for row in rows if row.method == method] for method in ("ml", "mine")]


@pytest.mark.tour
def test_experiments_run_a_cost_in_workers_and_on_dask():
    from distributed import LocalCluster

    rg.register_cost("mine", lambda v, u: (v / np.linalg.norm(v, axis=-1, keepdims=True) - u) / 2)
    theirs, ours = study(2)
    assert len(ours) == 4 and ours == theirs
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, on_cluster(cluster.scheduler_address, 60):
        assert study(-1) == [theirs, ours]


@pytest.mark.tour
def test_the_commands_take_a_file_of_costs(tmp_path, capsys):
    (tmp_path / "doa.csv").write_text(doa_csv(noisy(scene(2))))
    command = ["calibrate", str(tmp_path / "doa.csv"), "--method", "mine"]
    assert main(command) == 2 and "--costs" in capsys.readouterr().err
    costs = ["--costs", str(cost_file(tmp_path))]
    assert main([*command, *costs, "--out", str(tmp_path / "result.json")]) == 0
    replace_costs({})
    assert rg.load_result(tmp_path / "result.json").method == "mine"
    words = ["experiment", "noise", "--methods", "mine", "--noise-deg", "1", "--trials", "2", "--jobs", "1"]
    assert main([*words, *costs, "--out", str(tmp_path / "study")]) == 0
    with (tmp_path / "study/trials.csv").open() as file:
        assert [row["method"] for row in csv.DictReader(file)] == ["mine"] * 2


def test_a_scene_with_an_unknown_cost_says_so_and_opens(tmp_path):
    rg.register_cost("mine", half_chord)
    saved = default_scene().with_estimating(method="mine").changed(compare=[("mine", "lm"), ("ml", "lm")])
    (tmp_path / "scene.json").write_text(scene_json(saved))
    assert with_loaded_costs(saved) == (saved, "")
    replace_costs({})
    with pytest.warns(UserWarning, match="'mine', which is not loaded"):
        opened = rg.load_scene(tmp_path / "scene.json")
    with pytest.raises(rg.InputError, match="'mine'"):
        opened.calibrate()
    usable, note = with_loaded_costs(opened)
    assert (usable.layout, usable.compare) == (saved.layout, (("ml", "lm"),))
    assert usable.calibrate().method in note
