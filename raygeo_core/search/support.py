"""Which nodes and events the DoAs can determine, judged only by which node heard which event."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import GENERATORS
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver.objective import linearise
from raygeo_core.solver.observability import rigid_nodes
from raygeo_core.solver.schur import reduce
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array, Mask


def gauge_freedoms(dim: int) -> int:
    """The degrees of freedom of a translation, a rotation and a scale together: 4 in 2D and 7 in 3D."""
    return dim + len(GENERATORS[dim]) + 1


def unknowns(nodes: int, events: int, dim: int) -> int:
    return nodes * (dim + len(GENERATORS[dim])) + events * dim - gauge_freedoms(dim)


def redundancy(heard: Array, dim: int) -> int:
    """Measured angles minus unknowns."""
    return int(heard.sum()) * (dim - 1) - unknowns(heard.shape[0], heard.shape[1], dim)


def _expand(values: Array, kept: Array, fill: float = np.nan) -> Array:
    whole = np.full((len(kept), *values.shape[1:]), fill, dtype=values.dtype)
    whole[kept] = values
    return whole


@dataclass(frozen=True, eq=False)
class Support:
    """Masks of the nodes and events that are solved. If `determined` is false, the DoAs fix no part of the layout."""

    nodes: Mask
    events: Mask
    determined: bool

    @property
    def pairs(self) -> tuple[Array, ...]:
        """An index that selects the solved part of an (N,S,…) array."""
        return np.ix_(self.nodes, self.events)

    @property
    def whole(self) -> bool:
        return bool(self.nodes.all() and self.events.all())

    @property
    def count(self) -> int:
        """The number of solved nodes and solved events together."""
        return int(self.nodes.sum() + self.events.sum())

    def restrict(self, measurements: Measurements) -> Measurements:
        return measurements if self.whole else measurements.restricted(self.nodes, self.events)

    def select(self, geometry: Geometry) -> Geometry:
        return Geometry._trusted(
            geometry.nodes[self.nodes], geometry.rotations[self.nodes], geometry.events[self.events]
        )

    def expand(self, geometry: Geometry) -> Geometry:
        """The geometry at its full size, with NaN for the points that were not solved."""
        return Geometry._trusted(
            self.expand_nodes(geometry.nodes),
            self.expand_nodes(geometry.rotations),
            self.expand_events(geometry.events),
        )

    def expand_nodes(self, values: Array, fill: float = np.nan) -> Array:
        return _expand(values, self.nodes, fill)

    def expand_events(self, values: Array, fill: float = np.nan) -> Array:
        return _expand(values, self.events, fill)

    def expand_pairs(self, values: Array, fill: float) -> Array:
        return _expand(_expand(values.T, self.events, fill).T, self.nodes, fill)

    def of_events(self, kept: Array) -> Support:
        """A copy with only some of the solved events. `kept` is a mask over those events."""
        return replace(self, events=_expand(kept, self.events, False))


def generic_state(shape: tuple[int, ...]) -> State:
    """A state of the size (N,S,D) in general position. Its events are shifted, to improve the conditioning."""
    drawn = RandomStarts(shape, 0).draw(1)
    return State(drawn.nodes, drawn.rotations, drawn.events + 3.0)


def _rigid_nodes(heard: Array, dim: int) -> Array:
    if heard.all():
        return np.full(len(heard), redundancy(heard, dim) >= 0)
    state = generic_state((*heard.shape, dim))
    lines = Directions(
        COSTS["schmalenstroeer2011"], state.geometry().directions().mT[:, None], heard[:, None] * 1.0
    )
    return rigid_nodes(reduce(linearise([lines], state), np.array([1e-15])), state, np.ones(len(heard), bool))


def find_support(heard: Array, dim: int) -> Support:
    nodes = np.ones(len(heard), bool)
    while nodes.sum() >= 2:
        events = heard[nodes].sum(axis=0) >= 2
        able = nodes & (heard[:, events].sum(axis=1) >= 3)
        if (able == nodes).all():
            able[nodes] = _rigid_nodes(heard[np.ix_(nodes, events)], dim)
            if (able == nodes).all():
                return Support(nodes, events, True)
        nodes = able
    return Support(heard.any(axis=1), heard.any(axis=0), False)
