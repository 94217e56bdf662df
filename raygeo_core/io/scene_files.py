"""Scenes as JSON files and as links."""

import base64
import binascii
import os
import warnings
import zlib

from raygeo_core.documents import document_json, pack, parse_document
from raygeo_core.errors import InputError
from raygeo_core.io.tables.table import Source
from raygeo_core.scenes.scene import Scene
from raygeo_core.scenes.unknown_costs import unknown_costs_note

MAX_SCENE_BYTES = 10**6
MAX_LINK_CHARACTERS = 30_000
LINK_TOO_LONG = f"The link is past the limit of {MAX_LINK_CHARACTERS:,} characters. Ask for a scene file."


def scene_json(scene: Scene) -> str:
    """The scene as JSON. Every setting is written, so a later change of a default cannot change a saved scene."""
    return document_json(scene)


def parse_scene(data: bytes, name: str) -> Scene:
    if len(data) > MAX_SCENE_BYTES:
        raise InputError(f"{name} is past the limit of 1 MB for a scene. Choose a scene that RayGeo saved.")
    return parse_document(Scene, data, name, "layout")


def load_scene(path: str | os.PathLike[str]) -> Scene:
    """Read a scene saved by the app. Its `geometry()`, `measure()` and `calibrate()` repeat the run."""
    source = Source.from_path(path)
    scene = parse_scene(source.data, source.name)
    if note := unknown_costs_note(scene):
        warnings.warn(note, stacklevel=2)
    return scene


def unpack(token: str) -> bytes:
    """Decompress a link's token. Unpacking stops one byte past a scene's size limit, which bounds the memory."""
    if len(token) > MAX_LINK_CHARACTERS:
        raise InputError(LINK_TOO_LONG)
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.urlsafe_b64decode(token + "=="), MAX_SCENE_BYTES + 1)
    except (binascii.Error, ValueError, zlib.error):
        data = b""
    if not unpacker.eof and len(data) <= MAX_SCENE_BYTES:
        raise InputError("The link is damaged or was cut short. Copy the whole link again.")
    return data


def scene_token(scene: Scene) -> str:
    """The scene packed for a link, without any uploaded sound."""
    token = pack((scene.with_measuring(sound=None) if scene.measuring.sound else scene).model_dump_json())
    if len(token) > MAX_LINK_CHARACTERS:
        raise InputError("This scene is too large for a link. Save it as a file instead.")
    return token


def parse_token(token: str) -> Scene:
    return parse_scene(unpack(token), "The link")
