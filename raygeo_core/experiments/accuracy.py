"""The errors of a trial: how far the final estimate, called its end, is from the truth."""

from typing import Any

import numpy as np

from raygeo_core.geometry.accuracy import SUCCESS, evaluate, rms
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import nearest_rotation, rotation_distance
from raygeo_core.solver.state import State
from raygeo_core.types import Array, Mask

ERRORS = ("epsilon", "rotation_rmse_deg", "rotation_rmse_frobenius", "node_rmse_m", "event_rmse_m")


def errors_of_one(end: Geometry, truth: Geometry, metric: bool) -> dict[str, Any]:
    accuracy = evaluate(end, truth, rigid=metric)
    gaps = np.linalg.norm(accuracy.aligned.rotations - truth.rotations, axis=(1, 2))
    degrees = float(np.degrees(accuracy.rotation_rmse))
    errors = max(accuracy.epsilon), degrees, rms(gaps), accuracy.node_rmse, accuracy.event_rmse
    return {"success": accuracy.success, "metric": metric, **dict(zip(ERRORS, errors, strict=True))}


def _aligned(ends: State, truths: State, metric: Mask) -> State:
    """Each final estimate aligned to its truth, as `fit_similarity` does. Those marked `metric` are not rescaled."""
    centres = truths.points.mean(axis=1, keepdims=True)
    arms, goals = ends.points - ends.points.mean(axis=1, keepdims=True), truths.points - centres
    correlations = goals.mT @ arms
    headings = (truths.rotations.mT @ ends.rotations).sum(axis=1)
    largest = np.abs(correlations).max(axis=(1, 2), keepdims=True) + 1e-300
    turns = nearest_rotation(correlations / largest + 1e-12 * headings)
    best = (turns * correlations).sum(axis=(1, 2)) / ((arms**2).sum(axis=(1, 2)) + 1e-300)
    points = np.where(metric, 1, best)[:, None, None] * arms @ turns.mT + centres
    count = ends.nodes.shape[1]
    return State(points[:, :count], ends.rotations @ turns.mT[:, None], points[:, count:])


def _lengths(items: Array) -> Array:
    """The norm of each point, or the Frobenius norm of each rotation, in an array of shape (trials, items)."""
    return np.linalg.norm(items.reshape(*items.shape[:2], -1), axis=2)


def errors_of_many(ends: State, truths: State, metric: Mask) -> list[dict[str, Any]]:
    """The same errors as `errors_of_one` gives, for a batch of estimates in which no point is missing.

    Calling `errors_of_one` for each estimate would take half of a trial's time.
    """
    aligned = _aligned(ends, truths, metric)
    nodes, rotations, events = gaps = [
        _lengths(own - true) for own, true in zip(aligned[:3], truths[:3], strict=True)
    ]
    epsilon = np.max(
        [gap.sum(axis=1) / _lengths(true).sum(axis=1) for gap, true in zip(gaps, truths[:3], strict=True)],
        axis=0,
    )
    degrees = np.degrees(rotation_distance(aligned.rotations, truths.rotations))
    columns = [epsilon, *(np.sqrt(np.mean(one**2, axis=1)) for one in (degrees, rotations, nodes, events))]
    return [
        {"success": errors[0] <= SUCCESS, "metric": rigid, **dict(zip(ERRORS, errors, strict=True))}
        for rigid, errors in zip(metric.tolist(), np.transpose(columns).tolist(), strict=True)
    ]
