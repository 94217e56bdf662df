"""What the server does besides running pages, under `raygeo app` and `streamlit run app.py` alike."""

import asyncio
import gc
import importlib
import pkgutil
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from starlette.middleware import Middleware

from pages.serving.entry import KeyCheck, OwnPagesOnly
from pages.serving.housekeeping import keep_house
from pages.serving.long_links import OverlongLinks, allow_long_requests
from pages.session import streamlit_internals
from pages.workers.memory import share_one_heap
from pages.workers.pool import POOL

_PAGE_PARTS = ("pages.session", "pages.controls", "pages.views")
_LIBRARIES = ("plotly.io", "plotly.offline", "pyarrow", "pyroomacoustics", "soundfile")
_YOUNG_OBJECTS = 20_000
"""The garbage collector runs after this many new objects.
At Python's default of 700, one edit would set off several runs.
"""


def _preload() -> None:
    """Import at startup what the pages would otherwise import on their first visits.

    A late import would stall every connected tab. It would also mix long-lived objects with the sessions' objects in
    memory, so that Python could not release those blocks when the sessions end.
    """
    for library in _LIBRARIES:
        importlib.import_module(library)
    for package in _PAGE_PARTS:
        for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
            importlib.import_module(f"{package}.{module.name}")


def server_options(key: str | None = None, ready: Callable[[], object] = lambda: None) -> dict[str, Any]:
    """The arguments of `st.App`. If `key` is given, every visitor needs it. `ready` is called when the server is up."""

    @asynccontextmanager
    async def lifespan(_: object) -> AsyncIterator[None]:
        _preload()
        gc.freeze()  # the collector then skips the libraries, which are most of the objects
        gc.set_threshold(_YOUNG_OBJECTS)
        keeper = asyncio.create_task(keep_house())
        ready()
        yield
        keeper.cancel()
        POOL.tidy(set())

    streamlit_internals.check()
    share_one_heap()
    allow_long_requests()
    middleware = [Middleware(OverlongLinks), *([Middleware(KeyCheck, key=key)] if key else [])]
    if not streamlit_internals.stop_address_lookups():
        middleware.append(Middleware(OwnPagesOnly))
    return {"lifespan": lifespan, "middleware": middleware}
