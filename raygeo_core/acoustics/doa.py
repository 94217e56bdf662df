"""Estimating one event's DoA from one node's audio, together with its reliability and a beam steered at the event."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from raygeo_core.acoustics.arrays import MicrophoneArray
from raygeo_core.acoustics.music import PseudoSpectrum
from raygeo_core.acoustics.spectrogram import BAND, Spectrogram
from raygeo_core.acoustics.srp import SteeredResponse
from raygeo_core.acoustics.tdoa import Beam
from raygeo_core.geometry.rotations import direction
from raygeo_core.measurement.measurements import SPEED_OF_SOUND
from raygeo_core.types import Array

DirectionScore = Callable[[Array], Array]

_COARSEST = np.radians(4.5)
_FINEST_MUSIC = np.radians(3)
_RESOLUTION = np.radians(0.01)
_CLEAN = 0.97
SIGNIFICANCE = 8.0
"""A peak counts as a sound only if it is this many standard deviations above chance.
The best peak of pure noise reaches about 5.
"""


@dataclass(frozen=True, eq=False)
class Arrival:
    """One node's estimate of the DoA of one event."""

    direction: Array
    reliability: float
    """Roughly 1/variance of the direction along one axis, in 1/rad²."""
    response: DirectionScore
    """The estimator's score as a function of direction. Its peak is `direction`."""
    beam: Beam
    evidence: float
    """How much direct sound the DoA rests on, counted in time-frequency bins. Low frequencies count for less."""


def estimate_arrival(
    audio: Array,
    array: MicrophoneArray,
    algorithm: str = "srp-phat",
    *,
    speed_of_sound: float = SPEED_OF_SOUND,
    top: float = BAND[1],
    beam_top: float = BAND[1],
) -> Arrival | None:
    """Estimate the DoA in (M,L) samples at `RATE`, from frequencies up to `top` Hz. Return None if no sound is found.

    The returned beam holds only the frequencies up to `beam_top` Hz.
    Set that to the lowest `top` of all nodes, because a TDoA between two beams needs both to cover the same band.
    """
    peak = np.abs(audio).max()
    if peak == 0:
        return None
    leads, crossing = array.positions / speed_of_sound, array.aperture / speed_of_sound
    spectrogram = Spectrogram.from_audio(audio / peak, crossing, top)
    if spectrogram.directness.sum() < 1e-9:
        return None
    weights = spectrogram.directness
    if algorithm == "srp-phat-plain":
        weights = np.ones_like(weights) * spectrogram.band
    steered = SteeredResponse(spectrogram, leads, weights)
    spacing = grid_spacing(crossing)
    heading = find_peak(steered, array.dim, spacing)
    coherence = float(steered(heading[None])[0])
    if coherence < SIGNIFICANCE * steered.chance:
        return None
    response: DirectionScore = steered
    if algorithm in ("music", "normmusic"):
        response = PseudoSpectrum(spectrogram, leads, normalised=algorithm == "normmusic")
        heading = find_peak(response, array.dim, max(spacing, _FINEST_MUSIC))
        coherence = float(steered(heading[None])[0])
    elif coherence > _CLEAN and array.front is None:
        heading = _allow_for_curvature(heading, array.positions, steered.misfits(heading) * speed_of_sound)
    heading = array.fold(heading)
    if beam_top < min(top, BAND[1]):
        spectrogram = Spectrogram.from_audio(audio / peak, crossing, beam_top)
    beam = Beam.from_spectrogram(spectrogram, leads @ heading)
    return Arrival(
        heading, reliability(coherence, leads, heading), response, beam, spectrogram.evidence(weights)
    )


def grid_spacing(crossing: float) -> float:
    """The spacing of the coarse search grid, in radians, for an array that sound crosses in `crossing` seconds."""
    return min(_COARSEST, 1 / (3 * BAND[1] * crossing))


def _allow_for_curvature(heading: Array, positions: Array, misfits: Array) -> Array:
    """Correct the direction `heading` for the curved wavefront of a nearby event.

    `misfits` holds the path difference, in metres, that a plane wave leaves unexplained at each microphone pair.
    Uncorrected, an event 1 m away biases the DoA of an asymmetric array, such as a tetrahedron, by about 1°.
    """
    across = np.linalg.svd(heading[None])[2][1:]
    sideways = positions @ across.T
    effects = np.column_stack([sideways, -np.sum(sideways**2, axis=1) / 2])
    first, second = np.triu_indices(len(positions), 1)
    design = effects[second] - effects[first]
    # Where curvature and direction cannot be told apart, this prior keeps the curvature under about 1 per metre.
    prior = np.diag([0] * len(across) + [1e-8])
    turned = heading + np.linalg.solve(design.T @ design + prior, design.T @ misfits)[:-1] @ across
    return turned / np.linalg.norm(turned)


def reliability(coherence: float, leads: Array, heading: Array) -> float:
    """A DoA's reliability. It grows with the share of direct sound, and with the array's width across the DoA.

    The formula is empirical, from simulated rooms.
    """
    coherence = min(max(coherence, 0.01), 0.95)
    across = np.linalg.svd(heading[None])[2][1:]
    phases = 2 * np.pi * BAND[1] * leads @ across.T
    extents = np.linalg.eigvalsh(phases.T @ phases / len(leads))
    return float(
        200 * (coherence / (1 - coherence)) ** 2 / np.mean(1 / (extents + 0.01 * extents.max() + 0.1))
    )


@lru_cache(maxsize=8)
def _grid(dim: int, spacing: float) -> Array:
    """Evenly spread directions: a circle, or a Fibonacci lattice on the sphere."""
    if dim == 2:
        return direction(np.linspace(0, 2 * np.pi, math.ceil(4 * np.pi / spacing), endpoint=False))
    count = math.ceil(4 * np.pi / spacing**2)
    steps = np.arange(count) + 0.5
    return direction(np.pi * (3 - np.sqrt(5)) * steps, np.arcsin(1 - 2 * steps / count))


def find_peak(response: DirectionScore, dim: int, spacing: float, resolution: float = _RESOLUTION) -> Array:
    """Find the direction at which `response` is highest: search a coarse grid, then refine its best point."""
    grid = _grid(dim, spacing)
    return climb(response, grid[np.argmax(response(grid))], spacing, resolution)


def climb(response: DirectionScore, best: Array, spacing: float, resolution: float = _RESOLUTION) -> Array:
    """Refine the direction `best` to the nearest peak, which must lie within about `spacing` radians of it."""
    patch = np.array(list(product(range(-3, 4), repeat=len(best) - 1)))
    step = spacing / 3
    for _ in range(20):
        near = best + step * patch @ np.linalg.svd(best[None])[2][1:]
        near /= np.linalg.norm(near, axis=1, keepdims=True)
        index = np.argmax(response(near))
        best = near[index]
        # If the best point is on the patch's rim, the peak may lie outside. The patch then moves without shrinking.
        if np.abs(patch[index]).max() < 3:
            if step < resolution:
                break
            step /= 3
    return best
