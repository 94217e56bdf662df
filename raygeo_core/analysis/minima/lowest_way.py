"""The search for the path with the lowest peak cost between two aligned layouts. Its layouts are called images.

1. A few first guesses at the path are relaxed downhill by the string method, and the lowest is kept.
2. Newton's method moves its highest image to a saddle, which is held while the two sides are relaxed again.
3. The cost is sampled between the images too, so that the path cannot jump over a ridge unseen.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from raygeo_core.analysis.minima.saddle import find_saddle
from raygeo_core.analysis.minima.strings import FIRST_DAMPING, at, distances, relax, sink, spaced
from raygeo_core.analysis.minima.surface import Surface, between, flat, moved, resized
from raygeo_core.geometry.rotations import as_rotvec
from raygeo_core.solver.state import State
from raygeo_core.types import Array, Progress

_IMAGES = 24
"""A first guess at the path has this many images, which are the layouts along it."""
_FRAMES = 60
"""The finished path has about this many images."""
_FIRST_ROUNDS, _LATER_ROUNDS = 30, 12
_TURNED_NODES = 2
"""Each of this many nodes, those that turn most, gets an extra first guess in which it turns the long way round."""
_LARGE_TURN = np.radians(60)
"""A node that turns by less than this angle gets no guess in which it turns the long way round."""
_MOST_SADDLES = 3
"""A path can cross several ridges. At most this many of its peaks are refined into saddles."""
_NO_HIGHER = 1.02
"""A path through a saddle is kept if its peak is at most this many times the old path's.
The margin is needed because the old peak was only sampled roughly.
"""
_SAMPLES = 8
"""The cost is sampled this many times on each leg between two images."""
_ALLOWED_RISE = 0.002
"""A leg hides a ridge if its cost exceeds the highest image's by more than this share of the path's cost range."""
_MOST_SPLITS = 12
"""The legs that hide a ridge are split at most this many times."""
_USUAL_TICKS = 90
"""Finding a path takes about this many rounds and Newton steps. The progress bar is scaled to that number."""

Tick = Callable[[], None]


class Way(NamedTuple):
    path: State
    costs: Array
    saddle: int | None
    """The index of the image at the top, if that is a confirmed saddle."""


def _guesses(surface: Surface, start: State, end: State) -> list[State]:
    """First guesses at the path: the straight one, and variants in which one node turns the other way round."""
    shortest = as_rotvec(start.rotations.mT @ end.rotations)
    angles, choices = np.linalg.norm(shortest[0], axis=1), [shortest]
    for node in np.argsort(-angles)[:_TURNED_NODES]:
        if angles[node] > _LARGE_TURN:
            choices.append(shortest.copy())
            choices[-1][0, node] *= 1 - 2 * np.pi / angles[node]
    shares, guesses = np.linspace(0, 1, _IMAGES)[:, None], []
    for turns in choices:
        path = moved(
            start.repeat(_IMAGES), shares * flat(end.nodes - start.nodes, turns, end.events - start.events)
        )
        sizes = np.geomspace(start.spreads()[0], end.spreads()[0], _IMAGES)
        guesses.append(spaced(surface, resized(path, sizes / path.spreads()), _IMAGES))
    return guesses


def _samples(surface: Surface, path: State) -> Array:
    """(K−1,samples): the cost sampled along each leg, from the leg's first image on."""
    places = np.arange((path.size - 1) * _SAMPLES) / _SAMPLES
    return surface.costs(at(surface, path, places)).reshape(-1, _SAMPLES)


def _chained(pieces: list[State]) -> State:
    return State.join([pieces[0], *(piece.take(slice(1, None)) for piece in pieces[1:])])


def _bent(surface: Surface, path: State, saddle: State) -> tuple[State, State]:
    """Bend the path so that it leads through the saddle. Returns the part before the saddle and the part after it."""
    moves = between(path, saddle.repeat(path.size))
    nearest = int(np.clip(np.linalg.norm(surface.reshaping(path, moves), axis=1).argmin(), 1, path.size - 2))
    shares = np.interp(np.arange(path.size), [0, nearest, path.size - 1], [0, 1, 0])
    bent = surface.stepped(path, shares[:, None] * moves[nearest])
    bent.put([0, nearest, -1], State.join([path.take([0]), saddle, path.take([-1])]))
    return bent.take(slice(nearest + 1)), bent.take(slice(nearest, None))


def _over_saddles(surface: Surface, path: State, tick: Tick) -> tuple[State, list[State]]:
    """Reroute the path through the saddles near its peaks. Returns the new path and those saddles."""
    pieces, saddles = [path], list[State]()
    spacing = distances(surface, path)[-1] / _FRAMES

    def finer(piece: State) -> State:
        return spaced(surface, piece, max(round(distances(surface, piece)[-1] / spacing), 2) + 1)

    for _ in range(_MOST_SADDLES):
        heights = [surface.costs(piece) for piece in pieces]
        which = int(np.argmax([one.max() for one in heights]))
        piece, top = pieces[which], int(heights[which].argmax())
        if top in (0, piece.size - 1):
            break
        saddle = find_saddle(surface, piece.take([top]), tick)
        if saddle is None:
            break
        sides = relax(surface, [finer(side) for side in _bent(surface, piece, saddle)], _LATER_ROUNDS, tick)
        if surface.costs(_chained(sides)).max() > _NO_HIGHER * _samples(surface, piece).max():
            break
        pieces[which : which + 1] = sides
        saddles.append(saddle)
    if not saddles:
        pieces = relax(surface, [finer(path)], _LATER_ROUNDS, tick)
    return _chained(pieces), saddles


def _without_jumps(surface: Surface, path: State, tick: Tick) -> State:
    """Add an image on each leg whose cost rises above that of the highest image, and repeat until none does.
    New images are moved downhill, except in the last round.
    """
    for split in range(_MOST_SPLITS + 1):
        tick()
        samples = _samples(surface, path)
        images = np.append(samples[:, 0], surface.costs(path.take([-1])))
        allowed = images.max() + _ALLOWED_RISE * np.ptp(images) + surface.negligible(path.take([0]))
        legs = np.flatnonzero(samples.max(axis=1) > allowed)
        if not len(legs):
            break
        places = legs + samples[legs].argmax(axis=1) / _SAMPLES
        added, dampings = at(surface, path, places), np.full(len(legs), FIRST_DAMPING)
        tangents = surface.reshaping(added, between(path.take(legs), path.take(legs + 1)))
        for _ in range(3 * (split < _MOST_SPLITS)):
            added, dampings = sink(surface, added, tangents, np.linalg.norm(tangents, axis=1) / 3, dampings)
        path = State.join([path, added]).take(np.argsort(np.concatenate([np.arange(path.size), places])))
    return path


def lowest_way(surface: Surface, start: State, end: State, progress: Progress) -> Way:
    ticks = 0

    def tick() -> None:
        nonlocal ticks
        ticks += 1
        progress(min(ticks / _USUAL_TICKS, 0.99))

    strings = relax(surface, _guesses(surface, start, end), _FIRST_ROUNDS, tick)
    lowest = min(strings, key=lambda string: _samples(surface, string).max())
    path, saddles = _over_saddles(surface, lowest, tick)
    path = _without_jumps(surface, path, tick)
    costs = surface.costs(path)
    top = int(costs.argmax())
    progress(1.0)
    confirmed = any(np.array_equal(saddle.nodes[0], path.nodes[top]) for saddle in saddles)
    return Way(path, costs, top if confirmed else None)
