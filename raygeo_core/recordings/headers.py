"""Headers that libsndfile would misread, as a recorder leaves them when it is cut off or writes to a pipe.

libsndfile trusts the stated length, and loses its way in some chunks that hold no audio. So each function here finds
the bytes to change and the bytes to skip, and the file is read through a view that has those repairs.
"""

import io
import re
import struct
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import BinaryIO, NamedTuple


class Repair(NamedTuple):
    """The changes that let libsndfile read a file correctly. The file itself is not altered."""

    patches: Mapping[int, bytes] = MappingProxyType({})
    """Bytes to read in place of the file's own, by their position in the file."""
    cuts: tuple[tuple[int, int], ...] = ()
    """The start and the end of each stretch of bytes to skip, in the file's order."""
    unfinished: bool = False
    """Whether the header did not state the audio's true length."""


_SLACK = 4096
"""Up to this many bytes after the audio's stated end are taken as padding, and not as more audio."""
_CHUNK_OR_TAG = re.compile(
    rb"\0{0,7}(?:[A-Za-z_][\w -]{3}(?:...[\0-\x0f]|[\0-\x0f]|\xf3\xac)|ID3|TAG)", re.DOTALL
)
"""Matches the name with which any proper chunk or tag after the samples begins."""
_MOST_CHUNKS = 1000
_LONGEST_FLAC_FRAME = 2**21
_SOX_ENDLESS = range(0x7EFF0000, 0x7F010000)
"""The sizes that sox states for the samples of an AIFF that it writes to a pipe."""
_CAF_AUDIO = (b"desc", b"kuki", b"pakt", b"chan")
"""The chunks of a CAF that describe its audio."""


def repair_of(stream: BinaryIO) -> Repair:
    """The changes that make libsndfile read all of a file's audio and nothing else. Most healthy files need none."""
    end = stream.seek(0, io.SEEK_END)
    mend = _MENDERS.get(_read(stream, 0, 4))
    try:
        return mend(stream, end) if mend else Repair()
    except (struct.error, IndexError):  # libsndfile names what is wrong with a damaged header
        return Repair()


def unfinished_wav(stream: BinaryIO) -> int | None:
    """The position at which a WAV's samples start if it holds more audio than its header says, or else None.

    Such a file is then read as raw samples. Patching the header would not do, since it cannot state over 4 GB.
    """
    end = stream.seek(0, io.SEEK_END)
    order = {b"RIFF": "<", b"RIFX": ">"}.get(_read(stream, 0, 4))
    for name, start, size in _chunks(stream, 12, end, f"{order}4sI") if order else ():
        if name == b"data":
            return start if _goes_on(stream, start + size, end) else None
    return None


def _read(stream: BinaryIO, place: int, count: int) -> bytes:
    stream.seek(place)
    return stream.read(count)


def _goes_on(stream: BinaryIO, stated_end: int, end: int) -> bool:
    return end - stated_end > _SLACK and not _CHUNK_OR_TAG.match(_read(stream, stated_end, 16))


def _chunks(
    stream: BinaryIO, place: int, end: int, form: str, align: int = 2, inclusive: bool = False
) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, and the start and size of its body. An `inclusive` size counts the chunk's header."""
    header = struct.calcsize(form)
    for _ in range(_MOST_CHUNKS):
        if place + header > end:
            return
        name, size = struct.unpack(form, _read(stream, place, header))
        size = max(size - header * inclusive, 0)
        yield name[:4], place + header, size
        place += header + size + -size % align


def _length(cuts: Sequence[tuple[int, int]]) -> int:
    return sum(stop - start for start, stop in cuts)


def _repeated_headers(stream: BinaryIO, length: int, end: int) -> list[tuple[int, int]]:
    """Find the extra copies of a header of this `length`, which sox writes before and after the samples in a pipe."""
    places = dict.fromkeys(
        place for place in (length, end - length) if place == length or place >= 2 * length
    )
    magic = _read(stream, 0, 8)
    return [(place, place + length) for place in places if _read(stream, place, 8) == magic]


def _rf64(stream: BinaryIO, end: int) -> Repair:
    """Repair an RF64 file. libsndfile does not know its other name, BW64, and misses the padding after odd chunks."""
    if _read(stream, 12, 4) != b"ds64":
        return Repair()
    whole, stated = struct.unpack("<QQ", _read(stream, 20, 16))
    cuts = list[tuple[int, int]]()
    for name, start, size in _chunks(stream, 12, end, "<4sI"):
        if name == b"data":
            if unfinished := _goes_on(stream, start + stated, end):
                sizes = struct.pack("<QQQ", end - 8 - _length(cuts), end - start, 0)
            else:
                sizes = struct.pack("<Q", max(whole - _length(cuts), 0))
            return Repair({0: b"RF64", 20: sizes, start - 4: b"\xff" * 4}, tuple(cuts), unfinished)
        if size % 2:
            cuts.append((start - 8, start + size + 1))
    return Repair()


def _w64(stream: BinaryIO, end: int) -> Repair:
    for name, start, size in _chunks(stream, 40, end, "<16sQ", 8, inclusive=True):
        if name == b"data" and (size >= 2**62 or _goes_on(stream, start + size, end)):
            cuts = _repeated_headers(stream, start, end)
            kept = end - _length(cuts)
            sizes = {16: struct.pack("<Q", kept), start - 8: struct.pack("<Q", kept - start + 24)}
            return Repair(sizes, tuple(cuts), True)
    return Repair()


def _caf(stream: BinaryIO, end: int) -> Repair:
    """Repair a CAF file by skipping the chunks that are not needed.

    After a large chunk, libsndfile starts the samples too early.
    """
    cuts = list[tuple[int, int]]()
    for name, start, size in _chunks(stream, 8, end, ">4sQ", 1):
        if name == b"data":
            repeats = _repeated_headers(stream, start + 4, end)  # the samples follow a four-byte counter
            if repeats or size == 2**64 - 1 or _goes_on(stream, start + size, end):
                return Repair(
                    {start - 8: struct.pack(">Q", end - start - _length(repeats))}, (*cuts, *repeats), True
                )
            return Repair(cuts=tuple(cuts))
        if name not in _CAF_AUDIO:
            cuts.append((start - 12, start + size))
    return Repair()


def _aiff(stream: BinaryIO, end: int) -> Repair:
    for name, start, size in _chunks(stream, 12, end, ">4sI"):
        endless = size in _SOX_ENDLESS and start + size > end
        if name == b"SSND" and (endless or _goes_on(stream, start + max(size, 8), end)):
            return Repair(
                {4: struct.pack(">I", end - 8), start - 4: struct.pack(">I", end - start)}, (), True
            )
    return Repair()


def _au(stream: BinaryIO, end: int) -> Repair:
    start, size = struct.unpack(">II", _read(stream, 4, 8))
    return Repair({8: b"\xff" * 4}, (), True) if _goes_on(stream, start + size, end) else Repair()


def _flac(stream: BinaryIO, end: int) -> Repair:
    """Repair a FLAC file whose header states too few samples. That count is the last 36 bits of bytes 18 to 25."""
    block, fields = struct.unpack(">H6xQ", _read(stream, 10, 16))
    tail = _read(stream, max(end - _LONGEST_FLAC_FRAME, 42), _LONGEST_FLAC_FRAME)
    frames: dict[int, int] = {}
    for sync in reversed([*re.finditer(rb"\xff[\xf8\xf9]", tail)]):
        if frame := _flac_frame(tail[sync.start() : sync.start() + 16], block):
            first, stop = frame
            # Audio data can look like one frame's header by chance, but hardly
            # like the headers of two successive frames.
            if stop in frames:
                last = tail[frames[stop] :]
                count = stop if _crc(last, 0x8005, 16) else (_flac_frame(last, block) or frame)[1]
                stated = fields % 2**36
                if stated < count < 2**36:
                    return Repair({18: struct.pack(">Q", fields - stated + count)}, (), True)
                break
            frames[first] = sync.start()
    return Repair()


def _flac_frame(header: bytes, block: int) -> tuple[int, int] | None:
    """The indices of the first samples of a FLAC frame and of the next, or None if `header` is no frame header."""
    if len(header) < 16:
        header = header.ljust(16, b"\0")
    size_code, rate_code = divmod(header[2], 16)
    length = max(8 - (header[4] ^ 0xFF).bit_length(), 1)  # the number is coded like a character in UTF-8
    number = header[4] & (0x7F >> length * (length > 1))
    for byte in header[5 : 4 + length]:
        number = number << 6 | byte & 0x3F
    place, written = 4 + length, {6: 1, 7: 2}.get(size_code, 0)
    if not size_code or _crc(
        header[: place + written + {12: 1, 13: 2, 14: 2}.get(rate_code, 0) + 1], 0x07, 8
    ):
        return None
    if written:
        size = int.from_bytes(header[place : place + written]) + 1
    else:
        size = 192 if size_code == 1 else 144 << size_code if size_code < 6 else 1 << size_code
    first = number if header[1] & 1 else number * block
    return first, first + size


def _crc(data: bytes, polynomial: int, bits: int) -> int:
    """The cyclic redundancy check of some bytes. It is zero if they end with their own checksum."""
    value = 0
    for byte in data:
        value ^= byte << (bits - 8)
        for _ in range(8):
            value = (value << 1 ^ polynomial * (value >> (bits - 1))) % (1 << bits)
    return value


_MENDERS = {
    b"RF64": _rf64,
    b"BW64": _rf64,
    b"riff": _w64,
    b"caff": _caf,
    b"FORM": _aiff,
    b".snd": _au,
    b"fLaC": _flac,
}
