"""Measurements from a simulated reverberant room."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.acoustics.arrays import Coordinates, microphone_array
from raygeo_core.acoustics.cache import ByteCache
from raygeo_core.acoustics.doa import estimate_arrival
from raygeo_core.acoustics.room import Room, shortest_rt60
from raygeo_core.acoustics.settings import Acoustics
from raygeo_core.acoustics.signals import Clip
from raygeo_core.acoustics.sound_field import SoundField, array_clearance
from raygeo_core.acoustics.tdoa import Beam, estimate_tdoa
from raygeo_core.errors import InputError
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.types import Array, Progress, no_progress

__all__ = ["array_clearance", "clear_cache", "room_notes", "shortest_rt60", "simulate_room"]

# Beams are large, and are needed only to compute a new TDoA.
# They have a cache of their own, so that they cannot push the DoAs and TDoAs out.
_DOAS: ByteCache[tuple[Array, float]] = ByteCache(16 * 10**6)
_TDOAS: ByteCache[float] = ByteCache(16 * 10**6)
_BEAMS: ByteCache[Beam] = ByteCache(96 * 10**6)
_ENTRY_BYTES = 500


def clear_cache() -> None:
    """Empty the caches of simulated DoAs, TDoAs and beams."""
    for cache in (_DOAS, _TDOAS, _BEAMS):
        cache.clear()


class EventListener:
    """Gives each node's DoA, beam and TDoA for one event. It simulates only what is not in the caches."""

    def __init__(self, sound_field: SoundField, event: int, progress: Progress = no_progress) -> None:
        self._sound_field, self._event, self._progress = sound_field, event, progress
        self._beams: dict[int, Beam] = {}

    def _listen(self, node: int) -> tuple[Array, float]:
        sound_field, key = self._sound_field, self._sound_field.key(node, self._event)
        audio = sound_field.audio(
            node,
            self._event,
            progress=lambda share: self._progress((node + share) / len(sound_field.microphones)),
        )
        arrival = estimate_arrival(audio, sound_field.array, sound_field.acoustics.doa_algorithm)
        doa = np.full(sound_field.geometry.dim, np.nan), 0.0
        if arrival is not None:
            doa = arrival.direction.copy(), arrival.reliability
            self._beams[node] = arrival.beam
            _BEAMS.put(key, arrival.beam, arrival.beam.spectrum.nbytes + _ENTRY_BYTES)
        _DOAS.put(key, doa, _ENTRY_BYTES)
        return doa

    def doa(self, node: int) -> tuple[Array, float]:
        """The direction and its reliability: NaN and 0 if the node heard nothing."""
        return _DOAS.get(self._sound_field.key(node, self._event)) or self._listen(node)

    def reference(self) -> int | None:
        """The lowest-numbered node that heard the event, or None if no node did."""
        return next(
            (node for node in range(len(self._sound_field.microphones)) if self.doa(node)[1] > 0), None
        )

    def beam(self, node: int) -> Beam:
        """The node's beam towards the event. Call this only for a node that heard the event."""
        if node not in self._beams:
            if beam := _BEAMS.get(self._sound_field.key(node, self._event)):
                return beam
            self._listen(node)
        return self._beams[node]

    def tdoa(self, node: int, reference: int) -> float:
        if node == reference:
            return 0.0
        key = self._sound_field.key(node, self._event) + self._sound_field.key(reference, self._event)
        tdoa = _TDOAS.get(key)
        if tdoa is None:
            tdoa = estimate_tdoa(self.beam(node), self.beam(reference), self._sound_field.room.longest_delay)
            _TDOAS.put(key, tdoa, _ENTRY_BYTES)
        return tdoa


def simulate_room(
    geometry: Geometry,
    size: ArrayLike,
    rt60: float,
    seed: int = 0,
    reflections: str = "fast",
    *,
    snr_db: float = Acoustics.snr_db,
    signal: str | Clip = Acoustics.signal,
    array: str | Coordinates = Acoustics.array,
    doa_algorithm: str = Acoustics.doa_algorithm,
    node_names: Sequence[str] | None = None,
    event_names: Sequence[str] | None = None,
    progress: Progress = no_progress,
) -> Measurements:
    """Play each event in a shoebox room, and estimate DoAs and TDoAs from what the arrays pick up.

    The room has one corner at the origin. An `rt60` of 0 means anechoic. The nodes share one clock.
    Pairs of node and event that an earlier call simulated are not simulated again.

    >>> geometry = Geometry([[1, 1], [4, 1]], [np.eye(2), np.eye(2)], [[1, 3]])
    >>> simulate_room(geometry, (5, 4), rt60=0.3).doa[1, 0].round(1)
    array([-0.8,  0.6])
    """
    acoustics = Acoustics(rt60, snr_db, signal, array, doa_algorithm, reflections)
    sound_field = SoundField(geometry, size, acoustics, seed, node_names, event_names)
    nodes, events = len(geometry.nodes), len(geometry.events)
    doa, weights = np.empty((nodes, events, geometry.dim)), np.empty((nodes, events))
    tdoa = np.full((nodes, events), np.nan)
    done = 0.0

    def report(event: int, share: float) -> None:
        nonlocal done
        done = max(done, (event + share) / events)
        progress(done)

    for event in range(events):
        listener = EventListener(sound_field, event, partial(report, event))
        reference = listener.reference()
        for node in range(nodes):
            doa[node, event], weights[node, event] = listener.doa(node)
            if reference is not None and weights[node, event] > 0:
                tdoa[node, event] = listener.tdoa(node, reference)
        report(event, 1)
    if not weights.any():
        raise InputError(f"No node hears any event at an SNR of {snr_db:g} dB. Raise the SNR.")
    return Measurements(
        doa, tdoa, node_names=sound_field.node_names, event_names=sound_field.event_names, weights=weights
    )


def room_notes(size: ArrayLike, acoustics: Acoustics) -> list[str]:
    """Notes that tell the user the limits of this simulation. Raises `InputError` if the room cannot have the RT60."""
    room = Room.from_rt60(size, acoustics.rt60, acoustics.reflections)
    notes = []
    if room.order < room.full_order:
        notes.append(
            f"Fast mode follows reflections up to order {room.order}. This RT60 needs order "
            f"{room.full_order}, so the late reverberation is missing."
        )
    if caveat := microphone_array(acoustics.array, len(room.sides)).caveat():
        notes.append(caveat)
    return notes
