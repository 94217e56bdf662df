import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from raygeo_core.geometry import rotations as rot


@pytest.mark.parametrize("size", [0, 1e-12, 1e-6, 1, 3])
def test_rodrigues_agrees_with_scipy(size):
    vectors = size * np.random.default_rng(0).normal(size=(20, 3))
    assert_allclose(rot.from_rotvec(vectors), Rotation.from_rotvec(vectors).as_matrix(), atol=1e-14)


@pytest.mark.parametrize("size", [0, 1e-7, 1])
def test_rotvec_jacobian_agrees_with_finite_differences(size):
    x, step = size * np.array([0.3, -1.1, 0.8]), 1e-6 * np.array([1.0, 2, -1])
    assert_allclose(
        rot.from_rotvec(x + step),
        rot.from_rotvec(rot.rotvec_jacobian(x) @ step) @ rot.from_rotvec(x),
        atol=1e-10,
    )


@pytest.mark.parametrize("dim", [2, 3])
def test_conversions_round_trip(dim):
    turns = rot.random_rotations((50,), dim, np.random.default_rng(1))
    assert_allclose(rot.from_angles(rot.as_angles(turns)), turns, atol=1e-12)
    assert_allclose(rot.from_rotvec(rot.as_rotvec(turns)), turns, atol=1e-12)


@pytest.mark.parametrize("pitch", [-90, 90])
def test_angles_survive_gimbal_lock(pitch):
    turn = rot.from_angles(np.radians([40, pitch, 25]))
    assert_allclose(rot.from_angles(rot.as_angles(turn)), turn, atol=1e-12)


def test_angle_conventions():
    assert_allclose(rot.from_angles([np.pi / 2]) @ [0, 1], [1, 0], atol=1e-15)  # facing north, north is ahead
    yaw, pitch, roll = (Rotation.from_rotvec(0.4 * k * np.eye(3)[3 - k]).as_matrix() for k in (1, 2, 3))
    assert_allclose(rot.from_angles([0.4, 0.8, 1.2]).T, yaw @ pitch @ roll, atol=1e-15)
    assert_allclose(rot.direction(np.pi / 2, np.pi / 6), [0, np.sqrt(0.75), 0.5], atol=1e-15)


def test_rotation_distance_agrees_with_scipy():
    first, second = rot.random_rotations((2, 30), 3, np.random.default_rng(2))
    assert_allclose(rot.rotation_distance(first, second), Rotation.from_matrix(first @ second.mT).magnitude())
