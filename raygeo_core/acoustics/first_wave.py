"""A DoA from the first milliseconds of each attack, before even the floor's echo arrives.

Speech is a train of pulses. Frames shorter than their period see each pulse's direct sound alone.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from raygeo_core.acoustics.arrays import MicrophoneArray
from raygeo_core.acoustics.doa import Arrival, climb
from raygeo_core.acoustics.signals import RATE
from raygeo_core.acoustics.spectrogram import BAND, Spectrogram
from raygeo_core.acoustics.srp import SteeredResponse
from raygeo_core.types import Array

_FRAME, _HOP = 128, 32
_MEMORY = 0.37
"""The running mean of past power decays by this factor at each hop, which is a time constant of 2 ms."""
_SHARPNESSES = (16, 12, 8)
_FEWEST_BINS = 40
"""The weights are raised to the highest power in `_SHARPNESSES` that leaves more than this many effective bins."""
_SPACING = np.radians(6)
_SHARE_LEFT = 0.2
"""The refined DoA gets an extra error of this share of the angle by which `sharpened` moved it."""
_CLEAN = 0.9
"""A DoA whose coherence is above this has so few echoes that it is left uncorrected."""


def sharpened(
    arrival: Arrival, audio: Array, array: MicrophoneArray, speed_of_sound: float, top: float
) -> Arrival:
    """Refine an arrival's DoA from only the first milliseconds of each attack in `audio`, (M,L) samples at `RATE`."""
    from scipy.ndimage import convolve1d
    from scipy.signal import lfilter

    too_wide = array.aperture / speed_of_sound * RATE > _FRAME / 8
    if too_wide or audio.shape[1] < _FRAME or arrival.response(arrival.direction[None])[0] > _CLEAN:
        return arrival
    frames = sliding_window_view((audio / np.abs(audio).max()).astype(np.float32), _FRAME, axis=1)[:, ::_HOP]
    values = fft.rfft(frames * np.hanning(_FRAME + 1)[:-1].astype(np.float32))
    frequencies = fft.rfftfreq(_FRAME, 1 / RATE)
    band = (frequencies >= BAND[0]) & (frequencies <= min(top, BAND[1]))
    power = convolve1d((values.real**2 + values.imag**2).mean(axis=0, dtype=float), np.ones(5), axis=1)
    past, _ = lfilter([0, 1 - _MEMORY], [1, -_MEMORY], power, axis=0, zi=power[:8].mean(axis=0)[None])
    new = band * np.maximum(power - past, 0) / (power + 1e-7 * power.max() + 1e-300)
    for sharpness in _SHARPNESSES:
        weights = (new / (new.max() or 1)) ** sharpness
        if weights.sum() ** 2 > _FEWEST_BINS * np.sum(weights**2):
            break
    if not weights.any():
        return arrival
    used = weights.max(axis=1) > 1e-4
    # At low frequencies echoes from all sides are in phase, and pull a flat array's peak to its zenith.
    if array.front is not None and sharpness > _SHARPNESSES[-1]:  # enough bins carry weight
        weights *= (frequencies / BAND[1]) ** 2
    spectrogram = Spectrogram(values[:, used], weights[used], band)
    response = SteeredResponse(spectrogram, array.positions / speed_of_sound, weights[used])
    heading = array.fold(climb(response, arrival.direction, _SPACING))
    # A large correction means strong echoes, so it also makes the corrected DoA less reliable.
    variance = 1 / arrival.reliability + _SHARE_LEFT**2 * np.sum((heading - arrival.direction) ** 2)
    return replace(arrival, direction=heading, reliability=float(1 / variance), response=response)
