"""A closed-form start from DoAs with ranges. A DoA and its range give the event's position in the node's frame.

With pᵢⱼ that position, the cost Σ‖nᵢ + Bᵢᵀpᵢⱼ − sⱼ‖² is quadratic. Eliminating the positions leaves a quadratic form in
the rotations, whose lowest eigenvectors are rounded to rotations. This is the spectral start of pose-graph
optimisation. Random starts often end twisted along a long chain of nodes, and this start does not.
"""

import numpy as np

from raygeo_core.geometry.rotations import GENERATORS, nearest_rotation
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.solver.state import State
from raygeo_core.types import Array

_ROUNDS = 4
"""The start is computed this many times, each time with less weight on the pairs that fitted worst before."""


def chained_poses(measurements: Measurements, tied: Array) -> State | None:
    """The closed-form start, or None unless some DoAs come with ranges.

    `tied` (N,S) marks the events known to be at a node.
    """
    if measurements.ranges is None:
        return None
    local = measurements.doa * measurements.ranges[..., None]
    sighted = np.isfinite(local[..., 0]) & measurements.heard & ~measurements.linear[:, None]
    if not sighted.any():
        return None
    (count, _, dim), local, sighted = local.shape, np.nan_to_num(local) * ~tied[..., None], sighted | tied
    weights = sighted * 1.0
    lifted = np.concatenate([local, np.ones_like(local[..., :1])], axis=2)
    moving = np.arange(count * (dim + 1)) % (dim + 1) == dim
    for _ in range(_ROUNDS):
        totals, weighted = np.maximum(weights.sum(axis=0), 1e-12), (weights[..., None] * lifted).mT
        form = -(flat := weighted.reshape(-1, len(totals))) / totals @ flat.T
        np.einsum("nanb->nab", form.reshape(count, dim + 1, count, dim + 1))[:] += weighted @ lifted
        to_places = -np.linalg.pinv(form[np.ix_(moving, moving)], rcond=1e-10) @ form[np.ix_(moving, ~moving)]
        turning = form[np.ix_(~moving, ~moving)] + form[np.ix_(~moving, moving)] @ to_places
        if dim == 2:  # in the plane, one axis of a node fixes the other
            quarter = np.kron(np.eye(count), GENERATORS[2][0])
            turning += quarter @ turning @ quarter.T
        blocks = np.linalg.eigh(turning)[1][:, :dim].reshape(count, dim, dim)
        blocks[..., 0] *= np.sign(np.median(np.linalg.det(blocks))) or 1.0
        rotations = nearest_rotation(blocks)
        nodes = to_places @ rotations.reshape(-1, dim)
        tips = nodes[:, None] + local @ rotations
        events = (weights[..., None] * tips).sum(axis=0) / totals[:, None]
        misses = np.linalg.norm(tips - events, axis=2)
        weights = sighted / (1 + (misses / (3 * np.median(misses[sighted]) + 1e-9)) ** 2)
    return State(nodes[None], rotations[None], events[None] + 1e-9)
