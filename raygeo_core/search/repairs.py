"""Starts that question one node of a good solution: is it elsewhere, or do its azimuths run clockwise?"""

from dataclasses import replace

import numpy as np

from raygeo_core.calibration.refine import Fit
from raygeo_core.geometry.rotations import nearest_rotation
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver.state import State
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array

_SUSPECTS = 6
_MISFIT = 5.0


def mirror(directions: Directions, mirrored: Array) -> Directions:
    """The problems in which the nodes marked in `mirrored` (B,N) have their azimuths reversed."""
    if not mirrored.any():
        return directions
    signs = np.ones((*mirrored.T.shape, directions.doa.shape[2], 1))
    signs[mirrored.T, 1] = -1
    return replace(directions, doa=directions.doa * signs)


def _misfits(fit: Fit) -> Array:
    """(N,): each node's mean truncated χ²."""
    squares = np.minimum(fit.weights * (fit.directions.chords(fit.batch)[:, 0] / fit.noise) ** 2, 16)
    return squares.sum(axis=1) / np.count_nonzero(fit.weights, axis=1)


def is_troubled(fit: Fit) -> bool:
    """Whether the fit is poor enough that a better one may be hiding."""
    return bool(fit.noise > np.radians(3) or _misfits(fit).max() > _MISFIT)


def repairs(
    fit: Fit, mirrored: Array, starts: RandomStarts, rng: np.random.Generator
) -> tuple[State, Array, Array]:
    """New starts and, (B,N) each, the nodes that a start takes as reversed and the node that it questions."""
    geometry, heard = fit.geometry, fit.weights > 0
    misfits, troubled = _misfits(fit), is_troubled(fit)

    # A node behind the plane that the events lie closest to sees much the same picture.
    centre = np.median(geometry.events, axis=0)
    normal = np.linalg.svd(geometry.events - centre, full_matrices=False)[2][-1]
    batches, flips, doubted = [], [], []
    for node in np.argsort(-misfits)[:_SUSPECTS]:
        here, mask = geometry.nodes[node], np.arange(len(mirrored)) == node
        few = troubled and len(mirrored) <= _SUSPECTS  # then one wrong node bends the whole solution
        across = here - 2 * np.dot(here - centre, normal) * normal
        trials = [(here, True), (across, True)]
        if few or misfits[node] > _MISFIT or node == np.argmax(misfits):
            anywhere = geometry.events[rng.integers(len(geometry.events), size=(4, 2))].mean(axis=1)
            trials += [(across, False), *zip(anywhere, [False, False, False, True], strict=True)]
        for place, flip in trials:
            doa = fit.directions.doa[node, 0].copy()
            doa[1] *= -1 if flip else 1
            toward = geometry.events - place
            toward *= (heard[node] / (np.linalg.norm(toward, axis=1) + 1e-200))[:, None]
            batch = fit.batch.copy()
            batch.nodes[0, node], batch.rotations[0, node] = place, nearest_rotation(doa @ toward)
            batches.append(batch)
            flips.append(flip & mask)
            doubted.append(mask)
        if few:
            batches.append(starts.draw(2))
            flips += [mask] * 2
            doubted += [np.zeros_like(mask)] * 2
    return State.join(batches), mirrored ^ np.array(flips), np.array(doubted)
