"""Where to make the next sound: by how much one more event at a place would cut the nodes' expected error.

In the coordinates w of `Errors` the present information is the identity, and the nodes' errors are A·w. A new
event adds ZᵀZ, where Z is its rows with its own unknowns eliminated. The summed variance then falls by
trace(A·Zᵀ(I + ZZᵀ)⁻¹Z·Aᵀ). Nothing is simulated, and no truth is needed.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol

import numpy as np

from raygeo_core.calibration.trust.examination import Examination
from raygeo_core.geometry.alignment import near_the_rest
from raygeo_core.measurement.known import Known
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.solver.objective import Linearisation
from raygeo_core.solver.state import State
from raygeo_core.types import Array

_SOURCE_SIZE = 0.15
"""A source has a size, so a DoA stops gaining precision within this share of the typical node-to-event distance."""
_ALL_HEARD = 0.75
"""If over this share of the node-event pairs were heard, every node is assumed to hear a new sound anywhere."""
_APART = 0.2
"""Advised places are at least this share of the typical node-to-event distance apart."""
_LEAST_THICKNESS = 0.3
"""The region searched is at least this thick, as a share of the typical node-to-event distance.
So places off the plane of a flat scene are tried too.
"""
_ADVISED = 3
"""By default, this many places are recommended for the next sounds."""
_CELLS = {2: (19, 17), 3: (10, 9, 5)}
_CHUNK = 128


class Examined(Protocol):
    _examination: Examination


class Adviser:
    def __init__(self, examination: Examination) -> None:
        self._fit, self._errors = examination.solution.fit, examination.errors
        self._inputs, self._noisy = examination.solution.inputs, examination.widened
        count, dim = self._fit.state.nodes.shape[1:]
        motions, weights = self._errors.gauge_fit()
        shared = np.concatenate([self._errors.nodes[:, :dim], self._errors.events[:, -dim:]])
        nodes = shared[:count] - motions[:count] @ np.tensordot(weights, shared, axes=([0, 1], [0, 1]))
        self._nodes = nodes.reshape(count * dim, -1)
        heard = self._fit.primary.noise.measured
        distances = self._fit.geometry.distances()[heard]
        self._range = np.inf if heard[heard.any(axis=1)].mean() > _ALL_HEARD else np.quantile(distances, 0.9)

    def _rows(self, places: Array) -> Array:
        """(G,rows,m): the matrix Z of the module's formula, for a new event at each place."""
        old, measurements = self._errors.state, self._inputs.measurements
        blocks = {
            block: np.zeros((1, len(places))) if block.owner == "event" else one
            for block, one in old.blocks.items()
        }
        state = State(old.nodes, old.rotations, places[None] + 1e-9, blocks)
        distances = state.geometry().distances()
        ones = np.ones_like(distances)
        planned = Measurements(
            state.geometry().directions(),
            ones,
            ranges=ones,
            speed_of_sound=measurements.speed_of_sound,
            linear=measurements.linear,
        )
        inputs = replace(self._inputs, measurements=planned, known=Known(), whole=None)
        worth = (
            (distances <= self._range)
            * distances**2
            / (distances**2 + (_SOURCE_SIZE * self._fit.typical_distance) ** 2)
        )
        parts = []
        for term, _ in self._noisy.measured():
            if new := type(term).of(inputs):
                usual = (
                    term.information.sum(axis=3, keepdims=True)
                    / np.maximum(term.noise.measured.sum(axis=1), 1)[:, None, None]
                )
                parts.append(new.rows(state)._replace(weights=usual * worth[:, None]))
        rows, weights, _ = Linearisation.of(parts, state.columns).pairs
        assert weights is not None
        white = (rows[:, :-1] * np.sqrt(weights)[:, None])[..., 0, :].transpose(3, 2, 0, 1)  # (G,N,K,C)
        by_node = white[..., len(state.columns.of_events) :].copy()
        by_node[..., : state.dim] *= -1
        shared = (by_node @ self._errors.nodes).reshape(len(places), -1, self._errors.nodes.shape[-1])
        own = white[..., : state.columns.per_event].reshape(*shared.shape[:2], -1)
        return shared - own @ (np.linalg.pinv(own, rcond=1e-8) @ shared)

    def error_cuts(self, places: Array, whitening: Array | None = None) -> Array:
        """(G,): the share by which one more event at each of `places` (G,D) would cut the nodes' RMS error.

        `whitening` (m,m) accounts for events that are already planned.
        """
        nodes, cuts = self._nodes if whitening is None else self._nodes @ whitening, []
        for first in range(0, len(places), _CHUNK):
            rows = self._rows(places[first : first + _CHUNK])
            rows = rows if whitening is None else rows @ whitening
            effects = rows @ nodes.T
            cuts.append(
                (effects * np.linalg.solve(np.eye(rows.shape[1]) + rows @ rows.mT, effects)).sum(axis=(1, 2))
            )
        return 1 - np.sqrt(np.clip(1 - np.concatenate(cuts) / max(float(np.sum(nodes**2)), 1e-300), 0, 1))

    def grid(self) -> Array:
        """A grid of candidate places in the convex hull of the nodes and events, which should be inside the room."""
        from scipy.spatial import ConvexHull

        points = self._fit.geometry.points
        points = points[
            near_the_rest(points)
            & (
                np.linalg.norm(points - np.median(points, axis=0), axis=1)
                < 4 * self._fit.typical_distance + np.ptp(self._fit.geometry.nodes, axis=0).max()
            )
        ]
        centre, dim = points.mean(axis=0), points.shape[1]
        axes = np.linalg.eigh(np.cov(points.T))[1][:, ::-1]
        points = (points - centre) @ axes
        slack = np.maximum(_LEAST_THICKNESS * self._fit.typical_distance - np.ptp(points, axis=0), 0) / 2
        points = np.vstack([points + shift for shift in (*np.diag(slack), *-np.diag(slack))])
        sides = zip(points.min(axis=0), points.max(axis=0), _CELLS[dim], strict=True)
        steps = (np.linspace(low, high, 2 * cells + 1)[1::2] for low, high, cells in sides)
        grid, faces = np.stack(np.meshgrid(*steps), axis=-1).reshape(-1, dim), ConvexHull(points).equations
        return centre + grid[(grid @ faces[:, :-1].T + faces[:, -1] <= 0).all(axis=1)] @ axes.T

    def best(self, count: int = _ADVISED, places: Array | None = None) -> Array:
        """(K,D): the best places for the next sounds, chosen greedily: each assumes sounds at the earlier ones."""
        places = self.grid() if places is None else np.asarray(places, float)
        chosen: list[Array] = []
        whitening, distance = np.eye(self._nodes.shape[1]), self._fit.typical_distance
        places = places[
            np.linalg.norm(places[:, None] - self._fit.geometry.nodes, axis=2).min(axis=1)
            > _SOURCE_SIZE * distance
        ]
        while len(places) and len(chosen) < count:
            chosen.append(places[self.error_cuts(places, whitening).argmax()])
            rows = self._rows(chosen[-1][None])[0] @ whitening
            values, vectors = np.linalg.eigh(np.eye(len(whitening)) + rows.T @ rows)
            whitening = whitening @ (vectors / np.sqrt(np.maximum(values, 1)))
            places = places[np.linalg.norm(places - chosen[-1], axis=1) > _APART * distance]
        return np.reshape(chosen, (-1, self._fit.state.dim))


def error_cuts(result: Examined, places: Array) -> Array:
    """(G,): the share of the nodes' RMS error that one more event would cut, at places (G,D) in the result's frame."""
    examination = result._examination
    if not examination.solution.support.determined or not len(places):
        return np.zeros(len(places))
    return Adviser(examination).error_cuts(np.asarray(places, float))


def best_places(result: Examined, count: int = _ADVISED, places: Array | None = None) -> Array:
    """(K,D): where to make the next sounds, in the result's frame. They are chosen among `places`, if given."""
    examination = result._examination
    if not examination.solution.support.determined:
        return np.zeros((0, examination.request.measurements.dim))
    return Adviser(examination).best(count, places)
