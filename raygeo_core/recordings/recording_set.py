"""A set of recordings that has been read and aligned, and the DoAs and TDoAs in it."""

from dataclasses import dataclass, field

import numpy as np

from raygeo_core.acoustics.arrays import MicrophoneArray
from raygeo_core.acoustics.doa import Arrival, estimate_arrival
from raygeo_core.acoustics.onsets import RISE_DB, Loudness
from raygeo_core.acoustics.settings import DOA_ALGORITHMS
from raygeo_core.acoustics.tdoa import estimate_tdoa
from raygeo_core.errors import InputError, check_choice
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.recordings.audio import AudioFile
from raygeo_core.types import Array, Progress, no_progress

_MAX_LAG = 0.25
_LEAD = 0.25
_TAIL = 0.1
_USABLE = 0.49
"""The highest frequency taken from a file, as a share of its rate."""


@dataclass(frozen=True, eq=False)
class NodeRecording:
    """How one node's file was read."""

    name: str
    audio: AudioFile = field(repr=False)
    channels: tuple[int, ...]
    """The file's channel for each microphone, counted from 1."""
    array: MicrophoneArray = field(repr=False)
    loudness: Loudness = field(repr=False)
    offset: float = 0.0
    """Seconds by which an event comes later in this file than in the first node's."""

    @property
    def file(self) -> str:
        return self.audio.name

    @property
    def rate(self) -> int:
        return self.audio.rate

    @property
    def duration(self) -> float:
        return self.audio.duration

    def covers(self, times: Array) -> Array:
        """Whether the recorder was running at these times of the first node's file."""
        return (times + self.offset > -0.05) & (times + self.offset < self.duration - 0.02)


@dataclass(frozen=True, eq=False)
class RecordingSet:
    nodes: tuple[NodeRecording, ...]
    event_names: tuple[str, ...]
    event_times: Array
    """(S,) seconds into the first node's file."""
    event_durations: Array
    speed_of_sound: float
    notes: tuple[str, ...]
    """Sentences on how the files were read."""
    warnings: tuple[str, ...]
    """Sentences that the user should see unasked."""

    def measure(self, progress: Progress = no_progress, doa_algorithm: str = "srp-phat") -> Measurements:
        """DoAs and TDoAs. A TDoA is a difference of times into the files, so it includes their offsets."""
        check_choice(doa_algorithm, DOA_ALGORITHMS, "DoA algorithm")
        shape, dim = (len(self.nodes), len(self.event_names)), self.nodes[0].array.dim
        doa, tdoa, weights = np.full((*shape, dim), np.nan), np.full(shape, np.nan), np.zeros(shape)
        for event in range(shape[1]):
            heard: dict[int, tuple[Arrival, float]] = {}
            for node, start, seconds in self._windows(event):
                progress((event + node / shape[0]) / shape[1])
                if found := self._listen(self.nodes[node], start, seconds, doa_algorithm):
                    heard[node] = found
            if not heard:
                continue
            clearest, origin = max(heard.values(), key=lambda found: found[0].reliability)
            for node, (arrival, start) in heard.items():
                # In 2D a source may still be above the array, and the nearer the zenith, the less its
                # azimuth says.
                level = np.linalg.norm(arrival.direction[:dim])
                if level > 0:
                    doa[node, event] = arrival.direction[:dim] / level
                    weights[node, event] = arrival.reliability * level**2
                tdoa[node, event] = start - origin + estimate_tdoa(arrival.beam, clearest.beam, _MAX_LAG)
            tdoa[:, event] -= tdoa[min(heard), event]
        progress(1.0)
        if not weights.any():
            raise InputError(
                "No node hears any event. Check the event times, and that the microphones are listed in "
                "the order of the channels."
            )
        return Measurements(
            doa,
            tdoa if (np.isfinite(tdoa).sum(axis=0) > 1).any() else None,
            node_names=[node.name for node in self.nodes],
            event_names=self.event_names,
            weights=weights,
            speed_of_sound=self.speed_of_sound,
        )

    def _windows(self, event: int) -> list[tuple[int, float, float]]:
        """For each node that may have heard the event: its index, and where and how long to listen."""
        time, times = self.event_times[event], self.event_times
        previous = times[times < time].max(initial=-np.inf)
        start = time - min(_LEAD, (time - previous) / 3)
        end = time + self.event_durations[event] + _TAIL
        rises = {
            index: node.loudness.rise(time + node.offset, end + node.offset)
            for index, node in enumerate(self.nodes)
            if node.covers(time)
        }
        # Background noise has a direction too. Where the event stands out, it must do so a little here.
        least = RISE_DB / 2 if max(rises.values(), default=0) > 2 * RISE_DB else 0
        return [(i, start + self.nodes[i].offset, end - start) for i, rise in rises.items() if rise >= least]

    def _listen(
        self, node: NodeRecording, start: float, seconds: float, algorithm: str
    ) -> tuple[Arrival, float] | None:
        """What the node hears in a window, and the time into its file at which the window really starts."""
        first = max(0, round(start * node.rate))
        audio = node.audio.excerpt(first, seconds)[np.array(node.channels) - 1]
        array = node.array
        if len(array.span) == array.dim == 2:
            array = MicrophoneArray.from_coordinates(np.pad(array.positions, ((0, 0), (0, 1))))
        top, lowest = _USABLE * node.rate, _USABLE * min(each.rate for each in self.nodes)
        arrival = estimate_arrival(
            audio, array, algorithm, speed_of_sound=self.speed_of_sound, top=top, beam_top=lowest
        )
        return None if arrival is None else (arrival, first / node.rate)
