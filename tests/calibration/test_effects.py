"""Arrays as they really are: raised talkers, level arrays, drifting clocks and single microphones."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from benchmarks import setups
from benchmarks.setups import SPEED, Setup, made
from benchmarks.trust import scored
from raygeo_core.io.results import result_json
from tests.helpers import findings, node_rmse, noisy, scene, warnings

seeds = pytest.mark.parametrize("seed", range(3))


def raised(seed, height):
    setup = Setup(2, True, seed)
    setup.place_on_table()
    setup.paths += np.hypot(setup.distances, height) - setup.distances
    return setup


@seeds
def test_heights_are_found_when_the_data_ask_and_only_then(seed):
    setup = raised(seed, 0.85)
    result = setup.calibrate()
    assert node_rmse(result, setup.truth) < 0.035 and result.trusted and result.geometry.dim == 2
    assert np.nanmean(result.event_heights) == pytest.approx(0.85, abs=0.12)
    assert len(json.loads(result_json(result))["event_heights"]) == 24
    assert node_rmse(setup.calibrate(event_height=0), setup.truth) > 0.06
    assert raised(seed, 0.0).calibrate().event_heights is None


@pytest.mark.parametrize("method", ["auto", "ray+ml"])
def test_a_given_height_is_taken(method):
    truth = scene(2, 4, 12)
    result = rg.calibrate(rg.simulate(truth, event_height=1.1), method, init=truth, event_height=-1.1)
    assert node_rmse(result, truth) < 1e-4
    assert_allclose(result.event_heights, 1.1)
    with pytest.raises(rg.InputError, match="for 2D"):
        rg.calibrate(rg.simulate(scene(3)), event_height=1)


def test_a_given_height_that_the_tdoas_contradict_is_named():
    assert "height" in warnings(raised(0, 1.0).calibrate(event_height=0))["known-inconsistent"].message
    assert raised(0, 1.0).calibrate(event_height=1.0).trusted


def test_azimuth_and_elevation_get_their_own_noise():
    setup = Setup(3, False, 0, events=60)
    setup.noise = 0.5
    setup.listen()
    setup.elevations += setup.errors(2.0)
    result = setup.calibrate()
    assert_allclose(np.degrees(result._solution.fit.bearings.noise.sigma), [0.5, 2.06], rtol=0.2)
    assert node_rmse(result, setup.truth) < node_rmse(setup.calibrate("ml", init=setup.truth), setup.truth)


@seeds
@pytest.mark.parametrize("timed", [False, True])
def test_level_arrays_with_biased_elevations(seed, timed):
    setup = made(setups.raised, 3, timed, seed)
    result = setup.calibrate(level=True)
    # Without TDoAs little tells a bias from a taller room, and the stated error says so.
    assert (node_rmse(result, setup.truth) < 0.08 or not timed) and not scored(result, setup).wrong
    assert not warnings(result)
    assert_allclose(result.geometry.rotations[:, 2, 2], 1, atol=1e-9)
    assert_allclose(result.geometry.rotations[0], np.eye(3), atol=1e-4)
    assert (result.geometry.events[:, 2] > 0).all() and "too high" in " ".join(result.notes)
    untold = setup.calibrate()
    assert any("--level" in finding.message for finding in untold.findings)
    assert not (untold.trusted and scored(untold, setup).wrong)


def test_a_node_that_is_not_level_is_named():
    truth = scene(3, 5, 20)
    angles = np.array([[0.3, 0, 0], [2, 0, 0], [1, 0.5, 0], [-1, 0, 0], [-2, 0, 0]])
    truth = rg.Geometry.from_angles(truth.nodes, angles, truth.events)
    result = rg.calibrate(noisy(truth, 1, tdoa_noise=3e-5), level=True)
    assert warnings(result)["known-inconsistent"].nodes == (2,) and node_rmse(result, truth) < 0.05


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(("ppm", "seconds"), [(70, 600), (5, 60)])
def test_drift_is_fitted_from_the_times_and_asked_for_without_them(dim, ppm, seconds):
    setup = Setup(dim, True, 0)
    times, rates = 1.7e9 + np.linspace(0, seconds, 30), ppm * 1e-6 * np.array([0, 1, -1, 0.5, -0.3, 0.8])
    assert setup.calibrate().clock_drifts is None
    setup.fields["times"] = times
    assert setup.calibrate().clock_drifts is None
    setup.paths += SPEED * rates[:, None] * (times - times[0])
    result = setup.calibrate()
    assert node_rmse(result, setup.truth) < 0.04 and result.trusted
    assert_allclose(result.clock_drifts, rates, atol=2e-4 / seconds)
    assert json.loads(result_json(result))["clock_drifts"][0] == 0
    del setup.fields["times"]
    assert "time_s" in warnings(setup.calibrate())["systematic-error"].message


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("deaf", [[0], [2, 5]])
def test_single_microphones_are_placed_from_their_tdoas(dim, deaf):
    setup = Setup(dim, True, 1)
    setup.azimuths[deaf] = np.nan
    setup.elevations[deaf] = np.nan
    result = setup.calibrate()
    assert rg.evaluate(result.geometry, setup.truth, rigid=True).node_errors.max() < 0.08 and result.trusted
    assert np.flatnonzero(np.isnan(result.geometry.rotations[:, 0, 0])).tolist() == deaf
    assert (
        np.isfinite(result.node_covariances).all()
        and json.loads(result_json(result))["nodes"][deaf[0]]["rotation"] is None
    )
    assert warnings(setup.calibrate("ray+ml", init=setup.truth))["underdetermined"].nodes == tuple(deaf)


def test_a_single_microphone_beside_coplanar_sounds_has_a_twin():
    setup = Setup(3, True, 0)
    setup.place(setup.nodes * [1, 1, 0.2], setup.events * [1, 1, 0] + [0, 0, 1.8])
    setup.azimuths[5] = setup.elevations[5] = np.nan
    assert "ambiguous" in findings(setup.calibrate())


@pytest.mark.parametrize("method", ["auto", "ray+ml"])
def test_clocks_that_nothing_ties_to_the_first_are_unknown(method):
    truth = scene(2, 6, 24)
    tdoa = truth.distances() / SPEED + 0.01 * np.arange(6)[:, None]
    tdoa[:3, 12:] = tdoa[3:, :12] = np.nan
    result = rg.calibrate(rg.Measurements(truth.directions(), tdoa), method, init=truth)
    assert_allclose(result.clock_offsets, [0, 0.01, 0.02, np.nan, np.nan, np.nan], atol=1e-7)
    assert json.loads(result_json(result))["nodes"][4]["clock_offset_s"] is None


@pytest.mark.parametrize("bad", [[3], [0, 2, 4, 5]])
def test_bad_tdoas_of_some_nodes_leave_the_others_their_scale(bad):
    setup = Setup(3, True, 0)
    setup.paths[bad] = setup.rng.permuted(setup.paths[bad], axis=1)
    result = setup.calibrate()
    assert result.metric and node_rmse(result, setup.truth) < 0.1
    assert warnings(result)["tdoa-inconsistent"].nodes == tuple(bad)


@seeds
def test_the_papers_methods_say_when_a_raised_talker_shrinks_their_layout(seed):
    setup = raised(seed, 0.85)
    assert (
        "--event-height" in warnings(setup.calibrate("ray+ml", init=setup.truth))["systematic-error"].message
    )
    assert raised(seed, 0.0).calibrate("ray+ml", init=setup.truth).trusted


def test_the_papers_methods_name_drift_only_where_there_is_some():
    setup = Setup(2, True, 0)
    assert setup.calibrate("ray+ml", init=setup.truth).trusted
    setup.paths += SPEED * 70e-6 * np.array([0, 1, -1, 0.5, -0.3, 0.8])[:, None] * np.linspace(0, 100, 30)
    assert "time_s" in warnings(setup.calibrate("ray+ml", init=setup.truth))["systematic-error"].message
