"""The details of one node and one event in a simulated room, as the Room page shows them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.acoustics.doa import Arrival, estimate_arrival
from raygeo_core.acoustics.room import FILTER_DELAY, Images, Room
from raygeo_core.acoustics.settings import Acoustics
from raygeo_core.acoustics.signals import RATE
from raygeo_core.acoustics.simulation import EventListener
from raygeo_core.acoustics.sound_field import SoundField
from raygeo_core.acoustics.tdoa import correlate
from raygeo_core.acoustics.wav import wav_bytes
from raygeo_core.errors import check_count
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import direction
from raygeo_core.measurement.measurements import SPEED_OF_SOUND
from raygeo_core.types import Array

PATH_ORDER = 2
"""`PairReport.paths` lists every path with up to this many reflections."""
STRONGEST_ECHOES = 5
"""This many of the strongest reflections are shown, whatever their order."""


@dataclass(frozen=True, eq=False)
class ImpulseResponse:
    """The impulse response at the centre of the array."""

    times: Array
    """(T,) seconds since the event sounded."""
    amplitudes: Array
    decay_db: Array
    """(T,): Schroeder's backward integral of the response, from 0 dB down to a floor of −120 dB."""
    nominal_rt60: float
    measured_rt60: float | None
    """The RT60 measured on this response as T30, or None in an anechoic room.

    It differs from `nominal_rt60` especially when the response is `truncated`.
    """
    truncated: bool
    """Whether fast mode left the late reflections out."""


@dataclass(frozen=True, eq=False)
class SoundPath:
    points: Array
    """(order+2,D): the event, each point of reflection, and the node."""
    order: int
    delay: float
    """The seconds that sound takes along the path."""
    amplitude: float


@dataclass(frozen=True, eq=False)
class DirectionMap:
    """The DoA algorithm's response, in the node's frame."""

    azimuths: Array
    """(A,) radians from −π to π."""
    elevations: Array | None
    """(E,) radians from −π/2 to π/2, and None in 2D."""
    values: Array
    """The response (E,A), or (A,) in 2D, scaled to run from 0 to 1."""
    estimate: Array
    reliability: float


@dataclass(frozen=True, eq=False)
class Correlation:
    """GCC-PHAT between the beams of the node and of `other`. Times are the node's minus the other's."""

    other: int
    """The index of the node to compare with: the first node, apart from this one, that heard the event."""
    lags: Array
    values: Array
    true_tdoa: float
    estimated_tdoa: float


@dataclass(frozen=True, eq=False)
class PairReport:
    response: ImpulseResponse
    paths: tuple[SoundPath, ...]
    """The paths in order of rising delay, so the direct path is first."""
    true_direction: Array
    doa: DirectionMap | None
    """The map of the DoA algorithm, or None if the node heard nothing."""
    gcc: Correlation | None
    """The correlation with another node, or None unless both heard the event."""
    wav: bytes
    """What the node's first microphone picks up, brought to full volume."""
    strongest: tuple[SoundPath, ...]
    """The direct path and then the strongest reflections, by rising delay."""
    bearings: Array
    """(len(strongest),D) the direction from which each of those paths arrives, in the node's frame."""


def inspect_pair(
    geometry: Geometry,
    size: ArrayLike,
    acoustics: Acoustics,
    seed: int,
    node: int,
    event: int,
    *,
    node_names: Sequence[str] | None = None,
    event_names: Sequence[str] | None = None,
) -> PairReport:
    """Simulate one event at one node, and report each intermediate result. The estimates equal `simulate_room`'s."""
    sound_field = SoundField(geometry, size, acoustics, seed, node_names, event_names)
    check_count(node, "The node's index", 0, len(geometry.nodes) - 1)
    check_count(event, "The event's index", 0, len(geometry.events) - 1)
    arrival = estimate_arrival(sound_field.audio(node, event), sound_field.array, acoustics.doa_algorithm)
    ringing = sound_field.audio(node, event, tail=acoustics.rt60 + 0.1)[:1]
    room, listener = sound_field.room, geometry.nodes[node]
    early = replace(room, order=min(room.order, PATH_ORDER)).images(geometry.events[event])
    strongest = _paths(room, _strongest(sound_field.images(event), listener), listener)
    last_legs = np.array([path.points[-2] - listener for path in strongest])
    return PairReport(
        _response(sound_field, node, event),
        _paths(room, early, listener),
        geometry.directions()[node, event],
        _direction_map(arrival) if arrival else None,
        _correlation(sound_field, node, event) if arrival else None,
        wav_bytes(ringing),
        strongest,
        last_legs / np.linalg.norm(last_legs, axis=1, keepdims=True) @ geometry.rotations[node].T,
    )


def _response(sound_field: SoundField, node: int, event: int) -> ImpulseResponse:
    from pyroomacoustics.experimental import measure_rt60

    amplitudes = sound_field.images(event).responses(sound_field.geometry.nodes[node, None])[0, FILTER_DELAY:]
    energy = np.cumsum(amplitudes[::-1] ** 2)[::-1]
    return ImpulseResponse(
        np.arange(len(amplitudes)) / RATE,
        amplitudes,
        10 * np.log10(np.maximum(energy / energy[0], 1e-12)),
        sound_field.acoustics.rt60,
        float(measure_rt60(amplitudes, RATE, decay_db=30)) if sound_field.room.order else None,
        sound_field.room.order < sound_field.room.full_order,
    )


def _strongest(images: Images, listener: Array) -> Images:
    """The source itself, which is always the loudest, and the `STRONGEST_ECHOES` loudest image sources."""
    amplitudes = images.gains / np.linalg.norm(images.positions - listener[:, None], axis=0)
    kept = np.argsort(-amplitudes, kind="stable")[: STRONGEST_ECHOES + 1]
    return Images(images.positions[:, kept], images.gains[kept], images.bounces[:, kept])


def _paths(room: Room, images: Images, listener: Array) -> tuple[SoundPath, ...]:
    """Each image source's path to the listener, with the points at which it reflects off the walls."""
    sides, paths = np.array(room.sides), []
    for image, gain, bounces in zip(images.positions.T, images.gains, images.bounces.T, strict=True):
        line = listener - image
        crossings = [
            (wall * sides[axis] - image[axis]) / line[axis]
            for axis, count in enumerate(bounces)
            for wall in range(min(count, 0) + 1, max(count, 0) + 1)
        ]
        unfolded = image + np.array([0, *sorted(crossings), 1])[:, None] * line
        points = sides - np.abs(unfolded % (2 * sides) - sides)
        length = float(np.linalg.norm(line))
        paths.append(SoundPath(points, len(crossings), length / SPEED_OF_SOUND, float(gain) / length))
    return tuple(sorted(paths, key=lambda path: (round(path.delay, 7), path.order)))


def _direction_map(arrival: Arrival) -> DirectionMap:
    flat = len(arrival.direction) == 2
    azimuths = np.linspace(-np.pi, np.pi, 721 if flat else 121)
    elevations = None if flat else np.linspace(-np.pi / 2, np.pi / 2, 61)
    grid = direction(azimuths, None if elevations is None else elevations[:, None])
    values = arrival.response(grid.reshape(-1, grid.shape[-1])).reshape(grid.shape[:-1])
    values = (values - values.min()) / (np.ptp(values) or 1)
    return DirectionMap(azimuths, elevations, values, arrival.direction, arrival.reliability)


def _correlation(sound_field: SoundField, node: int, event: int) -> Correlation | None:
    listener = EventListener(sound_field, event)
    others = (
        each for each in range(len(sound_field.microphones)) if each != node and listener.doa(each)[1] > 0
    )
    other = next(others, None)
    if other is None:
        return None
    lags, values = correlate(listener.beam(node), listener.beam(other), sound_field.room.longest_delay)
    estimate = listener.tdoa(node, other) if other < node else -listener.tdoa(other, node)
    distances = sound_field.geometry.distances()[:, event]
    return Correlation(other, lags, values, (distances[node] - distances[other]) / SPEED_OF_SOUND, estimate)
