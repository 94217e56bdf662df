"""A set of recordings that has been read and aligned, and the DoAs and TDoAs in it."""

from dataclasses import dataclass

import numpy as np

from raygeo_core.acoustics.settings import DOA_ALGORITHMS
from raygeo_core.errors import InputError, check_choice
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.recordings.listener import HeardEvent, Listener
from raygeo_core.recordings.node import NodeRecording
from raygeo_core.recordings.sounds import HeardSound
from raygeo_core.types import Progress, no_progress, part_of


@dataclass(frozen=True, eq=False)
class RecordingSet:
    nodes: tuple[NodeRecording, ...]
    sounds: tuple[HeardSound, ...]
    listed: bool
    """Whether a table lists the sounds. Each is then one event, even if its source moves."""
    speed_of_sound: float
    level: bool
    """Whether to calibrate with `level`. That is so if the manifest says that the arrays are level, and they are 3D."""
    notes: tuple[str, ...]
    """Sentences on how the files were read."""
    warnings: tuple[str, ...]
    """Warnings that are always shown to the user."""

    @property
    def share_a_clock(self) -> bool:
        """Whether all nodes are channels of one file, so that their TDoAs have no offsets."""
        return len({file for node in self.nodes for file, _ in node.sources()}) == 1

    def measure(self, progress: Progress = no_progress, doa_algorithm: str = "srp-phat") -> Measurements:
        """DoAs, TDoAs and times. The slices of a moving sound e3 are named e3.1, e3.2 and so on.

        A TDoA is a difference of times into the files, so it includes their offsets and their drift.
        """
        check_choice(doa_algorithm, DOA_ALGORITHMS, "DoA algorithm")
        dim = next((node.array.dim for node in self.nodes if node.array), 2)
        listener = Listener(self.nodes, dim, doa_algorithm, self.speed_of_sound)
        work = np.cumsum([0, *(1 + len(sound.moments) + len(sound.lesser_moments) for sound in self.sounds)])
        events: dict[str, HeardEvent] = {}
        for sound, before, after in zip(self.sounds, work / work[-1], work[1:] / work[-1], strict=False):
            progress(before)
            found = listener.events(sound, part_of(progress, before, after), split=not self.listed)
            for number, event in enumerate(found, 1):
                events[f"{sound.name}.{number}" if len(found) > 1 else sound.name] = event
        progress(1.0)
        doa, tdoa, weights = (
            np.stack([getattr(event, part) for event in events.values()], axis=1)
            for part in ("doa", "tdoa", "weights")
        )
        timed = any(event.timed > 1 for event in events.values())
        if not timed and not any(node.array for node in self.nodes):
            raise InputError(
                "No two microphones hear one event clearly. Check the event times, or record claps."
            )
        if not weights.any() and any(node.array for node in self.nodes):
            raise InputError(
                "No node hears any event. Check the event times, and that the microphones are listed in "
                "the order of the channels."
            )
        return Measurements(
            doa,
            tdoa if timed else None,
            node_names=[node.name for node in self.nodes],
            event_names=list(events),
            weights=weights if weights.any() else None,
            linear=[node.linear for node in self.nodes],
            speed_of_sound=self.speed_of_sound,
            times=[event.time for event in events.values()],
        )
