"""Aligning geometries by translation, rotation and scale, which DoAs cannot determine. No fit mirrors a layout."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import nearest_rotation
from raygeo_core.types import Array, Mask


@dataclass(frozen=True, eq=False)
class Similarity:
    """The map x ↦ scale · rotation @ x + shift."""

    scale: float
    rotation: Array
    shift: Array

    def points(self, points: Array) -> Array:
        return self.scale * points @ self.rotation.T + self.shift

    def inverse(self) -> Similarity:
        return Similarity(1 / self.scale, self.rotation.T, -self.shift @ self.rotation / self.scale)

    def covariances(self, covariances: Array) -> Array:
        return self.scale**2 * self.rotation @ covariances @ self.rotation.T

    def apply(self, geometry: Geometry) -> Geometry:
        return Geometry._trusted(
            self.points(geometry.nodes), geometry.rotations @ self.rotation.T, self.points(geometry.events)
        )


def placed(points: Array) -> Mask:
    """A mask of the points that have a position. A point that could not be placed is NaN."""
    return np.isfinite(points).all(axis=-1)


def spread(points: Array) -> float:
    """The root mean square distance of the placed points from their centre."""
    points = points[placed(points)]
    return float(np.sqrt(points.var(axis=0).sum())) if len(points) else 0.0


def separations(points: Array) -> Array:
    """The distances between all pairs of the points (M,D), in the order of `np.triu_indices`."""
    first, second = np.triu_indices(len(points), 1)
    return np.linalg.norm(points[first] - points[second], axis=1)


def fit_similarity(
    moving: Geometry, fixed: Geometry, *, rigid: bool = False, among: Array | bool = True
) -> Similarity:
    """The similarity that maps `moving` onto `fixed` with the least squared error (Umeyama's method).

    It uses the points that are placed in both geometries and selected by the mask `among`.
    Where they leave the rotation open, as when they lie on a line, the nodes' headings settle it.
    """
    dim, source, target = moving.dim, moving.points, fixed.points
    both = placed(source) & placed(target) & among
    if not both.any():
        return Similarity(1.0, np.eye(dim), np.zeros(dim))
    source_centre, target_centre = source[both].mean(axis=0), target[both].mean(axis=0)
    source, target = source[both] - source_centre, target[both] - target_centre
    correlation = target.T @ source
    headings = np.nansum(fixed.rotations.mT @ moving.rotations, axis=0)
    rotation = nearest_rotation(correlation / (np.abs(correlation).max() or 1.0) + 1e-12 * headings)
    size = float(np.sum(source**2))
    scale = 1.0 if rigid or size == 0 else float(np.sum(rotation * correlation)) / size
    return Similarity(scale, rotation, target_centre - scale * rotation @ source_centre)


def fit_each(moving: Array, fixed: Array, count: int, scales: Array | None = None) -> tuple[Array, Array]:
    """`fit_similarity` for a batch of point sets (B,M,D) at once. `fixed` may be one set for all.

    It returns the RMS errors (B,) of the first `count` points, and the rotations (B,D,D), which act on rows.
    The fits have the given `scales` (B,), or else the best ones.
    """
    both = (placed(moving) & placed(fixed))[..., None]
    source, target = (
        both * (own - own.sum(axis=1, keepdims=True) / np.maximum(both.sum(axis=1, keepdims=True), 1))
        for own in (np.where(both, moving, 0), np.where(both, fixed, 0))
    )
    turns = nearest_rotation(source.mT @ target)
    turned = source @ turns
    if scales is None:
        scales = (turned * target).sum(axis=(1, 2)) / ((source**2).sum(axis=(1, 2)) + 1e-300)
    squares = ((scales[:, None, None] * turned - target)[:, :count] ** 2).sum(axis=(1, 2))
    return np.sqrt(squares / np.maximum(both[:, :count].sum(axis=(1, 2)), 1)), turns


def near_the_rest(points: Array) -> Array:
    """A mask of the points (…,M,D) that lie within 8 times the median distance from the median point. NaN is False."""
    # `np.median` is ten times faster than `np.nanmedian`, so use it when there is no NaN.
    median: Any = np.nanmedian if np.isnan(points).any() else np.median
    radii = np.linalg.norm(points - median(points, axis=-2, keepdims=True), axis=-1)
    return radii <= 8 * median(radii, axis=-1, keepdims=True)


def fit_majority(moving: Geometry, fixed: Geometry) -> Similarity:
    """Align `moving` to `fixed` by the two thirds of the points that agree best, so a stray node cannot skew the fit.

    The scale makes the two layouts' spreads equal, because least squares shrinks a layout that does not fit.
    """
    known = placed(fixed.points) & near_the_rest(moving.points)
    among, fit = known, fit_similarity(moving, fixed, among=known)
    for _ in range(4 if known.sum() > 5 else 0):
        gaps = np.linalg.norm(fit.points(moving.points) - fixed.points, axis=1)
        before, among = among, known & (gaps <= np.quantile(gaps[known], 2 / 3))
        if (among == before).all():
            break
        fit = fit_similarity(moving, fixed, among=among)
    source, target = moving.points[among], fixed.points[among]
    if not spread(source) or not spread(target):
        return fit
    scale = spread(target) / spread(source)
    return Similarity(scale, fit.rotation, target.mean(axis=0) - scale * fit.rotation @ source.mean(axis=0))


def align(moving: Geometry, fixed: Geometry, *, rigid: bool = False) -> Geometry:
    return fit_similarity(moving, fixed, rigid=rigid).apply(moving)


def anchor(geometry: Geometry, scale: float = 1.0, first: int | None = None) -> Geometry:
    """Scale the geometry and put a node, by default the first placed one, at the origin, unrotated."""
    first = int(np.argmax(placed(geometry.nodes))) if first is None else first
    origin, rotation = geometry.nodes[first], geometry.rotations[first]
    rotations = geometry.rotations @ rotation.T
    # This is exactly the identity, or NaN if no node is placed.
    rotations[first] = np.eye(geometry.dim) + 0 * rotation
    return Geometry._trusted(
        scale * (geometry.nodes - origin) @ rotation.T,
        rotations,
        scale * (geometry.events - origin) @ rotation.T,
    )
