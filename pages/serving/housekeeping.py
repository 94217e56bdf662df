"""Clearing up after tabs that are gone. Streamlit itself only does so when a later tab disconnects."""

import asyncio
import logging
import time

from streamlit import config, runtime
from streamlit.runtime.state import SessionState

from pages.session.tabs import all_tabs, forget_shared, forget_tab
from pages.workers.memory import release_memory
from pages.workers.pool import POOL

GRACE = 5.0
"""Seconds without a connection after which a tab's work stops. A shorter break goes unnoticed."""
_ROUND = 1.0


def _close(server: runtime.Runtime, session: str) -> None:
    """The state is dropped too, because a loop variable of Streamlit's keeps the last session alive."""
    known = server._session_mgr.get_session_info(session)
    server.close_session(session)
    if known:
        known.session._session_state = SessionState()  # clearing it would leave the widgets' callbacks
        known.session._fragment_storage.clear()


class _Housekeeper:
    def __init__(self) -> None:
        self._last_seen: dict[str, float] = {}
        self._untidy = False

    def round(self) -> None:
        server, now = runtime.get_instance(), time.monotonic()
        # Once Streamlit's own limit has passed, a session can no longer be reached in order to close it.
        kept_for = config.get_option("server.disconnectedSessionTTL") - 3 * _ROUND
        closed = False
        for session, tab in all_tabs().items():
            if server.is_active_session(session) or session not in self._last_seen:
                self._last_seen[session] = now
            elif (away := now - self._last_seen[session]) > min(GRACE, kept_for):
                tab.pause()
                if away > kept_for:
                    _close(server, session)
                    forget_tab(session)
                    closed = True
        tabs = all_tabs()
        self._last_seen = {session: seen for session, seen in self._last_seen.items() if session in tabs}
        POOL.tidy({tab.name for tab in tabs.values()})
        if self._untidy and not closed:  # a round later, when the closed sessions' threads have ended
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
        except Exception:  # as when no process can be started: the next round may do better
            logging.getLogger(__name__).exception("RayGeo could not clear up after closed tabs.")
