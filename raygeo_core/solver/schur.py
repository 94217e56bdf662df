"""The normal equations, with the events eliminated by the Schur complement so that time is linear in S.

The reduced unknowns are all but the events'. With x their step and sⱼ that of event j, the Gauss–Newton equations are

    A·x + Σⱼ Bⱼᵀ·sⱼ = −a        and, for each event,        Bⱼ·x + Vⱼ·sⱼ = −bⱼ.

Factor Vⱼ = UⱼᵀUⱼ, and let Cⱼ = Uⱼ⁻ᵀBⱼ and cⱼ = Uⱼ⁻ᵀbⱼ. In the variables yⱼ = Uⱼ·sⱼ + Cⱼ·x they fall apart:

    (A − Σⱼ CⱼᵀCⱼ)·x = −(a − Σⱼ Cⱼᵀcⱼ),        yⱼ = −cⱼ,        and so  sⱼ = Uⱼ⁻¹(yⱼ − Cⱼ·x).

Every row that touches at most one event goes into A, B and V. A row that touches two events, as a taped distance can,
is added to the reduced system instead. Such events are "joined": their yⱼ are solved for together with x.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from raygeo_core.solver.objective import Linearisation, SparseRows
from raygeo_core.solver.state import Columns
from raygeo_core.types import Array

_NO_EVENTS = np.zeros(0, int)


class Reduced(NamedTuple):
    matrix: Array
    """(B,n,n): the damped reduced matrix, over x and then the y of the `joined` events."""
    gradient: Array
    """(B,n): the gradient by the same unknowns."""
    factors: Array
    """(E,E,B,S): each event's Cholesky factor U. Its lower triangle is not used."""
    coupling: Array
    """(B,size+1,E·S): the matrix Cᵀ of the module's formula, with c as its last row."""
    curvatures: Array
    """(B,N,P+shared): the diagonal of the matrix A. It sets the natural unit of each reduced unknown."""
    stiffness: Array
    """(B,): the curvature of the cost against turning a node. It serves as the natural unit of the cost."""
    joined: Array = _NO_EVENTS


@cache
def _averaging(dim: int, turns: int, params: int) -> Array:
    """A matrix that averages over the axes of position, and over the axes of turning, so that no axis is special."""
    kinds = np.concatenate([np.repeat([-2, -1], [dim, turns]), np.arange(params - dim - turns)])
    same = kinds[:, None] == kinds
    return same / same.sum(axis=0)


def _node_blocks(rows: Array, columns: Columns, damping: Array) -> tuple[Array, Array, Array]:
    """Each node's damped block [A a] (B,N,Q+1,Q+1), its diagonal, and the undamped curvatures (B,Q) of all nodes.

    Q counts a node's parameters and the shared blocks. Each node has its own copy of those until `_tie_shared`.
    """
    _, width, nodes, batch, _ = rows.shape
    by_node = rows.transpose(3, 2, 1, 0, 4).reshape(batch, nodes, width, -1)
    blocks = by_node @ by_node.mT
    blocks *= _node_signs(columns.dim, width)
    diagonal = blocks.reshape(batch, nodes, -1)[..., : -1 : width + 1]
    totals = (np.add.reduce(diagonal, axis=1) + 1e-250)[:, None] @ _averaging(
        columns.dim, columns.turns, width - 1
    )
    # A single microphone has no curvature against turning, so it borrows that of its position.
    totals = np.where(totals > 1e-200, totals, totals[..., :1])
    diagonal += totals * (damping / nodes)[:, None, None]
    return blocks, diagonal, totals[:, 0]


@cache
def _node_signs(dim: int, width: int) -> Array:
    """The signs by which a node's block of the normal equations must be multiplied.

    The rows hold derivatives by v = sⱼ − nᵢ, so those by a node's position are negated.
    """
    signs = np.where(np.arange(width) < dim, -1.0, 1.0)
    return signs[:, None] * signs


def _event_table(rows: Array, columns: Columns) -> Array:
    """Each event's blocks [V B b] of the normal equations, as one array (E, E+Q·N+1, B, S)."""
    _, width, nodes, batch, events = rows.shape
    first, own, dim = len(columns.of_events), columns.per_event, columns.dim
    table = np.empty((own, own + (width - first) * nodes, batch, events))
    pairs = table[:, own:].reshape(own, width - first, nodes, batch, events)
    np.einsum("ke...,kp...->ep...", rows[:, :own], rows[:, first:], out=pairs)
    np.add.reduce(pairs[:, :dim], axis=2, out=table[:, first:own])
    np.negative(pairs[:, :dim], out=pairs[:, :dim])
    pairs[:, -1, 0] = np.add.reduce(pairs[:, -1], axis=1)
    if first:
        table[:, :first] = np.einsum("kenbs,kfnbs->efbs", rows[:, :own], rows[:, :first])
    return table[:, : table.shape[1] - nodes + 1]


def _add_to_events(table: Array, rows: SparseRows) -> SparseRows:
    """Add each row that touches exactly one event to that event's V, B and b in `table`.
    Returns all rows, with the event derivatives of those rows set to zero.
    """
    touching, own = rows.by_event.any(axis=2), len(table)
    single = touching.sum(axis=1) == 1
    if not single.any():
        return rows
    at = np.nonzero(touching & single[:, None])
    slopes, events = rows.by_event[at], rows.events[at]
    weighted = rows.weights[single, None] * slopes
    by_event = table[:, :, 0].transpose(2, 1, 0)
    np.add.at(by_event[:, :own], events, weighted[:, None] * slopes[..., None])
    np.add.at(by_event[:, -1], events, weighted * rows.values[single, None])
    if rows.by_reduced is not None:
        by_reduced = rows.by_reduced[single]
        row, column = np.nonzero(by_reduced)
        np.add.at(by_event, (events[row], own + column), weighted[row] * by_reduced[row, column, None])
    return rows._replace(by_event=rows.by_event * ~single[:, None, None])


def _eliminate(table: Array, damping: Array) -> None:
    """Turn [V B b] into [U C c] in place, by Cholesky's steps over all events at once. `damping` is (E,B,1)."""
    own = len(table)
    for k in range(own):
        row = table[k, k:]
        pivot = row[0]
        np.maximum(pivot, 0, out=pivot)
        pivot += damping[k]
        row *= 1 / np.sqrt(pivot)
        if k + 1 < own:
            table[k + 1 :, k + 1 :] -= row[1 : own - k, None] * row[1:]


def _tie_shared(values: Array, columns: Columns, axis: int) -> Array:
    """Sum the nodes' copies of each shared block along an axis. Any entries after the copies are kept as they are."""
    first, count = columns.per_node * columns.nodes, len(columns.shared)
    if not count:
        return values
    after = np.arange(first + count * columns.nodes, values.shape[axis])
    return np.add.reduceat(values, np.r_[:first, first + columns.nodes * np.arange(count), after], axis=axis)


def _with_rows(system: Reduced, parts: list[SparseRows], columns: Columns) -> Reduced:
    """Add rows to the reduced system of a single state. The events that they touch become unknowns of that system."""
    size, own = columns.size, columns.per_event
    touching = [np.nonzero(part.by_event.any(axis=2)) for part in parts]
    joined = np.unique(np.concatenate([part.events[at] for part, at in zip(parts, touching, strict=True)]))
    coupling = system.coupling[0].reshape(size + 1, own, -1)[..., joined].T  # (J,E,size+1)
    inverses = np.linalg.inv(np.triu(system.factors[:, :, 0, joined].transpose(2, 0, 1)))
    matrix = np.eye(size + own * len(joined))
    matrix[:size, :size] = system.matrix[0]
    gradient = np.concatenate([system.gradient[0], coupling[..., -1].ravel()])
    for part, (row, end) in zip(parts, touching, strict=True):
        place = np.searchsorted(joined, part.events[row, end])
        by_y: Array = np.zeros((len(part.values), len(joined), own))
        by_y[row, place] = (part.by_event[row, end][:, None] @ inverses[place])[:, 0]
        by_y = by_y.reshape(len(by_y), -1)
        slopes = np.hstack([part.by_reduced - by_y @ coupling[..., :-1].reshape(-1, size), by_y])
        weighted = slopes.T * part.weights
        matrix += weighted @ slopes
        gradient += weighted @ part.values
    return system._replace(matrix=matrix[None], gradient=gradient[None], joined=joined)


class Frozen(NamedTuple):
    """Unknowns that a step leaves as they are, as booleans."""

    reduced: Array
    """(size,): which reduced unknowns are held."""
    events: Array
    """(S,E): which of the events' parameters are held."""


def reduce(linear: Linearisation, damping: Array, frozen: Frozen | None = None) -> Reduced:
    """Build the damped normal equations, and eliminate the events.
    `damping` (B,) is relative to the mean curvature of each kind of unknown, so it has no unit.

    Only `linear.pairs` counts toward that mean. Otherwise one tight survey tolerance would damp every unknown.
    """
    columns, (rows, weights, _) = linear.columns, linear.pairs
    rows = rows if weights is None else rows * np.sqrt(weights)[:, None]
    _, _, nodes, batch, events = rows.shape
    first, own = len(columns.of_events), columns.per_event

    blocks, curvatures, totals = _node_blocks(rows[:, first:], columns, damping)
    table = _event_table(rows, columns)
    del rows  # the rows, the table and the coupling are all large, so at most two are kept at once
    event_totals = totals[:, : columns.dim].T
    if first:
        event_totals = np.vstack([np.einsum("eebs->eb", table[:first, :first]) + 1e-250, event_totals])
    rests = [_add_to_events(table, part) for part in linear.points]
    event_damping = (event_totals * (damping / events))[..., None]
    _eliminate(
        table, event_damping if frozen is None else np.where(frozen.events.T[:, None], 1e100, event_damping)
    )

    params = totals.shape[1]
    coupling = table[:, own:].transpose(2, 1, 0, 3).reshape(batch, params * nodes + 1, -1)
    factors = table[:, :own].copy()
    del table
    product = -(coupling[:, :-1] @ coupling.mT)
    matrix = product[..., :-1]
    diagonal_blocks = np.einsum("bpnqn->bnpq", matrix.reshape(batch, params, nodes, params, nodes))
    diagonal_blocks += blocks[..., :-1, :-1]
    gradient = product[..., -1] + blocks[..., :-1, -1].mT.reshape(batch, -1)
    if columns.shared:
        matrix, gradient, coupling = (_tie_shared(one, columns, 1) for one in (matrix, gradient, coupling))
        matrix = _tie_shared(matrix, columns, 2)
    if frozen is not None:
        free = ~frozen.reduced
        matrix, gradient = matrix * free * free[:, None] + np.diag(frozen.reduced), gradient * free
    system = Reduced(
        matrix, gradient, factors, coupling, curvatures, totals[:, columns.dim + columns.turns - 1]
    )
    others = [part for part in rests if part.by_reduced is not None]
    return _with_rows(system, others, columns) if others else system


def units(system: Reduced, columns: Columns) -> Array:
    """(n,): the square root of each unknown's curvature, for a single state.

    Dividing the rows and columns of the matrix by it equilibrates the matrix.
    """
    diagonal = np.abs(np.diag(system.matrix[0]))
    diagonal[: columns.size] += _tie_shared(system.curvatures[0].T.ravel(), columns, 0)
    return np.sqrt(diagonal)


def hold(system: Reduced, motions: Array, columns: Columns) -> Array:
    """Stiffen a single state's matrix, in place, against motions (size,g) of the reduced unknowns.

    Returns the (n,g) matrix Q for which QQᵀ was added.
    """
    natural = np.sqrt(_tie_shared(system.curvatures[0].T.ravel(), columns, 0))[:, None]
    stiff = np.zeros((system.matrix.shape[1], motions.shape[1]))
    stiff[: columns.size] = natural * np.linalg.qr(natural * motions)[0]
    system.matrix[0] += stiff @ stiff.T
    return stiff


def back_substitute(factors: Array, values: Array) -> Array:
    """Solve U·x = values in place, for values (E,…,B,S)."""
    for k in range(len(values) - 1, -1, -1):
        values[k] /= factors[k, k]
        for above in range(k):
            values[above] -= factors[above, k] * values[k]
    return values


def step(system: Reduced, *, events_only: bool = False) -> tuple[Array, Array]:
    """The Gauss–Newton step: (B,size) of the reduced unknowns, and (B,S,E) of the events."""
    batch, size, own = len(system.matrix), system.coupling.shape[1] - 1, len(system.factors)
    right = -system.gradient[..., None]
    solved = np.zeros_like(right) if events_only else np.linalg.solve(system.matrix, right)
    x, y = solved[:, :size], -system.coupling[:, -1].reshape(batch, own, -1)
    if len(system.joined):
        y[0, :, system.joined] = solved[0, size:].reshape(-1, own)
    y -= (x.mT @ system.coupling[:, :-1]).reshape(y.shape)
    return x[..., 0], back_substitute(system.factors, y.transpose(1, 0, 2)).transpose(1, 2, 0)
