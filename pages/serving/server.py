"""What the server does besides running pages, under `raygeo app` and `streamlit run app.py` alike."""

import asyncio
import gc
import importlib
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from starlette.middleware import Middleware
from streamlit import net_util

from pages.serving.entry import KeyCheck
from pages.serving.housekeeping import keep_house
from pages.workers.memory import share_one_heap
from pages.workers.pool import POOL

# What the pages would import on their first visits, which stalls every tab for a second and never gives the
# memory back.
_PRELOADED = (
    "pages.views.shell",
    "pages.views.minimum_tabs",
    "pages.session.study",
    "plotly.io",
    "pyarrow",
    "pyroomacoustics",
)
_YOUNG_OBJECTS = 20_000
"""New objects between two collections. At Python's 700, one edit would set off several."""


def _stay_inside() -> None:
    """Before it refuses an origin, Streamlit asks the internet for this machine's address, to compare."""
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]


def server_options(key: str | None = None, ready: Callable[[], object] = lambda: None) -> dict[str, Any]:
    """The arguments of `st.App`. With a `key`, nobody gets in without it. `ready` is called once it serves."""

    @asynccontextmanager
    async def lifespan(_: object) -> AsyncIterator[None]:
        for module in _PRELOADED:
            importlib.import_module(module)
        gc.freeze()  # so that collections pass over the libraries, which are most of the objects
        gc.set_threshold(_YOUNG_OBJECTS)
        keeper = asyncio.create_task(keep_house())
        ready()
        yield
        keeper.cancel()
        POOL.tidy(set())

    _stay_inside()
    share_one_heap()
    return {"lifespan": lifespan, "middleware": [Middleware(KeyCheck, key=key)] if key else []}
