"""When sounds start in a long recording, and how the clocks of two recordings relate."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from raygeo_core.acoustics.spectrogram import BAND
from raygeo_core.types import Array

STEP = 0.008
"""A recording's level is measured once every this many seconds."""
TOLERANCE = 0.06
"""One event's onsets may differ by this many seconds between aligned nodes. Sound travels 20 m in that time."""
MIN_GAP = 0.4
"""Onsets that are less than this many seconds apart belong to one event."""
RISE_DB = 6.0
ATTACK_DB = 1.0
"""An attack (see `Loudness.attacks`) of this many decibels marks a sound. Steady noise reaches less than half that."""
_FALL_DB = 15.0
_PAST = 0.2
_EDGES = (BAND[0], 800.0, 1600.0, 3000.0, 5000.0)
"""The lower edge of each frequency band, in Hz. Steady noise seldom hides a syllable in all bands at once."""
_PAUSE = 0.25
"""A pause is a quiet stretch of this many seconds."""
_FEWEST_PAUSES, _MOST_PAUSES = 3, 12
_SILENT = -1000.0
"""Only digital silence, in which every sample is zero, has a level below this many decibels."""


@dataclass(frozen=True, eq=False)
class Loudness:
    """A recording's level in dB, within the band that the estimators use."""

    levels: Array
    step: float
    floor: float
    """The noise floor in dB, taken as the 5th percentile of `levels`."""
    attacks: Array
    """The attack at each step: the dB by which the level exceeds that of the moments just before, averaged over bands.
    """

    @classmethod
    def from_blocks(cls, blocks: Iterable[Array], rate: int) -> "Loudness":
        """Measure the loudness from consecutive (M,L) pieces of a recording."""
        frame = round(STEP * rate)
        frequencies = fft.rfftfreq(frame, 1 / rate)
        bands = np.where(frequencies <= BAND[1], np.searchsorted(_EDGES, frequencies, "right"), 0)
        members = (bands[:, None] == np.unique(bands[bands > 0])).astype(np.float32)
        window = np.hanning(frame).astype(np.float32)
        powers, rest = [], None
        for block in blocks:
            samples = block if rest is None else np.hstack([rest, block])
            whole, rest = np.split(samples, [samples.shape[1] // frame * frame], axis=1)
            spectra = fft.rfft(whole.reshape(len(whole), -1, frame) * window)
            powers.append((spectra.real**2 + spectra.imag**2).sum(axis=0) @ members)
        power = np.concatenate([*powers, np.zeros((1, members.shape[1]))])
        power = (power + np.roll(power, 1, axis=0))[: max(1, len(power) - 1)]
        levels = _decibels(power.sum(axis=1))
        rises = np.array([_attacks(band) for band in power.T])
        # The band with the largest rise is left out of the mean.
        # A sweep enters the bands one at a time, and a rise in one band alone would give a poor onset time.
        attacks = (rises.sum(axis=0) - rises.max(axis=0)) / (len(rises) - 1)
        return cls(levels, frame / rate, float(np.percentile(levels, 5)), attacks)

    def attacks_at(self, times: Array) -> Array:
        """Interpolate `attacks` at ascending `times`, in seconds. A time outside the recording gives 0."""
        first = max(0, int(times[0] / self.step))
        part = self.attacks[first : max(0, int(times[-1] / self.step) + 2)]
        if not len(part):
            return np.zeros(len(times))
        return np.interp(times / self.step - first, np.arange(len(part)), part, 0, 0)

    def pauses(self) -> list[tuple[float, float]]:
        """The start and length in seconds of the quietest stretches, if they are steady and not digital silence."""
        size = round(_PAUSE / self.step / 2) * 2
        count = len(self.levels) // size
        levels, attacks = (each[: count * size].reshape(count, size) for each in (self.levels, self.attacks))
        live = np.flatnonzero(levels.min(axis=1) > max(self.levels.max() - 85, _SILENT))
        if len(live) < _FEWEST_PAUSES:
            return []
        first, second = _decibels(np.mean(10 ** (levels[live].reshape(-1, 2, size // 2) / 10), axis=2)).T
        means = (first + second) / 2
        # A pause must be within 1 dB of the third quietest stretch. The quietest two may be a fade-in and a fade-out.
        low = np.abs(means - np.sort(means)[_FEWEST_PAUSES - 1]) < 1
        quiet = live[low & (np.abs(first - second) < 2) & (attacks[live].max(axis=1) < ATTACK_DB)]
        if len(quiet) < _FEWEST_PAUSES:
            return []
        spread = quiet[np.unique(np.linspace(0, len(quiet) - 1, _MOST_PAUSES).astype(int))]
        return [(index * size * self.step, size * self.step) for index in spread.tolist()]

    def rise(self, start: float, end: float) -> float:
        """Decibels by which the loudest moment between two times is above the noise floor."""
        span = self.levels[max(0, int(start / self.step)) : max(0, int(end / self.step))]
        return float(span.max(initial=self.floor) - self.floor)

    def mean(self, start: float, end: float) -> float:
        """The level of the mean power between two times."""
        span = self.levels[max(0, int(start / self.step)) : max(0, int(end / self.step))]
        return float(10 * np.log10(np.mean(10 ** (span / 10)))) if len(span) else self.floor

    def onsets(self) -> Array:
        """The times in seconds at which a new sound starts.

        The level must jump `RISE_DB` above its recent peak, and the previous sound must have died down.
        """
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


def _decibels(power: Array) -> Array:
    return 10 * np.log10(power + 1e-9 * power.max(initial=0) + 1e-300)


def _attacks(power: Array) -> Array:
    """For each step, the dB by which a band's power exceeds both the noise and its own peak of 30 to 80 ms earlier."""
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    live = uniform_filter1d(power, 12)[power > 0]
    noise = max(0.0, np.percentile(live, 5)) if len(live) else 0.0
    levels = _decibels(np.maximum(power, 1.5 * noise) + 1.5 * noise)
    past = maximum_filter1d(np.pad(levels, (4, 0), "edge"), 7, origin=3)[:-4]
    return np.maximum(levels - past, 0).astype(np.float32)


def gaps_to(times: Array, known: Array) -> Array:
    """Each of `times` minus the nearest value in `known`, which must be sorted."""
    return times - known[np.searchsorted((known[1:] + known[:-1]) / 2, times)]


def best_offsets(onsets: Array, known: Array) -> tuple[list[float], int]:
    """The time shifts at which the most `known` times match one of `onsets`, and the number of those matches."""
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
    """The start time of each event that has at least `least` onsets. Pass each node's onsets on the common clock."""
    times = np.sort(np.concatenate(onsets))
    events, index = [], 0
    while index < len(times):
        if np.searchsorted(times, times[index] + 3 * TOLERANCE) - index >= least:
            events.append(times[index])
            index = int(np.searchsorted(times, times[index] + MIN_GAP))
        else:
            index += 1
    return np.array(events)
