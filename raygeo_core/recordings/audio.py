"""Audio files: checked, read piece by piece, and brought to the rate of the estimators."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from raygeo_core.acoustics.signals import MAX_CLIP_SECONDS, RATE, Clip
from raygeo_core.acoustics.wav import to_pcm
from raygeo_core.errors import InputError
from raygeo_core.limits import MAX_RECORDING_BYTES
from raygeo_core.types import Array

if TYPE_CHECKING:
    import soundfile

RATES = (8_000, 384_000)
MAX_SECONDS = 4 * 3600
_BLOCK_SAMPLES = 2**20
_UNKNOWN_SIZE = 0x7FFF0000
"""Programs that write to a pipe declare a size of at least this, since they cannot go back to fill it in."""


def check_recording_bytes(size: int, name: str) -> None:
    if size > MAX_RECORDING_BYTES:
        raise InputError(
            f"{name} is past the limit of {MAX_RECORDING_BYTES / 1e6:g} MB a recording. "
            "Shorten it, or save it as FLAC or at 16 kHz."
        )


class AudioFile:
    """A WAV or FLAC file, on disk or in memory. Its rate is always the one in its header."""

    def __init__(self, source: Path | bytes, name: str) -> None:
        self._source, self.name = source, name
        check_recording_bytes(len(source) if isinstance(source, bytes) else source.stat().st_size, name)
        with self._open() as file:
            self.rate: int = file.samplerate
            self.channels: int = file.channels
            self.frames: int = file.frames
            self.encoding = f"{file.format}, {file.subtype_info}"
            # libsndfile reads what is left of a cut file, and says so only in its log.
            short = re.search(r"(?:data|SSND|Riff size) : (\d+) \(should be (\d+)\)", file.extra_info)
        if short and int(short[2]) < int(short[1]) < _UNKNOWN_SIZE:
            raise self._truncated()
        if not self.frames:
            raise InputError(f"{name} holds no audio. Copy it from the recorder again.")
        if not RATES[0] <= self.rate <= RATES[1]:
            raise InputError(
                f"{name} has {self.rate} samples a second, outside the limits of {RATES[0]:,} to "
                f"{RATES[1]:,}. Record at 16 kHz or more."
            )
        if self.duration > MAX_SECONDS:
            raise InputError(
                f"{name} is past the limit of {MAX_SECONDS // 3600} hours, or does not state its length. "
                "Save the part with the events as a new file."
            )

    @property
    def duration(self) -> float:
        return self.frames / self.rate

    def _truncated(self) -> InputError:
        return InputError(
            f"{self.name} is truncated or damaged: it holds less audio than its header says. "
            "Copy it from the recorder again, or open it in an audio editor and save what is left."
        )

    @contextmanager
    def _open(self) -> Iterator[soundfile.SoundFile]:
        import soundfile

        try:
            stream = io.BytesIO(self._source) if isinstance(self._source, bytes) else self._source.open("rb")
        except OSError as error:
            raise InputError(f"Cannot read {self.name}: {error.strerror}. Check the path.") from None
        with stream:
            try:
                file = soundfile.SoundFile(stream)
            except (soundfile.SoundFileError, TypeError):
                raise InputError(
                    f"{self.name} is not an audio file, or is truncated or damaged. Save it as WAV or FLAC."
                ) from None
            try:
                with file:
                    yield file
            except soundfile.SoundFileError:
                raise self._truncated() from None

    def _take(self, file: soundfile.SoundFile, count: int) -> Array:
        samples = file.read(count, dtype="float32", always_2d=True)
        if len(samples) < count:
            raise self._truncated()
        if not np.all(np.abs(samples) < 1e12):
            raise InputError(f"{self.name} holds samples that are NaN or infinite. Export it again.")
        return samples.T

    def blocks(self) -> Iterator[Array]:
        """The whole file as consecutive (channels, L) pieces, at its own rate."""
        step = _BLOCK_SAMPLES // self.channels
        with self._open() as file:
            for start in range(0, self.frames, step):
                yield self._take(file, min(step, self.frames - start))

    def excerpt(self, first: int, seconds: float) -> Array:
        """(channels, L) at `RATE`, from the file's frame `first` on. Past the end it is zero."""
        from scipy.signal import resample_poly

        with self._open() as file:
            file.seek(first)
            samples = self._take(file, min(round(seconds * self.rate), self.frames - first))
        if self.rate != RATE:
            samples = resample_poly(samples, RATE, self.rate, axis=1)
        length = round(seconds * RATE)
        return np.pad(samples[:, :length], ((0, 0), (0, max(0, length - samples.shape[1]))))


def read_clip(data: bytes, name: str) -> Clip:
    """A sound for events to make: the file's loudest channel, for 2 s from where the sound starts."""
    file = AudioFile(bytes(data), name)
    peaks = np.max([np.abs(block).max(axis=1) for block in file.blocks()], axis=0)
    channel, first = int(np.argmax(peaks)), 0
    for block in file.blocks():
        loud = np.abs(block[channel]) >= 0.03 * peaks[channel]
        if loud.any():
            first = max(0, first + int(np.argmax(loud)) - file.rate // 100)
            break
        first += block.shape[1]
    seconds = min(MAX_CLIP_SECONDS, (file.frames - first) / file.rate)
    return Clip(name, to_pcm(file.excerpt(first, seconds)[channel]).tobytes())
