"""Audio files: checked, read piece by piece, and brought to the rate of the estimators."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from raygeo_core.acoustics.signals import MAX_CLIP_SECONDS, RATE, Clip
from raygeo_core.acoustics.wav import to_pcm
from raygeo_core.errors import InputError, listed
from raygeo_core.limits import MAX_RECORDING_BYTES
from raygeo_core.recordings import containers, headers
from raygeo_core.recordings.containers import RawFormat, truncated
from raygeo_core.types import Array

if TYPE_CHECKING:
    import soundfile

RATES = (8_000, 384_000)
MAX_SECONDS = 4 * 3600
_BLOCK_SAMPLES = 2**18
_LOSSY = ("VORBIS", "OPUS", "MPEG")


def check_upload_bytes(size: int, name: str) -> None:
    if size > MAX_RECORDING_BYTES:
        raise InputError(
            f"{name} is past the limit of {MAX_RECORDING_BYTES / 1e6:g} MB for an upload. Run `raygeo "
            "measure` on the files, which takes any size, or shorten it or save it at 16 kHz."
        )


class AudioFile:
    """An audio file on disk or in memory. `raw` gives its sample format, and is used only if the file has no header."""

    def __init__(self, source: Path | bytes, name: str, raw: RawFormat | None = None) -> None:
        self._source, self.name = source, name
        self.warnings: list[str] = []
        if isinstance(source, bytes):
            check_upload_bytes(len(source), name)
        with self._stream() as stream:
            self._head, size = stream.read(containers.HEAD_BYTES), stream.seek(0, io.SEEK_END)
        self._repair = headers.Repair()
        self.headerless = containers.is_headerless(name, self._head, bool(raw))
        self.raw = self._stated(raw, size) if self.headerless else None
        if not self.raw:
            self._check_header()
        with self._open() as file:
            self.rate: int = file.samplerate
            self.channels: int = file.channels
            self.frames: int = file.frames
        if not self.frames:
            raise InputError(f"{name} holds no audio. Copy it from the recorder again.")
        if not RATES[0] <= self.rate <= RATES[1]:
            raise InputError(
                f"{name} has {self.rate} samples a second, outside the limits of {RATES[0]:,} to "
                f"{RATES[1]:,}. Record at 16 kHz or more."
            )
        if self.frames > MAX_SECONDS * self.rate:
            raise InputError(
                f"{name} is past the limit of {MAX_SECONDS // 3600} hours, or does not state its length. "
                "Save the part with the events as a new file."
            )

    def _stated(self, raw: RawFormat | None, size: int) -> RawFormat:
        if raw is None:
            raise InputError(
                f"{self.name} has no header. State its format in the .toml file, as in "
                f"{containers.RAW_EXAMPLE}."
            )
        if size % raw.frame_bytes:
            self.warnings.append(
                f"{self.name} is not a whole number of frames of {raw.frame_bytes} bytes. Check the "
                "channels and the format of the raw entry in the .toml file."
            )
        return raw

    def _check_header(self) -> None:
        with self._stream() as stream:
            self._repair = headers.repair_of(stream)
        with self._open() as file, self._stream() as stream:
            if containers.is_cut_short(stream, file):
                raise truncated(self.name)
            if file.subtype in containers.SAMPLE_BYTES and (start := headers.unfinished_wav(stream)):
                endian = "BIG" if self._head.startswith(b"RIFX") else "LITTLE"
                self.raw = RawFormat(file.samplerate, file.channels, file.subtype, endian, start)
            stated = containers.nist_frames(stream)
            if self._repair.unfinished or self.raw or (stated is not None and stated < file.frames):
                self.warnings.append(
                    f"{self.name} has a header that does not state its true length, as when a recorder is cut off "
                    "or writes to a pipe. It was read to its end."
                )
            if file.subtype.startswith(_LOSSY):
                self.warnings.append(
                    f"{self.name} uses lossy compression, which blurs the delays between microphones. "
                    "Record as WAV if you can."
                )

    def _stream(self) -> BinaryIO:
        try:
            return io.BytesIO(self._source) if isinstance(self._source, bytes) else self._source.open("rb")
        except OSError as error:
            raise InputError(f"Cannot read {self.name}: {error.strerror}. Check the path.") from None

    @contextmanager
    def _open(self) -> Iterator[soundfile.SoundFile]:
        import soundfile

        raw = self.raw
        described = (raw.rate, raw.channels, raw.subtype, raw.endian, "RAW") if raw else ()
        repair = headers.Repair(cuts=((0, raw.start),)) if raw else self._repair
        with self._stream() as stream:
            try:
                file = soundfile.SoundFile(containers.RepairedStream(stream, repair), "r", *described)
            except soundfile.SoundFileError as error:
                raise containers.unreadable(self.name, self._head, str(error)) from None
            try:
                with file:
                    yield file
            except soundfile.SoundFileError:
                raise truncated(self.name) from None

    def _take(self, file: soundfile.SoundFile, count: int) -> Array:
        samples = file.read(count, dtype="float32", always_2d=True)
        if len(samples) < count:
            raise truncated(self.name)
        if not np.all(np.abs(samples) < 1e12):
            cure = "Check the raw entry in the .toml file" if self.headerless else "Export it again"
            raise InputError(f"{self.name} holds samples that are NaN or infinite. {cure}.")
        return samples.T

    def blocks(self, step: int | None = None) -> Iterator[Array]:
        """The whole file as consecutive (channels, L) pieces, at its own rate."""
        step = step or _BLOCK_SAMPLES // self.channels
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


class Tracks:
    """One node's files, which start on the same sample, as one recording with all their channels."""

    def __init__(self, files: Sequence[AudioFile]) -> None:
        self.files, first = tuple(files), files[0]
        self.name = first.name if len(files) == 1 else f"{first.name} (+{len(files) - 1} more)"
        self.rate, self.channels = first.rate, sum(file.channels for file in files)
        self.frames = min(file.frames for file in files)
        self.warnings = [warning for file in files for warning in file.warnings]
        for file in files:
            if file.rate != self.rate:
                raise InputError(
                    f"{first.name} has {self.rate} samples a second, but {file.name} has {file.rate}. One "
                    "node's files must come from one recorder."
                )
        if longer := [file.name for file in files if file.frames > self.frames]:
            shortest = min(files, key=lambda file: file.frames)
            self.warnings.append(
                f"{shortest.name} is shorter than {listed(longer)}. One node's files must start on the same "
                "sample, or its directions are wrong."
            )

    def blocks(self) -> Iterator[Array]:
        """Consecutive (channels, L) pieces at the files' own rate, up to the end of the shortest file."""
        step = max(1, _BLOCK_SAMPLES // self.channels)
        for parts in zip(*(file.blocks(step) for file in self.files), strict=False):
            length = min(part.shape[1] for part in parts)
            yield np.vstack([part[:, :length] for part in parts]) if len(parts) > 1 else parts[0]

    def excerpt(self, first: int, seconds: float) -> Array:
        return np.vstack([file.excerpt(first, seconds) for file in self.files])


def read_clip(data: bytes, name: str) -> Clip:
    """Read an uploaded sound for simulated events to play: its loudest channel, for up to 2 s from where it starts."""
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
