"""Repairs: new starts, made from a good solution, that each assume one fault in one node.
The faults are a wrong position, clockwise azimuths, and DoAs that are all junk (a "dead" node).
"""

from typing import NamedTuple

import numpy as np

from raygeo_core.geometry.rotations import nearest_rotation
from raygeo_core.search.candidate import Candidate
from raygeo_core.search.starts import RandomStarts
from raygeo_core.search.support import redundancy
from raygeo_core.solver.state import State
from raygeo_core.types import Array

_SUSPECTS = 6
"""At most this many nodes are tested for a fault, those that fit worst.
In a scene with no more nodes than this, one wrong node bends the whole solution, so fresh starts are tried too.
"""
_LEAST_SPARE = 8
"""A node may be assumed dead only if the other nodes alone have at least this many redundant angles."""
_OPPOSITE = 1.98
"""A DoA counts as reversed if it misses its event by a chord longer than this, which is an angle of over 164°."""


class Guesses(NamedTuple):
    """A batch of starts, with (B,N) booleans for what each start assumes of each node."""

    batch: State
    mirrored: Array
    dead: Array
    doubted: Array
    """The nodes under repair. Their DoAs count for little until the other nodes have settled."""
    axial: Array
    """(B,): whether each start lets DoAs point the opposite way."""


def repairs(best: Candidate, starts: RandomStarts, rng: np.random.Generator) -> Guesses:
    geometry, heard, misfits = best.state.geometry(), best.weights > 0, best.misfits()
    count, axial = len(heard), best.directions.axial is not None
    few, none = best.troubled and count <= _SUSPECTS, np.zeros(count, bool)
    guesses: list[tuple[State, Array, Array, Array, bool]] = []

    def add(state: State, mirrored: Array = none, dead: Array = none, doubted: Array = none) -> None:
        guesses.append((state, best.mirrored ^ mirrored, best.dead | dead, doubted, axial))

    # A node sees much the same from either side of the plane that fits the events best.
    # So its mirror position is tried.
    centre = np.median(geometry.events, axis=0)
    normal = np.linalg.svd(geometry.events - centre, full_matrices=False)[2][-1]
    for node in np.argsort(-misfits)[:_SUSPECTS]:
        here, mask = geometry.nodes[node], np.arange(count) == node
        across = here - 2 * np.dot(here - centre, normal) * normal
        places = [(here, True), (across, True)]
        if few or misfits[node] > 1 or node == np.argmax(misfits):
            anywhere = geometry.events[rng.integers(len(geometry.events), size=(4, 2))].mean(axis=1)
            places += [(across, False), *zip(anywhere, [False, False, False, True], strict=True)]
        for place, flip in places:
            doa = best.directions.doa[node, 0].copy()
            doa[1] *= -1 if flip else 1
            toward = geometry.events - place
            toward *= (heard[node] / (np.linalg.norm(toward, axis=1) + 1e-200))[:, None]
            state = best.state.copy()
            state.nodes[0, node], state.rotations[0, node] = place, nearest_rotation(doa @ toward)
            add(state, flip & mask, doubted=mask)
        for _ in range(2 * few):
            add(starts.draw(1), mask)
        others = heard[~mask & ~best.dead]
        if (few or misfits[node] > 1) and redundancy(
            others[:, others.sum(axis=0) > 1], geometry.dim
        ) >= _LEAST_SPARE:
            for state in [best.state, *(starts.draw(1) for _ in range(2 * few))]:
                add(state, best.mirrored & mask, mask)

    if not axial and np.count_nonzero(heard & (best.directions.chords(best.state)[:, 0] > _OPPOSITE)) >= 3:
        guesses.append((best.state, best.mirrored, best.dead, none, True))
    states, *rest = zip(*guesses, strict=True)
    return Guesses(State.join(states), *map(np.array, rest))
