"""Short tapes, ties, one sensor, wrong gains and echoes, on scenes that RayGeo's simulator did not make."""

import numpy as np
import pytest

import raygeo_core as rg
from benchmarks import setups
from benchmarks.setups import Setup, made
from benchmarks.trust import scored
from raygeo_core.calibration.findings.nodes import _outlier_run
from raygeo_core.calibration.model import fit
from raygeo_core.calibration.request import Request
from raygeo_core.terms.prices import FALSE_ALARM
from tests.helpers import findings, offsets, warnings

dims = pytest.mark.parametrize("dim", [2, 3])


def right_and_green(setup, metres, **told):
    result = setup.calibrate(**told)
    trial = scored(result, setup)
    assert trial.error < metres and trial.trusted and not trial.wrong, (trial, result.findings)
    return result


def test_a_short_tape_does_not_overrule_the_tdoas():
    setup = made(setups.tiny_tape, 2, True, 20)
    right_and_green(setup, 0.05)
    assert scored(setup.calibrate("ray+ml", init=setup.truth), setup).error < 0.2


@pytest.mark.parametrize("apart", [0, 0.03])
def test_own_loudspeakers_leave_the_scale_to_the_long_tape(apart):
    setup = Setup(2, False, 20)
    setups.own_loudspeakers(setup, apart)
    result = setup.calibrate()
    assert scored(result, setup).error < 0.15 and "known-inconsistent" not in findings(result)


def test_a_tie_ignores_the_nodes_own_doa_and_gives_no_scale():
    setup = Setup(3, False, 20)
    setups.own_loudspeakers(setup, 0)
    setup.heard[:] = True
    setup.keywords["distance"].pop()
    result = right_and_green(setup, 0.15)
    assert not result.metric and not result.outliers.any()


def test_a_wrong_tie_is_named():
    setup = Setup(2, False, 20, 5, 20)
    result = setup.calibrate(distance=[("n1", "e1", 0), setup.tape(1, 2)])
    metres = setup.distances[0, 0]
    message = warnings(result)["known-inconsistent"].message
    assert "from n1 to e1" in message and float(message.split(" give ")[1].split()[0]) == pytest.approx(
        metres, 0.2
    )


def test_ties_alone_close_a_traverse():
    setup = made(setups.traverse, 2, False, 0)
    assert setup.heard.sum(axis=1).max() == 2
    right_and_green(setup, 0.02)


@dims
@pytest.mark.parametrize("ranges", [False, True])
def test_one_sensor_is_resected(dim, ranges):
    setup = made(setups.one_sensor, dim, ranges, 1)
    result = right_and_green(setup, 0.05 if ranges else 0.2)
    assert result.metric and "Nothing is left free" in result.frame
    assert np.abs(result.geometry.events - setup.events).max() < 0.05


def test_one_clockwise_sensor_is_reversed():
    setup = made(setups.one_sensor, 2, False, 1)
    setup.azimuths *= -1
    result = setup.calibrate()
    assert "mirrored-node" in warnings(result) and offsets(result, setup.truth)[0] < 0.2


def test_one_sensor_with_two_surveyed_events_is_not_placed():
    setup = made(setups.one_sensor, 2, False, 1)
    assert not setup.calibrate(known=rg.Known(events=setup.keywords["known"].events[:2])).determined


def test_a_wrong_lens_is_measured_by_auto_and_named_by_other_methods():
    setup = made(setups.cameras, 3, False, 3)
    azimuths, elevations = np.radians(setup.azimuths[1]), np.radians(setup.elevations[1])
    pixels = 1.2 * np.array([np.tan(azimuths), np.tan(elevations) / np.cos(azimuths)])
    setup.azimuths[1] = np.degrees(np.arctan(pixels[0]))
    setup.elevations[1] = np.degrees(np.arctan(pixels[1] / np.hypot(1, pixels[0])))
    result = right_and_green(setup, 0.06)
    note = next(note for note in result.notes if "angles of n2" in note)
    assert "too wide" in note and float(note.split("about ")[1].split()[0]) == pytest.approx(20, abs=3)
    assert np.degrees(np.median(result.residuals[1])) < 2 * setup.noise
    assert warnings(setup.calibrate("ray+ml", init=setup.truth))["systematic-error"].nodes == (1,)


def test_a_wrong_spacing_of_line_arrays_is_allowed_for():
    setup = Setup(2, True, 1, 5, 40)
    setup.noise = 0.3
    setup.listen()
    setup.azimuths = np.degrees(np.arccos(0.9 * np.cos(np.radians(setup.azimuths))))
    result = setup.calibrate(linear=True)
    assert any("too narrow" in note and "spacing" in note for note in result.notes)


def test_a_faint_gain_counts_in_the_stated_error():
    setup = made(setups.wrong_spacing, 2, False, 5)
    assert not any("angles of" in note for note in right_and_green(setup, 1.0).notes)


@pytest.mark.parametrize(("dim", "timed", "seed"), [(2, False, 1), (2, False, 2), (3, True, 0)])
def test_a_node_that_mostly_hears_an_echo_stays_in_the_room(dim, timed, seed):
    setup = made(setups.wall_echo, dim, timed, seed)
    assert findings(right_and_green(setup, 0.15))["wall-echo"].nodes == (setup.victim,)


@pytest.mark.parametrize("timed", [False, True])
def test_one_arrays_own_bias_is_not_blamed_on_its_being_level(timed):
    setup = Setup(3, timed, 1)
    setup.noise = 1
    setup.place_on_table()
    setup.events[:, :2] = [4, 3] + 0.6 * (setup.events[:, :2] - [4, 3])
    setup.listen()
    setup.elevations += np.array([[28], [8], [8], [8]]) * np.exp(-setup.angles(setup.nodes)[1] / 100)
    result = setup.calibrate(level=True)
    assert "known-inconsistent" not in findings(result) and not scored(result, setup).wrong
    assert any("of n1 read" in note for note in result.notes)


def test_a_bias_that_the_stated_error_counts_is_only_a_note():
    setup = Setup(3, True, 9)
    setup.noise = 1
    setup.place_on_table(4, 30)
    setup.events[:, 2] = setup.rng.uniform(0.9, 2.4, 30)
    setup.listen()
    setup.elevations += 16 * np.exp(-setup.angles(setup.nodes)[1] / 20)
    assert "--level" in findings(right_and_green(setup, 0.06))["widened-errors"].message


def test_outliers_at_random_moments_seldom_look_like_a_run():
    rng, events = np.random.default_rng(0), np.arange(2000)
    chances = [_outlier_run(rng.permutation(2000) < 20, 0, events).chance for _ in range(300)]
    assert np.mean(np.array(chances) < 10 * FALSE_ALARM) <= 10 * FALSE_ALARM


def test_a_large_fit_forgets_its_errors_and_answers_the_same(monkeypatch):
    setup = Setup(2, True, 0, 4, 16)
    small = setup.calibrate()
    monkeypatch.setattr(fit, "_LARGE", 0)
    large = setup.calibrate()
    assert large.findings == small.findings
    np.testing.assert_allclose(large.node_covariances, small.node_covariances, rtol=1e-6)
    assert "as_fitted" not in vars(large._solution.fit)


def test_running_out_of_memory_says_what_to_do(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(Request, "estimate", exhausted)
    with pytest.raises(rg.InputError, match=r"Memory ran out .* 6 nodes and 30 events.*fewer events"):
        Setup(2, False, 0).calibrate()
