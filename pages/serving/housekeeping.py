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
"""A tab's work stops after this many seconds without a connection. A shorter break goes unnoticed."""
_ROUND = 1.0


class _Housekeeper:
    def __init__(self) -> None:
        self._last_seen: dict[str, float] = {}
        self._untidy = False

    def round(self) -> None:
        now = time.monotonic()
        # A session is closed shortly before Streamlit's own time limit, because
        # after that limit it can no longer be reached.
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
        if self._untidy and not closed:  # one round later, when the closed sessions' threads have ended
            if not tabs:
                forget_shared()
            release_memory()
        self._untidy = closed


async def keep_house() -> None:
    """Runs on the server's event loop, which is the only place where a session may be closed."""
    keeper = _Housekeeper()
    while True:
        await asyncio.sleep(_ROUND)
        try:
            keeper.round()
        except Exception:  # for example, no process could be started; the next round tries again
            logging.getLogger(__name__).exception("RayGeo could not clear up after closed tabs.")
