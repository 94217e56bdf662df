"""Clearing up after tabs that are gone. Streamlit itself does so only when a later tab disconnects."""

import asyncio
import logging
import time

import streamlit as st

from pages.session.streamlit_internals import close_session, is_connected
from pages.session.tabs import all_tabs, forget_shared, forget_tab
from pages.workers.memory import release_memory
from pages.workers.pool import POOL

GRACE = 5.0
"""A tab's computations are stopped once it has been disconnected for this many seconds."""
_ROUND = 1.0


class _Housekeeper:
    def __init__(self) -> None:
        self._last_seen: dict[str, float] = {}
        self._untidy = False

    def round(self) -> None:
        now = time.monotonic()
        # A disconnected session is closed shortly before Streamlit's own timeout, after which we could not reach it.
        kept_for = st.get_option("server.disconnectedSessionTTL") - 3 * _ROUND
        closed = False
        for session, tab in all_tabs().items():
            if not tab.traceable or is_connected(session) or session not in self._last_seen:
                self._last_seen[session] = now
            elif (away := now - self._last_seen[session]) > min(GRACE, kept_for):
                tab.pause()
                if away > kept_for:
                    close_session(session)
                    forget_tab(session)
                    closed = True
        tabs = all_tabs()
        self._last_seen = {session: seen for session, seen in self._last_seen.items() if session in tabs}
        POOL.tidy({tab.name for tab in tabs.values()})
        # Memory is released one round after the last session was closed, when its threads have ended.
        if self._untidy and not closed:
            if not tabs:
                forget_shared()
            release_memory()
        self._untidy = closed


async def keep_house() -> None:
    """Clear up after closed tabs once a second. This runs on the server's event loop, where sessions may be closed."""
    keeper = _Housekeeper()
    while True:
        await asyncio.sleep(_ROUND)
        try:
            keeper.round()
        except Exception:  # for example, no process could be started; the next round tries again
            logging.getLogger(__name__).exception("RayGeo could not clear up after closed tabs.")
