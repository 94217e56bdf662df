"""A tab's screen, which is its scene and its view, and the widgets that are tied to their fields.

| To | The scene | The view |
|---|---|---|
| Read a field | `scene().estimating.method` | `view().twin` |
| Set a field | `change("estimating.method", "ml")` | `look(twin=1)` |
| Make a widget for a field | `bound` | `choice`, `tabs` and `fold` |

The rules by which a screen changes are in raygeo_core/scenes/screen.py.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.session.scratch import Scratch
from pages.session.tabs import this_tab
from raygeo_core.documents import Document
from raygeo_core.errors import InputError
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.scene import MAX_SEED, Scene
from raygeo_core.scenes.screen import Aside, Reason, Screen
from raygeo_core.scenes.view import View

_near = threading.local()
"""A cache of what this file keeps in `st.session_state`, whose lookups are slow. A thread serves only one session."""


def _held(name: str, make: Callable[[], Any]) -> Any:
    near = vars(_near)
    if name not in near:
        if name not in st.session_state:
            st.session_state[name] = make()
        near[name] = st.session_state[name]
    return near[name]


def scene() -> Scene:
    """The scene on screen. While a page has borrowed the screen, it is not the user's own."""
    return _held("scene", default_scene)


def view() -> View:
    return _held("view", View)


def scratch() -> Scratch:
    return _held("scratch", Scratch)


def screen() -> Screen:
    return Screen(scene(), view(), _held("aside", Aside))


def set_screen(new: Screen) -> None:
    st.session_state.update(vars(new))
    vars(_near).update(vars(new))


def replace_screen(new: Screen) -> None:
    """Replace the whole screen. If that replaces the user's own scene, Undo can bring the old screen back."""
    if (old := screen()).own != new.own:
        scratch().editions.begin(old)
    set_screen(new)


def set_scene(new: Scene) -> None:
    """Store an edit of the scene on screen."""
    set_screen(screen().edited(new))


def replace_scene(new: Scene) -> None:
    """Replace the whole scene, as a preset or a file does."""
    replace_screen(screen().replaced(new))


def undo(edition: str | None) -> None:
    """Bring back a scene that was replaced."""
    set_screen(scratch().editions.return_to(edition, screen()))


def borrow(shown: Scene, reason: Reason) -> None:
    """Show another scene, and put the user's own aside until `give_back` is called or the page is left."""
    set_screen(screen().borrowed(shown, reason))


def give_back() -> None:
    set_screen(screen().given_back())


def set_view(new: View) -> None:
    """Replace the view. If the new one names another page, the next run goes there."""
    set_screen(replace(screen(), view=new))


def look(**fields: Any) -> None:
    """Set fields of the view, as in `look(beside="ml")`."""
    set_view(view().changed(**fields))


def start_presenting() -> None:
    look(present=True, beside=view().beside or scratch().beside)


def stop_presenting() -> None:
    """The second method leaves with Present's strip, and comes back with it."""
    scratch().beside = view().beside
    look(present=False, beside="")


def presenting() -> bool:
    return view().present


def complain(message: object) -> None:
    """Show a message on the next run. Callbacks use it, since they run before the page is laid out."""
    st.session_state.complaint = str(message)


def attempt(action: Callable[[], object]) -> Callable[[], None]:
    """Wrap an action as a widget callback. An `InputError` from it is shown to the user as a message."""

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
    """Set a seed of the scene to the next seed."""
    change(path, (_field(path) + 1) % (MAX_SEED + 1))


def next_serial(serial: int) -> int:
    """The next serial number for a widget's key. A new key makes Streamlit create the widget afresh.

    The numbers cycle through 100 values, because Streamlit remembers every key that a session has used.
    """
    return serial - serial % 100 + (serial + 1) % 100


@dataclass
class _Control:
    """The record of one widget that `tied` manages. `place` is its page and name, and `serial` changes its key."""

    place: str
    value: Any
    """The widget's value as the browser shows it."""
    store: Callable[[Any], object]
    labels: list[str]
    serial: int

    @property
    def key(self) -> str:
        return f"{self.place}:{self.serial}"

    def receive(self, key: str) -> None:
        """Pass the widget's new value to `store`.

        A change under an old key is ignored, since a lagging browser can still send values of a replaced widget.
        """
        if key == self.key and (new := st.session_state.get(key, self.value)) != self.value:
            self.value = new
            attempt(lambda: self.store(new))()


def _showing(widget: Callable[..., Any], value: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The argument with which this kind of widget starts at `value`."""
    if widget in (st.selectbox, st.radio):
        return {"index": next((k for k, one in enumerate(options["options"]) if one == value), None)}
    if widget == st.multiselect:
        return {"default": [one for one in value if one in options["options"]]}
    return {"default" if widget == st.segmented_control else "value": value}


def tied(
    widget: Callable[..., Any],
    label: str,
    name: str,
    value: Any,
    store: Callable[[Any], object],
    **options: Any,
) -> None:
    """Draw a widget that shows `value` and passes its changes to `store`, so that it holds no state of its own.

    When `value` is changed by something else, the widget is recreated under a new key. Updating the old widget would be
    unsafe: a lagging browser would keep the old value, and send it back as if the user had chosen it.
    """
    place = f"{view().page}:{name}"
    labels = [*map(options.get("format_func", str), options.get("options", ()))]
    controls = st.session_state.setdefault("controls", {})
    control = controls.setdefault(place, _Control(place, value, store, labels, this_tab().first_serial))
    if (control.value, control.labels) != (value, labels):
        control.serial = next_serial(control.serial)
    control.value, control.store, control.labels = value, store, labels
    options |= _showing(widget, value, options)
    widget(label, key=control.key, on_change=control.receive, args=(control.key,), **options)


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


def _marks(value: Any) -> list[str]:
    """A fingerprint that tells one text, uploaded file or list of files from another."""
    parts = value if isinstance(value, list) else [value]
    return [str(getattr(part, "file_id", part)) for part in parts if part]


def inlet(
    widget: Callable[..., Any], label: str, key: str, take: Callable[[Any], object], **options: Any
) -> None:
    """Draw an uploader or a text box that begins empty, and call `take` with its contents whenever they change.

    Streamlit also reports a change when a lagging browser resends old contents, so repeated contents are ignored.
    """
    held: dict[str, list[str]] = st.session_state.setdefault("inlets", {})

    def receive() -> None:
        if key in st.session_state and _marks(value := st.session_state[key]) != held.get(key, []):
            held[key] = _marks(value)
            take(value)

    if not _marks(widget(label, key=key, on_change=attempt(receive), **options)):
        held.pop(key, None)


def _steered(key: str, value: object) -> None:
    """Make an expander or a row of tabs follow `value` when a link or other code, and not a click, has changed it.

    Callers must not pass `value` as the widget's default. When a default changes, Streamlit makes a new widget,
    and the next click is lost.
    """
    shown = _held("steered", dict)
    if key not in st.session_state or shown.get(key) != value:
        st.session_state[key] = shown[key] = value


def fold(label: str, *, expanded: bool = False, **options: Any) -> DeltaGenerator | None:
    """An expander. It returns None while it is closed, so that nothing is computed for content that is out of sight."""
    key, wanted = f"fold {label}", (label in view().folds) != expanded
    _steered(key, wanted)
    expander = st.expander(label, expanded, key=key, on_change="rerun", **options)
    if bool(expander.open) != wanted:
        st.session_state.steered[key] = not wanted
        look(folds=sorted({*view().folds} ^ {label}))
    return expander if expander.open else None


def tabs(titles: Sequence[str], name: str, key: str) -> Sequence[Any]:
    """Draw tabs that are tied to the view's field `name`. It holds the open tab's title, or None for the first tab."""
    wanted = title if (title := getattr(view(), name)) in titles else titles[0]
    _steered(key, wanted)
    made = st.tabs(titles, key=key, on_change="rerun")
    opened = next((title for title, tab in zip(titles, made, strict=True) if tab.open), wanted)
    if opened != wanted:
        st.session_state.steered[key] = opened
        look(**{name: None if opened == titles[0] else opened})
    return made


def choice(widget: Callable[..., Any], label: str, name: str, fallback: Any = None, **options: Any) -> Any:
    """Draw a widget that is tied to the view's field `name`, and return the value that it shows.

    If the field is None or not among the options, it shows `fallback`, or the first option if `fallback` is None.
    """
    value = getattr(view(), name)
    if value is None or value not in options.get("options", [value]):
        value = next(iter(options.get("options", [None]))) if fallback is None else fallback
    tied(widget, label, name, value, lambda new: look(**{name: new}), **options)
    return value
