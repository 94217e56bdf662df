import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import procrustes

import raygeo_core as rg
from raygeo_core.geometry.alignment import fit_majority
from tests.helpers import mirror_image, random_similarity, scene


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_alignment_undoes_any_similarity_and_no_reflection(dim, seed):
    truth = scene(dim, seed=seed)
    copy = random_similarity(dim, seed).apply(truth)
    assert max(rg.evaluate(copy, truth).epsilon) < 1e-9
    assert not rg.evaluate(mirror_image(truth), truth).success


def test_similarity_agrees_with_procrustes():
    truth = scene(3)
    noisy = rg.Geometry(
        truth.nodes + np.random.default_rng(0).normal(0, 0.3, (5, 3)), truth.rotations, truth.events
    )
    squares = np.sum((rg.evaluate(noisy, truth).aligned.points - truth.points) ** 2)
    assert_allclose(squares / truth.points.var(axis=0).sum() / 15, procrustes(truth.points, noisy.points)[2])


def test_a_rigid_alignment_counts_the_scale():
    truth = rg.Geometry.from_angles([[1, 0], [-1, 0]], [[0], [1]], [[0, 1], [0, -1]])
    larger = rg.Geometry(1.1 * truth.nodes, truth.rotations, 1.1 * truth.events)
    rigid = rg.evaluate(larger, truth, rigid=True)
    assert_allclose([rigid.node_rmse, rigid.event_rmse, *rigid.epsilon], [0.1, 0.1, 0, 0.1, 0.1], atol=1e-12)
    assert rg.evaluate(larger, truth).success


def test_epsilon_of_a_node_turned_half_round():
    truth = scene(2)
    turned = rg.Geometry(
        truth.nodes, truth.rotations * np.array([1, 1, -1, 1, 1])[:, None, None], truth.events
    )
    assert_allclose(rg.evaluate(turned, truth).epsilon[0], 2 / 5)


def test_headings_settle_the_alignment_of_points_on_a_line():
    line = np.outer(np.arange(6.0), [1, 0, 0])
    truth = rg.Geometry(line[:2], scene(3).rotations[:2], line[2:])
    assert rg.evaluate(random_similarity(3, 1).apply(truth), truth).rotation_rmse < 1e-3


def test_a_majority_fit_leaves_a_stray_node_standing_out():
    truth = scene(2)
    stray = rg.Geometry(truth.nodes + np.outer(np.arange(5) == 3, [9, 4]), truth.rotations, truth.events)
    assert_allclose(fit_majority(stray, truth).points(stray.points), stray.points, atol=1e-9)


def test_random_scenes_keep_their_clearance():
    geometry = rg.random_geometry(8, 100, (6, 5, 3), 1, clearance=0.5)
    assert geometry.distances().min() >= 0.5
    assert (geometry.points >= 0.5).all() and (geometry.points <= (5.5, 4.5, 2.5)).all()


EYES = [np.eye(2)] * 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rg.Geometry([[0, 0], [1, np.nan]], EYES, [[1, 1]]), r"NaN.*nodes\[1\]"),
        (lambda: rg.Geometry([0, 0], EYES, [[1, 1]]), r"shape \(N, 2\)"),
        (lambda: rg.Geometry([[0, 0], [1]], EYES, [[1, 1]]), "rectangular"),
        (lambda: rg.Geometry([[0, 0]], EYES, [[1, 1]]), "one matrix a node"),
        (lambda: rg.Geometry([[0, 0], [1, 0]], EYES, [[1, 1, 1]]), r"shape \(S, 2\)"),
        (lambda: rg.Geometry([[0, 0]], [np.diag([1, -1])], [[1, 1]]), "reflection"),
        (lambda: rg.Geometry([[0, 0]], [2 * np.eye(2)], [[1, 1]]), "orthonormal"),
        (lambda: rg.simulate(rg.Geometry([[0, 0], [1, 1]], EYES, [[1, 1]])), "n2 and event e1 coincide"),
        (lambda: rg.random_geometry(65, 5), "limit of 64"),
        (lambda: rg.random_geometry(5, 20_001), "limit of 20,000"),
        (lambda: rg.random_geometry(5, 5, (101, 5)), "limit of 100 m"),
        (lambda: rg.evaluate(scene(2), scene(3)), "one scene"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(rg.InputError, match=message):
        make()
