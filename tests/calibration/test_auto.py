import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import raygeo_core as rg
from raygeo_core.geometry.rotations import angle_between, as_rotvec
from raygeo_core.io.tables.table import Source
from raygeo_core.io.tables.truth import parse_truth
from tests.helpers import findings, node_rmse, noisy, scene


@pytest.mark.parametrize("size", [(3, 5, 10), (3, 12, 10), (3, 3, 10), (2, 5, 10), (2, 12, 8)])
def test_exact_scenes_never_fail(size):
    dim, nodes, events = size
    for seed in range(20):
        truth = rg.random_geometry(nodes, events, (10, 10, 3)[:dim], seed)
        assert rg.evaluate(rg.calibrate(rg.simulate(truth, tdoa=False)).geometry, truth).success


@pytest.mark.tour
def test_outliers_cost_little_more_than_knowing_them():
    ours, told = [], []
    for seed in range(16):
        truth = rg.random_geometry(6, 20, seed=seed)
        clean, wild = (noisy(truth, 2, outliers=share, tdoa=False, seed=seed) for share in (0, 0.1))
        gaps = np.degrees(angle_between(clean.doa, wild.doa))
        result = rg.calibrate(wild)
        ours.append(node_rmse(result, truth))
        told.append(
            node_rmse(rg.calibrate(rg.Measurements(wild.doa, weights=gaps == 0), "ml", init=truth), truth)
        )
        assert result.outliers[gaps > 30].mean() > 0.8
        assert result.outliers[gaps == 0].sum() <= 2
    assert np.median(ours) <= 1.25 * np.median(told)


def test_reliabilities_are_used():
    truth, good = scene(3, 6, 20), np.random.default_rng(0).random((6, 20)) < 0.5
    doa = np.where(good[..., None], noisy(truth, 0.2).doa, noisy(truth, 3).doa)
    weighted, plain = (
        rg.calibrate(rg.Measurements(doa, weights=w)) for w in (np.where(good, 225.0, 1.0), None)
    )
    assert node_rmse(weighted, truth) < 0.6 * node_rmse(plain, truth)


def test_tdoas_sharpen_the_shape_and_shared_clocks_have_no_offsets():
    gains = []
    for seed in range(6):
        truth = scene(3, seed=seed)
        measured = noisy(truth, 2, tdoa_noise=2e-5, seed=seed)
        shared = rg.calibrate(measured, shared_clocks=True)
        assert not shared.clock_offsets.any()
        gains.append(node_rmse(shared, truth) / node_rmse(rg.calibrate(rg.Measurements(measured.doa)), truth))
    assert np.median(gains) < 0.5


def test_a_tape_gives_the_scale():
    truth = scene(2)
    metres = float(np.linalg.norm(truth.nodes[1] - truth.nodes[3]))
    result = rg.calibrate(rg.simulate(truth, tdoa=False), distance=("n2", 3, metres))
    assert result.metric and result.clock_offsets is None and not result.findings
    assert node_rmse(result, truth) < 1e-6
    assert "tdoa-inconsistent" in findings(rg.calibrate(rg.simulate(truth), distance=(1, 3, 2 * metres)))


def test_many_events_with_gaps_and_outliers():
    truth = scene(3, 8, 400)
    result = rg.calibrate(noisy(truth, 1, outliers=0.05, missing=0.3, tdoa_noise=1e-4, clock_offsets=0.1))
    assert node_rmse(result, truth) < 0.02
    assert np.degrees(result.noise) == pytest.approx(1, rel=0.1)
    assert list(dict.fromkeys(result.trace.stages)) == ["robust ray", "robust ml", "refine", "with TDoAs"]
    assert max(rg.evaluate(result.trace[-1].geometry, result.geometry).epsilon) < 1e-9


def test_a_seed_repeats_its_result():
    measured = noisy(scene(2), outliers=0.05)
    assert_array_equal(*(rg.calibrate(measured, seed=3).geometry.points for _ in range(2)))


def test_an_earlier_result_with_gaps_serves_as_a_start():
    measured = rg.Measurements(scene(2).directions(), weights=np.arange(10) + np.eye(5, 10) > 0)
    first = rg.calibrate(measured)
    assert np.isnan(first.geometry.events[0]).all()
    assert_allclose(
        rg.calibrate(measured, "ml", init=first.geometry).geometry.points, first.geometry.points, atol=1e-7
    )


def real(folder):
    measured = rg.read_measurements(folder / "doa.csv", folder / "tdoa.csv")
    return measured, parse_truth([Source.from_path(path) for path in folder.glob("truth_*.csv")], measured)


@pytest.mark.parametrize(("method", "metres", "degrees"), [("ray+ml", 0.30, 2.5), ("auto", 0.08, 1.6)])
def test_dortmund(real_data, method, metres, degrees):
    measured, truth = real(real_data / "dortmund")
    result = rg.calibrate(measured, method)
    errors = rg.evaluate(result.geometry, truth, rigid=True)
    assert result.metric
    assert errors.node_errors.mean() <= metres
    turns = np.degrees(as_rotvec(errors.aligned.rotations @ truth.rotations.mT))
    assert (
        np.abs(turns - turns.mean()).mean() <= degrees
    )  # three nodes a metre apart hardly fix the common turn


def test_dortmund_when_told_the_height(real_data):
    measured, truth = real(real_data / "dortmund")
    result = rg.calibrate(measured, event_height=0.6)
    assert rg.evaluate(result.geometry, truth, rigid=True).node_errors.mean() < 0.045


def test_real_line_arrays_up_to_a_mirror(real_data):
    measured, truth = real(real_data / "dechorate")
    result = rg.calibrate(measured, linear=True)
    layouts = [result.geometry, *result.alternatives]
    assert min(rg.evaluate(one, truth, rigid=True).node_rmse for one in layouts) < 0.05 and not result.trusted


def test_real_towers_agree_with_the_reference_fixes(real_data):
    folder = real_data / "towers"
    result = rg.calibrate(rg.read_measurements(folder / "doa.csv"), known=rg.read_known(folder / "known.csv"))
    rows = np.loadtxt(folder / "reference_events.csv", dtype=str, delimiter=",", skiprows=1)
    found = result.geometry.events[[result.measurements.event_names.index(name) for name in rows[:, 0]]]
    assert np.median(np.nan_to_num(np.linalg.norm(found - rows[:, 1:].astype(float), axis=1), nan=1e9)) < 50


def test_real_junk_tdoas_of_two_nodes_leave_the_other_pair_its_scale(real_data):
    measured, truth = real(real_data / "sustech/bad_tdoa")
    result = rg.calibrate(measured)
    assert findings(result)["tdoa-inconsistent"].nodes == (2, 3)
    assert result.metric and node_rmse(result, truth) < 3 * np.sqrt(
        np.trace(result.node_covariances.mean(axis=0))
    )
    assert node_rmse(result, truth) < 0.35
    assert "tdoa-inconsistent" not in findings(rg.calibrate(real(real_data / "sustech/clean")[0]))


def test_real_events_in_one_plane_are_doubted_without_blaming_the_channels(real_data):
    measured, truth = real(real_data / "sustech/clean")
    assert np.ptp(truth.events[:, 2]) == 0
    result = rg.calibrate(measured)
    message = findings(result)["weak-geometry"].message
    assert not result.trusted and "in one plane" in message and "channels" not in message


def test_real_outliers_are_found(real_data):
    measured, truth = real(real_data / "sustech/bad_doa")
    result = rg.calibrate(measured)
    assert_array_equal(result.outliers, angle_between(measured.doa, truth.directions()) > np.radians(30))
    assert node_rmse(result, truth) < 0.6
