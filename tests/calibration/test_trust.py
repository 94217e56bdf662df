"""Each fault is undone or named, and the verdict is green only where the stated error holds."""

import numpy as np
import pytest

import raygeo_core as rg
from benchmarks import setups
from benchmarks.setups import CLEAN, FAULTS, Setup, made
from benchmarks.trust import SETTINGS, scored, trial
from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.calibration.trust import next_sound
from raygeo_core.geometry.accuracy import rms
from raygeo_core.geometry.regions import deviations
from tests.helpers import findings, node_rmse, noisy, scene, warnings

dims = pytest.mark.parametrize("dim", [2, 3])


def stated(result):
    return rms(deviations(result.node_covariances))


@pytest.mark.tour
@pytest.mark.parametrize(
    ("index", "kind"), list(enumerate(FAULTS)), ids=lambda one: getattr(one, "__name__", "")
)
def test_a_slice_of_the_trust_benchmark_has_no_wrong_answer_in_green(index, kind):
    for setting in (SETTINGS[index % 2], SETTINGS[3 - index % 2]):
        one = trial(kind, *setting, seed=0)
        assert not (one.trusted and one.wrong), (setting, one)


@pytest.mark.tour
@pytest.mark.parametrize("kind", CLEAN)
def test_clean_scenes_are_trusted(kind):
    trials = [trial(kind, *setting, seed) for setting in SETTINGS for seed in (0, 1)]
    assert sum(not one.trusted or one.wrong for one in trials) <= 1


@dims
@pytest.mark.parametrize("kind", [setups.flips, setups.junk])
def test_flips_and_much_junk_are_undone(dim, kind):
    results = [(setup, setup.calibrate()) for setup in (made(kind, dim, False, seed) for seed in range(3))]
    assert np.median([scored(result, setup).error for setup, result in results]) < 0.2
    assert all(
        ("opposite way" in findings(result)["outliers"].message) == (kind is setups.flips)
        for _, result in results
    )
    assert all(np.degrees(result.noise) < 1.6 * setup.noise for setup, result in results)


@dims
@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("kind", [setups.shuffled, setups.stuck])
def test_a_node_that_fits_nothing_is_left_out(dim, timed, kind):
    setup = made(kind, dim, timed, 1)
    result = setup.calibrate()
    assert {code: finding.nodes for code, finding in warnings(result).items()} == {
        "unreliable-node": (setup.victim,)
    }
    assert np.flatnonzero(np.isnan(result.geometry.nodes[:, 0])).tolist() == [setup.victim]
    assert (
        node_rmse(result, setup.truth) < 0.2
        and judge(result).tone == judge(result, setup.truth).tone == "doubtful"
    )


@dims
@pytest.mark.parametrize("method", ["auto", "ray+ml"])
@pytest.mark.parametrize("degrees", [10, 60])
def test_a_node_that_was_turned_is_named_with_the_moment(dim, method, degrees):
    setup = Setup(dim, False, 2)
    setup.azimuths[3, 18:] += degrees
    setup.fields["times"] = 5.0 * np.arange(30)
    finding = warnings(setup.calibrate(method, init=setup.truth))["unreliable-node"]
    assert (
        finding.nodes == (3,) and abs(finding.events[0] - 18) <= 1 and " s after the first" in finding.message
    )


@pytest.mark.parametrize(
    ("kind", "dim", "timed", "code", "words"),
    [
        (setups.shifted, 2, False, "unreliable-node", "turned or moved"),
        (setups.noisy_node, 3, False, "noisy-node", "times as noisy"),
        (setups.fan, 3, False, "unreliable-node", "steady source"),
        (setups.distorted, 2, True, "widened-errors", "follow the direction"),
        (setups.coarse, 2, False, "widened-errors", "in steps of"),
        (setups.clock_jump, 2, True, "tdoa-inconsistent", "jump"),
        (setups.three_places, 2, False, "underdetermined", "only 3 places"),
        (setups.two_rooms, 3, False, "underdetermined", "Too few places tie"),
        (setups.corridor, 2, False, "weak-geometry", "best places"),
    ],
)
def test_the_cause_is_named(kind, dim, timed, code, words):
    assert words in findings(made(kind, dim, timed, 0).calibrate())[code].message


@pytest.mark.tour
@dims
def test_folded_directions_are_named_alone_and_one_sided_ones_are_not(dim):
    for seed in range(2):
        assert [
            finding.code
            for finding in made(setups.folded, dim, False, seed).calibrate().findings
            if finding.warning
        ] == ["folded-directions"]
    walls = np.array([[4, -0.5, 1], [8.5, 3, 2], [4, 6.5, 1.5], [-0.5, 3, 0.5]])[:, :dim]
    angles = np.pad(np.pi / 2 * np.arange(4)[:, None], ((0, 0), (0, 2 * dim - 4)))
    assert rg.calibrate(noisy(rg.Geometry.from_angles(walls, angles, Setup(dim, False, 0).events))).trusted


def test_one_linear_array_among_others_is_named():
    setup = Setup(2, False, 0)
    setup.place(np.vstack([[4.0, 3.0], setup.nodes[1:]]), setup.events)
    setup.azimuths[0] = np.abs((setup.azimuths[0] + 180) % 360 - 180)
    assert warnings(setup.calibrate())["folded-directions"].nodes == (0,)


def test_neighbours_alone_are_told_that_three_must_hear():
    truth, heard = scene(3, 5, 40), np.zeros((5, 40))
    for pair in range(4):
        heard[pair : pair + 2, 10 * pair : 10 * pair + 10] = 1
    result = rg.calibrate(rg.Measurements(truth.directions(), weights=heard))
    assert "three nodes hear" in result.findings[0].message


@pytest.mark.parametrize("method", ["auto", "ray+ml"])
def test_a_short_tape_is_weak(method):
    truth = scene(2, 5, 12)
    truth = rg.Geometry(
        np.vstack([truth.nodes[0] + [0.2, 0], truth.nodes[:4]]), truth.rotations, truth.events
    )
    result = rg.calibrate(noisy(truth, 2, tdoa=False), method, init=truth, distance=(0, 1, 0.2))
    assert "longer distance" in warnings(result)["weak-geometry"].message


def test_one_loose_event_is_named_and_leaves_the_nodes_error_alone():
    truth = scene(3, 4, 40)
    far = rg.Geometry(truth.nodes, truth.rotations, np.vstack([truth.events[:-1], [5000, 0, 0]]))
    plain, loose = (rg.calibrate(noisy(one, 0.1, tdoa=False)) for one in (truth, far))
    assert stated(loose) < 1.5 * stated(plain) and warnings(loose)["weak-geometry"].events == (39,)


def test_one_loose_node_is_named():
    truth, heard = scene(2, 12, 30), np.ones((12, 30))
    truth = rg.Geometry(np.vstack([truth.nodes[:-1], [20, 5]]), truth.rotations, truth.events)
    heard[11, 4:] = 0
    result = rg.calibrate(noisy(truth, 1, tdoa=False).changed(weights=heard))
    reach = np.median(result.geometry.distances())
    assert stated(result) < 0.085 * reach  # the layout as a whole would pass
    assert warnings(result)["weak-geometry"].nodes == (11,)


def test_a_loose_layout_is_weak_though_no_one_node_is():
    result = rg.calibrate(noisy(scene(2, 5, 8, 1), 4, tdoa=False, seed=1))
    errors = deviations(result.node_covariances) / np.median(result.geometry.distances())
    assert errors.max() < 0.2 and "hardly pin down" in warnings(result)["weak-geometry"].message


def test_an_event_that_noise_sends_to_infinity_is_brought_back():
    truth = scene(2, 4, 12)
    doa = np.array(noisy(truth, 1, tdoa=False).doa)
    outward = np.radians(0.1) * (truth.nodes[:, 1] - truth.nodes[:, 1].mean())  # the rays part slightly
    doa[:, 0] = (truth.rotations @ np.stack([np.cos(outward), np.sin(outward)], axis=1)[..., None])[..., 0]
    assert np.linalg.norm(rg.calibrate(rg.Measurements(doa)).geometry.events[0]) < 200


def test_over_thirty_percent_of_outliers_is_a_poor_fit_even_if_the_rest_fit():
    setup = Setup(3, False, 0, nodes=8)
    setups.junk(setup, 0.36)
    result = setup.calibrate()
    assert np.degrees(result.noise) < 3 and "are outliers" in warnings(result)["poor-fit"].message


def test_an_event_that_junk_may_have_placed_is_left_unplaced():
    setup = Setup(2, False, 0)
    setup.azimuths[:4, 7] += [40, 100, -70, 160]
    result = setup.calibrate()
    assert np.flatnonzero(np.isnan(result.geometry.events[:, 0])).tolist() == [7]
    assert "e8, left unplaced" in findings(result)["outliers"].message and result.trusted


def test_the_error_of_a_scale_that_was_fitted_afterwards_counts():
    truth = scene(2, 5, 20)
    fine, coarse = (
        rg.calibrate(noisy(truth, 0.1, tdoa_noise=noise), "ml", init=truth) for noise in (1e-6, 1e-3)
    )
    assert stated(coarse) > 2 * stated(fine)


def test_an_estimator_that_falls_short_of_ml_says_so_in_its_error():
    truth = scene(2, 5, 20)
    ray, ml = (rg.calibrate(noisy(truth, 2, tdoa=False), method, init=truth) for method in ("ray", "ml"))
    assert stated(ray) > 1.2 * stated(ml)


def test_errors_that_repeats_share_widen_the_stated_error():
    trials = [trial(setups.echoes, 3, False, seed) for seed in range(5)]
    assert np.median([one.error / one.stated for one in trials]) < 1.4


def test_halves_that_disagree_widen_the_stated_error_and_say_so():
    setup = Setup(2, False, 0, events=60)
    plain = setup.calibrate()
    setup.azimuths += (setup.events[:, 0] > 4) * np.array([2, -2, 2.5, -2, 1.5, -2.5])[:, None] * setup.noise
    result = setup.calibrate()
    assert result._examination.split.score.ratio > 4 and "widened-errors" in findings(result)
    assert stated(result) / result.noise > 1.8 * stated(plain) / plain.noise


@dims
@pytest.mark.parametrize("timed", [False, True])
def test_advice_predicts_what_one_more_event_does_to_the_bound(dim, timed):
    truth = scene(dim, 4, 40)
    truth = rg.Geometry(truth.nodes, truth.rotations, truth.events * 0.3 + 0.5)
    result = rg.calibrate(noisy(truth, 0.05, tdoa=timed, tdoa_noise=1e-6))
    points, cells = result.geometry.points, {2: (17, 17), 3: (9, 9, 3)}[dim]
    box = np.meshgrid(*map(np.linspace, points.min(axis=0), points.max(axis=0), cells))
    places = np.stack(box, axis=-1).reshape(-1, dim)[::9]
    gains = next_sound.error_cuts(result, places)
    geometry, noise = result.geometry, 1e-6 if timed else None
    bounds = [
        rg.cramer_rao(
            rg.Geometry(geometry.nodes, geometry.rotations, np.vstack([geometry.events, place])),
            np.radians(0.05),
            noise,
        ).node_rmse
        for place in places
    ]
    assert np.corrcoef(gains, bounds)[0, 1] < -0.7
    best = next_sound.best_places(result, 3)
    assert best.shape == (3, dim) and next_sound.error_cuts(result, best)[0] >= 0.9 * np.quantile(gains, 0.9)


def test_a_node_that_may_be_on_the_other_side_of_flat_events_is_named():
    named = 0
    for seed in range(4):
        setup = made(setups.flat_and_clockwise, 3, False, seed)
        found = warnings(setup.calibrate())
        assert [finding.nodes for finding in found.values()] == [(setup.victim,)]
        named += any("on its other side" in finding.message for finding in found.values())
        setups.clockwise(setup)
        assert "weak-geometry" not in warnings(setup.calibrate())
    assert named


def test_a_node_that_was_given_twice_is_named():
    setup = Setup(3, False, 0, nodes=4, events=12)
    setup.azimuths[2], setup.elevations[2] = setup.azimuths[0], setup.elevations[0]
    finding = warnings(setup.calibrate())["unreliable-node"]
    assert finding.nodes == (0, 2) and "given twice" in finding.message


@dims
def test_a_delay_of_all_ranges_is_allowed_for_and_not_taken_for_height(dim):
    setup = Setup(dim, False, 0)
    ranges = setup.distances + setup.errors(0.05)
    setup.fields["ranges"] = ranges + 0.4
    result = setup.calibrate()
    (note,) = (note for note in result.notes if "ranges" in note)
    assert float(note.split()[4]) == pytest.approx(40, abs=8) and "cm too long" in note
    assert result.trusted and scored(result, setup).error < 0.06 and result.event_heights is None
    setup.fields["ranges"] = np.hypot(ranges, 0.8 * (dim == 2))
    assert not any("ranges" in note for note in setup.calibrate().notes)


def test_a_node_is_not_called_moved_when_some_pose_fits_its_few_places():
    setup = Setup(2, False, 2)
    setup.place(setup.nodes, np.vstack([setup.events[:21], np.repeat(setup.events[21:24], 3, axis=0)]))
    setup.azimuths[3, 21:] += 6
    assert not any("moved" in one.message for one in warnings(setup.calibrate()).values())
