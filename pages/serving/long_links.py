"""Accepts URLs up to the longest link that RayGeo makes, and answers a longer one with a message in the app."""

from urllib.parse import urlencode

from starlette.requests import HTTPConnection
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from uvicorn.protocols.http import h11_impl

from raygeo_core.io.scene_files import MAX_LINK_CHARACTERS

_LONGEST_HEAD = 2**21 + 2**16
"""The most bytes allowed in an HTTP request line and its headers.
Chromium sends URLs of up to 2 MiB, and the rest is for the headers.
"""
_LONGEST_QUERY = 2 * MAX_LINK_CHARACTERS
"""The longest query string that is passed on to a page. It has room for the largest scene and for the view."""


def allow_long_requests() -> None:
    """Raise Uvicorn's limit on the size of a request's URL and headers.

    By default Uvicorn refuses more than 16 KiB if it arrives in several packets, as it does on any real network.
    Streamlit has no setting for this, so Uvicorn's default is patched.
    """
    h11_impl.DEFAULT_MAX_INCOMPLETE_EVENT_SIZE = _LONGEST_HEAD


class OverlongLinks:
    """ASGI middleware that redirects an overlong URL to the same page with `?overlong=yes`, so that it shows a message.

    Streamlit would otherwise drop the query silently.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or len(scope["query_string"]) <= _LONGEST_QUERY:
            return await self.app(scope, receive, send)
        key = HTTPConnection(scope).query_params.get("key", "")[:100]
        query = urlencode({"overlong": "yes", **({"key": key} if key else {})})
        await RedirectResponse(f"?{query}", 303)(scope, receive, send)
