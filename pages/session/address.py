"""The browser's address. A session begins with the screen in its address, which from then on follows the screen."""

import streamlit as st

from pages.session import own_data, state
from raygeo_core.errors import InputError
from raygeo_core.io.links import link_parameters, open_parameters, view_parameters
from raygeo_core.scenes.screen import Screen
from raygeo_core.scenes.view import Page

_UPLOADS_LOST = (
    "The address brought back the scene, but it cannot hold uploaded files, and the server keeps "
    "those only while their tab is connected. Upload them again."
)


def begin(page: Page) -> None:
    """Open the address, if this is the session's first run."""
    if "scene" in st.session_state:
        return
    screen, faults = open_parameters(st.query_params.to_dict(), page)
    state.set_screen(screen)
    if faults or "uploads" in st.query_params:
        state.complain(" ".join(faults) or _UPLOADS_LOST)


def _parameters(screen: Screen) -> dict[str, str]:
    try:
        return link_parameters(screen)
    except InputError:  # the scene is too large for an address, as the Share panel says
        return view_parameters(screen.view)


def write() -> None:
    """Streamlit's frontend sends this query back when it reconnects, even to a server that has forgotten it."""
    screen, data = state.screen(), own_data.current()
    uploaded = (data.present and not data.example) or screen.own.measuring.sound
    scratch = state.scratch()
    if scratch.address[0] != screen:
        scratch.address = screen, _parameters(screen)
    query = {**scratch.address[1], **({"uploads": "yes"} if uploaded else {})}
    if st.query_params.to_dict() != query:
        st.query_params.from_dict(query)
