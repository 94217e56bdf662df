"""The string method, which finds the lowest path between two fixed layouts. The layouts on a path are called images.

Each round moves every inner image downhill, but only across the path, and then spaces the images evenly again.
The step is Levenberg–Marquardt's, under the constraint Tᵀδ = 0 for the path's tangent T:

    δ = δ₀ − H⁻¹T·(TᵀH⁻¹T)⁻¹·Tᵀδ₀,        where δ₀ = −H⁻¹g is the free step.

The images of all paths are stepped together, as one batch.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from raygeo_core.analysis.minima.surface import Surface, between, growth, parts, units
from raygeo_core.solver.objective import linearise
from raygeo_core.solver.schur import Reduced, reduce, step
from raygeo_core.solver.state import State
from raygeo_core.types import Array

FIRST_DAMPING = 0.1
"""An image's first step is damped by this share of the mean curvature."""
_EASE, _STIFFEN = 0.4, 4.0
"""An image's damping is multiplied by `_EASE` after a step that lowers its cost, and otherwise by `_STIFFEN`."""
_DAMPINGS = (1e-2, 1e4)
"""The least and the most that an image's damping can be."""
_LONGEST_STEP = 0.5
"""A step is at most this share of the distance to the next image, so that the path cannot fold."""
_MOST_SLIDE = 0.5
"""A step is scaled down if its unconstrained form would slide along the path by more than this share of a leg.

A longer step overreacts to a slight error in the tangent, and the path zigzags.
"""


def _joined(reduced: Array, events: Array) -> Array:
    return np.concatenate([reduced, events.reshape(len(events), -1)], axis=1)


def _step_against(system: Reduced, batch: State, slopes: Array) -> Array:
    """−H⁻¹·slopes: the step that the system would take if `slopes` (B,n) were its gradient."""
    reduced, events = parts(batch, slopes)
    values = events.transpose(2, 0, 1).copy()
    for k in range(len(values)):
        values[k] -= np.einsum("e...,e...->...", system.factors[:k, k], values[:k])
        values[k] /= system.factors[k, k]
    coupling = system.coupling.copy()
    coupling[:, -1] = values.transpose(1, 0, 2).reshape(batch.size, -1)
    gradient = reduced - np.matvec(coupling[:, :-1], coupling[:, -1])
    return _joined(*step(system._replace(coupling=coupling, gradient=gradient)))


def _steps_across(surface: Surface, images: State, tangents: Array, dampings: Array) -> Array:
    system, unit = reduce(linearise([surface.directions], images), dampings), units(images)
    held = [tangents / unit] if surface.sized else [tangents / unit, growth(images) / unit**2]
    free, normals = _joined(*step(system)), np.stack(held, axis=1)
    yields = np.stack([_step_against(system, images, one) for one in held], axis=2)
    across = free - np.matvec(yields @ np.linalg.pinv(normals @ yields), np.matvec(normals, free))
    slides = np.abs(np.vecdot(free, held[0])) / (np.vecdot(tangents, tangents) + 1e-200)
    return across / np.maximum(slides / _MOST_SLIDE, 1)[:, None]


def sink(
    surface: Surface, images: State, tangents: Array, reach: Array, dampings: Array
) -> tuple[State, Array]:
    """Take one downhill step for each image, at right angles to its tangent and at most half its `reach` long.
    Returns the new images and their new dampings.
    """
    chunks = np.array_split(np.arange(images.size), -(-images.size // surface.directions.chunk))
    steps = np.concatenate([_steps_across(surface, images.take(k), tangents[k], dampings[k]) for k in chunks])
    lengths = np.linalg.norm(steps / units(images), axis=1) + 1e-200
    tried = surface.stepped(images, steps * np.minimum(_LONGEST_STEP * reach / lengths, 1)[:, None])
    worse = ~(surface.costs(tried) < surface.costs(images))
    tried.put(worse, images.take(worse))
    return tried, np.clip(dampings * np.where(worse, _STIFFEN, _EASE), *_DAMPINGS)


def legs(path: State) -> Array:
    """(K−1,n): the moves from each image to the next."""
    return between(path.take(slice(-1)), path.take(slice(1, None)))


def distances(surface: Surface, path: State) -> Array:
    """(K,): how far along the path each image is. Shifting or turning the whole scene adds nothing."""
    lengths = np.linalg.norm(surface.reshaping(path.take(slice(-1)), legs(path)), axis=1)
    return np.concatenate([[0.0], np.cumsum(lengths)])


def at(surface: Surface, path: State, places: Array) -> State:
    """The layouts at fractional indices into a path."""
    index = np.minimum(places.astype(int), path.size - 2)
    return surface.stepped(path.take(index), (places - index)[:, None] * legs(path)[index])


def spaced(surface: Surface, path: State, count: int) -> State:
    """`count` images evenly along the path, with its two ends exactly."""
    along = distances(surface, path)
    images = at(surface, path, np.interp(np.linspace(0, along[-1], count), along, np.arange(path.size)))
    images.put([0, -1], path.take([0, -1]))
    return images


def relax(surface: Surface, strings: Sequence[State], rounds: int, tick: Callable[[], None]) -> list[State]:
    """Move the strings downhill for some rounds. Their ends stay fixed, and `tick` is called after each round."""
    bounds = np.cumsum([0, *(one.size for one in strings)])
    inner = np.setdiff1d(np.arange(bounds[-1]), [*bounds[:-1], *(bounds[1:] - 1)])
    dampings = np.full(len(inner), FIRST_DAMPING)
    for _ in range(rounds):
        batch = State.join(strings)
        moves, costs, images = legs(batch), surface.costs(batch), batch.take(inner)
        # The tangent leans toward the neighbour with the higher cost.
        # A plain mean of the two legs would let the path kink.
        rises = np.stack([costs[inner - 1], costs[inner + 1]]) - costs[inner]
        uphill = rises[1] > rises[0]
        small, large = np.sort(np.abs(rises), axis=0) + 1e-200
        share = np.where(rises[0] * rises[1] < 0, 1.0, large / (small + large))
        ahead = np.where(uphill, share, 1 - share)[:, None]
        tangents = surface.reshaping(images, ahead * moves[inner] + (1 - ahead) * moves[inner - 1])
        images, dampings = sink(surface, images, tangents, np.linalg.norm(tangents, axis=1), dampings)
        batch.put(inner, images)
        strings = [spaced(surface, batch.take(slice(a, b)), b - a) for a, b in pairwise(bounds)]
        tick()
    return list(strings)
