"""Whether a point is a minimum: the gradient and the true curvature there, with the gauge taken out."""

from typing import NamedTuple

import numpy as np

from raygeo_core.solver.state import State
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array

_STEP = 1e-6


class Curvature(NamedTuple):
    """The slope and the curvature at each of B layouts. Neither has a unit."""

    slope: Array
    """Roughly the share of the cost that going downhill could still remove."""
    least: Array
    """The lowest curvature divided by the typical one. It is negative at a saddle."""


def _pair_gradients(directions: Directions, batch: State) -> tuple[Array, Array, Array]:
    """For each pair: half its gradient by its node's parameters (B,N,S,P), its Gauss–Newton diagonal, and its cost."""
    linear = directions.linearise(batch)
    slopes = linear.rows[:, :-1]
    weighted = slopes if linear.weights is None else slopes * linear.weights[:, None]
    gradients, diagonal = (weighted * linear.rows[:, -1:]).sum(axis=0), (weighted * slopes).sum(axis=0)
    return gradients.transpose(2, 1, 3, 0), diagonal.transpose(2, 1, 3, 0), linear.costs(linear.weights)


def _pair_hessians(directions: Directions, batch: State) -> Array:
    """(B,N,S,P,P): half of each pair's Hessian, by its arm v = sⱼ − nᵢ and its node's turn.

    A pair depends on only one node, so one finite difference of all nodes at once serves every pair.
    """
    size, count, dim = batch.nodes.shape
    params = batch.columns.per_node
    lengths = np.median(np.linalg.norm(batch.events[:, None] - batch.nodes[:, :, None], axis=3), axis=(1, 2))
    pairs = np.empty((size, count, batch.events.shape[1], params, params))
    for param in range(params):
        steps = np.zeros((size, params, count))
        step = _STEP * (lengths + 1e-200 if param < dim else np.ones(size))
        # Moving a node backward lengthens its arm v.
        steps[:, param] = step[:, None] * (-1 if param < dim else 1)
        back, forth = (
            _pair_gradients(directions, batch.moved(sign * steps.reshape(size, -1), 0 * batch.events))[0]
            for sign in (-1, 1)
        )
        pairs[..., param] = (forth - back) / (2 * step[:, None, None, None])
    return (pairs + pairs.mT) / 2


def derivatives(directions: Directions, state: State) -> tuple[Array, Array]:
    """Half the gradient (n,) and half the Hessian (n,n) of a single state, ordered as in minima/surface.py."""
    (_, count, dim), events, columns = state.nodes.shape, state.events.shape[1], state.columns
    params = columns.per_node
    # This matrix holds the derivatives of a pair's arm and turn by its
    # node's parameters, and then by its event's position.
    chain = np.hstack([np.diag(np.where(np.arange(params) < dim, -1.0, 1.0)), np.eye(params, dim)])
    entries = np.empty((count, events, params + dim), int)
    entries[..., :params] = (np.arange(params) * count + np.arange(count)[:, None])[:, None]
    entries[..., params:] = columns.size + np.arange(events * dim).reshape(events, dim)
    size = columns.size + events * dim
    gradient, hessian = np.zeros(size), np.zeros((size, size))
    np.add.at(gradient, entries, _pair_gradients(directions, state)[0][0] @ chain)
    blocks = chain.T @ _pair_hessians(directions, state)[0] @ chain
    np.add.at(hessian, (entries[..., None], entries[..., None, :]), blocks)
    return gradient, hessian


def curvature(directions: Directions, batch: State) -> Curvature:
    size, count, dim = batch.nodes.shape
    gradients, diagonal, costs = _pair_gradients(directions, batch)
    params = gradients.shape[-1]
    node_units, event_units = diagonal.sum(axis=2), diagonal[..., :dim].sum(axis=1)
    for units in (node_units[..., :dim], node_units[..., dim:], event_units):
        units[:] = units.mean(axis=-1, keepdims=True) + 1e-200
    fall = (gradients.sum(axis=2) ** 2 / node_units).sum(axis=(1, 2))
    fall += (gradients[..., :dim].sum(axis=1) ** 2 / event_units).sum(axis=(1, 2))
    slope = fall / (costs + 1e-12 * node_units[..., -1].sum(axis=1))

    pairs = _pair_hessians(directions, batch)

    # Eliminate the events. The Hessian has a negative curvature if an event's block or the reduced matrix has one.
    node_scale, event_scale = node_units**-0.5, event_units**-0.5
    blocks = pairs[..., :dim, :dim].sum(axis=1) * event_scale[..., None] * event_scale[..., None, :]
    values, vectors = np.linalg.eigh(blocks)
    coupling = pairs[..., :dim] * node_scale[:, :, None, :, None] * event_scale[:, None, :, None]
    coupling = coupling @ (vectors / np.sqrt(np.maximum(values, 1e-7))[..., None, :])[:, None]
    coupling = coupling.swapaxes(2, 3).reshape(size, count * params, -1)
    reduced = -coupling @ coupling.mT
    own = np.einsum("bnpnq->bnpq", reduced.reshape(size, count, params, count, params))
    own += pairs.sum(axis=2) * node_scale[..., None] * node_scale[..., None, :]

    # Fix the gauge. Hold node 0, and hold one more coordinate for the size, unless the bound λ sets the size.
    reduced = reduced[:, params:, params:]
    if not directions.cost.bounded and count > 1:
        furthest = np.abs(batch.nodes[:, 1:] - batch.nodes[:, :1]).reshape(size, -1).argmax(axis=1)
        members, held = np.arange(size), furthest // dim * params + furthest % dim
        reduced[members, held], reduced[members, :, held] = 0, 0
        reduced[members, held, held] = 1
    return Curvature(
        slope, np.minimum(np.linalg.eigvalsh(reduced).min(axis=1, initial=1), values.min(axis=(1, 2)))
    )
