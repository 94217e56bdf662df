"""When sounds start in a long recording, and how the clocks of two recordings relate."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from raygeo_core.acoustics.spectrogram import BAND
from raygeo_core.types import Array

STEP = 0.008
"""Seconds from one level to the next."""
TOLERANCE = 0.06
"""Seconds by which one event's onsets may differ between aligned nodes: 20 m of path."""
MIN_GAP = 0.4
"""Seconds. Onsets closer than this belong to one event."""
RISE_DB = 6.0
_FALL_DB = 15.0
_PAST = 0.2


@dataclass(frozen=True, eq=False)
class Loudness:
    """A recording's level in dB, within the band that the estimators use."""

    levels: Array
    step: float
    floor: float
    """The level of the quiet parts."""

    @classmethod
    def from_blocks(cls, blocks: Iterable[Array], rate: int) -> "Loudness":
        """From consecutive (M,L) pieces of a recording."""
        frame = round(STEP * rate)
        frequencies = fft.rfftfreq(frame, 1 / rate)
        band = (frequencies >= BAND[0]) & (frequencies <= BAND[1])
        powers, rest = [], None
        for block in blocks:
            samples = block if rest is None else np.hstack([rest, block])
            whole, rest = np.split(samples, [samples.shape[1] // frame * frame], axis=1)
            spectra = fft.rfft(whole.reshape(len(whole), -1, frame) * np.hanning(frame))[..., band]
            powers.append((spectra.real**2 + spectra.imag**2).sum(axis=(0, 2)))
        power = np.convolve(np.concatenate([*powers, [0]]), [1, 1])[:-2]
        levels = 10 * np.log10(power + 1e-9 * power.max(initial=0) + 1e-300)
        return cls(levels, frame / rate, float(np.percentile(levels, 5)) if len(levels) else 0.0)

    def rise(self, start: float, end: float) -> float:
        """Decibels by which the loudest moment between two times is above the floor."""
        span = self.levels[max(0, int(start / self.step)) : max(0, int(end / self.step))]
        return float(span.max(initial=self.floor) - self.floor)

    def onsets(self) -> Array:
        """Seconds at which the level jumps above everything just before it, once the last sound is over."""
        from scipy.ndimage import maximum_filter1d

        width, delay = round(_PAST / self.step) | 1, 4
        padded = np.concatenate([np.full(delay, self.floor), self.levels])
        past = maximum_filter1d(padded, width, origin=width // 2, mode="nearest")[:-delay]
        onsets: list[int] = []
        for index in np.flatnonzero(self.levels > np.maximum(past, self.floor) + RISE_DB):
            if onsets:
                over = max(self.levels[onsets[-1] : index].max() - _FALL_DB, self.floor + RISE_DB)
                if (index - onsets[-1]) * self.step < MIN_GAP or past[index] > over:
                    continue
            onsets.append(int(index))
        return np.array(onsets) * self.step


def gaps_to(times: Array, known: Array) -> Array:
    """Each time minus the nearest of the sorted, known times."""
    return times - known[np.searchsorted((known[1:] + known[:-1]) / 2, times)]


def best_offsets(onsets: Array, known: Array) -> tuple[list[float], int]:
    """The shifts that lay the most `known` times on `onsets`, and how many each of them matches."""
    from scipy.signal import correlate

    first, second = (np.bincount(np.rint((each - each[0]) / STEP).astype(int)) for each in (onsets, known))
    reach = round(TOLERANCE / STEP)
    votes = np.convolve(np.rint(correlate(first * 1.0, second * 1.0, method="fft")), np.ones(2 * reach + 1))
    best = np.flatnonzero(votes == votes.max())
    offsets = []
    for run in np.split(best, np.flatnonzero(np.diff(best) > 2 * reach) + 1):
        rough = (run[len(run) // 2] - reach - len(second) + 1) * STEP + onsets[0] - known[0]
        gaps = gaps_to(onsets - rough, known)
        offsets.append(float(rough + np.median(gaps[np.abs(gaps) < 2 * TOLERANCE])))
    return offsets, int(votes.max())


def common_onsets(onsets: list[Array], least: int) -> Array:
    """The start of each event that at least `least` nodes noticed, from onsets on one clock."""
    times = np.sort(np.concatenate(onsets))
    events, index = [], 0
    while index < len(times):
        if np.searchsorted(times, times[index] + 3 * TOLERANCE) - index >= least:
            events.append(times[index])
            index = int(np.searchsorted(times, times[index] + MIN_GAP))
        else:
            index += 1
    return np.array(events)
