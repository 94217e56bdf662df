import numpy as np
import pyroomacoustics as pra
import pytest

from raygeo_core.acoustics.arrays import MicrophoneArray, microphone_array
from raygeo_core.acoustics.doa import estimate_arrival
from raygeo_core.acoustics.settings import DOA_ALGORITHMS
from raygeo_core.acoustics.signals import RATE
from raygeo_core.acoustics.spectrogram import Spectrogram
from raygeo_core.acoustics.srp import SteeredResponse
from raygeo_core.acoustics.tdoa import estimate_tdoa
from raygeo_core.geometry.rotations import angle_between, direction

CUBE = microphone_array("cube", 3)
HEADING = direction(2.0, 0.4)


def plane_wave(array, heading, delay=0.0, noise=0.01):
    """A burst, delayed exactly in the frequency domain."""
    rng = np.random.default_rng(0)
    burst = np.fft.rfft(np.pad(rng.normal(size=4000), 2000))
    delays = delay - array.positions @ heading / 343
    audio = np.fft.irfft(burst * np.exp(-2j * np.pi * np.fft.rfftfreq(8000, 1 / RATE) * delays[:, None]))
    return audio + noise * rng.normal(size=audio.shape)


def test_unweighted_srp_is_the_map_of_pyroomacoustics():
    audio = plane_wave(CUBE, HEADING) + 0.7 * plane_wave(CUBE, direction(-1, 0), 0.01, noise=0.5)
    spectrogram = Spectrogram.from_audio(audio, CUBE.aperture / 343)
    stock = pra.doa.SRP(CUBE.positions.T, RATE, spectrogram.frame, dim=3, n_grid=500)
    stock.locate_sources(spectrogram.values.mT, freq_bins=np.flatnonzero(spectrogram.band))

    weights = np.ones_like(spectrogram.directness) * spectrogram.band
    ours = SteeredResponse(spectrogram, CUBE.positions / 343, weights)(stock.grid.cartesian.T)
    np.testing.assert_allclose(2 * ours + 8 / 28, stock.grid.values, atol=1e-3)


@pytest.mark.parametrize("algorithm", DOA_ALGORITHMS)
@pytest.mark.parametrize("heading", [HEADING, direction(0, np.pi / 2), direction(-3.13)])
def test_a_plane_wave_is_found_off_the_grid(algorithm, heading):
    array = microphone_array("cube", len(heading))
    arrival = estimate_arrival(plane_wave(array, heading), array, algorithm)
    assert np.degrees(angle_between(arrival.direction, heading)) < 0.2


def test_a_wide_array_gets_a_grid_that_is_fine_enough():
    wide = MicrophoneArray.from_coordinates(CUBE.positions * 5)
    arrival = estimate_arrival(plane_wave(wide, HEADING), wide)
    assert np.degrees(angle_between(arrival.direction, HEADING)) < 0.1


@pytest.mark.parametrize("algorithm", DOA_ALGORITHMS)
def test_silence_and_noise_are_missing_measurements(algorithm):
    assert estimate_arrival(np.zeros((8, 8000)), CUBE, algorithm) is None
    assert estimate_arrival(np.random.default_rng(0).normal(size=(8, 8000)), CUBE, algorithm) is None


@pytest.mark.parametrize("elevation", [0.7, -0.7])
def test_a_flat_ring_searches_the_upper_hemisphere(elevation):
    ring = microphone_array("ring", 3)
    for azimuth in (-2, 0.3, 1.5):
        arrival = estimate_arrival(plane_wave(ring, direction(azimuth, elevation)), ring)
        assert np.degrees(angle_between(arrival.direction, direction(azimuth, 0.7))) < 0.5
    assert "upper hemisphere" in ring.caveat()


def test_a_linear_array_searches_one_side():
    line = MicrophoneArray.from_coordinates([[0, 0], [0.04, 0], [0.1, 0]])
    arrival = estimate_arrival(plane_wave(line, direction(-1.0)), line)
    assert np.degrees(angle_between(arrival.direction, direction(1.0))) < 0.5
    assert "+y side" in line.caveat()


@pytest.mark.parametrize("samples", [0.37, -123.61])
@pytest.mark.parametrize("scale", [1, 5])
def test_tdoa_to_a_fraction_of_a_sample_between_unlike_arrays(samples, scale):
    other = MicrophoneArray.from_coordinates(scale * microphone_array("tetrahedron", 3).positions)
    first = estimate_arrival(plane_wave(CUBE, HEADING), CUBE)
    second = estimate_arrival(plane_wave(other, -HEADING, samples / RATE), other)
    assert estimate_tdoa(second.beam, first.beam, 0.05) * RATE == pytest.approx(samples, abs=0.1)
