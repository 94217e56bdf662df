"""Keeps the browser's URL and history in step with the app's state, the `Screen`.

A session reads its first screen from the URL, and from then on writes the screen to the URL. Later queries from the
browser are ignored, since a lagging browser sends old ones, unless they are marked as a visit by Back or Forward.
views/web/history.js is the browser's half of this file, and uses the two parameters below.
"""

from dataclasses import replace

import streamlit as st

from pages.session import own_data, state
from raygeo_core.errors import InputError
from raygeo_core.io.links import link_parameters, open_parameters, view_parameters
from raygeo_core.io.scene_files import LINK_TOO_LONG
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.screen import Aside, Screen
from raygeo_core.scenes.view import Page

_VISIT = "visit"
"""The browser adds this parameter to an address that Back or Forward has led to, with a new value each time."""
_ENTRY = "entry"
"""The server adds this parameter to an address that is to be a new entry in the browser's history."""

_LOSSES = {
    "uploads": "The address brought back the scene, but it cannot hold uploaded files, and the server keeps "
    "those only while their tab is connected. Upload them again.",
    "large": "The scene was too large for the address, so it could not be brought back. Open it from its file.",
    "partial": "The address had room only for the scene on screen, so any other scene of yours is lost.",
    "overlong": LINK_TOO_LONG,  # serving/long_links.py sets this parameter
}
"""Query parameters that record what the URL could not hold, each with the message that a new session then shows."""


def _begin(query: dict[str, str], page: Page) -> None:
    screen, faults = open_parameters(query, page)
    state.set_screen(screen)
    if messages := [*faults, *(message for name, message in _LOSSES.items() if name in query)]:
        state.complain(" ".join(messages))


def _revisit(query: dict[str, str], page: Page) -> None:
    now, (then, faults) = state.screen(), open_parameters(query, page)
    if faults:
        state.complain(" ".join(faults))
    if faults or "scene" not in query:
        then = replace(now.given_back(), view=then.view.changed(challenge=None))
    state.replace_screen(now.revisiting(then))
    if now.own not in (state.screen().own, default_scene()):
        st.toast("This is the scene as it was at that time. Undo brings back the one that you just had.")


def _arrive(query: dict[str, str], page: Page) -> None:
    """Update the screen after the user has come from another page of the app. The link may name a lesson to open."""
    own = state.screen().own
    state.replace_screen(state.screen().on_page(page))
    state.scratch().page = page
    if state.screen().own != own:
        st.toast("The scene that you edited is now your own. Undo brings back the one that you had before.")
    if "scene" not in query and (lesson := query.get("lesson")):
        state.look(lesson=lesson[:200], step=1)


def read(page: Page) -> None:
    """Update the screen from the browser's address.

    That happens in a session's first run, after Back or Forward, and on a change of page.
    """
    query, scratch = st.query_params.to_dict(), state.scratch()
    if "scene" not in st.session_state:
        _begin(query, page)
    elif query.get(_VISIT, scratch.visit) != scratch.visit:
        _revisit(query, page)
    else:
        if page != scratch.page:
            _arrive(query, page)
        return
    scratch.visit, scratch.page, scratch.entry = query.get(_VISIT), page, None


def _parameters(screen: Screen) -> dict[str, str]:
    try:
        parameters = link_parameters(screen)
    except InputError:  # the scene is too large for an address, which the Share panel reports
        return {**view_parameters(screen.view), "large": "yes"}
    return (
        parameters if "aside" in parameters or screen.aside == Aside() else {**parameters, "partial": "yes"}
    )


def write(*, settled: bool = False) -> None:
    """Write the screen into the browser's URL. Streamlit sends that query back on reconnecting, even to a new server.

    A new history entry is made when the lesson, the lecture's step or presentation mode changes, or when the scene is
    replaced. An edit makes none. A page that has just been opened may still adjust the screen, so no entries are made
    until this has been called once with `settled=True` on that page.
    """
    screen, data, scratch = state.screen(), own_data.current(), state.scratch()
    if scratch.address[0] != screen:
        scratch.address = screen, _parameters(screen)
    # After a reload, the page of an opened run reports the lost file itself, so it needs no second message.
    run_aside = scratch.opened and screen.view.subject != "run"
    uploaded = data.uploaded or run_aside or screen.own.measuring.sound
    query, view = {**scratch.address[1], **({"uploads": "yes"} if uploaded else {})}, screen.view
    entry = (view.page, view.lesson, view.slide, view.present, scratch.editions.current)
    on_same_page = scratch.entry is not None and scratch.entry[0] == view.page
    if on_same_page and scratch.entry != entry:
        st.query_params.from_dict({**query, _ENTRY: "new"})
    if on_same_page or settled:
        scratch.entry = entry
    if st.query_params.to_dict() != query:
        st.query_params.from_dict(query)
