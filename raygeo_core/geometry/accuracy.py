"""How far an estimate is from the truth."""

from dataclasses import dataclass

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.geometry.alignment import align
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import rotation_distance
from raygeo_core.types import Array

SUCCESS = 0.01
"""By the paper's rule, a run succeeds if the errors ε of its rotations, nodes and events are all at most this."""


def rms(values: Array) -> float:
    """The root mean square of the values that are not NaN."""
    known = values[~np.isnan(values)]
    return float(np.sqrt(np.mean(known**2))) if known.size else np.nan


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The errors after alignment, in the truth's units.

    A point that the estimate or the truth lacks is NaN and is left out.
    """

    aligned: Geometry
    rigid: bool
    node_errors: Array
    event_errors: Array
    rotation_errors: Array
    """(N,): the angle in radians between each node's estimated and true rotation."""
    epsilon: tuple[float, float, float]
    """The paper's error ε (Eq. 17) of the rotations, the nodes and the events."""

    @property
    def node_rmse(self) -> float:
        return rms(self.node_errors)

    @property
    def event_rmse(self) -> float:
        return rms(self.event_errors)

    @property
    def rotation_rmse(self) -> float:
        """The root mean square error of the rotations, in radians."""
        return rms(self.rotation_errors)

    @property
    def success(self) -> bool:
        return all(value <= SUCCESS for value in self.epsilon)


def _epsilon(estimate: Array, truth: Array) -> float:
    """The paper's error ε (Eq. 17)."""
    errors = np.linalg.norm((estimate - truth).reshape(len(truth), -1), axis=1)
    known = ~np.isnan(errors)
    size = np.linalg.norm(truth.reshape(len(truth), -1), axis=1)[known].sum()
    return float(errors[known].sum() / size) if size else np.nan


def check_same_scene(estimate: Geometry, truth: Geometry) -> None:
    if estimate.nodes.shape != truth.nodes.shape or estimate.events.shape != truth.events.shape:
        raise InputError(
            f"The estimate has nodes {estimate.nodes.shape} and events {estimate.events.shape}, but the "
            f"truth has {truth.nodes.shape} and {truth.events.shape}. Compare geometries of one scene."
        )


def evaluate(estimate: Geometry, truth: Geometry, *, rigid: bool = False) -> Accuracy:
    """Align `estimate` to `truth` over all nodes and events, and measure the errors that remain.

    Pass `rigid=True` for an estimate in metres, so that its scale error counts.
    """
    check_same_scene(estimate, truth)
    aligned = align(estimate, truth, rigid=rigid)
    return Accuracy(
        aligned,
        rigid,
        np.linalg.norm(aligned.nodes - truth.nodes, axis=1),
        np.linalg.norm(aligned.events - truth.events, axis=1),
        rotation_distance(aligned.rotations, truth.rotations),
        (
            _epsilon(aligned.rotations, truth.rotations),
            _epsilon(aligned.nodes, truth.nodes),
            _epsilon(aligned.events, truth.events),
        ),
    )
