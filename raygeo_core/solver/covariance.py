"""The covariances of the unknowns: the inverse of the Fisher matrix, taken block by block in time linear in S.

In the notation of `schur`, the error of the reduced unknowns is x = F·w, with w white noise and FFᵀ the
inverse of the reduced matrix. An event's error is a part that it shares through x, and one of its own:

    sⱼ = −Uⱼ⁻¹Cⱼ·F·w + Uⱼ⁻¹·yⱼ,    with yⱼ white too.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from raygeo_core.solver.gauge import Gauge
from raygeo_core.solver.objective import Linearisation, SparseRows
from raygeo_core.solver.schur import back_substitute, hold, reduce, units
from raygeo_core.solver.state import Block, State
from raygeo_core.types import Array

_NEAR = 0.01
"""A DoA constrains an event ever more tightly as the event nears the node, until round-off takes over.
So a DoA's weight is tapered to zero within this share of the median node-to-event distance.
"""
LOOSE = 0.4
"""An event is loose (poorly determined) if its own error exceeds this share of the median node-to-event distance, and
also `_FAR_LOOSER` times the median error of the events.
"""
_FAR_LOOSER = 5.0
_PAIRS_AT_ONCE = 50_000
"""To bound the memory, `of_pairs` works on groups of nodes that have about this many node-event pairs."""


class Covariances(NamedTuple):
    nodes: Array
    """(N,D,D): the covariance of each node's position."""
    events: Array
    """(S,D,D): the covariance of each event's position."""
    rotations: Array
    """(N,R,R): the covariance of each node's rotation, in rad²."""


class Errors:
    """The first-order estimation errors at a single state. The rows must be weighted by 1/variance."""

    def __init__(self, linear: Linearisation, state: State, gauge: Gauge) -> None:
        self.state, self.gauge, columns = state, gauge, linear.columns
        distances = np.linalg.norm(state.arms(), axis=0)
        near = np.minimum(distances / (_NEAR * np.median(distances) + 1e-200), 1) ** 2
        weights = np.broadcast_to(
            near * (1.0 if linear.pairs.weights is None else linear.pairs.weights), linear.pairs.values.shape
        )
        self.linear = linear = linear._replace(pairs=linear.pairs._replace(weights=weights))

        system = reduce(linear, np.array([1e-15]))
        self._unheld = system.matrix[0].copy()
        hold(system, gauge.motions, columns)
        unit = 1 / units(system, columns)
        values, vectors = np.linalg.eigh(system.matrix[0] * unit * unit[:, None])
        factor = unit[:, None] * vectors / np.sqrt(np.maximum(values, 1e-13))
        size, own, width = columns.size, columns.per_event, len(factor)
        self.reduced = factor[:size]
        """(size,m): the factor F of the module's formula."""

        shared = (-self.reduced.T @ system.coupling[0, :-1]).reshape(width, own, -1).swapaxes(0, 1)
        shared[..., system.joined] += factor[size:].reshape(-1, own, width).transpose(1, 2, 0)
        self.events = back_substitute(system.factors, shared[:, :, None])[:, :, 0].transpose(2, 0, 1)
        """(S,E,m): how each event's error depends on the shared noise w."""
        alone = np.eye(own)[..., None, None] * np.ones(system.factors.shape)
        alone = back_substitute(system.factors, alone)[:, :, 0].transpose(2, 0, 1)
        alone[system.joined] = 0
        self.own = alone @ alone.mT
        """(S,E,E): the covariance of the part of each event's error that is its own."""
        self._pivots = np.einsum("eebs->se", system.factors).copy()
        # One more Gauss–Newton step is kept in two parts: its shared part as a value of w, and each event's own part.
        self._step = -factor.T @ system.gradient[0]
        self._own_steps = -np.einsum("sef,fs->se", alone, system.coupling[0, -1].reshape(own, -1))
        del system
        self.events = np.ascontiguousarray(self.events)

        own_errors = np.sqrt(np.trace(self.own[:, -columns.dim :, -columns.dim :], axis1=1, axis2=2))
        heard = weights.any(axis=0)
        self.looseness = own_errors / (np.median(distances[heard]) + 1e-200 if heard.any() else 1.0)
        """(S,): each event's own RMS error, divided by the median distance of the heard node-event pairs."""

        first = columns.per_node * columns.nodes
        by_node = self.reduced[:first].reshape(-1, columns.nodes, width).swapaxes(0, 1)
        copies = np.broadcast_to(self.reduced[first:], (columns.nodes, size - first, width))
        self.nodes = np.concatenate([by_node, copies], axis=1)
        """(N,P+shared,m): for each node, the rows of F on which its pairs depend."""
        self._node_arms = self.nodes * np.where(np.arange(self.nodes.shape[1]) < columns.dim, -1, 1)[:, None]

    def occam(self, size: float, widths: Mapping[Block, float]) -> float:
        """The Occam penalty for model comparison: −2·log(posterior volume / prior volume), by Laplace's method.

        The prior of a position has the standard deviation `size`, and that of a turn covers the whole circle.
        `widths` has the prior standard deviations of the blocks that no term gives a prior.
        """
        columns = self.linear.columns

        def precisions(blocks: tuple[Block, ...]) -> list[float]:
            return [widths.get(block, np.inf) ** -2.0 for block in blocks]

        of_node = (
            [size**-2.0] * columns.dim + [1 / (2 * np.pi)] * columns.turns + precisions(columns.of_nodes)
        )
        reduced = np.r_[np.repeat(of_node, columns.nodes), precisions(columns.shared)]
        of_event = np.array(precisions(columns.of_events) + [size**-2.0] * columns.dim)
        matrix = self._unheld + np.diag(np.pad(reduced, (0, len(self._unheld) - len(reduced))))
        unit = np.sqrt(np.abs(np.diag(matrix)))
        values = np.maximum(np.linalg.eigvalsh(matrix / unit / unit[:, None]), 1e-13)
        pivots = self._pivots
        after = np.log(values * unit**2).sum() + np.log(pivots**2 + of_event).sum()
        return float(
            after - np.log(reduced[reduced > 0]).sum() - len(pivots) * np.log(of_event[of_event > 0]).sum()
        )

    @property
    def slopes(self) -> tuple[Array, Array]:
        """Views of the stacked pair rows' derivatives: (N,S,K,P+shared) by the node, and (N,S,K,E) by the event.

        The position columns of the first are derivatives by sⱼ − nᵢ, so negate them to get those by nᵢ.
        """
        columns = self.linear.columns
        both = self.linear.pairs.rows[:, :-1, :, 0].transpose(2, 3, 0, 1)
        return both[..., len(columns.of_events) :], both[..., : columns.per_event]

    @cached_property
    def settled(self) -> Array:
        """(N,S,K): the pairs' residuals as the linearised model predicts them after one more Gauss–Newton step."""
        by_node, by_event = self.slopes
        nodes, events = self._node_arms @ self._step, self.events @ self._step + self._own_steps
        values = self.linear.pairs.values[:, :, 0].transpose(1, 2, 0)
        return (
            values + np.einsum("nskp,np->nsk", by_node, nodes) + np.einsum("nske,se->nsk", by_event, events)
        )

    def of_pairs(self) -> Array:
        """(N,S,K,K): the covariance of what the fit predicts for each pair's stacked rows."""
        (count, params, width), (events, own, _) = self.nodes.shape, self.events.shape
        of_events, step = self.events @ self.events.mT + self.own, max(_PAIRS_AT_ONCE // events, 1)
        result = np.empty((count, events, *[len(self.linear.pairs.rows)] * 2))
        for some in (slice(first, first + step) for first in range(0, count, step)):
            nodes = self._node_arms[some]
            by_node, by_event = (np.ascontiguousarray(slopes[some]) for slopes in self.slopes)
            cross = nodes.reshape(-1, width) @ self.events.reshape(-1, width).T
            both = by_node @ cross.reshape(-1, params, events, own).swapaxes(1, 2) @ by_event.mT
            result[some] = (
                by_node @ (nodes @ nodes.mT)[:, None] @ by_node.mT + by_event @ of_events @ by_event.mT
            )
            result[some] += both + both.mT
        return result

    def shared_part(self, rows: SparseRows) -> Array:
        """(M,m): the derivatives of each row's predicted value by the shared noise w of the module's formula."""
        shared = np.einsum("mte,mtew->mw", rows.by_event, self.events[rows.events])
        return shared if rows.by_reduced is None else shared + rows.by_reduced @ self.reduced

    def of_points(self, rows: SparseRows) -> Array:
        """(M,): the variance of each row's predicted value."""
        shared = self.shared_part(rows)
        own = np.einsum("mte,mtef,mtf->m", rows.by_event, self.own[rows.events], rows.by_event)
        return np.vecdot(shared, shared) + own

    def of_shared(self, block: Block) -> float:
        """The standard deviation of a shared block."""
        return float(np.linalg.norm(self.reduced[self.linear.columns.reduced(block)]))

    def unexplained(
        self, patterns: Array, weighted: Array, rows: slice, nodes: Array, *, together: bool = False
    ) -> Array:
        """(B,q,q): the information on q extra parameters that is left once the unknowns have been refitted.

        It is XᵀWX − XᵀWJ·(JᵀWJ)⁻¹·JᵀWX, as a score test needs. X is `patterns`, the residuals' derivatives by the extra
        parameters, and WX is `weighted`. Both are (B,q,n,S,K) for B tests.
        They cover the stacked `rows` of each test's `nodes` (B,n). With `together`, B tests of one parameter each, on
        different nodes, give one joint (1,B,B).
        """
        by_node, by_event = (slopes[nodes, :, rows] for slopes in self.slopes)
        (tests, count, some, events, _), width = patterns.shape, self.nodes.shape[-1]
        on_nodes = weighted.swapaxes(1, 2).reshape(tests, some, count, -1) @ by_node.reshape(
            tests, some, -1, by_node.shape[-1]
        )
        on_events = weighted.transpose(0, 3, 1, 2, 4).reshape(tests, events, count, -1) @ by_event.swapaxes(
            1, 2
        ).reshape(tests, events, -1, by_event.shape[-1])
        flat, own = (
            one.swapaxes(1, 2).reshape(tests, count, -1) for one in (on_events, on_events @ self.own)
        )
        shared = (on_nodes @ self._node_arms[nodes]).sum(axis=1) + flat @ self.events.reshape(-1, width)
        whole = weighted.reshape(tests, count, -1) @ patterns.reshape(tests, count, -1).mT
        if together:
            whole, shared, own, flat = (
                np.diag(whole.ravel()),
                *(one.swapaxes(0, 1) for one in (shared, own, flat)),
            )
        return whole - shared @ shared.mT - own @ flat.mT

    def gauge_fit(self, *, robust: bool = True, gauge: Gauge | None = None) -> tuple[Array, Array]:
        """How all points move under each gauge freedom (N+S,D,f), and the least-squares fit of those motions.

        The second array, of the same shape, maps the points' errors to an amount of each motion.
        One loose event in that fit would make every point uncertain, so `robust` leaves such events out.
        """
        count, dim = self.state.nodes.shape[1:]
        motions = (gauge or self.gauge).on(self.state.points[0])
        counted = np.ones((len(motions), 1, 1))
        if robust:
            counted[count:, 0, 0] = self.looseness <= max(LOOSE, _FAR_LOOSER * np.median(self.looseness))
        flat = (counted * motions).reshape(motions.shape[0] * dim, -1)
        return motions, np.linalg.pinv(flat).T.reshape(motions.shape)

    def covariances(self, *, robust: bool = True, free: int = 0, own_share: float = 1.0) -> Covariances:
        """The covariances of nodes, events and rotations, after aligning all points along any gauge freedom.

        The first `free` of the `similarity_motions` are aligned away even if a term fixes them.
        `own_share` multiplies the part of each event's variance that it does not share with other points.
        """
        gauge = self.gauge
        if free:
            gauge = gauge._replace(similarity=np.eye(len(gauge.similarity))[:, : free + gauge.scale_is_free])
        count, dim = self.state.nodes.shape[1:]
        turns = self.linear.columns.turns
        motions, fit = self.gauge_fit(robust=robust, gauge=gauge)
        shared = np.concatenate([self.nodes[:, :dim], self.events[:, -dim:]])
        own = np.concatenate([np.zeros((count, dim, dim)), own_share * self.own[:, -dim:, -dim:]])

        gauge_shared = np.tensordot(fit, shared, axes=([0, 1], [0, 1]))
        gauge_own = (fit.mT @ own @ fit).sum(axis=0)
        shared -= motions @ gauge_shared
        overlap = motions @ fit.mT @ own
        points = shared @ shared.mT + own - overlap - overlap.mT + motions @ gauge_own @ motions.mT
        points = (points + points.mT) / 2
        spin = gauge.similarity[:turns]
        spins = self.nodes[:, dim : dim + turns] + spin @ gauge_shared
        return Covariances(points[:count], points[count:], spins @ spins.mT + spin @ gauge_own @ spin.T)
