"""Computing for a page: once for each input, in the pool, with progress and a way to cancel."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import streamlit as st

from pages.session import notes
from pages.session.tabs import Job, this_tab
from pages.workers.pool import WorkerLostError
from raygeo_core.errors import InputError
from raygeo_core.search.own_costs import costs_revision
from raygeo_core.types import Progress

Value = TypeVar("Value")

_PATIENCE = 0.6  # progress is shown only after this many seconds
_REDRAW = 0.25  # seconds between two updates of the progress bar


class CancelledError(Exception):
    """The user stopped the work that this part of the page needs."""


def _wait(job: Job, doing: str) -> None:
    task = job.task
    if task.finished.wait(max(job.begun + _PATIENCE - time.monotonic(), 0)):
        return
    with st.container(horizontal=True, vertical_alignment="center", key=f"waiting-{job.name}"):
        bar = st.empty()
        stop = st.empty()
        stop.button("Cancel", key=f"cancel-{job.name}", on_click=this_tab().cancel, args=(job.name,))
    while True:  # a rerun can interrupt this loop when it draws the bar
        bar.progress(min(max(task.share, 0.02), 1.0), f"{doing}…")
        if task.finished.wait(_REDRAW):
            break
    bar.empty()
    stop.empty()


def compute(
    name: str,
    inputs: object,
    function: Callable[[Progress], Value],
    doing: str = "Calibrating",
    *,
    light: bool = False,
    shared: bool = False,
) -> Value:
    """The result of `function`, which runs again only when `inputs` change. It must not call Streamlit.

    It runs in a worker process, so the function, the values that it captures and its result must all be picklable.
    `light` runs it on the page's own thread instead, which suits work of under about 50 ms.
    `shared` caches the result for all tabs. Use it for presets and lessons, and never for a user's data.
    """
    tab = this_tab()
    job = tab.job(name, (costs_revision(), inputs), function, light, shared)
    if not job.stopped:
        _wait(job, doing)
    error = job.task.error
    lost = isinstance(error, WorkerLostError)
    if job.stopped or job.task.cancelled_at or lost:
        with st.container(horizontal=True, vertical_alignment="center"):
            notes.note(str(error) if lost else f"{doing} was cancelled. Change a setting, or start again.")
            st.button("Start again", key=f"again-{name}", on_click=tab.drop, args=(name,))
        raise CancelledError
    if error:
        raise error.with_traceback(None) if isinstance(error, InputError) else error
    return job.task.value


@contextmanager
def guarded(place: Any = None) -> Iterator[None]:
    """Catch an `InputError` in the `with` block and show its message, in `place` if given. The page then goes on.

    Work that the user has cancelled also ends the block, with no further message.
    """
    try:
        yield
    except InputError as error:
        with place or st.container():
            notes.problem(error)
    except CancelledError:
        pass
