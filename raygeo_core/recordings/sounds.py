"""Finding the sounds in a set of aligned recordings, and the attacks within them at which to measure short slices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from raygeo_core.acoustics.onsets import ATTACK_DB, MIN_GAP, STEP, common_onsets
from raygeo_core.recordings.node import NodeRecording
from raygeo_core.types import Array

DEFAULT_DURATION = 1.5
"""A sound is taken to last this many seconds if no table gives its duration."""
SLICE_GAP = 0.36
"""The slices that test whether a source moves are at least this many seconds apart."""
_WALK_GAP = 0.18
"""The slices of a moving source are at least this many seconds apart, which just keeps them from overlapping."""
MOST_SLICES = 600
"""If there are more attacks than about this, only some runs of them are sliced. More would cost time and add little."""
_RUN = 4
"""Attacks that are thinned out are kept in runs of this many, so that each run can show whether the source moves."""
_SILENCE = 1.5
"""An attack starts a new sound if there was no attack for this many seconds before it."""
_EARLY = 0.1
"""A sound's first attack may come this many seconds before the sound's start."""


@dataclass(frozen=True, eq=False)
class HeardSound:
    """One sound in the recordings. Its times are seconds into the first node's file."""

    name: str
    start: float
    duration: float
    lead: float
    """How many seconds before `start` a window may begin: a third of the time since the previous sound's start."""
    moments: Array
    """The times of the sound's attacks, such as the starts of syllables.
    There the direct sound is ahead of its echoes.
    """
    lesser_moments: Array
    """The times of the weaker attacks between those. They are sliced only if the source moves."""


def find_moments(nodes: Sequence[NodeRecording]) -> tuple[Array, Array]:
    """The times of the strongest attacks that at least two nodes notice, and of the weaker ones between them."""
    from scipy.ndimage import gaussian_filter1d, maximum_filter1d
    from scipy.signal import find_peaks

    first = min(node.common_time(0.0) for node in nodes)
    times = np.arange(first, max(node.common_time(node.duration) for node in nodes) + STEP, STEP)
    best, second = np.zeros((2, len(times)))
    for node in nodes:
        own = maximum_filter1d(node.loudness.attacks_at(node.own_time(times)), 5)
        best, second = np.maximum(best, own), np.maximum(second, np.minimum(best, own))
    strengths = gaussian_filter1d(second, 1)
    strong, every = (
        find_peaks(strengths, ATTACK_DB, distance=round(gap / STEP))[0] for gap in (SLICE_GAP, _WALK_GAP)
    )
    taken = np.zeros(len(times), dtype=bool)
    taken[strong] = True
    taken = maximum_filter1d(taken, 2 * round(_WALK_GAP / STEP) - 1)
    return times[strong], times[every[~taken[every]]]


def find_starts(nodes: Sequence[NodeRecording], moments: Array) -> Array:
    """The times at which sounds start: the onsets that two nodes notice, and any first attack after a silence.

    The attacks catch sounds whose onset is hidden by steady noise.
    """
    onsets = common_onsets([node.common_time(node.loudness.onsets()) for node in nodes], min(2, len(nodes)))
    marks = np.concatenate([onsets - MIN_GAP, moments])
    order = np.argsort(marks, kind="stable")
    alone = np.diff(marks[order], prepend=-np.inf) > _SILENCE + MIN_GAP
    return np.sort(np.concatenate([onsets, marks[order][alone & (order >= len(onsets))]]))


def sounds_at(
    names: Sequence[str], starts: Array, durations: Array, moments: Array, lesser: Array, listed: bool
) -> list[HeardSound]:
    """Build a `HeardSound` for each start time. A NaN duration gets the default.

    If the sounds are `listed` in the user's table, each keeps only the attacks within its duration.
    Otherwise each keeps the attacks up to the next sound.
    """
    ordered = np.concatenate([[-np.inf], np.sort(starts), [np.inf]])
    sounds, every = [], max(1, round(len(moments) / MOST_SLICES))
    if len(moments) + len(lesser) > MOST_SLICES:
        lesser = lesser[:0]
    for name, start, duration in zip(names, starts.tolist(), durations.tolist(), strict=True):
        previous, _, following = ordered[np.searchsorted(ordered, start) - 1 :][:3].tolist()
        if np.isnan(duration):
            duration = min(DEFAULT_DURATION, max(following - start - 0.2, (following - start) / 3))
        end = min(start + duration, following - _EARLY) if listed else following - _EARLY
        own = moments[np.searchsorted(moments, start - _EARLY) : np.searchsorted(moments, end)]
        own = own[np.arange(len(own)) // _RUN % every == 0]
        between = lesser[np.searchsorted(lesser, start) : np.searchsorted(lesser, end)]
        sounds.append(HeardSound(name, start, duration, (start - previous) / 3, own, between))
    return sounds
