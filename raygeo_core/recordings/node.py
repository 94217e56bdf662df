"""One node's recording. It is read once for its loudness, and DoAs are then estimated from short windows of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from raygeo_core.acoustics.arrays import MicrophoneArray
from raygeo_core.acoustics.doa import estimate_arrival
from raygeo_core.acoustics.first_wave import sharpened
from raygeo_core.acoustics.onsets import Loudness
from raygeo_core.acoustics.spectrogram import Spectrogram
from raygeo_core.acoustics.steady_noise import SteadyNoise
from raygeo_core.acoustics.tdoa import Beam
from raygeo_core.errors import InputError, counted, listed
from raygeo_core.recordings.audio import Tracks
from raygeo_core.recordings.manifest import NodeEntry
from raygeo_core.types import Array, Progress

_USABLE = 0.49
"""Frequencies are taken from a file only up to this share of its sample rate."""
_AMPLE_EVIDENCE = 20.0
"""A DoA's weight grows with its evidence. At this many bins of direct sound it has half of its full weight."""


class Heard(NamedTuple):
    """One node's measurement of one window of audio."""

    doa: Array | None
    """The DoA (D,) as a unit vector, or None for a single microphone."""
    weight: float
    beam: Beam
    start: float
    """The time into the node's file at which the window really starts."""
    evidence: float
    """How much direct sound the window holds, in time-frequency bins."""


@dataclass(frozen=True, eq=False)
class NodeRecording:
    """One node's audio, with its microphone array, its loudness over time, and its clock's offset and drift."""

    name: str
    audio: Tracks = field(repr=False)
    channels: tuple[int, ...]
    """The channel for each microphone, counted from 1."""
    array: MicrophoneArray | None = field(repr=False)
    """The node's array, or None for a single microphone."""
    loudness: Loudness = field(repr=False)
    offset: float = 0.0
    """The time in this node's file, in seconds, at which the first node's file starts."""
    drift: float = 0.0
    """How much faster this clock runs than the first node's, as a share (50e-6 is 50 ppm).
    The estimate is good enough to find a sound, but not to time it.
    """
    noise: SteadyNoise | None = field(default=None, repr=False)
    """The steady noise at this node, if it is loud enough to matter."""

    @property
    def file(self) -> str:
        return self.audio.name

    @property
    def rate(self) -> int:
        return self.audio.rate

    @property
    def duration(self) -> float:
        return self.audio.frames / self.rate

    @property
    def top(self) -> float:
        return _USABLE * self.rate

    @property
    def linear(self) -> bool:
        """Whether the microphones lie on a line. The manifest has then laid that line along x."""
        return self.array is not None and len(self.array.span) == 1

    def sources(self) -> set[tuple[str, int]]:
        """The file, and the channel within it, of each microphone."""
        every = [(file.name, channel) for file in self.audio.files for channel in range(file.channels)]
        return {every[channel - 1] for channel in self.channels}

    def own_time(self, times: Any) -> Any:
        """Convert seconds into the first node's file to seconds into this node's file."""
        return self.offset + (1 + self.drift) * times

    def common_time(self, times: Any) -> Any:
        """The inverse of `own_time`."""
        return (times - self.offset) / (1 + self.drift)

    def covers(self, times: Any) -> Any:
        """Whether the recorder was running at these times of the first node's file."""
        return (self.own_time(times) > -0.05) & (self.own_time(times) < self.duration - 0.02)

    def _excerpt(self, start: float, seconds: float) -> tuple[Array, float]:
        first = min(max(0, round(start * self.rate)), self.audio.frames - 1)
        return self.audio.excerpt(first, seconds)[np.array(self.channels) - 1], first / self.rate

    def _searched(self, array: MicrophoneArray) -> MicrophoneArray:
        """The array to use in the DoA search.

        In a 2D problem the source may still be above the array, so a planar array gets z = 0 and is searched in 3D.
        """
        if len(array.span) == array.dim == 2:
            return MicrophoneArray.from_coordinates(np.pad(array.positions, ((0, 0), (0, 1))))
        return array

    def with_noise(self, speed_of_sound: float) -> "NodeRecording":
        """A copy with a model of the steady noise in its pauses, which the DoA estimator then suppresses."""
        pauses = [self._excerpt(*pause)[0] for pause in self.loudness.pauses()]
        if self.array is None or not pauses:
            return self
        noise = SteadyNoise.from_pauses(pauses, self._searched(self.array), speed_of_sound, self.top)
        return replace(self, noise=noise)

    def listen(
        self, start: float, seconds: float, algorithm: str, speed_of_sound: float, beam_top: float
    ) -> Heard | None:
        """Estimate a DoA and a beam from `seconds` of audio at `start` in this node's file.

        None if nothing is heard.
        """
        audio, start = self._excerpt(start, seconds)
        if self.array is None:
            spectrogram = Spectrogram.from_audio(audio / (np.abs(audio).max() or 1), 0.0, beam_top)
            if spectrogram.directness.sum() < 1e-9:
                return None
            beam = Beam.from_spectrogram(spectrogram, np.zeros(1))
            return Heard(None, 0.0, beam, start, spectrogram.evidence(spectrogram.directness))
        array = self._searched(self.array)
        limits = {"speed_of_sound": speed_of_sound, "top": self.top, "beam_top": beam_top}
        if self.noise and algorithm == "srp-phat":
            arrival = self.noise.estimate_arrival(audio, array, **limits)
        else:
            arrival = estimate_arrival(audio, array, algorithm, **limits)
            if arrival and algorithm == "srp-phat":
                arrival = sharpened(arrival, audio, array, speed_of_sound, self.top)
        if arrival is None:
            return None
        # In 2D, the nearer a source is to the zenith, the less certain its azimuth is.
        # So the weight is scaled by the squared horizontal length of the direction.
        heading = arrival.direction[: self.array.dim]
        length = float(np.linalg.norm(heading))
        weight = arrival.reliability * length**2 * arrival.evidence / (arrival.evidence + _AMPLE_EVIDENCE)
        return Heard(heading / length if length else None, weight, arrival.beam, start, arrival.evidence)


def scan(entry: NodeEntry, audio: Tracks, warnings: list[str], progress: Progress) -> NodeRecording:
    """Read a node's audio once from end to end, keeping only its loudness."""
    channels = _channels(entry, audio)
    if (
        (board := entry.board)
        and audio.channels == board.channel_count
        and set(channels) != set(board.channels)
    ):
        warnings.append(
            f"Node {entry.name} uses channels {listed(map(str, channels), 8)}, but its board has the microphones on "
            f"{board.channels[0]} to {board.channels[-1]}, counted from 1. Remove channels, unless the file "
            "was reordered."
        )
    rows, live = np.array(channels) - 1, np.zeros(len(channels), bool)
    differ = len(channels) == 1

    def blocks() -> Iterator[Array]:
        nonlocal differ
        frames = 0
        for block in audio.blocks():
            progress(frames / audio.frames)
            frames += block.shape[1]
            used = block[rows]
            if not live.all():
                live[np.ptp(used, axis=1) > 0] = True
            differ = differ or bool(np.any(used != used[0]))
            yield used

    loudness = Loudness.from_blocks(blocks(), audio.rate)
    warnings += [warning for warning in audio.warnings if warning not in warnings]
    if not live.any():
        warnings.append(f"{audio.name} is silent, so node {entry.name} measures nothing.")
    elif not differ:
        raise InputError(
            f"{audio.name} has the same signal on every channel, so it holds no directions. "
            "Record each microphone on its own channel."
        )
    elif not live.all():
        warnings.append(
            f"{audio.name} is silent on channel {listed(map(str, rows[~live] + 1))}, so node "
            f"{entry.name}'s directions may be wrong. Leave it out of channels and microphones."
        )
    return NodeRecording(entry.name, audio, channels, entry.array, loudness)


def _channels(entry: NodeEntry, audio: Tracks) -> tuple[int, ...]:
    """Which channels hold the microphones."""
    count, board = len(entry.array.positions) if entry.array else 1, entry.board
    has = f"{audio.name} has {counted(audio.channels, 'channel')}, but node {entry.name}"
    choose = "say which channels hold the microphones with channels = [1, 2, …]"
    if entry.channels:
        if max(entry.channels) > audio.channels:
            raise InputError(
                f"{has} uses channel {max(entry.channels)}. Correct channels: they count from 1."
            )
        return entry.channels
    if board and audio.channels == board.channel_count:
        return board.channels
    # A board that is asked for too few channels records its first ones, which may hold processed sound.
    # So one channel per microphone is accepted from a board only if its microphones come first, or each has a file.
    if audio.channels == count and (not board or board.first_channel == 1 or len(audio.files) == count):
        return tuple(range(1, count + 1))
    if board:
        firmware = f", with its {board.firmware}" if board.firmware else ""
        raise InputError(
            f"{has}'s board records {board.channel_count}. Record them all{firmware}, or {choose}."
        )
    cure = "Give one microphone for each channel"
    if audio.channels == 1:
        cure = 'For a single microphone write array = "single". If each channel has its own file, write files = […]'
        raise InputError(f"{has} has {count} microphones. {cure}.")
    raise InputError(f"{has} has {counted(count, 'microphone')}. {cure}, or {choose}.")
