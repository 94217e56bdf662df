"""recordings.toml: which file and which microphones belong to each node."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

from raygeo_core.acoustics.arrays import MicrophoneArray
from raygeo_core.errors import InputError, check_count, check_number, counted
from raygeo_core.io.tables.decoding import decode
from raygeo_core.io.tables.table import Source, clean_name
from raygeo_core.limits import check_size
from raygeo_core.measurement.measurements import SPEED_OF_SOUND
from raygeo_core.recordings.audio import MAX_SECONDS

FORMAT_VERSION = 1
_TOP_KEYS = ("format_version", "events", "speed_of_sound", "microphones", "channels", "node")
_NODE_KEYS = ("name", "file", "microphones", "channels", "offset_s")


@dataclass(frozen=True)
class NodeEntry:
    name: str
    file: str
    array: MicrophoneArray
    channels: tuple[int, ...] | None
    """The file's channel for each microphone, counted from 1."""
    offset: float | None


@dataclass(frozen=True)
class Manifest:
    nodes: tuple[NodeEntry, ...]
    events: str | None
    speed_of_sound: float
    encoding: str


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
    nodes = tuple(_node(entry, top, number) for number, entry in enumerate(entries, 1))
    names = [node.name for node in nodes]
    for node in nodes:
        if names.count(node.name) > 1:
            raise InputError(f"two nodes are named {node.name}. Give each its own name.")
        if node.array.dim != nodes[0].array.dim:
            raise InputError(
                f"node {names[0]} has {nodes[0].array.dim} coordinates a microphone, but node {node.name} "
                f"has {node.array.dim}. Give [x, y] everywhere for 2D, or [x, y, z] everywhere for 3D."
            )
    if nodes[0].offset:
        raise InputError(f"offset_s counts from the first node's file, so remove it from node {names[0]}.")
    speed = top.get("speed_of_sound", SPEED_OF_SOUND)
    check_number(_shown(speed), "speed_of_sound in m/s", 200, 2000)
    events = _text(top, "events", "at the top") if "events" in top else None
    return Manifest(nodes, events, float(speed), encoding)


def _node(entry: Mapping[str, Any], top: Mapping[str, Any], number: int) -> NodeEntry:
    where = f"in [[node]] number {number}"
    _check_keys(entry, _NODE_KEYS, where)
    file = _text(entry, "file", where)
    name = clean_name(_text(entry, "name", where) if "name" in entry else PureWindowsPath(file).stem)
    coordinates = entry.get("microphones", top.get("microphones"))
    if coordinates is None:
        raise InputError(
            f"node {name} has no microphones. Add microphones = [[x, y, z], …] in metres, to it or above "
            "the first [[node]]."
        )
    array = MicrophoneArray.from_coordinates(coordinates, f"node {name}'s array")
    if array.dim == 3 and len(array.span) == 1:
        raise InputError(
            f"node {name}'s microphones lie on a line, which gives no direction in 3D. "
            "Give [x, y] coordinates to calibrate in 2D."
        )
    channels = entry.get("channels", top.get("channels"))
    if channels is not None:
        count = len(array.positions)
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
    return NodeEntry(name, file, array, None if channels is None else tuple(channels), offset)


def _shown(value: object) -> object:
    """Keeps the quotes around a number that was written as text, so that a message shows the fault."""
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
