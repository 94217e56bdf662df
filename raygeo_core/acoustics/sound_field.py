"""A geometry set up in a room: what each node's microphones pick up of each event."""

import math
from collections.abc import Sequence
from hashlib import blake2b

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from raygeo_core.acoustics.arrays import Coordinates, microphone_array
from raygeo_core.acoustics.room import FILTER_DELAY, Images, Room
from raygeo_core.acoustics.settings import Acoustics
from raygeo_core.acoustics.signals import RATE, Clip, source_signal
from raygeo_core.errors import InputError, check_count
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.types import Array, Progress, no_progress

LEAD = RATE // 10
"""Each rendered sound begins with this many samples of quiet."""
_TAIL = 0.1
_MARGIN = 0.01


def array_clearance(array: str | Coordinates, dim: int) -> float:
    """Metres that a node needs from the walls and from every event, whichever way it is turned."""
    return math.ceil(100 * (microphone_array(array, dim).radius + _MARGIN) + 1e-6) / 100


class SoundField:
    """Renders the audio that a node picks up from an event, after checking that everything fits into the room.

    Random draws are seeded by positions and not by indices, so adding or removing a node or an event leaves the audio
    of the others unchanged.
    """

    def __init__(
        self,
        geometry: Geometry,
        size: ArrayLike,
        acoustics: Acoustics,
        seed: int,
        node_names: Sequence[str] | None = None,
        event_names: Sequence[str] | None = None,
    ) -> None:
        check_count(seed, "The seed", 0)
        if not isinstance(geometry, Geometry) or np.isnan(geometry.points).any():
            raise InputError("A room needs a Geometry in which every node and event has a position.")
        self.geometry, self.acoustics, self.seed = geometry, acoustics, int(seed)
        self.room = Room.from_rt60(size, acoustics.rt60, acoustics.reflections)
        if len(self.room.sides) != geometry.dim:
            raise InputError(
                f"The room has {len(self.room.sides)} sides, but the geometry is {geometry.dim}D. "
                f"Give {geometry.dim} lengths as the room size."
            )
        self.array = microphone_array(acoustics.array, geometry.dim)
        self.microphones = [
            position + self.array.positions @ rotation
            for position, rotation in zip(geometry.nodes, geometry.rotations, strict=True)
        ]
        shape = (len(geometry.nodes), len(geometry.events), 2)
        named = Measurements(np.broadcast_to([1, 0], shape), node_names=node_names, event_names=event_names)
        self.node_names, self.event_names = named.node_names, named.event_names
        self._check_places()

        samples = acoustics.signal.pcm if isinstance(acoustics.signal, Clip) else b""
        self._setting = blake2b(repr((self.room, acoustics, self.seed)).encode() + samples).digest()
        self._images: tuple[int, Images] | None = None

    def _check_places(self) -> None:
        sides, geometry = np.array(self.room.sides), self.geometry
        room = f"the room of {' × '.join(f'{side:g}' for side in sides)} m"
        clearance = array_clearance(self.acoustics.array, geometry.dim)
        for name, microphones in zip(self.node_names, self.microphones, strict=True):
            if np.any((microphones <= 0) | (microphones >= sides)):
                raise InputError(
                    f"Node {name} has a microphone outside {room}. "
                    f"Keep the node at least {clearance:g} m inside every wall."
                )
        for name, position in zip(self.event_names, geometry.events, strict=True):
            if np.any((position < 0) | (position > sides)):
                raise InputError(f"Event {name} is outside {room}. Move it in, or enlarge the room.")
        for node, event in np.argwhere(geometry.distances() < self.array.radius + _MARGIN):
            raise InputError(
                f"Event {self.event_names[event]} is inside the array of node {self.node_names[node]}. "
                f"Move them at least {clearance:g} m apart."
            )

    def key(self, node: int, event: int) -> bytes:
        """A cache key: the hash of everything that this node's audio and estimates of this event depend on."""
        parts = self.geometry.nodes[node], self.geometry.rotations[node], self.geometry.events[event]
        return blake2b(self._setting + b"".join(part.tobytes() for part in parts), digest_size=20).digest()

    def rng(self, *positions: Array) -> np.random.Generator:
        places = np.rint(np.concatenate(positions) * 1e4).astype(int)
        return np.random.default_rng([self.seed, len(places), *places.tolist()])

    def images(self, event: int) -> Images:
        if self._images is None or self._images[0] != event:
            self._images = event, self.room.images(self.geometry.events[event])
        return self._images[1]

    def signal(self, event: int) -> Array:
        return source_signal(self.acoustics.signal, self.rng(self.geometry.events[event]))

    def clean(
        self, node: int, event: int, tail: float = _TAIL, progress: Progress = no_progress
    ) -> tuple[Array, float]:
        """(M,L) samples without noise, and the standard deviation of the noise that gives the SNR.

        The event starts at sample `LEAD`. The audio lasts for the signal, then for the time that sound takes to cross
        the room, and then for `tail` more seconds.
        """
        signal = self.signal(event).astype(np.float32)
        length = len(signal) + math.ceil((self.room.longest_delay + tail) * RATE) + FILTER_DELAY
        responses = (
            self.images(event).responses(self.microphones[node], progress)[:, :length].astype(np.float32)
        )
        size = fft.next_fast_len(max(length, len(signal) + responses.shape[1]), real=True)
        audio = fft.irfft(fft.rfft(responses, size) * fft.rfft(signal, size), size)[:, :length]
        power = np.square(audio).sum(dtype=float) / (len(audio) * len(signal))
        noise = math.sqrt(power) * 10 ** (-self.acoustics.snr_db / 20)
        return np.pad(audio, ((0, 0), (LEAD - FILTER_DELAY, 0))), noise

    def audio(self, node: int, event: int, tail: float = _TAIL, progress: Progress = no_progress) -> Array:
        """The (M,L) samples of `clean`, with independent white noise added to each microphone."""
        audio, noise = self.clean(node, event, tail, progress)
        rng = self.rng(self.geometry.nodes[node], self.geometry.events[event])
        return audio + noise * rng.standard_normal(audio.shape, np.float32)
