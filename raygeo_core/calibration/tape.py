"""The scale from one tape-measured distance between two nodes."""

from __future__ import annotations

from numbers import Integral
from typing import NamedTuple

import numpy as np

from raygeo_core.errors import InputError, check_number, listed
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.types import Array

Distance = tuple[str | int, str | int, float]
"""Two nodes, by name or index, and the metres between them."""


class Tape(NamedTuple):
    first: int
    second: int
    metres: float

    @classmethod
    def of(cls, distance: Distance, names: tuple[str, ...]) -> Tape:
        if not isinstance(distance, tuple | list) or len(distance) != 3:
            raise InputError(
                "distance must be two nodes and the metres between them, as in ('n1', 'n2', 3.5)."
            )
        ends = []
        for node in distance[:2]:
            if isinstance(node, str) and node in names:
                ends.append(names.index(node))
            elif isinstance(node, Integral) and 0 <= int(node) < len(names):
                ends.append(int(node))
            else:
                raise InputError(
                    f"The distance names the unknown node {node!r}. The nodes are {listed(names)}."
                )
        if ends[0] == ends[1]:
            raise InputError(f"The distance runs from {names[ends[0]]} to itself. Name two different nodes.")
        check_number(distance[2], "The distance in metres", 1e-6, 1e6)
        return cls(ends[0], ends[1], float(distance[2]))

    def scale(self, geometry: Geometry) -> float | None:
        """Metres to the geometry's unit; None unless it places both nodes, and apart."""
        length = float(np.linalg.norm(geometry.nodes[self.first] - geometry.nodes[self.second]))
        return self.metres / length if length > 1e-9 * np.nanmax(geometry.distances()) else None

    def error(self, geometry: Geometry, node_covariances: Array) -> float:
        """About how uncertain that scale is, as a share of it, given how uncertain the two nodes are."""
        span = geometry.nodes[self.first] - geometry.nodes[self.second]
        return float(
            np.sqrt(span @ node_covariances[[self.first, self.second]].sum(axis=0) @ span) / (span @ span)
        )
