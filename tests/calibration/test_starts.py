"""Starts from whatever is known, and the hypotheses on surveys and heights, on scenes made here."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import raygeo_core as rg
from benchmarks.mixtures import mixture
from benchmarks.setups import SPEED, Setup
from benchmarks.trust import scored
from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.geometry.accuracy import rms
from raygeo_core.geometry.alignment import fit_similarity
from raygeo_core.geometry.regions import deviations
from tests.helpers import findings, mirror_image, node_rmse, offsets, surveyed, warnings

dims = pytest.mark.parametrize("dim", [2, 3])
seeds = pytest.mark.parametrize("seed", range(2))


def outdoors(seed, side, timed=True, events=30):
    """Four nodes near the corners of a field."""
    setup = Setup(2, timed, seed)
    corners = side * (np.array([[0, 0], [1, 0], [1, 0.8], [0, 0.8]]) + setup.rng.normal(0, 0.05, (4, 2)))
    setup.place(corners, side * setup.rng.uniform(-0.05, [1.05, 0.85], (events, 2)))
    return setup


def event_errors(result, setup):
    return np.linalg.norm(result.geometry.events - setup.events, axis=1)


@pytest.mark.parametrize("seed", range(8))
def test_healthy_mixtures_are_never_wrong_in_green_and_state_a_fitting_error(seed):
    _, setup = mixture(seed, noise=(0.1, 0.5, 1, 2)[seed % 4])
    one = scored(setup.calibrate(), setup)
    assert one.trusted and not one.wrong and one.stated < 20 * one.error


def test_arrays_that_face_the_sounds_state_a_fitting_error():
    _, setup = mixture(
        0, dim=3, mounting="facing", noise=0.5, timing="none", ranges=False, tapes=1, survey="none"
    )
    one = scored(setup.calibrate(), setup)
    assert one.trusted and one.error / 3 < one.stated < 5 * one.error


def test_plain_noise_is_no_warning():
    _, setup = mixture(1, dim=2, size=8, noise=6, timing="TDoAs", survey="none")
    result = setup.calibrate()
    assert result.trusted and np.degrees(result.noise) > 5


@seeds
def test_surveyed_towers_place_events_from_poor_bearings(seed):
    setup = Setup(2, False, seed)
    setup.noise = 9
    setup.place(np.array([[0.0, 0], [1500, -40], [850, 1350]]), setup.rng.normal([850, 650], 170, (80, 2)))
    result = setup.calibrate(known=surveyed(setup.truth, range(3), range(3)))
    assert offsets(result, setup.truth).max() < 0.1 and "known-inconsistent" not in findings(result)
    assert np.nanmedian(event_errors(result, setup)) < 200


@dims
@pytest.mark.parametrize("shared", [False, True])
def test_tdoas_alone_place_events_among_surveyed_microphones(dim, shared):
    setup = Setup(dim, True, 0, nodes=8)
    paths = setup.distances + setup.errors(0.01) if shared else setup.paths
    result = rg.calibrate(
        rg.Measurements(None, paths / SPEED), known=surveyed(setup.truth, range(8)), shared_clocks=shared
    )
    assert result.geometry.dim == dim and np.isnan(result.geometry.rotations).all()
    assert np.median(event_errors(result, setup)) < 0.08 and (result.trusted or dim == 3)
    assert (
        not result.trusted or (event_errors(result, setup) < 5 * deviations(result.event_covariances)).all()
    )


def test_microphones_in_one_plane_cannot_tell_above_from_below():
    setup = Setup(3, True, 0, nodes=7, events=12)
    setup.place(setup.nodes * [1, 1, 0] + [0, 0, 3.5], setup.events)
    result = rg.calibrate(
        rg.Measurements(None, setup.distances / SPEED),
        known=surveyed(setup.truth, range(7)),
        shared_clocks=True,
    )
    assert "ambiguous" in warnings(result)


def test_an_event_with_a_second_place_among_few_microphones_is_named():
    setup = Setup(3, True, 3, nodes=4, events=12)
    measured = rg.Measurements(None, (setup.distances + setup.errors(0.01)) / SPEED)
    result = rg.calibrate(measured, known=surveyed(setup.truth, range(4)), shared_clocks=True)
    finding = warnings(result)["ambiguous"]
    assert "A second place fits" in finding.message and finding.events


@pytest.mark.parametrize(("dim", "seed"), [(2, 1), (2, 62), (3, 96)])
def test_an_event_with_nearly_parallel_rays_is_not_left_in_a_minimum_of_its_own(dim, seed):
    """In these scenes, the crossing of one event's rays leads to a place where its TDoAs fit worse."""
    setup = Setup(dim, True, seed)
    setup.noise = 5
    nodes = setup.rng.uniform(0, [20, 20, 8][:dim], (5, dim))
    setup.place(nodes, setup.rng.uniform([-25, -15, 0][:dim], [25, 35, 10][:dim], (30, dim)))
    result = setup.calibrate()
    view = fit_similarity(result.geometry, setup.truth, rigid=True, among=np.arange(35) < 5)
    misses = np.linalg.norm(view.points(result.geometry.events) - setup.events, axis=1)
    assert result.trusted and (misses < 5 * deviations(result.event_covariances)).all()


def test_tdoas_alone_are_refused_with_what_to_add():
    measured = rg.Measurements(None, Setup(2, True, 0).paths / SPEED)
    with pytest.raises(rg.InputError, match="positions of the microphones"):
        rg.calibrate(measured)
    with pytest.raises(rg.InputError, match="needs DoAs"):
        rg.calibrate(measured, "ray")


@seeds
def test_line_arrays_with_sounds_on_both_sides(seed):
    setup = Setup(2, True, seed, nodes=5)
    setup.azimuths = np.abs((setup.azimuths + 180) % 360 - 180)
    if seed:
        result = setup.calibrate(linear=True, known=surveyed(setup.truth, range(3)))
        assert offsets(result, setup.truth).max() < 0.06 and result.trusted
        assert np.degrees(np.nanmedian(result.residuals)) < 2
    else:
        result = setup.calibrate(linear=True)
        errors = [
            rg.evaluate(result.geometry, truth, rigid=True).node_rmse
            for truth in (setup.truth, mirror_image(setup.truth))
        ]
        assert min(errors) < 0.05 and "mirror image" in warnings(result)["ambiguous"].message


@dims
def test_one_line_array_among_others(dim):
    setup = Setup(dim, True, 0)
    along = setup.measurements().doa[2, :, 0]
    setup.azimuths[2], setup.elevations[2] = np.degrees(np.arccos(along)), 0
    setup.fields["linear"] = np.arange(6) == 2
    result = setup.calibrate()
    assert result.trusted and node_rmse(result, setup.truth) < 0.05


@pytest.mark.tour
@dims
def test_ranges_chain_many_nodes_that_each_hear_few_events(dim):
    setup = Setup(dim, False, 0)
    around = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    ring = np.column_stack([8 * np.cos(around), 6 * np.sin(around), 1 + 0 * around])[:, :dim]
    setup.place(ring, 1.2 * ring[::-1] + setup.rng.normal(0, 1, ring.shape))
    setup.heard = setup.distances.argsort(axis=1).argsort(axis=1) < 5
    setup.fields["ranges"] = np.where(setup.heard, setup.distances + setup.errors(0.03), np.nan)
    for seed in range(2):
        one = scored(setup.calibrate(seed=seed), setup)
        assert one.error < min(3 * one.stated, 0.5)


@seeds
def test_a_sloppy_survey_has_its_tolerance_widened(seed):
    setup = outdoors(seed, 40)
    setup.survey(range(4), 2.0)
    result = setup.calibrate()
    assert "tolerance is widened" in " ".join(result.notes) and "known-inconsistent" not in findings(result)
    assert rms(offsets(result, setup.truth)) < 2 * rms(deviations(result.node_covariances)) < 10
    assert node_rmse(result, setup.truth) < 0.5


@seeds
@pytest.mark.parametrize("given", [False, True])
def test_nodes_at_different_heights_in_2d(seed, given):
    setup, heights = outdoors(seed, 20), np.array([3, 14.4, 3, 15] if given else [2, 7, 2.5, 6])
    sounds = setup.rng.uniform(0, 16 if given and seed else 0.2, 30)
    setup.paths += np.hypot(setup.distances, heights[:, None] - sounds) - setup.distances
    known = [{"name": f"n{k + 1}", "position": (None, None, z)} for k, z in enumerate(heights)]
    result = setup.calibrate(known=rg.Known(nodes=known * given))
    assert node_rmse(result, setup.truth) < 0.4 and not scored(result, setup).wrong
    assert any("heights" in note for note in result.notes)


@pytest.mark.parametrize("method", ["auto", "ray+ml"])
def test_a_mirror_image_that_leaves_the_nodes_upside_down_is_not_green(method):
    setup = Setup(3, False, 0, nodes=5)
    setup.place(
        np.array([[0, 0, 1.0], [8, 0, 1.6], [8, 6, 0.8], [0, 6, 1.5], [4, 0, 2.2]]), setup.events, level=True
    )
    setup.rotations = Rotation.from_rotvec(setup.rng.normal(0, 0.2, (5, 3))).as_matrix() @ setup.rotations
    setup.listen()
    setup.survey(range(3))
    assert setup.calibrate(method, starts=8).trusted
    setup.azimuths *= -1
    result = setup.calibrate(method, starts=8)
    assert "upside down" in warnings(result)["ambiguous"].message
    assert min(np.abs(one.nodes - setup.nodes).max() for one in result.alternatives) < 0.6


def test_the_verdict_names_what_was_not_surveyed():
    setup = Setup(2, False, 0)
    setup.survey([0, 1, 2, 4, 5])
    result = setup.calibrate()
    assert (
        f"n4, should be right to about {100 * deviations(result.node_covariances)[3]:.1f} cm"
        in judge(result).sentence
    )
    setup.survey(range(6))
    assert "a typical event" in judge(setup.calibrate()).sentence


def test_many_tapes_from_a_node_to_events_are_fitted_and_too_many_between_events_refused():
    setup = Setup(2, False, 0, nodes=4, events=600)
    tapes = [("n1", f"e{event + 1}", metres) for event, metres in enumerate(setup.distances[0].tolist())]
    result = setup.calibrate(distance=tapes)
    assert result.metric and node_rmse(result, setup.truth) < 0.03
    with pytest.raises(rg.InputError, match="limit is 500"):
        setup.calibrate(distance=[(f"e{event}", f"e{event + 1}", 1.0) for event in range(1, 600)])
