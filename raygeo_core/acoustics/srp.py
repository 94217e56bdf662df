"""SRP-PHAT, by looking up the GCC-PHAT curves of all pairs of microphones."""

import numpy as np
from scipy import fft

from raygeo_core.acoustics.signals import RATE
from raygeo_core.acoustics.spectrogram import Spectrogram
from raygeo_core.types import Array

_UPSAMPLING = 16
_CHUNK = 250_000


class PairCurves:
    """Maps (G,D) directions to the mean over pairs of microphones of their correlation at that delay.

    `cross` (P,F) holds the cross-spectra of the pairs in the order of `np.triu_indices`, and `leads` (M,D)
    the microphone positions over the speed of sound. The result is divided by `total`.
    """

    def __init__(self, cross: Array, leads: Array, total: float) -> None:
        first, second = np.triu_indices(len(leads), 1)
        self._baselines = (leads[second] - leads[first]).T * RATE * _UPSAMPLING
        reach = int(np.linalg.norm(self._baselines, axis=0).max()) + 3
        length = 2 * (cross.shape[1] - 1) * _UPSAMPLING
        curves = fft.irfft(cross, length)[:, np.arange(-reach, reach + 1)]
        self._values = curves.ravel() * length / (2 * total)
        self._slopes = np.gradient(self._values)
        self._bends = np.pad(np.diff(self._values, 2), 1) / 2
        self._zeros = reach + (2 * reach + 1) * np.arange(len(first))

    def __call__(self, directions: Array) -> Array:
        step = _CHUNK // len(self._zeros)
        return np.concatenate(
            [self._look_up(directions[i : i + step]) for i in range(0, len(directions), step)]
        )

    def _look_up(self, directions: Array) -> Array:
        lags = directions @ self._baselines + self._zeros
        nearest = (lags + 0.5).astype(np.intp)
        lags -= nearest
        return (self._values[nearest] + lags * (self._slopes[nearest] + lags * self._bends[nearest])).mean(1)

    def misfits(self, heading: Array) -> Array:
        """For each microphone pair, the lag of its own correlation peak minus the lag that `heading` predicts.

        The values are in seconds. A pair with no peak within half a sample of the predicted lag gets 0.
        """
        lags = heading @ self._baselines + self._zeros
        nearest = (lags + 0.5).astype(np.intp)
        peaks = nearest - self._slopes[nearest] / (2 * np.minimum(self._bends[nearest], -1e-12))
        return np.where(np.abs(peaks - lags) < _UPSAMPLING / 2, peaks - lags, 0) / (RATE * _UPSAMPLING)


class SteeredResponse(PairCurves):
    """Maps (G,D) directions to the weighted mean cosine of the phase errors: 1 for a lone plane wave.

    `weights` (T,F) say how much each bin counts. With equal weights this equals pyroomacoustics' SRP, up to
    a scale and an offset.
    """

    def __init__(self, spectrogram: Spectrogram, leads: Array, weights: Array) -> None:
        first, second = np.triu_indices(len(leads), 1)
        gains = np.sqrt(weights).astype(np.float32) / (np.abs(spectrogram.values) + np.float32(1e-20))
        phases = np.ascontiguousarray((spectrogram.values * gains).transpose(2, 0, 1))
        cross = (phases @ phases.conj().mT)[:, first, second].T.astype(complex)
        super().__init__(cross, leads, weights.sum())
        self.chance = float(np.sqrt(np.sum(weights**2) / (2 * len(first))) / weights.sum())
        """The standard deviation that the response has by chance, for noise that is independent at each microphone."""
