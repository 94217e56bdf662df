"""Diagnosing what libsndfile does not explain: a file in an unsupported format, without a header, or cut short."""

import io
import re
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any, BinaryIO

from raygeo_core.errors import InputError
from raygeo_core.recordings.headers import Repair

RAW_FORMATS = {
    "s16le": ("PCM_16", "LITTLE"),
    "s24le": ("PCM_24", "LITTLE"),
    "s32le": ("PCM_32", "LITTLE"),
    "f32le": ("FLOAT", "LITTLE"),
    "s16be": ("PCM_16", "BIG"),
    "s24be": ("PCM_24", "BIG"),
    "s32be": ("PCM_32", "BIG"),
    "f32be": ("FLOAT", "BIG"),
}
"""The raw formats under ffmpeg's names, each with libsndfile's subtype and byte order."""
ALSA_FORMATS = {"s16_le": "s16le", "s24_3le": "s24le", "s32_le": "s32le", "float_le": "f32le"}
"""arecord's names for the raw formats.
Its S24_LE is absent, because it pads each sample to four bytes and s24le does not.
"""
SAMPLE_BYTES = {"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
RAW_EXAMPLE = 'raw = { rate = 16000, channels = 6, format = "s16le" }'

HEAD_BYTES = 256
"""This many bytes from the start of a file are enough to recognise its format."""

_HEADER = re.compile(rb"RIFF|RIFX|RF64|BW64|riff|fLaC|OggS|FORM|caff|\.snd|NIST|ID3[\x02-\x04]\x00")
_FOREIGN = {
    rb"....ftyp": "an MP4 or M4A",
    rb"\x1aE\xdf\xa3": "a WebM or Matroska",
    rb"0&\xb2u": "a Windows Media",
    rb"RIFF....AVI ": "an AVI",
    rb"OggS.{24}\x7fFLAC": "an Ogg FLAC",
    rb"wvpk": "a WavPack",
    rb"#!AMR": "an AMR",
    rb"\xff[\xf0\xf1\xf8\xf9]": "an AAC",
    rb"\x0bw": "an AC-3",
}
_UNKNOWN_SIZE = 0x7FFF0000
"""A program that writes to a pipe cannot go back to fill in the size, so it declares at least this many bytes."""
_LONGEST_OGG_PAGE = 65_307


@dataclass(frozen=True)
class RawFormat:
    """Interleaved samples with no header to describe them."""

    rate: int
    channels: int
    subtype: str
    endian: str = "LITTLE"
    start: int = 0
    """Bytes before the first sample."""

    @property
    def frame_bytes(self) -> int:
        return self.channels * SAMPLE_BYTES[self.subtype]


class RepairedStream:
    """A view of a stream for libsndfile, in which a `Repair`'s patches are applied and its cuts are skipped."""

    def __init__(self, stream: BinaryIO, repair: Repair) -> None:
        self._stream, self._patches, self._place = stream, repair.patches, 0
        edges = [0, *(edge for cut in repair.cuts for edge in cut), stream.seek(0, io.SEEK_END)]
        self._pieces = [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
        self._size = sum(map(len, self._pieces))

    def read(self, count: int = -1) -> bytes:
        first, stop = self._place, self._size if count < 0 else self._place + count
        parts = []
        for piece in self._pieces:
            if wanted := piece[max(first, 0) : max(stop, 0)]:
                parts.append(self._patched(wanted))
            first, stop = first - len(piece), stop - len(piece)
        self._place += sum(map(len, parts))
        return b"".join(parts)

    def _patched(self, wanted: range) -> bytes:
        first = self._stream.seek(wanted.start)
        data = self._stream.read(len(wanted))
        for place, patch in self._patches.items():
            low, high = max(place, first), min(place + len(patch), first + len(data))
            if low < high:
                data = data[: low - first] + patch[low - place : high - place] + data[high - first :]
        return data

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        # A damaged header can point anywhere.
        # A bad seek is ignored, since an error raised inside libsndfile's call would only be printed.
        if 0 <= (place := offset + (0, self._place, self._size)[whence]) < 2**63:
            self._place = place
        return self._place

    def tell(self) -> int:
        return self._place


def is_headerless(name: str, head: bytes, stated: bool) -> bool:
    """Whether a file holds raw samples. `stated` is true if the user gave a raw format for it.

    libsndfile cannot be asked, because it mistakes a first sample of −1 for an MP3 header.
    """
    ending = PureWindowsPath(name).suffix.lower()
    if _HEADER.match(head) or head[4:8] == b"ftyp":
        return False
    return ending in (".raw", ".pcm") or (stated and ending != ".mp3")


def unreadable(name: str, head: bytes, reason: str) -> InputError:
    """Why libsndfile refused a file that starts with `head`, and what to do about it."""
    file = PureWindowsPath(name)
    target = file.stem + ("-pcm.wav" if file.suffix.lower() == ".wav" else ".wav")
    convert = f'ffmpeg -i "{file.name}" -c:a pcm_s24le "{target}"'
    for magic, kind in _FOREIGN.items():
        if re.match(magic, head, re.DOTALL):
            return InputError(f"{name} is {kind} file, which RayGeo cannot read. Convert it: {convert}")
    if (
        re.search(r"unimplemented|unsupported compression|not implemented|'fmt ' chunk", reason)
        and len(head) == HEAD_BYTES
    ):
        return InputError(f"{name} uses a codec that RayGeo cannot read. Convert it: {convert}")
    if _HEADER.match(head) or len(head) < HEAD_BYTES:
        return truncated(name)
    return InputError(
        f"{name} is in no audio format that RayGeo reads. If it plays, convert it: {convert}. If it is raw "
        f"PCM, state its format in the .toml file, as in {RAW_EXAMPLE}."
    )


def truncated(name: str) -> InputError:
    return InputError(
        f"{name} is truncated or damaged: it holds less audio than its header says. "
        "Copy it from the recorder again, or open it in an audio editor and save what is left."
    )


def is_cut_short(stream: BinaryIO, file: Any) -> bool:
    """Whether a file ends too early. libsndfile reads such a file without an error, and at most logs the fault."""
    if file.format == "OGG":
        stream.seek(max(0, stream.seek(0, io.SEEK_END) - _LONGEST_OGG_PAGE))
        return not _ends_ogg_stream(stream.read())
    if (frames := nist_frames(stream)) is not None:
        return bool(file.frames < frames < _UNKNOWN_SIZE and frames != file.frames * file.channels)
    sizes = re.findall(
        r"(?:data|SSND|Riff size|riff|Data Size) *: (\d+) \(should be (\d+)\)", file.extra_info
    )
    unknown = _UNKNOWN_SIZE if file.format not in ("RF64", "W64", "CAF") else 2**62
    return any(int(held) < int(stated) < unknown for stated, held in sizes)


def _ends_ogg_stream(tail: bytes) -> bool:
    """Whether the bytes end with a whole page that is flagged as the last."""
    for found in re.finditer(rb"OggS\0[\x04-\x07].{20}(.)", tail, re.DOTALL):
        body = found.end() + found[1][0]
        if body + sum(tail[found.end() : body]) <= len(tail):
            return True
    return False


def nist_frames(stream: BinaryIO) -> int | None:
    """The length that a NIST file states. libsndfile ignores it, and reads what there is."""
    stream.seek(0)
    stated = re.match(rb"NIST.*?\nsample_count -i (\d{1,18})", stream.read(1024), re.DOTALL)
    return int(stated[1]) if stated else None
