"""Known coordinates of nodes and events, one row for each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from raygeo_core.solver.state import State
from raygeo_core.solver.term import PointRows
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Spans, Statement, Surveyed
from raygeo_core.types import Array

_MOST_POINTS = 50
"""The scale of a survey is taken from at most this many of its points."""


@dataclass(frozen=True, eq=False)
class KnownPositions(Surveyed):
    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        return cls.stating(
            Statement(f"{'xyz'[axis]} of {item.name}", (places[item.name],), value, item.tolerance_m, axis)
            for items, places in ((inputs.known.nodes, inputs.nodes), (inputs.known.events, inputs.events))
            for item in items
            if item.name in places
            for axis, value in enumerate(item.position[: inputs.measurements.dim])
            if value is not None
        )

    def coordinates(self, count: int, dim: int) -> Array:
        """(count,D): the known coordinates of all points, with NaN for any that is not given or was left out."""
        given, kept = np.full((count, dim), np.nan), ~self.left_out
        given[self.points[kept, 0], self.axes[kept]] = self.values[kept]
        return given

    def rows(self, state: State) -> PointRows:
        values = state.points[0, self.points[:, 0], self.axes] - self.values
        return PointRows(values, self.points, np.eye(state.dim)[self.axes, None])

    def spans(self, state: State) -> Spans | None:
        """One representative distance between two surveyed points, which gives the scale.
        Of all pairs with at least x and y known, it is the one with the median ratio of known to fitted length.
        """
        given = self.coordinates(*state.points.shape[1:])
        for axes in (state.dim, 2):
            whole = np.flatnonzero(np.isfinite(given[:, :axes]).all(axis=1))[:_MOST_POINTS]
            ends = whole[np.transpose(np.triu_indices(len(whole), 1))]
            metres = np.linalg.norm(np.subtract(*given[ends.T, :axes]), axis=1)
            if metres.any():
                lengths = np.linalg.norm(np.subtract(*state.points[0, ends.T]), axis=1) + 1e-200
                ratios = metres / lengths
                middle = np.quantile(ratios, 0.5, weights=lengths * (metres > 0), method="inverted_cdf")
                span = [np.argmax(lengths * (ratios == middle))]
                tolerance = np.sqrt(2) * self.deviations[np.isin(self.points[:, 0], ends[span])].max()
                return Spans(np.array([""]), metres[span], np.array([tolerance]), ends[span])
        return None
