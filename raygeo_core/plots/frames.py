"""Turns a run into animation frames. It picks some of the iterates, and aligns them so that nothing jumps."""

from dataclasses import dataclass

import numpy as np

from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.geometry.accuracy import evaluate
from raygeo_core.geometry.alignment import (
    Similarity,
    fit_each,
    fit_majority,
    fit_similarity,
    near_the_rest,
    placed,
    spread,
)
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import angle_between, nearest_rotation
from raygeo_core.search.reseat import CARRYING, moves_in
from raygeo_core.search.trace import Iterate
from raygeo_core.types import Array

_MOST_FRAMES, _EARLY_FRAMES, _MOST_RAYS = 90, 20, 160_000
_PIN = 1000  # in the alignment with the truth, a surveyed node weighs about this many times another point


@dataclass(frozen=True, eq=False)
class Frames:
    iterates: list[Iterate]
    views: list[Similarity]
    """For each frame, the similarity from the iterate's own coordinates to those of the steady picture."""
    errors: Array | None
    """The nodes' RMSE in each frame, measured as the verdict measures it.

    Without a truth, it holds the RMS angular residual of the DoAs instead, in degrees.
    """


def thin(stages: tuple[str, ...], most: int) -> Array:
    """The indices of about `most` iterates to draw, given each iterate's stage.

    All early iterates are kept, and later ones ever more sparsely.
    The iterates on both sides of a change of stage are added, as are those in which `reseat` moves a node.
    """
    count = len(stages)
    if count <= most:
        return np.arange(count)
    changes = np.array([index for index in range(1, count) if stages[index] != stages[index - 1]], int)
    later = np.geomspace(_EARLY_FRAMES, count - 1, max(most - _EARLY_FRAMES - 2 * len(changes), 2)).round()
    carried = np.flatnonzero(np.array(stages) == CARRYING)[: most // 2]
    return np.unique(np.concatenate([np.arange(_EARLY_FRAMES), later, changes - 1, changes, carried])).astype(
        int
    )


def placement(geometry: Geometry, reference: Geometry | None, *, rigid: bool) -> Similarity:
    """The similarity that aligns an estimate with a reference for drawing.

    It is normally the least-squares fit that `evaluate` uses. That fit shrinks a very wrong layout into a knot, so such
    a layout is aligned by the two thirds of its points that agree best.
    """
    if reference is None or not placed(geometry.nodes).any():
        return Similarity(1.0, np.eye(geometry.dim), np.zeros(geometry.dim))
    fit = fit_similarity(geometry, reference, rigid=rigid)
    if spread(fit.points(geometry.points) - reference.points) <= 0.3 * spread(reference.points):
        return fit
    return fit_majority(geometry, reference)


def result_view(result: Calibration, truth: Geometry | None, geometry: Geometry | None = None) -> Similarity:
    """The similarity that aligns a result with the truth, or aligns `geometry`, which is one of its alternatives.

    Surveyed nodes are pinned to their true positions, since the result's 95 % regions are relative to them.
    """
    geometry = geometry or result.geometry
    view = placement(geometry, truth, rigid=result.metric)
    surveyed = {node.name for node in result.known.nodes if sum(x is not None for x in node.position) >= 2}
    pinned = np.isin(result.measurements.node_names, list(surveyed))
    if truth is None or not pinned.any() or result.trapped:
        return view
    moving, fixed = (
        Geometry._trusted(one.nodes, one.rotations, np.concatenate([one.events, *[one.nodes[pinned]] * _PIN]))
        for one in (geometry, truth)
    )
    return fit_similarity(moving, fixed, rigid=result.metric)


def _steady_views(points: Array, last: Similarity) -> list[Similarity]:
    """For each frame of points (T,M,D), a similarity that keeps the animation steady.

    It gives the frame the centre and size of the last frame, and rotates it to match the next one.
    Fitting each frame to the truth instead would jump, since an early frame fits about equally badly at any rotation.
    """
    weights = near_the_rest(points)[..., None]
    weights = weights * weights[-1] + 1e-12 * placed(points)[..., None]
    shares = weights / weights.sum(axis=1, keepdims=True)
    centres = (shares * np.nan_to_num(points)).sum(axis=1)
    arms = np.nan_to_num(points - centres[:, None])
    arms *= shares > 1e-9
    radii = np.linalg.norm(arms, axis=2) + 1e-200
    sizes = radii.max(axis=1)  # the maximum keeps the far-flung nodes of early frames in view
    arms /= sizes[:, None, None]
    turns = nearest_rotation(arms[1:].mT @ arms[:-1] + 1e-9 * np.eye(points.shape[2]))
    views, middle = [last], last.points(centres[-1])
    for index in range(len(points) - 2, -1, -1):
        scale, rotation = last.scale * sizes[-1] / sizes[index], views[-1].rotation @ turns[index]
        views.append(Similarity(scale, rotation, middle - scale * rotation @ centres[index]))
    return views[::-1]


def _misses(iterates: list[Iterate], doa: Array) -> Array:
    """(T,): the RMS angle between the measured and the predicted DoAs at each iterate, in degrees."""
    angles = angle_between(doa, np.array([one.geometry.directions() for one in iterates]))
    return np.degrees(np.sqrt(np.nanmean(angles**2, axis=(1, 2))))


def animate(result: Calibration, shown: Geometry, truth: Geometry | None) -> Frames:
    """The animation frames of a run. `shown` is the run's result in the picture's coordinates."""
    most = int(np.clip(_MOST_RAYS // result.measurements.heard.size, 2 * _EARLY_FRAMES, _MOST_FRAMES))
    iterates = [result.trace[index] for index in thin(result.trace.stages, most)]
    last = fit_similarity(iterates[-1].geometry, shown)
    if not spread(shown.points) or last.scale <= 0:
        last = Similarity(1.0, last.rotation, last.shift)
    points = np.array([iterate.geometry.points for iterate in iterates])
    steadying = points.copy()  # nodes that `reseat` moves are ignored, or the view would follow them
    steadying[:, [move.node for move in moves_in(result.trace)]] = np.nan
    views = _steady_views(steadying, last)
    if truth is None:
        return Frames(iterates, views, _misses(iterates, result.doa) if placed(result.doa).any() else None)
    # The error of a result in metres is measured without fitting a scale, and so is the error of each frame.
    metres = (spread(result.geometry.points) or 1.0) / (spread(shown.points) or 1.0)
    rigid = result.metric
    scales = metres * np.array([one.scale for one in views]) if rigid else None
    errors, _ = fit_each(points, truth.points, len(truth.nodes), scales)
    # Some methods change the layout after their last iterate, so the last value is taken from the result itself.
    errors[-1] = evaluate(result.geometry, truth, rigid=rigid).node_rmse
    return Frames(iterates, views, errors)
