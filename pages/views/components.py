"""The browser-side widgets: the player, the editor and Plotly charts."""

import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st
from plotly.graph_objects import Figure

from pages.session import state
from pages.session.tabs import this_tab
from raygeo_core.limits import MAX_EDITOR_EVENTS, MAX_EDITOR_NODES
from raygeo_core.plots import assets
from raygeo_core.plots.style import GREY, PALETTE
from raygeo_core.scenes.layout import Layout
from raygeo_core.types import Json

WEB = Path(__file__).parent / "web"


@cache
def asset(name: str) -> str:
    return (WEB / name).read_text(encoding="utf-8")


# The JavaScript of these widgets is sent once per page, by `chrome`, and not again with every edit.
# Each widget is then mounted through `_STUB`, which passes it its data.
_LIBRARY = {
    "LivePlayer": "live/live_player.js",
    "Editor": "editor.js",
    "LiveChecklist": "lecture/live_checklist.js",
}
_STUB = """export default (call) => {
  const show = () => globalThis.raygeoWidgets.%s(call);
  if (globalThis.raygeoWidgets) show();
  else addEventListener("raygeo-widgets", show, { once: true });
};"""


@cache
def _source(module: Path, widget: str) -> str:
    if not widget:
        return assets.script(module)
    return f"{assets.script(module, assets.WEB / 'dom.js')}\nexport default component({widget});"


@cache
def _library() -> str:
    modules = (assets.WEB / name for name in ("dom.js", *_LIBRARY.values()))
    widgets = ", ".join(f"{name}: component({name})" for name in _LIBRARY)
    return f"""{assets.script(WEB / "chrome.js", *modules)}
globalThis.raygeoWidgets ??= {{ {widgets} }};
dispatchEvent(new Event("raygeo-widgets"));"""


def _show(
    name: str, js: str, css: str, key: str, data: Json, receive: Callable[[Any], object] | None = None
) -> None:
    callbacks: Any = {}
    if receive:
        # A change of page can remove the widget's state before this callback runs. A widget that must lose no
        # message has an `Outbox`, which sends the message again.
        callbacks["on_message_change"] = state.attempt(
            lambda: (sent := st.session_state.get(key, {}).get("message")) and receive(sent)
        )
    # The data are wrapped in a list, since Streamlit would test each value of a dictionary for being a dataframe.
    st.components.v2.component(f"raygeo_{name}", js=js, css=css)(key=key, data=[data], **callbacks)


def mount(
    module: Path,
    key: str,
    data: Json,
    receive: Callable[[Any], object] | None = None,
    *,
    widget: str = "",
    sheets: tuple[str, ...] = (),
) -> None:
    """Show a JavaScript module: its exported class `widget`, or else its default export.

    `receive` is given what the widget sends. `sheets` names the style sheets to load besides widgets.css.
    """
    _show(module.stem, _source(module, widget), assets.styles("widgets.css", *sheets), key, data, receive)


def _widget(
    name: str, key: str, data: Json, receive: Callable[[Any], object] | None = None, *sheets: str
) -> None:
    _show(name.lower(), _STUB % name, assets.styles("widgets.css", *sheets), key, data, receive)


def chrome() -> None:
    """Mount chrome.js. Every page needs it, since it also brings the code of the player and the editor."""
    st.components.v2.component("raygeo_chrome", js=_library())(key="chrome")


def in_order(name: str, widget: str, data: Json, receive: Callable[[Json], object], *sheets: str) -> None:
    """Mount the JavaScript class `widget` from `web/`, and call `receive` once for each of its messages, in order.

    The class must send its messages through an `Outbox` called `name`.
    """
    taken = st.session_state.setdefault("taken", {})

    def receive_new(sent: Json) -> None:
        for message in sent["messages"]:
            if message["number"] > taken.get(name, 0):
                taken[name] = message["number"]
                state.attempt(partial(receive, message))()

    module = WEB / f"{re.sub('(?<=.)(?=[A-Z])', '_', widget).lower()}.js"
    data = {**data, "name": name, "taken": taken.get(name, 0)}
    mount(module, f"{name}-widget", data, receive_new, widget=widget, sheets=sheets)


def checklist(data: Json) -> None:
    _widget(
        "LiveChecklist", "checklist", {**data, "large": state.presenting()}, None, "lecture/checklist.css"
    )


def fill(reserved: int, least: int = 300) -> str:
    """A CSS height: the window's height less `reserved` pixels and any lecture text, kept within `least` and 820 px."""
    return f"clamp({least}px, 100vh - {reserved}px - var(--lectern, 0px), 820px)"


def player(storyboard: Json, name: str, height: str, **options: Any) -> None:
    """Show a storyboard in the player. Players of one `name` share a camera, on whatever page they are."""
    _widget(
        "LivePlayer",
        name,
        {**storyboard, "name": name, "height": height, "large": state.presenting(), **options},
    )


def editor(
    layout: Layout,
    name: str,
    store: Callable[[Layout], object],
    *,
    title: str,
    height: str,
    subject: str = "",
    clearance: float = 0.0,
    box: tuple[Any, Any] | None = None,
    **overlay: Any,
) -> None:
    """Show the editor of a layout. `store` is given the layout after each edit.

    With `box`, the editor shows that region instead of the room, and points can be moved but not added or deleted.
    `subject` names what is being edited, and Undo never goes back past a change of it. In the user's own scene, Undo
    can also take back the loading of a preset.
    `overlay` may hold `truth`, an Overlay's `data`, `surveys=True` to let nodes be marked as surveyed, and `camera` to
    name the player whose 3D camera the editor shares.
    """
    revisions = st.session_state.setdefault("revisions", {})

    def receive(sent: Json) -> None:
        if sent["revision"] > revisions.get(name, 0):
            revisions[name] = sent["revision"]
            if sent["subject"] == subject:
                fields = dict(sent["layout"])
                state.undo(fields.pop("edition", None))
                store(Layout.checked(fields, "The layout"))

    data: Json = {
        "name": name,
        "subject": subject,
        "session": this_tab().name,
        "inFragment": state.scratch().editor_in_fragment,
        "title": title,
        "height": height,
        "large": state.presenting(),
        "layout": layout.model_dump(mode="json"),
        "revision": revisions.get(name, 0),
        "most": {"nodes": MAX_EDITOR_NODES, "events": MAX_EDITOR_EVENTS},
        "clearance": float(clearance),
        "box": box and np.array(box).tolist(),
        "palette": PALETTE,
        "grey": GREY,
        "unit": "m",
        **overlay,
    }
    if layout is state.scene().layout and not state.screen().reason:
        editions = state.scratch().editions
        data["layout"]["edition"] = editions.current
        if earlier := editions.previous:
            data["earlier"] = {
                **editions.left[earlier].own.layout.model_dump(mode="json"),
                "edition": earlier,
            }
    _widget("Editor", name, data, receive, "editor.css")


def chart_scale() -> float:
    """The factor by which `chart` multiplies a figure's height. Present makes every chart larger."""
    return 1.3 if state.presenting() else 1.0


def chart(figure: Figure, name: str, click: Callable[[list[Any]], object] | None = None) -> None:
    """Show a Plotly chart. `click` is given the `customdata` of a clicked point. The figure is not changed."""
    options: Any = {}
    if click:

        def selected() -> None:
            for point in st.session_state[name]["selection"]["points"][:1]:
                if "customdata" in point:
                    click(point["customdata"])

        options = {"on_select": selected, "selection_mode": "points"}
    if state.presenting():
        large = {"title_font_size": 18, "tickfont_size": 16}
        figure = Figure(figure).update_xaxes(**large).update_yaxes(**large)
        figure.update_layout(
            height=chart_scale() * (figure.layout.height or 320), font_size=17, legend_font_size=17
        )
    config = {"displayModeBar": False, "showSendToCloud": False}
    st.plotly_chart(figure, key=name, config=config, height=int(figure.layout.height or 320), **options)
