"""Shoebox rooms by the image source method of pyroomacoustics, which is imported on first use."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.acoustics.signals import RATE
from raygeo_core.errors import InputError
from raygeo_core.geometry.random import room_size
from raygeo_core.limits import MAX_RT60
from raygeo_core.measurement.measurements import SPEED_OF_SOUND
from raygeo_core.types import Array, Progress, no_progress

FAST_ORDER = {2: 59, 3: 17}
"""The highest order of reflection in `fast` mode: about 7,000 image sources in either dimension."""
MAX_IMAGE_SOURCES = 3_000_000
FILTER_DELAY = 40
"""The fractional delay filters delay every impulse response by this many samples."""


def _sabine_time(sides: Array) -> float:
    """Sabine's RT60 for walls that absorb everything, with pyroomacoustics' factor for 2D."""
    factor = 24 if len(sides) == 3 else 12
    return float(factor * math.log(10) / (SPEED_OF_SOUND * 2 * np.sum(1 / sides)))


def shortest_rt60(size: ArrayLike) -> float:
    """The shortest RT60 above 0 that a room allows, rounded up to 0.01 s."""
    return math.ceil(100 * _sabine_time(room_size(size)) + 1e-9) / 100


def image_count(order: int, dim: int) -> int:
    """How many image sources a shoebox has up to an order, the source itself included."""
    return sum(2**axes * math.comb(dim, axes) * math.comb(order, axes) for axes in range(dim + 1))


@dataclass(frozen=True, eq=False)
class Images:
    """The image sources of one event."""

    positions: Array
    """(D,K): the position of each image source, in metres."""
    gains: Array
    """(K,): the share of each image's amplitude that is left after its reflections."""
    bounces: Array
    """(D,K): how many rooms away each image lies along each axis, with a sign."""

    def responses(self, microphones: Array, progress: Progress = no_progress) -> Array:
        """(M,T) impulse responses at `RATE`, delayed by `FILTER_DELAY` samples.

        This replaces pyroomacoustics' `compute_rir`, which would find the images again for each node, and
        whose rounding depends on a process-wide thread count.
        """
        from pyroomacoustics import libroom
        from scipy.signal import sosfiltfilt

        responses: list[Array] = []
        for microphone in microphones:
            progress(len(responses) / len(microphones))
            distances = np.sqrt(np.square(self.positions - microphone[:, None]).sum(axis=0))
            times = (distances / SPEED_OF_SOUND + FILTER_DELAY / RATE).astype(np.float32)
            response = np.zeros(math.ceil(times.max() * RATE) + FILTER_DELAY + 2, np.float32)
            gains = (self.gains / distances).astype(np.float32)
            libroom.rir_builder(response, times, gains, RATE, 2 * FILTER_DELAY + 1, 20, 1)
            responses.append(response)
        length = max(map(len, responses))
        return sosfiltfilt(_high_pass(), [np.pad(each, (0, length - len(each))) for each in responses])


@cache
def _high_pass() -> Array:
    """A high-pass filter for the DC offset that builds up because every reflection has the same sign."""
    from scipy.signal import butter

    return butter(2, 10, "highpass", fs=RATE, output="sos")


@dataclass(frozen=True)
class Room:
    """A room with one corner at the origin, whose walls all absorb the same share of energy."""

    sides: tuple[float, ...]
    absorption: float
    order: int
    """The highest order of reflection that is simulated."""
    full_order: int
    """The order of reflection that it would take to simulate the whole decay."""

    @classmethod
    def from_rt60(cls, size: ArrayLike, rt60: float, reflections: str) -> "Room":
        sides = room_size(size)
        if rt60 == 0:
            return cls(tuple(sides.tolist()), 1.0, 0, 0)
        from pyroomacoustics import inverse_sabine

        room = f"a room of {' × '.join(f'{side:g}' for side in sides)} m"
        try:
            absorption, needed = inverse_sabine(rt60, sides, SPEED_OF_SOUND)
        except ValueError:
            raise InputError(
                f"An RT60 of {rt60:g} s is too short for {room}: the shortest it allows is "
                f"{shortest_rt60(sides):g} s. Raise the RT60 (to {MAX_RT60:g} s at most), shrink the room, "
                "or use 0 for no reflections."
            ) from None
        order = min(needed, FAST_ORDER[len(sides)]) if reflections == "fast" else needed
        count = image_count(order, len(sides))
        if count > MAX_IMAGE_SOURCES:
            raise InputError(
                f"An RT60 of {rt60:g} s in {room} needs reflections to order {order}, or {count:,} image "
                f"sources, past the limit of {MAX_IMAGE_SOURCES:,}. Use fast reflections or a shorter RT60."
            )
        return cls(tuple(sides.tolist()), float(absorption), order, needed)

    @property
    def longest_delay(self) -> float:
        """Seconds that sound takes from corner to corner."""
        return math.hypot(*self.sides) / SPEED_OF_SOUND

    def images(self, source: Array) -> Images:
        import pyroomacoustics as pra

        room = pra.ShoeBox(self.sides, fs=RATE, materials=pra.Material(self.absorption), max_order=self.order)
        # The engine needs a microphone, but the images of a shoebox are the same from everywhere in it.
        room.add_microphone(np.array(self.sides) / 2)
        room.room_engine.image_source_model(source)
        engine = room.room_engine
        positions = np.array(engine.sources, dtype=float, order="C")
        return Images(positions, np.array(engine.attenuations[0]), np.array(engine.orders_xyz))
