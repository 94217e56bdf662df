"""recordings.toml: which file and which microphones belong to each node."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from raygeo_core.acoustics.arrays import MicrophoneArray
from raygeo_core.errors import InputError, check_choice, check_count, check_number, counted
from raygeo_core.io.tables.decoding import decode
from raygeo_core.io.tables.table import Source, clean_name
from raygeo_core.limits import check_size
from raygeo_core.measurement.measurements import SPEED_OF_SOUND
from raygeo_core.recordings.audio import MAX_SECONDS, RATES
from raygeo_core.recordings.boards import SINGLE, Board, find_board
from raygeo_core.recordings.containers import ALSA_FORMATS, RAW_EXAMPLE, RAW_FORMATS, RawFormat

FORMAT_VERSION = 1
_SHARED_KEYS = ("array", "microphones", "channels", "raw")
_TOP_KEYS = ("format_version", "events", "speed_of_sound", "level", "dimensions", *_SHARED_KEYS, "node")
_NODE_KEYS = ("name", "file", "files", *_SHARED_KEYS, "offset_s")
_RAW_KEYS = ("rate", "channels", "format")
_ALONG_X = np.cos(np.radians(0.1))


@dataclass(frozen=True)
class NodeEntry:
    name: str
    files: tuple[str, ...]
    """The node's audio files. Their channels are numbered on from one file to the next."""
    raw: RawFormat | None
    array: MicrophoneArray | None
    """The node's array, or None for a single microphone."""
    board: Board | None
    channels: tuple[int, ...] | None
    """The file's channel for each microphone, counted from 1."""
    offset: float | None
    turned: bool = False
    """Whether the array is a line that was given along another axis, and was turned to lie along x."""


@dataclass(frozen=True)
class Manifest:
    nodes: tuple[NodeEntry, ...]
    events: str | None
    speed_of_sound: float
    encoding: str
    level: bool


def parse_manifest(source: Source) -> Manifest:
    try:
        text, encoding = decode(source.data, source.name)
    except InputError:
        raise InputError(f"{source.name} is not a text file. Give the recordings.toml.") from None
    # Text copied from a web page brings no-break spaces and code fences with it.
    text = re.sub(r"(?m)^```\w*$", "", text.replace("\xa0", " "))
    try:
        return _manifest(tomllib.loads(text), encoding)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{source.name} is not valid TOML: {error}. Put text in straight quotes, write decimals with a "
            "point, and use / in paths."
        ) from None
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None


def _manifest(top: Mapping[str, Any], encoding: str) -> Manifest:
    if str(top.get("format_version", FORMAT_VERSION)) != str(FORMAT_VERSION):
        raise InputError(
            f"format_version is {top['format_version']!r}, and this RayGeo reads {FORMAT_VERSION}. "
            "Correct it, or update RayGeo."
        )
    _check_keys(top, _TOP_KEYS, "at the top")
    entries = top.get("node")
    if not entries or not isinstance(entries, list) or not all(isinstance(each, dict) for each in entries):
        raise InputError('there are no nodes. Start each with a line [[node]], and then file = "name.wav".')
    check_size(len(entries), 0)
    if top.get("dimensions", 3) not in (2, 3):
        raise InputError(f"dimensions must be 2 or 3, not {_shown(top['dimensions'])}.")
    if not isinstance(top.get("level", False), bool):
        raise InputError(f"level must be true or false, without quotes, not {_shown(top['level'])}.")
    nodes = tuple(_node(entry, top, number) for number, entry in enumerate(entries, 1))
    names = [node.name for node in nodes]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two nodes are named {name}. Give each its own name.")
    dims = {node.array.dim: node.name for node in reversed(nodes) if node.array}
    if not dims and len(nodes) < 2:
        raise InputError("one microphone gives neither a direction nor a TDoA. Add the other nodes.")
    if len(dims) > 1:
        raise InputError(
            f"node {dims[3]} has 3 coordinates per microphone, but node {dims[2]} has 2. Give [x, y] "
            "everywhere for 2D, or [x, y, z] everywhere for 3D, or add dimensions = 2 at the top."
        )
    if nodes[0].offset:
        raise InputError(f"offset_s counts from the first node's file, so remove it from node {names[0]}.")
    speed = top.get("speed_of_sound", SPEED_OF_SOUND)
    check_number(_shown(speed), "speed_of_sound in m/s", 200, 2000)
    events = _text(top, "events", "at the top") if "events" in top else None
    return Manifest(nodes, events, float(speed), encoding, top.get("level", False))


def _node(entry: Mapping[str, Any], top: Mapping[str, Any], number: int) -> NodeEntry:
    where = f"in [[node]] number {number}"
    _check_keys(entry, _NODE_KEYS, where)
    files = _files(entry, where)
    name = clean_name(_text(entry, "name", where) if "name" in entry else _default_name(files))
    owner = entry if "array" in entry or "microphones" in entry else top
    array, board = _array(owner, name, top.get("dimensions"))
    # The `channels` at the top of the file describe the default array.
    # A node that names its own board, or is a single microphone, does not inherit them.
    inherited = None if owner is entry and (board or array is None) else top.get("channels")
    channels = entry.get("channels", inherited)
    if channels is not None:
        count = len(array.positions) if array else 1
        for channel in channels if isinstance(channels, list) else ():
            check_count(_shown(channel), f"each of node {name}'s channels", 1)
        if not isinstance(channels, list) or not len(channels) == len(set(channels)) == count:
            raise InputError(
                f"node {name} has {counted(count, 'microphone')}, so channels must list {count} different "
                f"numbers, not {channels}."
            )
    offset = entry.get("offset_s")
    if offset is not None:
        check_number(_shown(offset), f"node {name}'s offset_s", -MAX_SECONDS, MAX_SECONDS)
    raw = _raw(entry.get("raw", top.get("raw")), name)
    turned = False
    if array and len(array.span) == 1 and abs(array.span[0, 0]) < _ALONG_X:
        array, turned = _along_x(array), True
    return NodeEntry(
        name, files, raw, array, board, None if channels is None else tuple(channels), offset, turned
    )


def _along_x(line: MicrophoneArray) -> MicrophoneArray:
    """The line in a frame whose +x runs from its first microphone to its last."""
    along = line.positions @ line.span[0]
    return MicrophoneArray.from_coordinates(
        np.outer(along if along[-1] > along[0] else -along, np.eye(line.dim)[0])
    )


def _files(entry: Mapping[str, Any], where: str) -> tuple[str, ...]:
    if "file" in entry and "files" in entry:
        raise InputError(f"there are both file and files {where}. Keep one.")
    key = "files" if "files" in entry else "file"
    given = entry.get(key)
    names = [
        _text({key: each}, key, where) for each in (given if given and isinstance(given, list) else [given])
    ]
    if len(set(names)) < len(names):
        raise InputError(f"{key} {where} lists one file twice. List each channel's file once.")
    return tuple(names)


def _default_name(files: tuple[str, ...]) -> str:
    """A node's default name: that of its file, its files' common prefix (door in door-ch1), or its folder's."""
    first = PureWindowsPath(files[0])
    if len(files) == 1:
        return first.stem
    columns = zip(*(PureWindowsPath(file).stem for file in files), strict=False)
    shared = "".join(column[0] for column in takewhile(lambda column: len(set(column)) == 1, columns))
    stem = re.sub(r"(?i)(?:(?:^|[-_. ]+)(?:ch|channel|mic|track)[-_. ]*|[-_. ]+)0*$", "", shared)
    return stem or first.parent.name or first.stem


def _array(
    table: Mapping[str, Any], node: str, dimensions: int | None
) -> tuple[MicrophoneArray | None, Board | None]:
    if "array" in table and "microphones" in table:
        raise InputError(f"node {node} has both array and microphones. Keep one.")
    given = table.get("array", table.get("microphones"))
    if given is None:
        raise InputError(
            f'node {node} has no microphones. Add microphones = [[x, y, z], …] in metres, or array = "…" '
            "with a board's name, to it or above the first [[node]]."
        )
    board = find_board(given) if isinstance(given, str) else None
    if board is SINGLE or (
        isinstance(given, list) and len(given) == 1 and isinstance(given[0], list) and len(given[0]) in (2, 3)
    ):
        return None, None
    what = f"node {node}'s array"
    array = MicrophoneArray.from_coordinates([(*xy, 0) for xy in board.microphones] if board else given, what)
    if dimensions == 3 and array.dim == 2:
        raise InputError(f"dimensions is 3, but {what} has [x, y] only. Give [x, y, z].")
    if dimensions == 2 and array.dim == 3:
        if np.ptp(array.positions[:, 2]) > 0.02 * array.aperture:
            raise InputError(f"dimensions is 2, but {what} is not flat in x and y. Remove dimensions.")
        array = MicrophoneArray.from_coordinates(array.positions[:, :2], what)
    return array, board


def _raw(table: object, node: str) -> RawFormat | None:
    if table is None:
        return None
    if not isinstance(table, dict) or set(table) != set(_RAW_KEYS):
        raise InputError(f"node {node}'s raw needs rate, channels and format, as in {RAW_EXAMPLE}.")
    check_count(_shown(table["rate"]), f"node {node}'s raw rate", *RATES)
    check_count(_shown(table["channels"]), f"the number of node {node}'s raw channels", 1, 1024)
    name = str(table["format"]).strip().lower()
    name = ALSA_FORMATS.get(name, name)
    if name == "s24_le":
        raise InputError(
            "S24_LE pads each sample to four bytes, which RayGeo does not read. Record as S32_LE or "
            "S24_3LE. If the samples are three bytes each, write s24le."
        )
    check_choice(name, RAW_FORMATS, "raw format")
    return RawFormat(table["rate"], table["channels"], *RAW_FORMATS[name])


def _shown(value: object) -> object:
    """A value for a message.

    A number that was written as text keeps its quotes, so that the message shows the fault.
    """
    return repr(value) if isinstance(value, str | bool) else value


def _text(table: Mapping[str, Any], key: str, where: str) -> str:
    value = str(table[key]) if key == "name" and isinstance(table[key], int) else table.get(key)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f'{key} {where} needs text in quotes. Write {key} = "…".')
    if key != "name" and any(character < " " for character in value):
        raise InputError(f"{key} {where} has a backslash that TOML reads as an escape. Use / in paths.")
    return value.strip()


def _check_keys(table: Mapping[str, Any], known: tuple[str, ...], where: str) -> None:
    for key in table:
        if key in known:
            continue
        if key in _TOP_KEYS:
            cure = "Move it above the first [[node]]."
        elif key in _NODE_KEYS:
            cure = "Move it below a line [[node]]."
        elif close := difflib.get_close_matches(key.lower(), known, 1):
            cure = f"Did you mean {close[0]}?"
        else:
            cure = f"The keys there are: {', '.join(known)}."
        raise InputError(f"unknown key {key!r} {where}. {cure}")
