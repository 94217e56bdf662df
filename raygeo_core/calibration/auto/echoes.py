"""Detecting and correcting a node whose DoAs point at a wall's echo for many events.

An echo's DoA is what the node's mirror image behind the wall would measure, and that image's azimuths run the other
way. So two poses of opposite handedness each fit a part of the node's DoAs. The pose with normal azimuths is taken for
the real one, even if the echoes are in the majority.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raygeo_core.calibration.auto.task import AutoTask
from raygeo_core.calibration.model.fit import Fit, refine, reined_in
from raygeo_core.calibration.model.solution import Echo, Solution
from raygeo_core.calibration.model.solvable_part import restricted
from raygeo_core.search.resection import resect, rough_poses
from raygeo_core.search.support import generic_state
from raygeo_core.solver.state import State
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.noise import choices
from raygeo_core.terms.prices import Price
from raygeo_core.types import Array

_MANY = 1 / 3
"""A node is tested for echoes when more than this share of its DoAs are outliers. Mirrored and dead nodes always are.
"""
_SAMPLES = 32
"""The pose of a node's mirror image is sought by RANSAC, with this many samples of the node's outliers."""
_MOST_EVENTS = 200
"""The RANSAC samples are scored on at most this many events."""
_BLUR = 1.5
"""The DoAs of a node's mirror image are expected to have this many times the usual noise.
The margin allows for the errors in the events' positions.
"""


class _Pose(NamedTuple):
    position: Array
    rotation: Array
    events: Array
    """(S,) booleans: the events whose DoAs this pose fits."""
    evidence: float
    """How much this pose lowers the deviance of those DoAs, less the penalty for its own parameters."""


def _other_pose(fit: Fit, node: int) -> _Pose | None:
    """The mirrored pose that best fits a node's outliers, or None if its evidence is under `Price.ECHO`."""
    noise, dim, sigma = fit.bearings.noise, fit.state.dim, _BLUR * fit.noise
    wrong = np.flatnonzero(noise.outliers[node])
    if len(wrong) < dim + 3:
        return None
    points, doa = fit.state.events[0, wrong], fit.bearings.doa[node, wrong] * np.array([1, -1, 1])[:dim]

    def falls(positions: Array, rotations: Array, some: slice = slice(None)) -> Array:
        """(B,n): how much each pose lowers each DoA's deviance below an outlier's. It is never negative."""
        seen = (points[some] - positions[:, None]) @ rotations.mT
        chords = seen / (np.linalg.norm(seen, axis=2, keepdims=True) + 1e-200) - doa[some]
        sharpness = 2 * np.log(noise.extent) - (dim - 1) * np.log(2 * np.pi * sigma**2)
        return np.maximum(sharpness - np.vecdot(chords, chords) / sigma**2, 0)

    samples = np.random.default_rng(0).random((_SAMPLES, len(wrong))).argsort(axis=1)[:, : dim + 1]
    poses = rough_poses(points[samples], doa[samples], np.ones(samples.shape)).best(1)
    tried = falls(poses.positions[:, 0], poses.rotations[:, 0], slice(_MOST_EVENTS))
    best = [int(tried.sum(axis=1).argmax())]
    position, rotation = poses.positions[best, 0], poses.rotations[best, 0]
    for _ in range(2):
        if np.count_nonzero(fitting := falls(position, rotation) > 0) < dim + 3:
            return None
        poses = resect(points[None], doa[None], fitting * 1.0)
        position, rotation = poses.positions[:, 0], poses.rotations[:, 0]
    fallen = falls(position, rotation)[0]
    count, freedoms = int(np.count_nonzero(fallen)), dim + fit.state.columns.turns
    # The deviance already has a penalty for picking these outliers from all DoAs.
    # That penalty is taken back, since echoes are picked from one node's DoAs only.
    heard, outliers = noise.measured.sum(), noise.outliers.sum()
    refund = choices(heard, outliers) - choices(heard - count, outliers - count)
    evidence = fallen.sum() - freedoms * np.log(max(count, 1) / sigma**2) - choices(len(wrong), count)
    if evidence < Price.ECHO:
        return None
    evidence += refund - choices(noise.measured[node].sum(), len(wrong))
    events = np.isin(np.arange(noise.outliers.shape[1]), wrong[fallen > 0])
    return _Pose(position[0], rotation[0], events, float(evidence))


def _moved(shape: Solution, node: int, pose: _Pose, task: AutoTask) -> Solution:
    """A refitted copy of `shape` in which a node that was assumed mirrored has `pose` and normal azimuths."""
    old, state = shape.fit.bearings, shape.fit.state.copy()
    state.nodes[0, node], state.rotations[0, node] = pose.position, pose.rotation
    doa, outliers, mirrored = old.doa.copy(), old.noise.outliers.copy(), shape.mirrored.copy()
    doa[node, :, 1] *= -1
    outliers[node] = old.noise.measured[node] & ~pose.events
    mirrored[np.flatnonzero(shape.support.nodes)[node]] = False
    bearings = Bearings.along(doa, old.noise.reliabilities).with_noise(
        sigma=old.noise.sigma, outliers=outliers, scatter=old.noise.scatter
    )
    recorder, observe = task.watching(shape, "refine")
    fit = reined_in(refine(Fit((bearings,), state), observe))
    return replace(shape, fit=fit, mirrored=mirrored, steps=recorder.steps)


def _without_lengths(shape: Solution, node: int, events: Array) -> Solution:
    """The shape without the TDoAs and ranges of a node's echoes, which have come a longer way than the direct sound."""
    measurements = shape.inputs.measurements
    echoed = np.outer(np.arange(len(measurements.doa)) == node, events)
    lengths = {"tdoa": measurements.tdoa, "ranges": measurements.ranges}
    kept = {name: np.where(echoed, np.nan, values) for name, values in lengths.items() if values is not None}
    return replace(shape, inputs=shape.inputs.using(measurements.changed(**kept)))


def _revived(shape: Solution, node: int, task: AutoTask) -> Solution:
    """A copy of `shape` with a dead node put back, as a mirrored node whose DoAs are all outliers.

    `node` is an index among all nodes.
    """
    old, one = shape.support, np.arange(len(shape.dead)) == node
    support = replace(old, nodes=old.nodes | one)
    shape = replace(shape, support=support, mirrored=shape.mirrored | one, dead=shape.dead & ~one)
    measurements = task.inputs.measurements
    bearings = Bearings.of(
        restricted(task.inputs.using(measurements.changed(doa=shape.corrected(measurements.doa))), support)
    )
    outliers = old.expand_pairs(shape.fit.outliers, True)[support.pairs] & bearings.noise.measured
    state = State.of(support.select(old.expand(shape.fit.geometry))).filled(generic_state(bearings.doa.shape))
    fit = Fit((bearings.with_noise(sigma=shape.fit.bearings.noise.sigma, outliers=outliers),), state)
    return replace(shape, fit=fit, inputs=restricted(task.inputs, support))


def _with_echo(shape: Solution, index: int, task: AutoTask) -> Solution | None:
    """The shape with one node's echoes explained, or None if it has none.

    `index` is the node's index among all nodes.
    """
    shape = _revived(shape, index, task) if shape.dead[index] else shape
    node = int(shape.support.nodes[:index].sum())
    if (pose := _other_pose(shape.fit, node)) and shape.mirrored[index]:
        shape = _moved(shape, node, pose, task)
        pose = _other_pose(shape.fit, node)
    if pose is None:
        return None
    echo = Echo(index, int(pose.events.sum()), pose.evidence)
    return replace(_without_lengths(shape, node, pose.events), echoes=(*shape.echoes, echo))


def with_echoes(shape: Solution, task: AutoTask) -> Solution:
    """The shape with every node that hears echoes put at its true pose.

    If no node hears any, the same object is returned.
    """
    noise, support = shape.fit.bearings.noise, shape.support
    many = support.expand_nodes(noise.outliers.sum(axis=1) > _MANY * noise.measured.sum(axis=1), False)
    for index in np.flatnonzero(many | (shape.mirrored & support.nodes) | shape.dead).tolist():
        shape = _with_echo(shape, index, task) or shape
    return shape
