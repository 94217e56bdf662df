"""Microphone arrays: their coordinates, and the directions that they can tell apart."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.errors import InputError, check_choice, float_array
from raygeo_core.geometry.rotations import direction
from raygeo_core.types import Array

Coordinates = tuple[tuple[float, ...], ...]

ARRAYS = {
    "cube": "Cube of 0.1 m, 8 microphones (a square of 4 in 2D)",
    "tetrahedron": "Tetrahedron of 0.1 m, 4 microphones (a triangle of 3 in 2D)",
    "ring": "Flat ring 0.1 m across, 8 microphones",
}
MAX_MICROPHONES = 32
MIN_APERTURE = 0.01
MAX_APERTURE = 1.0
_SIDE = 0.1


@dataclass(frozen=True, eq=False)
class MicrophoneArray:
    """Microphones in their node's frame. The node's position is their mean."""

    positions: Array
    """(M,D): each microphone's position in metres from the array's centre."""
    span: Array
    """(R,D): orthonormal directions along which the array extends. R is 1 for a line, and 2 for a flat array."""

    @classmethod
    def from_coordinates(cls, coordinates: ArrayLike, what: str = "The array") -> "MicrophoneArray":
        points = float_array(coordinates, f"{what}'s coordinates")
        if points.ndim != 2 or points.shape[1] not in (2, 3) or not np.all(np.abs(points) < 1e9):
            raise InputError(f"{what} needs one [x, y] or [x, y, z] of finite numbers for each microphone.")
        if not 2 <= len(points) <= MAX_MICROPHONES:
            raise InputError(
                f"{what} must have from 2 microphones to the limit of {MAX_MICROPHONES}, not {len(points)}."
            )
        points -= points.mean(axis=0)
        _, extents, axes = np.linalg.svd(points, full_matrices=False)
        array = cls(points, axes[extents > 0.02 * extents[0]])
        if not MIN_APERTURE <= round(array.aperture, 9) <= MAX_APERTURE:
            raise InputError(
                f"{what} is {array.aperture:.3g} m across, outside the limits of {MIN_APERTURE:g} to "
                f"{MAX_APERTURE:g} m. Give the microphone coordinates in metres."
            )
        return array

    @property
    def dim(self) -> int:
        return int(self.positions.shape[1])

    @property
    def aperture(self) -> float:
        """The largest distance between two microphones."""
        return float(np.linalg.norm(self.positions - self.positions[:, None], axis=-1).max())

    @property
    def radius(self) -> float:
        """The largest distance of a microphone from the centre."""
        return float(np.linalg.norm(self.positions, axis=1).max())

    @property
    def front(self) -> Array | None:
        """The unit vector to the side that is searched, for an array that cannot tell its two sides apart.

        It is usually +z for a flat array and +y for a line. It is None if the array extends in every dimension.
        """
        if len(self.span) == self.dim:
            return None
        across = np.eye(self.dim) - self.span.T @ self.span
        side = next(row for row in across[len(self.span) :: -1] if np.linalg.norm(row) > 0.1)
        return side / np.linalg.norm(side)

    def fold(self, heading: Array) -> Array:
        """Among the directions that this array cannot tell from `heading`, return the one on its `front` side."""
        if self.front is None:
            return heading
        along = heading @ self.span.T @ self.span
        return along + np.sqrt(max(0.0, 1 - along @ along)) * self.front

    def caveat(self) -> str | None:
        """A warning that tells the user which directions this array confuses, or None if it confuses none."""
        if self.front is None:
            return None
        axis = int(np.argmax(np.abs(self.front)))
        side = f"{'+' if self.front[axis] > 0 else '−'}{'xyz'[axis]}"
        if len(self.span) == 2:
            half = "upper hemisphere" if side == "+z" else "hemisphere"
            return (
                f"A flat array cannot tell its two sides apart, so only the {half} (the node's {side} side) "
                "is searched. An event on the other side is mirrored."
            )
        if self.dim == 2:
            return (
                f"A linear array cannot tell front from back, so only the node's {side} side is searched. "
                "An event behind it is mirrored."
            )
        return (
            "A linear array measures only the angle to its axis, which is not a direction in 3D. Every DoA "
            f"is put in the half-plane on the node's {side} side, so most are wrong."
        )


def _ring(count: int, radius: float) -> Array:
    return radius * direction(2 * np.pi * np.arange(count) / count)


def _named(name: str, dim: int) -> Array:
    check_choice(name, ARRAYS, "array")
    corners = np.array(list(product((-0.5, 0.5), repeat=dim))) * _SIDE
    if name == "cube":
        return corners
    if name == "ring":
        return _ring(8, _SIDE / 2)
    return _ring(3, _SIDE / np.sqrt(3)) if dim == 2 else corners[corners.prod(axis=1) > 0] / np.sqrt(2)


def microphone_array(array: str | Coordinates, dim: int) -> MicrophoneArray:
    """Build an array from its name or its coordinates. In 2D any z is dropped, and in 3D a missing z is 0."""
    points = _named(array, dim) if isinstance(array, str) else np.array(array, dtype=float)
    padded = np.pad(points, ((0, 0), (0, 1)))[:, :dim]
    return MicrophoneArray.from_coordinates(padded, "The array" if dim == 3 else "Seen from above, the array")


def parse_coordinates(text: str) -> Coordinates:
    """Read the coordinates of one microphone from each line: "0.05, 0, 0", or with decimal commas "0,05; 0; 0"."""
    points = []
    for number, line in enumerate(text.replace("−", "-").splitlines(), 1):
        cells = (
            line.replace(",", ".").replace(";", " ")
            if ";" in line or "\t" in line
            else line.replace(",", " ")
        )
        try:
            point = tuple(float(cell) for cell in cells.split())
        except ValueError:
            point = (np.nan,)
        if len(point) not in (0, 2, 3):
            raise InputError(
                f"Line {number} of the microphones, {line!r}, must be 2 or 3 numbers, as in 0.05, 0, 0."
            )
        points += [point] if point else []
    return tuple(points)


def coordinates_text(coordinates: Coordinates) -> str:
    return "\n".join(", ".join(f"{value:.10g}" for value in point) for point in coordinates)
