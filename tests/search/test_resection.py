"""One node's pose from known points, against known geometry and SciPy."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from raygeo_core.geometry.rotations import from_rotvec, random_rotations, rotation_distance
from raygeo_core.search.resection import resect


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def sightings(dim, count, batch=100, away=0.0, flat=False):
    rng = np.random.default_rng([dim, count])
    points, positions = rng.uniform(0, 10, (batch, count, dim)), rng.uniform(0, 10, (batch, dim)) + away
    points[..., 2:] *= not flat
    rotations = random_rotations((batch,), dim, rng)
    return points, unit((points - positions[:, None]) @ rotations.mT), positions, rotations


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("layout", [{}, {"away": 40.0}, {"flat": True}])
def test_exact_doas_give_the_pose(dim, layout):
    points, doa, positions, rotations = sightings(dim, 6, **layout)
    found = resect(points, doa)
    np.testing.assert_allclose(found.positions[:, 0], positions, atol=1e-5)
    np.testing.assert_allclose(found.rotations[:, 0], rotations, atol=1e-6)


@pytest.mark.parametrize("dim", [2, 3])
def test_missing_and_weightless_doas_do_not_count_at_map_coordinates(dim):
    points, doa, positions, _ = sightings(dim, 9, batch=20)
    weights = np.ones((20, 9))
    doa[:, 0], points[:, 1], doa[:, 2], weights[:, 2] = np.nan, np.nan, -doa[:, 2], 0
    np.testing.assert_allclose(resect(points + 5e6, doa, weights).positions[:, 0] - 5e6, positions, atol=1e-5)


@pytest.mark.parametrize("dim", [2, 3])
def test_noisy_doas_give_the_weighted_minimum_that_scipy_finds_from_the_truth(dim):
    points, doa, positions, rotations = (part[0] for part in sightings(dim, 8))
    rng = np.random.default_rng(1)
    doa, weights = unit(doa + rng.normal(0, 0.03, doa.shape)), rng.uniform(0.2, 3, 8)

    def chords(x):
        seen = unit((points - x[:dim]) @ (rotations @ from_rotvec(x[dim:])).T)
        return (np.sqrt(weights)[:, None] * (seen - doa) / 2).ravel()

    expected = least_squares(chords, np.r_[positions, np.zeros(2 * dim - 3)])
    found = resect(points[None], doa[None], weights[None])
    np.testing.assert_allclose(found.positions[0, 0], expected.x[:dim], atol=1e-3)
    assert found.misfits[0, 0] == pytest.approx(2 * expected.cost, rel=1e-5)


def test_three_points_in_3d_give_several_different_poses():
    points, doa, _, _ = sightings(3, 3, away=20.0)
    found = resect(points, doa, count=2)
    assert np.mean(found.misfits[:, 1] < 1e-12) > 0.8
    distinct = np.isfinite(found.misfits[:, 1])
    assert (rotation_distance(*found.rotations[distinct].swapaxes(0, 1)) > 0.1).all()


def test_a_node_that_hears_nothing_gets_a_finite_pose():
    points, doa, _, _ = sightings(3, 4, batch=1)
    assert np.isfinite(resect(points, doa * np.nan).positions).all()
