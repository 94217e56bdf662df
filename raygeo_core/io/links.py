"""Encoding a `Screen` as URL parameters. They follow the "?" in a link to the app, and the "#" in a playground's.

`scene` is the packed scene, and `aside` is the packed `Aside`. Each field of the view that is not at its default
has a parameter of its own name. A word, a number or a switch is written plainly, and anything else is packed.
The page is not a parameter, because it is the link's path. A playground may add `start`, the number of the start
that was clicked in its gallery.
"""

import json
import re
from collections.abc import Mapping
from itertools import compress
from typing import Any, NamedTuple, get_args, get_origin
from urllib.parse import parse_qsl, unquote, urlencode

from raygeo_core.documents import pack
from raygeo_core.errors import InputError, listed
from raygeo_core.io.scene_files import MAX_LINK_CHARACTERS, parse_token, scene_token, unpack
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.scene import Scene
from raygeo_core.scenes.screen import Aside, Screen
from raygeo_core.scenes.view import Page, View
from raygeo_core.search.starts import RandomStarts
from raygeo_core.search.support import find_support

GALLERY_STARTS = 200

_PACKED = {
    name
    for name, field in View.model_fields.items()
    for kind in (field.annotation, *get_args(field.annotation))
    if get_origin(kind) in (tuple, dict) or hasattr(kind, "model_fields")
}
_NUMBER = re.compile(r"-?[0-9]{1,15}")


class Opened(NamedTuple):
    screen: Screen
    faults: list[str]
    """Messages that tell the user which parts of the link could not be used. The usable parts are in `screen`."""


def _packed(value: object) -> str:
    return pack(json.dumps(value, separators=(",", ":"), ensure_ascii=False))


def _unpacked(token: str) -> Any:
    data = unpack(token)
    try:
        return json.loads(data)
    except (ValueError, RecursionError):
        raise InputError("The link is damaged. Copy the whole link again.") from None


def view_parameters(view: View) -> dict[str, str]:
    return {
        name: _packed(value) if name in _PACKED else value if isinstance(value, str) else json.dumps(value)
        for name, value in view.model_dump(mode="json").items()
        if name != "page"
    }


def link_parameters(screen: Screen) -> dict[str, str]:
    """The link's parameters for a screen. A scene that is too large for a link is refused.

    The scenes that were put aside are left out if they would make the link too long.
    """
    parameters = {"scene": scene_token(screen.scene), **view_parameters(screen.view)}
    if aside := screen.aside.model_dump(mode="json"):
        loan = aside.get("loan", {})
        for scene in filter(None, (*aside.get("attempts", {}).values(), loan.get("own"), loan.get("lent"))):
            scene["measuring"]["sound"] = None
        if len(token := _packed(aside)) + len(parameters["scene"]) <= MAX_LINK_CHARACTERS:
            parameters["aside"] = token
    return parameters


def link_query(screen: Screen) -> str:
    return urlencode(link_parameters(screen))


def _with_field(view: View, name: str, text: str) -> View:
    if name in _PACKED:
        return view.changed(**{name: _unpacked(text)})
    try:
        return view.changed(**{name: text})
    except InputError:
        if not _NUMBER.fullmatch(text):
            raise
        return view.changed(**{name: int(text)})


def _with_gallery_start(scene: Scene, number: str) -> Scene:
    """The scene with its start set to random start `number` of the playground's gallery, counted from 0."""
    if (
        not _NUMBER.fullmatch(number)
        or int(number) not in range(GALLERY_STARTS)
        or scene.measuring.source == "room"
    ):
        raise InputError("A playground has no such start.")
    measured, layout = scene.measure(), scene.layout
    support = find_support(measured.heard, layout.dim)
    starts = RandomStarts(support.restrict(measured).doa.shape, scene.estimating.seed).draw(int(number) + 1)
    nodes, events = compress(layout.node_names, support.nodes), compress(layout.event_names, support.events)
    given = Layout.of(starts.geometry(int(number)), layout.room, list(nodes), list(events))
    return scene.with_estimating(start="given", given=given)


def open_parameters(
    parameters: Mapping[str, str], page: Page = "explore", scene: Scene | None = None
) -> Opened:
    """The screen that a link's parameters describe. An unusable part keeps its default and is named in the faults.

    `scene` takes the place of the default scene.
    """
    scene, view, aside = scene or default_scene(), View(page=page), Aside()
    faults, unusable = [], []
    for name, text in sorted(parameters.items(), key=lambda item: item[0] != "scene"):
        try:
            if name == "scene":
                scene = parse_token(text)
            elif name == "start":
                scene = _with_gallery_start(scene, text)
            elif name == "aside":
                aside = Aside.checked(_unpacked(text), "The link")
            elif name in View.model_fields and name != "page":
                view = _with_field(view, name, text)
        except InputError as error:
            if name == "scene":
                faults.append(str(error))
            else:
                unusable.append(f"{name}={text[:20]}{'…' * (len(text) > 20)}")
    if unusable:
        faults.append(
            f"RayGeo cannot use {listed(unusable)} in the link, and has opened the link without that."
        )
    return Opened(Screen(scene, view, aside), faults)


def parse_link(text: str, scene: Scene | None = None) -> Opened:
    """Read a whole pasted link to the app or to a playground. A link to a lesson has no scene, so `scene` is kept."""
    path, *queries = re.split("[?#]", text.strip())
    parameters = dict(parse_qsl("&".join(queries or [path])))
    last = unquote(path).rstrip("/").rpartition("/")[2]
    page: Any = last if last in get_args(Page) else "explore"
    if "scene" not in parameters and "lesson" not in parameters:
        raise InputError("That link holds no scene. Copy a whole link from RayGeo's Share panel.")
    if "scene" in parameters:
        # A damaged scene raises here, since the link's other parameters would mislead without it.
        parse_token(parameters["scene"])
    return open_parameters(parameters, page, scene)
