"""The one scene that all pages share, and widgets tied to its fields."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

import streamlit as st

from raygeo_core.errors import InputError
from raygeo_core.io.documents import Document
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.scene import MAX_SEED, Scene


def scene() -> Scene:
    if "scene" not in st.session_state:
        st.session_state.scene = default_scene()
    return st.session_state.scene


def set_scene(new: Scene) -> None:
    st.session_state.scene = new


def presenting() -> bool:
    return st.session_state.get("presenting", False)


def complain(message: object) -> None:
    """Show a message on the next run. Callbacks use it, since they run before the page is laid out."""
    st.session_state.complaint = str(message)


def attempt(action: Callable[[], object]) -> Callable[[], None]:
    """A callback that leaves the scene alone, and says why, if its input is bad."""

    def callback() -> None:
        try:
            action()
        except InputError as error:
            complain(error)

    return callback


def _with(document: Document, path: list[str], value: Any) -> Any:
    head, *rest = path
    return document.changed(**{head: _with(getattr(document, head), rest, value) if rest else value})


def _field(path: str) -> Any:
    return attrgetter(path)(scene())


def change(path: str, value: Any) -> None:
    """Set one field of the scene, as in `change("estimating.method", "ml")`."""
    set_scene(_with(scene(), path.split("."), value))


def advance(path: str) -> None:
    """Go on to the next seed."""
    change(path, (_field(path) + 1) % (MAX_SEED + 1))


def tied(
    widget: Callable[..., Any],
    label: str,
    name: str,
    value: Any,
    store: Callable[[Any], object],
    **options: Any,
) -> None:
    """A widget that shows `value` and hands its changes to `store`, so that it holds no state of its own."""
    key = f"{st.session_state.page}:{name}"
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    widget(label, key=key, on_change=attempt(lambda: store(st.session_state[key])), **options)


def bound(widget: Callable[..., Any], label: str, path: str, **options: Any) -> None:
    """A widget for one field of the scene."""
    tied(
        widget,
        label,
        path,
        _field(path),
        lambda value: change(path, value),
        **options,
    )


def kept(name: str, default: Any) -> Any:
    """A choice that outlives its widget and its page, but is no part of the scene."""
    return st.session_state.setdefault("kept", {}).get(name, default)


def keep(name: str, value: Any) -> None:
    st.session_state.setdefault("kept", {})[name] = value


def choice(widget: Callable[..., Any], label: str, name: str, default: Any, **options: Any) -> Any:
    """A widget for such a choice. One that is no longer among the options falls back to the default."""
    value = kept(name, default)
    if "options" in options and not isinstance(value, list) and value not in options["options"]:
        value = default
    tied(widget, label, name, value, lambda new: keep(name, new), **options)
    return value
