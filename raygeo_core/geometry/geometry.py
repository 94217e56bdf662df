"""Where nodes and events are, and which way the nodes face."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.errors import InputError, float_array, listed
from raygeo_core.geometry.rotations import from_angles as rotations_from_angles
from raygeo_core.limits import check_size
from raygeo_core.types import Array


def default_names(prefix: str, count: int) -> tuple[str, ...]:
    """n1, n2, … for nodes and e1, e2, … for events."""
    return tuple(f"{prefix}{index + 1}" for index in range(count))


@dataclass(frozen=True, eq=False, init=False)
class Geometry:
    """Node positions (N,D), world-to-local node rotations (N,D,D) and event positions (S,D).

    The arrays are read-only. In an estimate, a node or event that could not be placed is NaN.

    >>> Geometry([[0, 0], [4, 0]], [np.eye(2), np.eye(2)], [[0, 3]]).distances()
    array([[3.],
           [5.]])
    """

    nodes: Array
    rotations: Array
    events: Array

    def __init__(self, nodes: ArrayLike, rotations: ArrayLike, events: ArrayLike) -> None:
        self._hold(
            float_array(nodes, "nodes"), float_array(rotations, "rotations"), float_array(events, "events")
        )
        self._check()

    @classmethod
    def from_angles(cls, nodes: ArrayLike, angles: ArrayLike, events: ArrayLike) -> Geometry:
        """Build a geometry from each node's yaw (N,1) in 2D, or yaw, pitch and roll (N,3) in 3D, in radians."""
        turns = float_array(angles, "angles")
        if turns.ndim != 2 or turns.shape[1] not in (1, 3) or not turns.size or not np.isfinite(turns).all():
            raise InputError(f"angles must be finite, of shape (N, 1) or (N, 3), not {turns.shape}.")
        return cls(nodes, rotations_from_angles(turns), events)

    @classmethod
    def _trusted(cls, nodes: Array, rotations: Array, events: Array) -> Geometry:
        """A geometry made without checks, for arrays that the library made itself. They may hold NaN."""
        geometry = object.__new__(cls)
        geometry._hold(np.array(nodes), np.array(rotations), np.array(events))
        return geometry

    def _hold(self, nodes: Array, rotations: Array, events: Array) -> None:
        for name, values in (("nodes", nodes), ("rotations", rotations), ("events", events)):
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    def _check(self) -> None:
        nodes, rotations, events = self.nodes, self.rotations, self.events
        if nodes.ndim != 2 or nodes.shape[1] not in (2, 3) or not len(nodes):
            raise InputError(f"nodes must have shape (N, 2) or (N, 3) with N ≥ 1, not {nodes.shape}.")
        count, dim = nodes.shape
        if rotations.shape != (count, dim, dim):
            raise InputError(
                f"rotations must have shape {(count, dim, dim)}, one matrix a node, not {rotations.shape}."
            )
        if events.ndim != 2 or events.shape[1] != dim or not len(events):
            raise InputError(f"events must have shape (S, {dim}) with S ≥ 1, not {events.shape}.")
        check_size(count, len(events))
        for what, values in (("nodes", nodes), ("rotations", rotations), ("events", events)):
            bad = np.flatnonzero(~(np.abs(values) < 1e100).reshape(len(values), -1).all(axis=1))
            if bad.size:
                where = listed(f"{what}[{index}]" for index in bad)
                raise InputError(f"There is NaN or infinity in {where}. Give finite numbers.")
        skewed = np.abs(rotations @ rotations.mT - np.eye(dim)).max(axis=(1, 2)) > 1e-3
        for index in np.flatnonzero(skewed | (np.linalg.det(rotations) < 0)):
            fault = "is not orthonormal" if skewed[index] else "is a reflection"
            raise InputError(f"rotations[{index}] {fault}. Give a rotation matrix with determinant +1.")

    @property
    def dim(self) -> int:
        return int(self.nodes.shape[1])

    @property
    def points(self) -> Array:
        """(N+S,D): the nodes, then the events."""
        return np.concatenate([self.nodes, self.events])

    def distances(self) -> Array:
        """(N,S): the distance ψ from each node to each event."""
        return np.linalg.norm(self.events - self.nodes[:, None], axis=-1)

    def directions(self) -> Array:
        """(N,S,D): unit vectors to the events in each node's frame (Eq. 2); zero where the two coincide."""
        local = (self.events - self.nodes[:, None]) @ self.rotations.mT
        return local / np.maximum(np.linalg.norm(local, axis=-1, keepdims=True), 1e-300)


def check_apart(
    geometry: Geometry, node_names: Sequence[str] | None = None, event_names: Sequence[str] | None = None
) -> None:
    """Refuse a geometry in which an event sits on a node."""
    distances = geometry.distances()
    for node, event in np.argwhere(distances <= 1e-9 * np.nan_to_num(distances).max()):
        node_name = (node_names or default_names("n", len(geometry.nodes)))[node]
        event_name = (event_names or default_names("e", len(geometry.events)))[event]
        raise InputError(
            f"Node {node_name} and event {event_name} coincide, so there is no direction from one to the "
            "other. Move one of them."
        )
