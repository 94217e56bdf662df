"""Short-time spectra of what an array hears, and where in them the direct sound is."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from raygeo_core.acoustics.signals import RATE
from raygeo_core.types import Array

BAND = (300.0, 7800.0)
"""The frequencies that the estimators use, in Hz."""

_MEMORY = 0.6
_SHARPNESS = 8
_STEADY_WEIGHT = 1e-3
_DYNAMIC_RANGE = 1e-7


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """The short-time Fourier transform of an array's audio, with Hann windows that overlap by half."""

    values: Array
    """(M,T,F) for microphones, frames and frequencies."""
    directness: Array
    """(T,F) weights for direct sound.
    They are near 1 where the level has just risen, so that reflections have not yet arrived.
    """
    band: Array
    """(F,) booleans: the frequencies in use."""

    @classmethod
    def from_audio(cls, audio: Array, crossing: float, top: float = BAND[1]) -> "Spectrogram":
        """The spectrogram of (M,L) samples at `RATE`, from an array that sound crosses in `crossing` seconds."""
        frame = 256
        while frame < 12 * crossing * RATE:
            frame *= 2
        padded = np.pad(audio.astype(np.float32), ((0, 0), (0, max(0, frame - audio.shape[1]))))
        frames = sliding_window_view(padded, frame, axis=1)[:, :: frame // 2]
        values = fft.rfft(frames * np.hanning(frame + 1)[:-1].astype(np.float32))
        frequencies = fft.rfftfreq(frame, 1 / RATE)
        band = (frequencies >= BAND[0]) & (frequencies <= min(top, BAND[1]))
        return cls(values, _directness(values, band), band)

    @property
    def frame(self) -> int:
        return 2 * (len(self.band) - 1)

    @property
    def frequencies(self) -> Array:
        return fft.rfftfreq(self.frame, 1 / RATE)

    def evidence(self, weights: Array) -> float:
        """How much sound a DoA rests on: the sum of the (T,F) weights, each scaled by (frequency / top of `BAND`)².

        High frequencies count for more, because they measure a delay more precisely.
        """
        return float(weights.sum(axis=0) @ (self.frequencies / BAND[1]) ** 2)


def with_past(power: Array) -> tuple[Array, Array]:
    """Smooth (T,F) powers over five frequency bins. Return that, and its running mean over the preceding frames."""
    from scipy.ndimage import convolve1d
    from scipy.signal import lfilter

    power = convolve1d(power, np.ones(5), axis=1)
    past, _ = lfilter([0, 1 - _MEMORY], [1, -_MEMORY], power, axis=0, zi=power[:4].mean(axis=0)[None])
    return power, past


def _directness(values: Array, band: Array) -> Array:
    """Weights (T,F) for direct sound: the share of each bin's power that exceeds the recent mean, to the 8th power.

    Any sound above the noise floor also gets a small weight, which dominates when noise hides the onsets.
    """
    from scipy.ndimage import uniform_filter1d

    power, past = with_past((values.real**2 + values.imag**2).mean(axis=0, dtype=float))
    noise = uniform_filter1d(power, 8, axis=0).min(axis=0)
    total = power + _DYNAMIC_RANGE * power[:, band].max() + 1e-300
    new, audible = np.maximum(power - past, 0) / total, np.maximum(power - noise, 0) / total
    return band * (new**_SHARPNESS + _STEADY_WEIGHT * audible**2)
