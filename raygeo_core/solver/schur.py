"""The normal equations, with the events eliminated by the Schur complement so that time is linear in S.

A node's P parameters are minus its displacement (E), which acts on v as an event's displacement does, and
a small turn (R). The reduced system orders them parameter by parameter, each over all nodes.
"""

from typing import NamedTuple

import numpy as np

from raygeo_core.terms.direction import Linearisation
from raygeo_core.types import Array


class Reduced(NamedTuple):
    matrix: Array
    """(B,PN,PN): the damped Gauss–Newton matrix of the nodes."""
    gradient: Array
    """(B,PN)."""
    factors: Array
    """(E,E,B,S): the upper Cholesky factor U of each event's block. The lower triangle is not used."""
    coupling: Array
    """(B,PN+1,E·S): U⁻ᵀ times the event-node blocks, and last U⁻ᵀ times the events' gradient."""
    stiffness: Array
    """(B,): the curvature against turning a node, which is the natural size of the cost."""


def reduce(linear: Linearisation, dim: int, free: int, damping: Array, held: Array | None = None) -> Reduced:
    """Damping (B,) is relative to the mean curvature of positions and of turns, so it has no unit."""
    rows = linear.rows if linear.weights is None else linear.rows * np.sqrt(linear.weights)[:, None]
    _, columns, nodes, batch, events = rows.shape
    params = columns - 1
    size = params * nodes

    by_node = rows.transpose(3, 2, 1, 0, 4).reshape(batch, nodes, columns, -1)
    own = by_node @ by_node.mT
    diagonal = own.reshape(batch, nodes, -1)[..., : -1 : columns + 1]
    curvature = np.add.reduce(diagonal, axis=1) + 1e-250
    totals = curvature[:, None] @ _groups(dim, free, params)
    diagonal += totals * (damping / nodes)[:, None, None]

    table = np.empty((free, free + size + nodes, batch, events))
    pairs = table[:, free:].reshape(free, columns, nodes, batch, events)
    np.einsum("ke...,kp...->ep...", rows[:, :free], rows, out=pairs)
    np.add.reduce(pairs[:, :free], axis=2, out=table[:, :free])
    pairs[:, -1, 0] = np.add.reduce(pairs[:, -1], axis=1)
    table = table[:, : free + size + 1]
    extra = (totals[:, 0, :free].T * (damping / events))[..., None]
    for k in range(free):
        row = table[k, k:]
        pivot = row[0]
        np.maximum(pivot, 0, out=pivot)
        pivot += extra[k]
        row *= 1 / np.sqrt(pivot)
        if k + 1 < free:
            table[k + 1 :, k + 1 :] -= row[1 : free - k, None] * row[1:]

    coupling = table[:, free:].transpose(2, 1, 0, 3).reshape(batch, size + 1, -1)
    product = coupling[:, :-1] @ -coupling.mT
    matrix = product[..., :-1]
    blocks = np.einsum("bpnqn->bnpq", matrix.reshape(batch, params, nodes, params, nodes))
    blocks += own[..., :-1, :-1]
    gradient = product[..., -1] + own[..., :-1, -1].mT.reshape(batch, size)
    if held is not None:
        index = np.flatnonzero(held)
        matrix[:, index] = matrix[:, :, index] = gradient[:, index] = 0
        matrix[:, index, index] = 1
    return Reduced(matrix, gradient, table[:, :free], coupling, totals[:, 0, -1])


_GROUPS: dict[tuple[int, int, int], Array] = {}


def _groups(dim: int, free: int, params: int) -> Array:
    """(P,P): averages over the axes of position, and over those of turning, so that no axis is special."""
    if (dim, free, params) not in _GROUPS:
        kind = np.repeat([0, 1, 2], [dim, free - dim, params - free])
        same = kind[:, None] == kind
        _GROUPS[dim, free, params] = same / same.sum(axis=0)
    return _GROUPS[dim, free, params]


def back_substitute(factors: Array, values: Array) -> Array:
    """Solve U·x = values in place, for values (E,…,B,S)."""
    for k in range(len(values) - 1, -1, -1):
        values[k] /= factors[k, k]
        for above in range(k):
            values[above] -= factors[above, k] * values[k]
    return values


def descent(system: Reduced) -> tuple[Array, Array]:
    """Minus the step: (B,PN) for the nodes' parameters and (B,S,E) for the events."""
    nodes = np.linalg.solve(system.matrix, system.gradient[..., None])
    rest = system.coupling[:, -1:] - nodes.mT @ system.coupling[:, :-1]
    events = rest.reshape(len(rest), len(system.factors), -1).transpose(1, 0, 2)
    return nodes[..., 0], back_substitute(system.factors, events).transpose(1, 2, 0)
