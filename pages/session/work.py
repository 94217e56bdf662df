"""Computing off the page's thread: once for each input, with progress and a way to cancel."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from pages.session import notes
from raygeo_core.errors import InputError
from raygeo_core.types import Progress

Value = TypeVar("Value")

_PATIENCE = 0.6  # seconds before progress shows


class CancelledError(Exception):
    """The user stopped the work that this part of the page needs."""


@dataclass
class Status:
    share: float = 0.0
    value: Any = None
    error: Exception | None = None
    cancelled: bool = False
    finished: threading.Event = field(default_factory=threading.Event)

    def report(self, share: float) -> None:
        if self.cancelled:
            raise CancelledError
        self.share = share

    def perform(self, function: Callable[[Progress], Any]) -> None:
        try:
            self.value = function(self.report)
        except Exception as error:  # raised again on the page's thread
            self.error = error
        finally:
            self.finished.set()


class Job:
    """Outlives reruns and pages. When the session drops it, its work stops at the next report."""

    def __init__(self, inputs: object, function: Callable[[Progress], Any]) -> None:
        self.inputs, self.status, self.begun = inputs, Status(), time.monotonic()
        threading.Thread(target=self.status.perform, args=(function,), daemon=True).start()

    def cancel(self) -> None:
        self.status.cancelled = not self.status.finished.is_set() or self.status.cancelled

    __del__ = cancel


def jobs() -> dict[str, Job]:
    """The session's latest job of each name. Keeping one a name bounds the memory."""
    return st.session_state.setdefault("jobs", {})


def compute(
    name: str, inputs: object, function: Callable[[Progress], Value], doing: str = "Calibrating"
) -> Value:
    """The result of `function`, which runs again only when `inputs` change. It must not call Streamlit."""
    known = jobs()
    if name not in known or known[name].inputs != inputs:
        if name in known:
            known[name].cancel()
        known[name] = Job(inputs, function)
    job = known[name]
    status = job.status
    if not status.cancelled and not status.finished.wait(max(job.begun + _PATIENCE - time.monotonic(), 0)):
        with st.container(horizontal=True, vertical_alignment="center", key=f"waiting-{name}"):
            bar = st.empty()
            stop = st.empty()
            stop.button("Cancel", key=f"cancel-{name}", on_click=lambda: known[name].cancel())
        while not status.finished.wait(0.1):  # drawing the bar is also where a rerun gets to interrupt
            bar.progress(min(max(status.share, 0.02), 1.0), f"{doing}…")
        bar.empty()
        stop.empty()
    if status.cancelled:
        with st.container(horizontal=True, vertical_alignment="center"):
            notes.note(f"{doing} was cancelled. Change a setting, or start again.")
            st.button("Start again", key=f"again-{name}", on_click=known.__delitem__, args=(name,))
        raise CancelledError
    if status.error:
        raise status.error.with_traceback(None) if isinstance(status.error, InputError) else status.error
    return status.value


@contextmanager
def guarded(place: Any = None) -> Iterator[None]:
    """Bad input ends the block with a message, in `place` if given, and the rest of the page goes on."""
    try:
        yield
    except InputError as error:
        with place or st.container():
            notes.problem(error)
    except CancelledError:
        pass
