"""Rotations and directions in 2D and 3D. Every function takes any leading axes; angles are radians.

A rotation matrix is world-to-local, as in the paper. A rotation vector has 1 entry in 2D and 3 in 3D.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.types import Array

GENERATORS: dict[int, Array] = {
    2: np.array([[[0.0, -1], [1, 0]]]),
    3: np.array([np.cross(np.eye(3), axis) for axis in np.eye(3)]),
}
"""(R,D,D) for each dimension: `GENERATORS[D][k] @ x` is the velocity of x when turning about axis k."""

_IDENTITY = {2: np.eye(2), 3: np.eye(3)}


def _scipy() -> Any:
    """SciPy's `Rotation`. It is imported when it is first needed, since that takes longer than a small 2D solve."""
    from scipy.spatial.transform import Rotation

    return Rotation


def _skew(vectors: Array) -> tuple[Array, Array]:
    """The skew matrices and the angles of 3D rotation vectors.

    The angles are kept above 0, so dividing by one is safe.
    """
    skew = (vectors @ GENERATORS[3].reshape(3, 9)).reshape(*vectors.shape[:-1], 3, 3)
    return skew, np.sqrt(np.vecdot(vectors, vectors) + 1e-40)[..., None, None]


def from_rotvec(vectors: Array) -> Array:
    """Rotation matrices from rotation vectors, by Rodrigues' formula.

    SciPy's is too slow to call at each solver step.
    """
    if vectors.shape[-1] == 1:
        angle = vectors[..., None]
        return np.cos(angle) * _IDENTITY[2] + np.sin(angle) * GENERATORS[2][0]
    skew, angle = _skew(vectors)
    half = 0.5 * angle
    skew *= np.sin(half) / half
    return _IDENTITY[3] + np.cos(half) * skew + 0.5 * (skew @ skew)


def as_rotvec(rotations: Array) -> Array:
    if rotations.shape[-1] == 2:
        return np.arctan2(rotations[..., 1, :1], rotations[..., 0, :1])
    return _scipy().from_matrix(rotations.reshape(-1, 3, 3)).as_rotvec().reshape(rotations.shape[:-1])


def rotvec_jacobian(vectors: Array) -> Array:
    """(...,R,R) matrices J with `from_rotvec(x + dx) = from_rotvec(J @ dx) @ from_rotvec(x)`."""
    if vectors.shape[-1] == 1:
        return np.ones((*vectors.shape, 1))
    skew, angle = _skew(vectors)
    first = 0.5 * (np.sin(angle / 2) / (angle / 2)) ** 2
    return _IDENTITY[3] + first * skew + (angle - np.sin(angle)) / angle**3 * (skew @ skew)


def from_angles(angles: ArrayLike) -> Array:
    """Rotations from (...,1) yaw or (...,3) yaw, pitch and roll. Local-to-world is Rz(yaw)·Ry(pitch)·Rx(roll)."""
    values = np.array(angles, dtype=float)
    if values.shape[-1] == 1:
        return from_rotvec(-values)
    return _scipy().from_euler("ZYX", values.reshape(-1, 3)).inv().as_matrix().reshape(*values.shape, 3)


def as_angles(rotations: Array) -> Array:
    """The inverse of `from_angles`. NaN passes through, and at a pitch of ±90° the roll is zero."""
    b = rotations
    if b.shape[-1] == 2:
        return np.arctan2(b[..., 0, 1:], b[..., 0, :1])
    level = np.hypot(b[..., 0, 0], b[..., 0, 1])
    locked = level < 1e-9
    yaw = np.where(locked, np.arctan2(-b[..., 1, 0], b[..., 1, 1]), np.arctan2(b[..., 0, 1], b[..., 0, 0]))
    roll = np.where(locked, 0.0, np.arctan2(b[..., 1, 2], b[..., 2, 2]))
    return np.stack([yaw, np.arctan2(-b[..., 0, 2], level), roll], axis=-1)


def random_rotations(shape: tuple[int, ...], dim: int, rng: np.random.Generator) -> Array:
    """Rotations that are drawn uniformly from all rotations in `dim` dimensions."""
    if dim == 2:
        return from_rotvec(rng.uniform(-np.pi, np.pi, (*shape, 1)))
    return _scipy().from_quat(rng.normal(size=(*shape, 4)).reshape(-1, 4)).as_matrix().reshape(*shape, 3, 3)


def nearest_rotation(matrices: Array) -> Array:
    """The rotation, never a reflection, closest to each matrix in the Frobenius norm."""
    left, _, right = np.linalg.svd(matrices)
    left[..., -1] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right


def rotation_distance(first: Array, second: Array) -> Array:
    """The angle of the rotation that takes one into the other."""
    chord = np.linalg.norm(first - second, axis=(-2, -1)) / np.sqrt(8)
    return 2 * np.arcsin(np.minimum(chord, 1))


def angle_between(first: Array, second: Array) -> Array:
    """The angle between unit vectors along the last axis; accurate near zero too."""
    return 2 * np.arctan2(np.linalg.norm(first - second, axis=-1), np.linalg.norm(first + second, axis=-1))


def direction(azimuth: ArrayLike, elevation: ArrayLike | None = None) -> Array:
    """Unit vectors: azimuth counter-clockwise from +x, elevation above the xy plane (None in 2D)."""
    if elevation is None:
        return np.stack([np.cos(azimuth), np.sin(azimuth)], axis=-1)
    level = np.cos(elevation)
    parts = np.broadcast_arrays(level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation))
    return np.stack(parts, axis=-1)


def direction_angles(directions: Array) -> Array:
    """The inverse of `direction`: (...,1) azimuth, or (...,2) azimuth and elevation."""
    x, y = directions[..., :1], directions[..., 1:2]
    return np.concatenate([np.arctan2(y, x), np.arctan2(directions[..., 2:], np.hypot(x, y))], axis=-1)
