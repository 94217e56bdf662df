"""How well a scene can be known: the Cramér–Rao bound, and 95 % regions."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from raygeo_core.errors import InputError, check_number
from raygeo_core.geometry.geometry import Geometry, check_apart
from raygeo_core.measurement.measurements import SPEED_OF_SOUND
from raygeo_core.search.support import find_support
from raygeo_core.solver.covariance import Information, InverseFisher
from raygeo_core.types import Array


def deviations(covariances: Array) -> Array:
    """The root mean square error that each covariance stands for."""
    return np.sqrt(np.abs(np.trace(covariances, axis1=-2, axis2=-1)))


def region_axes(covariances: Array) -> Array:
    """(…,D,D): the half-axes of the 95 % ellipses or ellipsoids, as columns. NaN passes through."""
    known = np.isfinite(covariances).all(axis=(-2, -1), keepdims=True)
    values, vectors = np.linalg.eigh(np.where(known, covariances, 0.0))
    lengths = np.sqrt(np.maximum(values, 0) * chdtri(covariances.shape[-1], 0.05))
    return np.where(known, vectors * lengths[..., None, :], np.nan)


def with_scale_error(covariances: Array, points: Array, error: float) -> Array:
    """Add the effect of a scale that is uncertain by the share `error`."""
    arms = points - np.nanmean(points, axis=0)
    return covariances + error**2 * arms[:, :, None] * arms[:, None]


@dataclass(frozen=True, eq=False)
class Bound:
    """The least covariances an unbiased estimator can have, after the alignment that `evaluate` uses."""

    node_covariances: Array
    event_covariances: Array
    rotation_covariances: Array

    @property
    def node_rmse(self) -> float:
        return float(np.sqrt(np.mean(deviations(self.node_covariances) ** 2)))

    @property
    def event_rmse(self) -> float:
        return float(np.sqrt(np.mean(deviations(self.event_covariances) ** 2)))

    @property
    def rotation_rmse(self) -> float:
        """In radians."""
        return float(np.sqrt(np.mean(deviations(self.rotation_covariances) ** 2)))


def cramer_rao(
    geometry: Geometry, doa_noise: float, tdoa_noise: float | None = None, *, shared_clocks: bool = False
) -> Bound:
    """The bound for a scene in which every node hears every event, with noise as `simulate` takes it.

    Without `tdoa_noise` it is the bound on the shape, from DoAs alone.
    """
    check_number(doa_noise, "The DoA noise in radians", 1e-9, np.pi)
    check_apart(geometry)
    pairs = np.ones((len(geometry.nodes), len(geometry.events)))
    if not find_support(pairs > 0, geometry.dim).determined or not np.isfinite(geometry.points).all():
        raise InputError("This scene cannot be determined, so it has no bound. Add nodes or events.")
    time = None
    if tdoa_noise is not None:
        check_number(tdoa_noise, "The TDoA noise in seconds", 0)
        finest = 1e-3 * doa_noise * float(np.median(geometry.distances()))  # as good as exact
        time = pairs / max(tdoa_noise * SPEED_OF_SOUND / np.sqrt(2), finest) ** 2
    return Bound(
        *InverseFisher(geometry, Information(pairs / doa_noise**2, time, shared_clocks)).covariances()
    )
