"""Known positions, headings, tapes and ranges."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

import raygeo_core as rg
from raygeo_core.geometry.regions import deviations
from raygeo_core.geometry.rotations import as_angles, rotation_distance
from raygeo_core.io.results import parse_result, result_json
from raygeo_core.plots.summary import summary
from tests.helpers import findings, node_rmse, noisy, offsets, scene, surveyed, warnings

both = pytest.mark.parametrize("method", ["auto", "ray+ml"])
dims = pytest.mark.parametrize("dim", [2, 3])


def apart(truth, first, second):
    return float(np.linalg.norm(truth.points[first] - truth.points[second]))


def tape(truth, first, second, factor=1.0):
    names = [f"n{k + 1}" for k in range(len(truth.nodes))] + [f"e{k + 1}" for k in range(len(truth.events))]
    return names[first], names[second], factor * apart(truth, first, second)


def with_position(known, index, **changes):
    nodes = list(known.nodes)
    nodes[index] = nodes[index].changed(**changes)
    return known.changed(nodes=nodes)


@both
@dims
def test_a_survey_puts_the_answer_in_the_users_coordinates(method, dim):
    near = scene(dim, 5, 20)
    away = np.array([512_000.0, 5_400_000.0, 80.0])[:dim]
    truth = rg.Geometry(near.nodes + away, near.rotations, near.events + away)
    result = rg.calibrate(noisy(truth, 0.5, tdoa=False), method, init=truth, known=surveyed(truth, [0, 1, 3]))
    assert offsets(result, truth).max() < 0.15 and result.metric and result.trusted
    assert rotation_distance(result.geometry.rotations, truth.rotations).max() < np.radians(2)
    assert "Nothing is left free" in result.frame and "e20" in summary(result)


@pytest.mark.tour
@dims
def test_covariances_cover_the_truth_with_no_alignment(dim):
    inside = []
    for seed in range(12):
        truth, rng = scene(dim, 5, 16, seed), np.random.default_rng(seed)
        survey = rg.Geometry(rng.normal(truth.nodes, 0.01), truth.rotations, truth.events)
        result = rg.calibrate(noisy(truth, 1, tdoa=False, seed=seed), known=surveyed(survey, [0, 1, 2], [0]))
        gaps = (result.geometry.points - truth.points)[..., None]
        covariances = np.concatenate([result.node_covariances, result.event_covariances])
        inside.append((gaps.mT @ np.linalg.solve(covariances, gaps)).ravel() < chi2.ppf(0.95, dim))
        assert deviations(result.node_covariances)[:3].max() <= 0.01 * np.sqrt(dim)
    assert 0.9 <= np.mean(inside) <= 0.995


@dims
def test_a_tolerance_of_zero_holds_a_value_fixed(dim):
    truth = scene(dim, 5, 14)
    known = surveyed(truth, [0, 1, 2], [0], tolerance_m=0, tolerance_deg=0)
    result = rg.calibrate(noisy(truth, 2, tdoa_noise=1e-4), known=known)
    assert offsets(result, truth)[:3].max() < 1e-6 and not warnings(result)
    assert rotation_distance(result.geometry.rotations[0], truth.rotations[0]) < 1e-6


@both
def test_what_stays_free_is_anchored_and_named(method):
    truth = scene(2)
    measured = rg.simulate(truth, tdoa=False)
    one = rg.calibrate(measured, method, init=truth, known=surveyed(truth, [2]))
    assert_allclose(one.geometry.nodes[2], truth.nodes[2], atol=1e-6)
    assert_allclose(one.geometry.rotations[0], np.eye(2), atol=1e-4)
    assert not one.metric and "the turn and the size" in one.frame
    assert np.ptp(one.geometry.nodes, axis=0).max() <= 1.0001

    turned = rg.calibrate(rg.simulate(truth), method, init=truth, known=surveyed(truth, headings=[3]))
    assert_allclose(turned.geometry.nodes, truth.nodes - truth.nodes[0], atol=1e-4)
    assert "the shift along x and y" in turned.frame


def test_heights_alone_fix_z_and_equal_ones_do_not_fix_the_size():
    truth = scene(3, 5, 16)
    heights = rg.Known(
        nodes=[{"name": f"n{k + 1}", "position": (None, None, z)} for k, z in enumerate(truth.nodes[:, 2])]
    )
    result = rg.calibrate(rg.simulate(truth), known=heights)
    assert_allclose(result.geometry.points[:, 2], truth.points[:, 2], atol=1e-4)
    assert_allclose(result.geometry.nodes[0, :2], 0, atol=1e-6)
    assert "the turn about z and the shift along x and y" in result.frame

    flat = rg.Geometry(truth.nodes * [1, 1, 0] + [0, 0, 0.75], truth.rotations, truth.events)
    equal = rg.Known(nodes=[{"name": f"n{k + 1}", "position": (None, None, 0.75)} for k in range(5)])
    result = rg.calibrate(noisy(flat, 0.2, tdoa=False), known=equal)
    assert not result.metric and rg.evaluate(result.geometry, flat).node_rmse < 0.05
    assert "ambiguous" in findings(result)  # the sounds may as well be below


@both
@dims
def test_one_tape_between_any_two_points_is_met_exactly(method, dim):
    truth = scene(dim)
    for ends in ((1, 3), (0, 7), (6, 12)):
        result = rg.calibrate(noisy(truth, 1, tdoa=False), method, init=truth, distance=tape(truth, *ends))
        assert apart(result.geometry, *ends) == pytest.approx(apart(truth, *ends), abs=1e-7)
        assert result.metric and not result.geometry.nodes[0].any()


@both
@dims
def test_a_mistyped_tape_among_several_is_left_out(method, dim):
    truth = scene(dim, 5, 20)
    tapes = [tape(truth, 0, 2, 2.0), tape(truth, 0, 1), tape(truth, 1, 4)]
    result = rg.calibrate(noisy(truth, 0.5, tdoa=False), method, init=truth, distance=tapes)
    finding = warnings(result)["known-inconsistent"]
    assert finding.nodes == (0, 2) and "could as well" not in finding.message
    assert node_rmse(result, truth) < 0.15 and not result.trusted


def test_of_two_tapes_that_disagree_both_are_named_and_tdoas_choose():
    truth = scene(2, 5, 20)
    tapes = [tape(truth, 0, 2, 1.5), tape(truth, 1, 4)]
    message = warnings(rg.calibrate(noisy(truth, 0.5, tdoa=False), distance=tapes))[
        "known-inconsistent"
    ].message
    assert "n1 to n3" in message and "n2 to n5" in message
    for order in (tapes, tapes[::-1]):
        assert node_rmse(rg.calibrate(noisy(truth, 0.5, tdoa_noise=3e-5), distance=order), truth) < 0.03


@dims
@pytest.mark.parametrize("slip", [0.2, 9.0])
def test_a_mistyped_coordinate_is_left_out(dim, slip):
    truth = scene(dim, 6, 24)
    known = with_position(
        surveyed(truth, range(5)), 1, position=(truth.nodes[1] + slip * np.eye(dim)[0]).tolist()
    )
    result = rg.calibrate(noisy(truth, 0.5, tdoa_noise=2e-5), known=known)
    assert list(warnings(result)) == ["known-inconsistent"]
    assert "x of n2" in warnings(result)["known-inconsistent"].message and offsets(result, truth).max() < 0.04


def test_a_wrong_heading_is_left_out():
    truth = scene(3, 5, 20)
    known = surveyed(truth, [0, 1, 2], [3, 4])
    known = with_position(
        known, 4, angles_deg=(np.degrees(as_angles(truth.rotations[4])) + np.array([40, 0, 0])).tolist()
    )
    result = rg.calibrate(noisy(truth, 0.5, tdoa=False), known=known)
    assert warnings(result)["known-inconsistent"].nodes == (4,) and offsets(result, truth).max() < 0.15


@both
def test_a_tape_outranks_the_tdoas_and_the_speed_is_reported(method):
    truth = scene(2, 5, 24)
    measured = noisy(truth, 0.3, tdoa_noise=1e-5)
    for factor, speed in ((0.9, "381 m/s"), (0.99, None)):
        result = rg.calibrate(
            measured.changed(tdoa=factor * measured.tdoa), method, init=truth, distance=tape(truth, 1, 4)
        )
        assert node_rmse(result, truth) < 0.05
        assert (speed[:2] in warnings(result)["tdoa-inconsistent"].message) if speed else result.trusted


@both
@pytest.mark.parametrize(
    ("dim", "survey"),
    [(2, {"nodes": [0, 1, 2]}), (2, {"headings": [0, 1, 2]}), (3, {"nodes": [0, 1, 2], "events": [0, 1]})],
)
def test_what_is_known_exposes_a_mirror_image(method, dim, survey):
    truth = scene(dim, 5, 16)
    measured = noisy(truth, 0.3, tdoa=False)
    mirrored = measured.changed(doa=measured.doa * np.array([1, -1, 1])[:dim])
    result = rg.calibrate(mirrored, method, starts=8, known=surveyed(truth, **survey))
    assert warnings(result)["mirrored-node"].nodes == (0, 1, 2, 3, 4)
    assert rg.evaluate(result.geometry, truth).node_rmse < 0.1 and np.nanmax(result.residuals) < 0.03
    assert not any("mirror" in note for note in result.notes)
    assert any("mirror" in note for note in rg.calibrate(mirrored, method).notes)


@both
@dims
def test_ranges_give_metres(method, dim):
    truth = scene(dim, 4, 20)
    ranges = np.random.default_rng(0).normal(truth.distances(), 0.05)
    ranges[0, :2], ranges[1, 5] = np.nan, 40.0
    result = rg.calibrate(noisy(truth, 1, tdoa=False).changed(ranges=ranges), method, init=truth)
    assert result.metric and node_rmse(result, truth) < (0.06 if method == "auto" else 0.3)


def test_ranges_in_the_wrong_unit_give_way_to_a_tape():
    truth = scene(2, 4, 20)
    measured = noisy(truth, 0.5, tdoa=False).changed(ranges=truth.distances() / 0.3048)
    result = rg.calibrate(measured, distance=tape(truth, 0, 2))
    assert "feet" in warnings(result)["known-inconsistent"].message and node_rmse(result, truth) < 0.1


def test_ranges_in_feet_are_named_against_a_survey():
    truth = scene(2, 4, 20)
    measured = noisy(truth, 0.5, tdoa=False).changed(ranges=truth.distances() / 0.3048)
    result = rg.calibrate(measured, known=surveyed(truth, range(3)))
    assert "feet" in result.findings[0].message and not result.trusted


def test_two_surveyed_nodes_triangulate():
    truth = scene(2, 2, 6)
    measured = rg.simulate(truth, tdoa=False)
    assert not rg.calibrate(measured, known=surveyed(truth, [0, 1])).determined
    result = rg.calibrate(measured, known=surveyed(truth, [0, 1], [0, 1]))
    assert_allclose(result.geometry.events, truth.events, atol=1e-3)
    assert (
        "underdetermined" not in findings(result)
        and "none to spare" in findings(result)["weak-geometry"].message
    )


@pytest.mark.parametrize("size", [(2, 2, 20), (2, 6, 3), (3, 2, 4)])
def test_tdoas_count_toward_what_can_be_solved(size):
    truth = scene(*size)
    assert not rg.calibrate(rg.simulate(truth, tdoa=False)).determined
    result = rg.calibrate(rg.simulate(truth), shared_clocks=True)
    layouts = [result.geometry, *result.alternatives]
    assert result.determined and min(rg.evaluate(one, truth, rigid=True).node_rmse for one in layouts) < 1e-3


def test_tapes_count_toward_what_can_be_solved():
    truth = scene(2, 3, 4)
    tapes = [tape(truth, *ends) for ends in ((0, 1), (1, 2), (0, 2), (3, 4))]
    result = rg.calibrate(rg.simulate(truth, tdoa=False), distance=tapes)
    assert result.determined and node_rmse(result, truth) < 1e-3


def test_a_range_places_an_event_that_one_node_heard():
    truth, heard = scene(3, 4, 12), np.ones((4, 12))
    heard[1:, 3] = 0
    result = rg.calibrate(
        rg.Measurements(truth.directions(), weights=heard, ranges=np.where(heard, truth.distances(), np.nan))
    )
    assert rg.evaluate(result.geometry, truth, rigid=True).event_errors[3] < 1e-4 and result.trusted


def test_a_survey_joins_rooms_that_share_no_event():
    truth, heard = scene(2, 8, 24), np.zeros((8, 24))
    heard[:4, :12] = heard[4:, 12:] = 1
    measured = noisy(truth, 0.2, tdoa=False).changed(weights=heard)
    result = rg.calibrate(measured, known=surveyed(truth, [0, 1, 2, 4, 5, 6]))
    assert (offsets(result, truth) < 3 * deviations(result.node_covariances)).all() and result.trusted


def test_a_survey_decides_between_twins():
    from raygeo_core.scenes.presets import FAILURES

    twin = FAILURES["The three-node twin"].scene()
    for seed in range(3):
        result = rg.calibrate(twin.measure(), seed=seed, known=surveyed(twin.geometry(), [0, 1, 2]))
        assert not result.alternatives and offsets(result, twin.geometry()).max() < 1e-4


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"known": rg.Known(nodes=[{"name": "dor"}])}, "'dor'.*nearest is door"),
        ({"known": rg.Known(events=[{"name": "zzz"}])}, "event 'zzz'.*They have e1"),
        ({"distance": [("door", "e1", 2), ("windw", "e2", 3)]}, "'windw'.*nearest is window"),
        ({"known": rg.Known(events=[{"name": "Door"}])}, "that is a node.*heading node"),
        ({"known": rg.Known(nodes=[{"name": "e2"}])}, "that is an event.*heading event"),
        ({"distance": ("door", "DOOR", 2)}, "to itself"),
        ({"known": "known.csv"}, "read_known"),
        ({"event_height": float("nan")}, "height"),
    ],
)
def test_what_cannot_be_used_is_refused(keywords, message):
    measured = rg.simulate(scene(2, 3), node_names=["door", "window", "desk"])
    with pytest.raises(rg.InputError, match=message):
        rg.calibrate(measured, **keywords)


def test_names_match_without_the_zeros_that_a_spreadsheet_drops():
    measured = rg.simulate(scene(2, 3), node_names=["01", "02", "10"])
    result = rg.calibrate(measured, distance=("1", "2.0", 3.0))
    assert apart(result.geometry, 0, 1) == pytest.approx(3.0)


@both
@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_a_size_that_no_set_up_has_is_doubted_until_a_tape_confirms_it(method, factor):
    truth = scene(2)
    exact = rg.simulate(truth, tdoa=True)
    measured = rg.Measurements(exact.doa, tdoa=factor * exact.tdoa)
    assert "Check their unit" in warnings(rg.calibrate(measured, method))["tdoa-inconsistent"].message
    taped = rg.calibrate(measured, method, distance=tape(truth, 0, 1, factor))
    assert "tdoa-inconsistent" not in warnings(taped) and any(
        "check the units" in note for note in taped.notes
    )
    assert not any("units" in note for note in rg.calibrate(exact, method).notes)


def test_nothing_known_is_dropped_without_a_word():
    truth, heard = scene(2), np.ones((5, 10))
    heard[1:, 4] = 0
    known = surveyed(truth, events=[4]) + rg.Known(nodes=[{"name": "N2", "position": (1, 2, 3)}])
    notes = " ".join(
        rg.calibrate(rg.Measurements(truth.directions(), weights=heard), "ray", known=known).notes
    )
    assert "e5 is not used" in notes and "known heights" in notes


def test_a_result_carries_what_is_known():
    truth = scene(2)
    result = rg.calibrate(rg.simulate(truth), known=surveyed(truth, [0, 1], [2]), distance=tape(truth, 0, 6))
    saved = parse_result(result_json(result).encode(), "result.json")
    assert (saved.known, saved.trusted, saved.frame, saved.format_version) == (
        result.known,
        True,
        result.frame,
        2,
    )
    assert len(saved.known.tapes) == 1
