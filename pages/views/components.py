"""The browser-side widgets: the player, the editor, the gallery, and Plotly charts."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st
from plotly.graph_objects import Figure

from pages.session import state
from pages.session.tabs import this_tab
from raygeo_core.limits import MAX_EDITOR_EVENTS, MAX_EDITOR_NODES
from raygeo_core.plots import assets
from raygeo_core.plots.panels import Json
from raygeo_core.plots.style import GREY, PALETTE
from raygeo_core.scenes.layout import Layout

WEB = Path(__file__).parent / "web"


@cache
def asset(name: str) -> str:
    return (WEB / name).read_text(encoding="utf-8")


@cache
def _source(module: Path, widget: str) -> str:
    if not widget:
        return assets.script(module)
    wrapper = assets.WEB / "dom.js"
    return f"{assets.script(module, wrapper)}\nexport default component({widget});"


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

    `receive` is given what the widget sends. `sheets` are style sheets of the library, besides the common one.
    """
    callbacks: Any = {}
    if receive:
        callbacks["on_message_change"] = state.attempt(
            lambda: (sent := st.session_state[key].get("message")) and receive(sent)
        )
    sources: Any = {"js": _source(module, widget), "css": assets.styles("widgets.css", *sheets)}
    st.components.v2.component(f"raygeo_{module.stem}", **sources)(key=key, data=data, **callbacks)


def chrome() -> None:
    mount(WEB / "chrome.js", "chrome", {})


def fill(reserved: int, least: int = 300) -> str:
    """A CSS height that fills the window but for `reserved` pixels."""
    return f"clamp({least}px, 100vh - {reserved}px, 820px)"


def player(stage: Json, name: str, height: str, **options: Any) -> None:
    """Players of one `name` share a camera, on whatever page they are.

    The browser's solver is sent only with a stage that `plots.live` has prepared for it.
    """
    data = {**stage, "name": name, "height": height, "large": state.presenting(), **options}
    if "follow" in stage or any("fit" in panel for panel in stage["panels"]):
        mount(assets.WEB / "live" / "live_player.js", name, data, widget="LivePlayer")
    else:
        mount(assets.WEB / "player.js", name, data, widget="Player")


def gallery(stage: Json, name: str, chosen: int, choose: Callable[[int], object]) -> None:
    mount(
        assets.WEB / "gallery.js",
        name,
        {**stage, "chosen": chosen},
        lambda sent: choose(sent["index"]),
        widget="Gallery",
        sheets=("gallery.css",),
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
    """With a `box` in place of the room, points can be moved but not added or deleted.

    `overlay` may hold `doa`, `truth`, an Overlay's `data`, and `surveys=True` to let nodes be marked as surveyed.
    Undo does not reach across a change of `subject`.
    """
    revisions = st.session_state.setdefault("revisions", {})

    def receive(sent: Json) -> None:
        if sent["revision"] > revisions.get(name, 0):
            revisions[name] = sent["revision"]
            if sent["subject"] == subject:
                store(Layout.checked(sent["layout"], "The layout"))

    data = {
        "name": name,
        "subject": subject,
        "session": this_tab().name,
        "title": title,
        "height": height,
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
    mount(assets.WEB / "editor.js", name, data, receive, widget="Editor", sheets=("editor.css",))


def chart(figure: Figure, name: str, click: Callable[[list[Any]], object] | None = None) -> None:
    """`click` is given the `customdata` of a clicked point. The figure is left as it was."""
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
        figure.update_layout(height=1.3 * (figure.layout.height or 320), font_size=17, legend_font_size=17)
    config = {"displayModeBar": False, "showSendToCloud": False}
    st.plotly_chart(figure, key=name, config=config, height=int(figure.layout.height or 320), **options)
