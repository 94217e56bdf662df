"""Covariances as people read them: an RMS error, and a 95 % region."""

import numpy as np
from scipy.special import chdtri

from raygeo_core.types import Array


def deviations(covariances: Array) -> Array:
    """The root mean square error for each covariance matrix: the square root of its trace."""
    return np.sqrt(np.abs(np.trace(covariances, axis1=-2, axis2=-1)))


def region_axes(covariances: Array) -> Array:
    """(…,D,D): the half-axes of the 95 % ellipses or ellipsoids, as columns. NaN passes through."""
    known = np.isfinite(covariances).all(axis=(-2, -1), keepdims=True)
    values, vectors = np.linalg.eigh(np.where(known, covariances, 0.0))
    lengths = np.sqrt(np.maximum(values, 0) * chdtri(covariances.shape[-1], 0.05))
    return np.where(known, vectors * lengths[..., None, :], np.nan)
