"""A steady source such as a fan: learnt from the pauses, and kept out of DoAs and beams.

With x the microphones' spectra in one bin, a the plane wave from a direction, and R the covariance of all
that is not the direct sound, a direction scores

    Σ w |aᴴR⁻¹x|² / (aᴴR⁻¹a · xᴴR⁻¹x)

which is SRP-PHAT after whitening across the microphones. Noise of covariance R then favours no direction.
The beam is the minimum-variance one, aᴴR⁻¹x / aᴴR⁻¹a.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from raygeo_core.acoustics.arrays import MicrophoneArray
from raygeo_core.acoustics.doa import SIGNIFICANCE, Arrival, climb, find_peak, grid_spacing, reliability
from raygeo_core.acoustics.spectrogram import Spectrogram, with_past
from raygeo_core.acoustics.srp import PairCurves, SteeredResponse
from raygeo_core.acoustics.tdoa import Beam
from raygeo_core.types import Array

_ECHOES = 0.3
"""To allow for echoes, R includes this share of the window's own covariance, and as much again of diffuse sound."""
_LOADING = 0.01
"""Diagonal loading: this share of the mean power is added to R's diagonal, to tolerate mismatched microphones."""
_DIRECTED = 0.15
"""Noise has a direction if its steered response peaks above this value. Diffuse noise stays below it."""
_RESOLUTION = np.radians(0.2)
_NEIGHBOURHOOD = 21
"""Power is averaged over this many neighbouring frequency bins to tell a sound from the noise."""
_SIGNIFICANCE = 6.0
_FAINTEST = 0.06
"""A peak that scores less than this does not count as a sound.

Noise alone can come close to it in a long window, because R includes echoes and so whitens the noise imperfectly.
"""
_EVIDENCE = 1 / 6
"""The evidence is multiplied by this factor, because the weights here sum to
more than a spectrogram's own weights do for the same sound.
"""


@dataclass(frozen=True, eq=False)
class SteadyNoise:
    covariance: Array
    """(F,M,M): the noise's covariance between the microphones, for each frequency of a `Spectrogram`."""
    direction: Array | None
    """The direction of the noise in the node's frame, or None if the noise is diffuse or is the microphones' own."""

    @classmethod
    def from_pauses(
        cls, pauses: Sequence[Array], array: MicrophoneArray, speed_of_sound: float, top: float
    ) -> "SteadyNoise":
        """Learn the noise from (M,L) stretches of audio at `RATE` in which nothing else sounds."""
        crossing = array.aperture / speed_of_sound
        parts = [Spectrogram.from_audio(pause, crossing, top) for pause in pauses]
        whole = replace(parts[0], values=np.concatenate([part.values for part in parts], axis=1))
        weights = np.ones(whole.values.shape[1:]) * whole.band
        steered = SteeredResponse(whole, array.positions / speed_of_sound, weights)
        heading = find_peak(steered, array.dim, grid_spacing(crossing), _RESOLUTION)
        directed = steered(heading[None])[0] > max(_DIRECTED, SIGNIFICANCE * steered.chance)
        return cls(_covariance(whole.values.transpose(2, 0, 1)), array.fold(heading) if directed else None)

    def estimate_arrival(
        self, audio: Array, array: MicrophoneArray, *, speed_of_sound: float, top: float, beam_top: float
    ) -> Arrival | None:
        """Like `doa.estimate_arrival`, for audio with this noise in it."""
        if not audio.any():
            return None
        leads, crossing = array.positions / speed_of_sound, array.aperture / speed_of_sound
        spectrogram = Spectrogram.from_audio(audio, crossing, top)
        response = _WhitenedResponse(spectrogram, leads, self.covariance)
        total = response.weights.sum()
        if total < 1e-9:
            return None
        spacing = grid_spacing(crossing)
        heading = find_peak(response.rough(), array.dim, spacing, spacing)
        heading = array.fold(climb(response, heading, spacing, _RESOLUTION))
        coherence = float(response(heading[None])[0])
        chance = np.sqrt(np.sum(response.weights**2) / (len(leads) ** 2 - 1)) / total
        if coherence < max(_FAINTEST, _SIGNIFICANCE * chance):
            return None
        band = spectrogram.band & (spectrogram.frequencies <= beam_top)
        steered = Spectrogram(response.beam(heading)[None], response.weights * band, band)
        beam = Beam.from_spectrogram(steered, np.zeros(1))
        return Arrival(
            heading,
            reliability(coherence, leads, heading),
            response,
            beam,
            _EVIDENCE * spectrogram.evidence(response.weights),
        )


def _covariance(values: Array) -> Array:
    """The covariance (F,M,M) between the microphones at each frequency, from spectra (F,M,T)."""
    return (values @ values.conj().mT).astype(complex) / values.shape[2]


def _power(covariance: Array) -> Array:
    """(F,1,1): the mean power of the microphones, which is the mean of each covariance's diagonal."""
    return np.einsum("fmm->f", covariance).real[:, None, None] / covariance.shape[1]


def _inverse(covariance: Array) -> Array:
    power = _power(covariance)
    own = _LOADING * power + 1e-12 * power.max() + 1e-60
    return np.linalg.inv(covariance + own * np.eye(covariance.shape[1]))


def _freshness(values: Array, noise: Array) -> Array:
    """(T,F): each bin's weight, which is the squared share of its whitened power that exceeds the recent mean.

    Noise fluctuates too, so each weight is multiplied by the share of the nearby bins' power that is not noise.
    """
    from scipy.ndimage import uniform_filter1d

    whitening = _inverse(noise)
    whitened = (values.conj() * (whitening @ values)).real.sum(axis=1).T
    power, past = with_past(whitened)
    around, floor = (
        uniform_filter1d(each, _NEIGHBOURHOOD, axis=-1)
        for each in (whitened, np.einsum("fmn,fnm->f", whitening, noise).real)
    )
    return (np.maximum(power - past, 0) / (power + 1e-300)) ** 2 * (
        np.maximum(around - floor, 0) / (np.abs(around) + 1e-300)
    )


class _WhitenedResponse:
    """Maps (G,D) directions to the score in the module's docstring, scaled to 0 for noise and 1 for a plane wave."""

    def __init__(self, spectrogram: Spectrogram, leads: Array, noise: Array) -> None:
        values = spectrogram.values.transpose(2, 0, 1).astype(complex)
        self._leads, self._frequencies = leads, spectrogram.frequencies

        self.weights = spectrogram.band * _freshness(values, noise)
        own = _covariance(values)
        diffuse = np.sinc(
            2 * self._frequencies[:, None, None] * np.linalg.norm(leads - leads[:, None], axis=2)
        )
        self._inverse = _inverse(noise + _ECHOES * (own + _power(own) * diffuse))
        self._whitened = self._inverse @ values
        norms = (values.conj() * self._whitened).real.sum(axis=1)
        weighted = self._whitened * np.sqrt(self.weights.T / (norms + 1e-300))[:, None]
        self._cross = weighted @ weighted.conj().mT

    def _waves(self, directions: Array) -> Array:
        """(F,M,G): the plane wave from each direction, which is the vector a of the module's formula."""
        steps = np.exp(2j * np.pi * self._frequencies[1] * self._leads @ directions.T)
        return np.cumprod(np.broadcast_to(steps, (len(self._frequencies), *steps.shape)), axis=0) / steps

    def __call__(self, directions: Array) -> Array:
        waves, count = self._waves(directions), len(self._leads)
        above, below = (
            (waves.conj() * (each @ waves)).real.sum(axis=1) for each in (self._cross, self._inverse)
        )
        return (count * (above / below).sum(axis=0) / self.weights.sum() - 1) / (count - 1)

    def rough(self) -> PairCurves:
        """A cheap approximation of the score for a grid search. It linearises the division by aᴴR⁻¹a about its mean."""
        first, second = np.triu_indices(len(self._leads), 1)
        scale = _power(self._inverse)
        linear = (self._cross - _power(self._cross) / scale * self._inverse) / scale
        return PairCurves(linear[:, first, second].T, self._leads, 1.0)

    def beam(self, heading: Array) -> Array:
        """(T,F): the spectra of the minimum-variance beam steered at `heading`, as heard at the array's centre."""
        wave = self._waves(heading[None])
        gains = (wave.conj().mT @ self._inverse @ wave).real
        return (wave.conj().mT @ self._whitened / gains)[:, 0].T
