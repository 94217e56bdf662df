"""Lets the longest link in, and answers a longer one with a message instead of an error page."""

from urllib.parse import urlencode

from starlette.requests import HTTPConnection
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from uvicorn.protocols.http import h11_impl

from raygeo_core.io.scene_files import MAX_LINK_CHARACTERS

_LONGEST_HEAD = 2**21 + 2**16
"""The head of a request may have this many bytes.
Chromium sends an address of up to 2 MiB, and the headers come on top.
"""
_LONGEST_QUERY = 2 * MAX_LINK_CHARACTERS
"""A query of up to this many characters is passed on to a page.
That leaves room for a view beside the longest scene.
"""


def allow_long_requests() -> None:
    """Raise Uvicorn's limit on a request's head.
    It refuses over 16 KiB that arrive in several packets, as on any real network.

    Streamlit passes no such setting on to Uvicorn, so this changes Uvicorn's default.
    """
    h11_impl.DEFAULT_MAX_INCOMPLETE_EVENT_SIZE = _LONGEST_HEAD


class OverlongLinks:
    """ASGI middleware that sends a browser with an overlong link on to the same page, which then says so.

    Streamlit would drop such a query without a word.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or len(scope["query_string"]) <= _LONGEST_QUERY:
            return await self.app(scope, receive, send)
        key = HTTPConnection(scope).query_params.get("key", "")[:100]
        query = urlencode({"overlong": "yes", **({"key": key} if key else {})})
        await RedirectResponse(f"?{query}", 303)(scope, receive, send)
