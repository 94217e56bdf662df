"""Samples as 16-bit PCM and as WAV files."""

import io

import numpy as np

from raygeo_core.acoustics.signals import RATE
from raygeo_core.types import Array


def to_pcm(samples: Array) -> Array:
    """Convert samples to 16-bit integers, scaled so that they peak just under full scale."""
    return np.rint(samples * (30_000 / (np.abs(samples).max(initial=0) or 1))).astype("<i2")


def wav_bytes(audio: Array) -> bytes:
    """A 16-bit WAV file of (channels, L) samples at `RATE`, brought to full volume."""
    import soundfile

    out = io.BytesIO()
    soundfile.write(out, to_pcm(audio).T, RATE, "PCM_16", format="WAV")
    return out.getvalue()
