"""pyroomacoustics' MUSIC and NormMUSIC, evaluated at any directions."""

from dataclasses import dataclass

import numpy as np

from raygeo_core.acoustics.signals import RATE
from raygeo_core.acoustics.spectrogram import Spectrogram
from raygeo_core.types import Array

_FREQUENCIES = 30


class _Directions:
    """A grid of directions for pyroomacoustics.

    It replaces that library's grids, whose peak search builds a convex hull on every call.
    """

    def __init__(self, directions: Array) -> None:
        self.n_points = len(directions)
        self.x, self.y, self.z = np.pad(directions, ((0, 0), (0, 1))).T[:3]
        self.azimuth = np.arctan2(self.y, self.x)
        self.colatitude = np.arccos(np.clip(self.z, -1, 1))

    def set_values(self, values: Array) -> None:
        self.values = np.atleast_1d(values)

    def find_peaks(self, k: int) -> Array:
        return np.argsort(self.values)[-k:]


@dataclass(frozen=True, eq=False)
class PseudoSpectrum:
    """Maps (G,D) directions to the MUSIC pseudo-spectrum, over 30 frequencies spread across the band."""

    spectrogram: Spectrogram
    leads: Array
    normalised: bool

    def __call__(self, directions: Array) -> Array:
        from pyroomacoustics import doa

        frame, bins = self.spectrogram.frame, np.flatnonzero(self.spectrogram.band)
        bins = bins[:: max(1, len(bins) // _FREQUENCIES)]
        music = (doa.NormMUSIC if self.normalised else doa.MUSIC)(self.leads.T, RATE, frame, c=1, n_grid=4)
        music.grid = _Directions(directions)
        music.mode_vec = doa.ModeVector(self.leads.T, RATE, frame, 1, music.grid)
        music.locate_sources(self.spectrogram.values.mT.astype(complex), freq_bins=bins)
        return music.grid.values
