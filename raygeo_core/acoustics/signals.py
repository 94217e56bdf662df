"""The sounds that events make."""

from dataclasses import dataclass, field

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.types import Array

RATE = 16_000
"""The sample rate in Hz. Rooms are simulated at this rate, and recordings are resampled to it."""

SIGNALS = {"noise": "Noise burst", "sweep": "Sweep", "clap": "Clap", "speech": "Speech-like"}
MAX_CLIP_SECONDS = 2.0


@dataclass(frozen=True)
class Clip:
    """A sound of the user's own: mono, 16-bit little-endian samples at `RATE`."""

    name: str
    pcm: bytes = field(repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.pcm, bytes) or len(self.pcm) % 2 or self.duration > MAX_CLIP_SECONDS:
            raise InputError(
                f"The clip {self.name} must be 16-bit samples within the limit of {MAX_CLIP_SECONDS:g} s. "
                "Load it again from its audio file."
            )
        if not any(self.pcm):
            raise InputError(f"The clip {self.name} is silent. Choose a file with sound in it.")

    @property
    def duration(self) -> float:
        return len(self.pcm) / 2 / RATE

    @property
    def samples(self) -> Array:
        return np.frombuffer(self.pcm, "<i2") / 32768


def _noise(rng: np.random.Generator) -> Array:
    return rng.standard_normal(RATE)


def _sweep(rng: np.random.Generator) -> Array:
    """A linear sweep from 100 Hz to 7.9 kHz that lasts one second."""
    time = np.arange(RATE) / RATE
    fade = np.minimum(1, np.minimum(time, 1 - time) / 0.005)
    return fade * np.sin(2 * np.pi * (100 * time + 3900 * time**2 + rng.random()))


def _clap(rng: np.random.Generator) -> Array:
    """Noise that dies away with a time constant of 8 ms."""
    time = np.arange(RATE // 10) / RATE
    return rng.standard_normal(len(time)) * np.exp(-time / 0.008)


_VOWELS = np.array([[730, 1090, 2440], [270, 2290, 3010], [300, 870, 2240], [530, 1840, 2480]])


def _syllable(rng: np.random.Generator) -> Array:
    """A hiss, then a pulse train of gliding pitch through three formants, then a pause."""
    count = int(rng.uniform(0.11, 0.17) * RATE)
    cycles = np.cumsum(np.linspace(rng.uniform(100, 190), rng.uniform(100, 190), count)) / RATE
    pulses = np.diff(np.floor(cycles), prepend=0) + 0.01 * rng.standard_normal(count)
    frequencies = np.fft.rfftfreq(count, 1 / RATE)[:, None]
    formants = rng.choice(_VOWELS)
    tract = ([1, 0.6, 0.4] / (1 + 1j * (frequencies - formants) / 60)).sum(axis=1)
    vowel = np.fft.irfft(np.fft.rfft(pulses) * tract, count) * np.sqrt(np.hanning(count))
    hiss = np.diff(rng.standard_normal(641)) * np.sqrt(np.hanning(640))
    return np.concatenate([0.2 * hiss, vowel / vowel.std(), np.zeros(int(rng.uniform(0.03, 0.07) * RATE))])


def _speech(rng: np.random.Generator) -> Array:
    return np.concatenate([_syllable(rng) for _ in range(4)])


_MAKERS = {"noise": _noise, "sweep": _sweep, "clap": _clap, "speech": _speech}


def source_signal(signal: str | Clip, rng: np.random.Generator) -> Array:
    """The samples of one event, with a mean power of 1."""
    samples = signal.samples if isinstance(signal, Clip) else _MAKERS[signal](rng)
    return samples / np.sqrt(np.mean(samples**2))
