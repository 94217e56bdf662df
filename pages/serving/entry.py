"""The access key that lets a browser in. The key comes once, in the link or from a form, and a cookie then keeps it."""

import hashlib
import secrets
from html import escape
from pathlib import Path
from string import Template
from urllib.parse import urlencode

from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # no two of these look alike on a projector
_GROUPS, _GROUP = 4, 4  # a key has four groups of four letters, which is 79 bits
_COOKIE_SECONDS = 30 * 24 * 3600
_PRIVATE = {"Cache-Control": "no-store", "Referrer-Policy": "no-referrer"}
_WRONG = "That is not this server’s key. It has a new one each time it starts."


def new_key() -> str:
    return "-".join("".join(secrets.choice(_LETTERS) for _ in range(_GROUP)) for _ in range(_GROUPS))


def _plain(typed: str) -> bytes:
    """The key in what someone typed. Capitals, spaces and dashes are ignored, and a whole link is accepted too."""
    return "".join(filter(str.isalnum, typed.rpartition("key=")[2].partition("&")[0].lower())).encode()


class KeyCheck:
    """ASGI middleware in front of every route: pages, the WebSocket, uploads and downloads."""

    def __init__(self, app: ASGIApp, key: str) -> None:
        self.app, self._key = app, key
        # Cookies are shared between the ports of a host, so each server needs a name of its own.
        self._cookie = f"raygeo-{hashlib.sha256(key.encode()).hexdigest()[:6]}"
        self._form = Template(Path(__file__).with_name("entry.html").read_text(encoding="utf-8"))

    def _fits(self, typed: str | None) -> bool:
        return typed is not None and secrets.compare_digest(_plain(typed), _plain(self._key))

    def _answer(self, request: HTTPConnection) -> Response:
        """Set the cookie and redirect if the request has the right key. Otherwise show the form that asks for the key.

        Both keep the other query parameters, which may hold a scene.
        """
        typed = request.query_params.get("key")
        rest = [(name, value) for name, value in request.query_params.multi_items() if name != "key"]
        if self._fits(typed) or self._fits(request.cookies.get(self._cookie)):
            response = RedirectResponse(f"?{urlencode(rest)}", 303, _PRIVATE)
            response.set_cookie(self._cookie, self._key, _COOKIE_SECONDS, httponly=True, samesite="lax")
            return response
        hidden = (
            f'<input type="hidden" name="{escape(name)}" value="{escape(text)}">' for name, text in rest
        )
        page = self._form.substitute(hidden="".join(hidden), fault="" if typed is None else _WRONG)
        return HTMLResponse(page, 403, _PRIVATE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        typed, known = request.query_params.get("key"), self._fits(request.cookies.get(self._cookie))
        if scope["type"] == "websocket":
            if known or self._fits(typed):
                return await self.app(scope, receive, send)
            return await send({"type": "websocket.close", "code": 1008})
        await (self.app if known and typed is None else self._answer(request))(scope, receive, send)


class OwnPagesOnly:
    """ASGI middleware that refuses a WebSocket to any page that this server did not serve itself."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            headers = HTTPConnection(scope).headers
            if "origin" in headers and headers["origin"].partition("://")[2] != headers.get("host"):
                return await send({"type": "websocket.close", "code": 1008})
        await self.app(scope, receive, send)
