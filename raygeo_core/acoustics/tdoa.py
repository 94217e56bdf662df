"""TDoAs between array centres, by GCC-PHAT between beams steered at the event."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from raygeo_core.acoustics.signals import RATE
from raygeo_core.acoustics.spectrogram import Spectrogram
from raygeo_core.types import Array

MAX_LAG = 0.51
"""No TDoA is longer than this many seconds, the time in which sound crosses the largest room."""
_UPSAMPLING = 4
_PEAK_WIDTH = 0.0003
"""Lags within this many seconds of a correlation peak are skipped when seeking the second highest peak."""


@dataclass(frozen=True, eq=False)
class Beam:
    """The whitened spectrum of the direct sound, as it would be heard at the centre of an array."""

    spectrum: Array

    @classmethod
    def from_spectrogram(cls, spectrogram: Spectrogram, leads: Array) -> "Beam":
        """The delay-and-sum beam, for microphones that hear the event `leads` (M,) seconds before the array's centre.

        Two steps hold the reflections down. Onsets are favoured. Then the minimum-phase part of the
        spectrum is divided out, which cancels echoes weaker than the direct sound without moving it.
        """
        from scipy.ndimage import gaussian_filter1d

        # Smooth the mask over frequency. A sweep gives it sharp edges, which would ring and wrap around in the frame.
        mask = gaussian_filter1d(np.sqrt(spectrogram.directness), 4, axis=1)
        steering = np.exp(-2j * np.pi * leads[:, None, None] * spectrogram.frequencies).astype(np.complex64)
        frames = fft.irfft((spectrogram.values * steering).sum(axis=0) * mask)
        hop = spectrogram.frame // 2
        samples = np.pad(frames[:, :hop].ravel(), (0, hop)) + np.pad(frames[:, hop:].ravel(), (hop, 0))

        length = 2 * fft.next_fast_len(math.ceil((len(samples) + MAX_LAG * RATE) / 2) + 2, real=True)
        spectrum = fft.rfft(samples, length)
        magnitude = np.abs(spectrum)
        cepstrum = fft.irfft(np.log(magnitude + 1e-4 * magnitude.max() + 1e-300))
        minimum_phase = 2 * fft.rfft(cepstrum[: length // 2], length).imag
        # Frequencies without direct sound hold only noise, which whitening would make as loud as the rest.
        activity = spectrogram.directness.sum(axis=0)
        gains = np.sqrt(activity / (activity + 0.1 * activity.max()))
        gains = np.interp(fft.rfftfreq(length, 1 / RATE), spectrogram.frequencies, gains)
        gains /= np.linalg.norm(gains)
        whitened = spectrum * np.exp(-1j * minimum_phase) * gains / (magnitude + 1e-300)
        return cls(whitened.astype(np.complex64))


def correlate(beam: Beam, reference: Beam, max_lag: float) -> tuple[Array, Array]:
    """Lags in seconds and the GCC-PHAT at them, which is 1 at the lag of a perfect copy."""
    count = max(len(beam.spectrum), len(reference.spectrum))
    cross = _resampled(beam.spectrum, count) * _resampled(reference.spectrum, count).conj()
    length = 2 * (count - 1) * _UPSAMPLING
    reach = math.ceil(min(max_lag, MAX_LAG) * RATE * _UPSAMPLING) + 1
    steps = np.arange(-reach, reach + 1)
    return steps / (RATE * _UPSAMPLING), fft.irfft(cross, length)[steps].astype(float) * length / 2


def _resampled(spectrum: Array, count: int) -> Array:
    """Lengthen a spectrum to `count` bins by zero-padding its signal.

    Beams of different arrays can differ in length.
    """
    if len(spectrum) == count:
        return spectrum
    return fft.rfft(fft.irfft(spectrum), 2 * (count - 1)) * math.sqrt(len(spectrum) / count)


def estimate_tdoa(beam: Beam, reference: Beam, max_lag: float) -> float:
    """Seconds by which `beam` is later than `reference`, from a parabola through the peak."""
    return judged_tdoa(beam, reference, max_lag)[0]


def judged_tdoa(beam: Beam, reference: Beam, max_lag: float) -> tuple[float, float]:
    """The TDoA in seconds, and the ratio of the highest correlation peak to the second highest."""
    lags, curve = correlate(beam, reference, max_lag)
    peak = 1 + int(np.argmax(curve[1:-1]))
    before, top, after = curve[peak - 1 : peak + 2]
    bend = before - 2 * top + after
    shift = np.clip((before - after) / (2 * bend), -1, 1) if bend < 0 else 0.0
    rival = curve[np.abs(lags - lags[peak]) > _PEAK_WIDTH].max(initial=1e-9)
    return float(lags[peak] + shift * (lags[1] - lags[0])), float(top / rival)
