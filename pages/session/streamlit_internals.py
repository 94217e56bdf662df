"""Every use that RayGeo's Python code makes of Streamlit's private API.

If a private name is missing, its function here falls back to safe behaviour, and logs the consequence once.
`tests/serving/test_internals.py` fails in that case. It also checks the DOM attributes of Streamlit's page that
`chrome.js` and the style sheets rely on. Run it before allowing a new Streamlit in requirements.txt.
"""

import logging
import pkgutil
from functools import cache
from typing import Any

import streamlit as st

TESTED_VERSIONS = ("1.68", "1.69")

_NO_CLEARING_UP = "A closed tab's work will run to its end, and its memory will be freed late."
_NO_LOOKUPS = (
    "So that Streamlit makes no outside request, RayGeo refuses every page that is served from another address. "
    "A proxy must pass the Host header on."
)
INTERNALS = {
    "net_util:get_external_ip": _NO_LOOKUPS,
    "net_util:get_internal_ip": _NO_LOOKUPS,
    "runtime:get_instance": _NO_CLEARING_UP,
    "runtime:Runtime.is_active_session": _NO_CLEARING_UP,
    "runtime:Runtime.close_session": _NO_CLEARING_UP,
    "runtime.scriptrunner:get_script_run_ctx": _NO_CLEARING_UP,
}
"""The private names within the package `streamlit` that RayGeo uses, and what happens if each is gone."""


@cache
def _say(what: str, consequence: str) -> None:
    logging.getLogger(__name__).warning(
        "Streamlit %s %s. %s To cure this, install Streamlit %s.",
        st.__version__,
        what,
        consequence,
        " or ".join(TESTED_VERSIONS),
    )


def _find(name: str) -> Any:
    """One of Streamlit's internals by name, or None if it is gone."""
    try:
        return pkgutil.resolve_name(f"streamlit.{name}")
    except (ImportError, AttributeError):
        _say(f"has no {name}", INTERNALS[name])
        return None


def check() -> None:
    """Log at the server's start which of Streamlit's internals are missing."""
    if ".".join(st.__version__.split(".")[:2]) not in TESTED_VERSIONS:
        _say("has not been tested with RayGeo", "Parts of the app may not work.")
    for name in INTERNALS:
        _find(name)


def stop_address_lookups() -> bool:
    """Stop Streamlit from looking up this machine's IP address, which it does to check a cross-origin request.

    Returns whether the lookups were disabled. If not, the caller must refuse such requests before Streamlit sees them.
    """
    names = [name for name in INTERNALS if name.startswith("net_util:")]
    found = [name for name in names if _find(name)]
    for name in found:
        setattr(pkgutil.resolve_name("streamlit.net_util"), name.partition(":")[2], lambda: None)
    return found == names


def session_id() -> str | None:
    """The id of the session whose page is running, if it can be told."""
    context = (get_context := _find("runtime.scriptrunner:get_script_run_ctx")) and get_context()
    if context and not hasattr(context, "session_id"):
        _say("gives a running page no session_id", _NO_CLEARING_UP)
    return getattr(context, "session_id", None)


def _server() -> Any:
    return (get_instance := _find("runtime:get_instance")) and get_instance()


def is_connected(session: str) -> bool:
    """Whether a session's tab is still connected.

    It is True if that cannot be told, since a tab in use must never lose its work.
    """
    server, is_active = _server(), _find("runtime:Runtime.is_active_session")
    return bool(is_active(server, session)) if server and is_active else True


def close_session(session: str) -> None:
    """Close a Streamlit session. Call this only on the server's event loop."""
    server, close = _server(), _find("runtime:Runtime.close_session")
    if not (server and close):
        return
    try:
        known = server._session_mgr.get_session_info(session)
    except AttributeError:
        known = None
        _say("has no Runtime._session_mgr", "The last closed tab's memory will be freed late.")
    close(server, session)
    if known:
        _drop_state(known)


def _drop_state(known: Any) -> None:
    """Empty a closed session's state.

    A loop variable in Streamlit keeps the last closed session alive, with all that it holds.
    """
    try:
        # The state is replaced, because clearing the old one would leave the widgets' callbacks.
        known.session._session_state = type(known.session._session_state)()
        known.session._fragment_storage.clear()
    except (AttributeError, TypeError):
        _say("keeps a session's state in another way", "The last closed tab's memory will be freed late.")
