"""The rows of a tuple of terms, gathered by where each goes in the normal equations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raygeo_core.solver.state import Columns, State
from raygeo_core.solver.term import PairRows, PointRows, Term
from raygeo_core.types import Array


class SparseRows(NamedTuple):
    """A term's `PointRows`, with the derivatives rearranged into the solver's columns."""

    by_reduced: Array | None
    """(M,size): the derivatives by the reduced unknowns. It is None if each row touches one event and nothing else."""
    events: Array
    """(M,T): the events that each row touches.
    Where a row's point is a node, the entry is 0 and its derivatives are zero.
    """
    by_event: Array
    """(M,T,E): the derivatives by those events' parameters."""
    values: Array
    weights: Array

    @classmethod
    def of(cls, rows: PointRows, columns: Columns) -> SparseRows:
        (count, ends), dim, nodes = rows.points.shape, columns.dim, columns.nodes
        on_event = rows.points >= nodes
        by_point = np.broadcast_to(rows.by_point, (count, ends, dim))
        by_event = np.zeros((count, ends, columns.per_event))
        by_event[..., -dim:] = by_point
        for block, slopes in rows.by_block:
            if block.owner == "event":
                by_event[:, 0, columns.of_events.index(block)] = slopes
        by_event *= on_event[..., None]

        by_reduced = None
        if ends > 1 or not on_event.all() or any(block.owner != "event" for block, _ in rows.by_block):
            by_reduced, each = np.zeros((count, columns.size)), np.arange(count)
            node = np.where(on_event, 0, rows.points)
            for end in range(ends):
                where = each[:, None], np.arange(dim) * nodes + node[:, end, None]
                by_reduced[where] += by_point[:, end] * ~on_event[:, end, None]
            by_reduced[each[:, None], (dim + np.arange(columns.turns)) * nodes + node[:, :1]] = rows.by_turn
            for block, slopes in rows.by_block:
                if block.owner != "event":
                    by_reduced[each, columns.reduced(block).start + node[:, 0] * (block.owner == "node")] = (
                        slopes
                    )
        events = np.where(on_event, rows.points - nodes, 0)
        return cls(by_reduced, events, by_event, rows.values, np.broadcast_to(rows.weights, count))


class Linearisation(NamedTuple):
    columns: Columns
    pairs: PairRows
    """The rows of all terms over pairs, stacked.
    Their columns are the derivatives by the event's blocks, by v = sⱼ − nᵢ, by the node's turn, by the node's blocks
    and by the shared blocks. The last column is the residual itself.
    """
    points: tuple[SparseRows, ...] = ()

    @classmethod
    def of(cls, parts: Sequence[PairRows | PointRows], columns: Columns) -> Linearisation:
        pairs = [part for part in parts if isinstance(part, PairRows)]
        points = tuple(SparseRows.of(part, columns) for part in parts if isinstance(part, PointRows))
        return cls(columns, _stacked(pairs, columns), points)

    def costs(self, weighted_as: Linearisation) -> Array:
        """(B,): the sum of this state's squared residuals, with the weights taken from `weighted_as`."""
        costs = self.pairs.costs(weighted_as.pairs.weights)
        for own, other in zip(self.points, weighted_as.points, strict=True):
            costs = costs + other.weights @ own.values**2
        return costs

    def take(self, members: Array) -> Linearisation:
        rows, weights, _ = self.pairs
        if weights is not None and weights.shape[2] > 1:
            weights = weights.take(members, axis=2)
        return self._replace(pairs=PairRows(rows.take(members, axis=3), weights))


def linearise(terms: Sequence[Term], state: State) -> Linearisation:
    return Linearisation.of([term.linearise(state) for term in terms], state.columns)


def _stacked(parts: Sequence[PairRows], columns: Columns) -> PairRows:
    first, pose = len(columns.of_events), columns.dim + columns.turns
    later = (*columns.of_nodes, *columns.shared)
    if len(parts) == 1 and not first and not later:
        return parts[0]
    count, pairs = sum(len(part.rows) for part in parts), parts[0].rows.shape[2:]
    rows, weights = np.zeros((count, first + pose + len(later) + 1, *pairs)), np.empty((count, *pairs))
    row = 0
    for part in parts:
        own = slice(row, row + len(part.rows))
        rows[own, first : first + pose], rows[own, -1] = part.rows[:, :pose], part.rows[:, -1]
        for column, block in enumerate(part.blocks, pose):
            place = (
                columns.of_events.index(block)
                if block.owner == "event"
                else first + pose + later.index(block)
            )
            rows[own, place] = part.rows[:, column]
        weights[own] = 1.0 if part.weights is None else part.weights
        row = own.stop
    return PairRows(rows, weights)
