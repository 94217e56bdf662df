"""The computations that each browser tab has started, and a cache of results that all tabs share."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any
from uuid import uuid4
from weakref import WeakSet, WeakValueDictionary

import streamlit as st

from pages.session.streamlit_internals import session_id
from pages.workers.pool import POOL, Task
from raygeo_core.search.own_costs import with_own_costs
from raygeo_core.types import Progress, no_progress

if TYPE_CHECKING:
    from pages.session.study import TabStudy

MOST_SHARED = 96
"""The cache that all tabs share holds at most this many results of presets and lessons.
The one that was used longest ago is dropped first.
"""


@dataclass(eq=False)
class Job:
    """One computation, and the tabs that want its result. It survives reruns and changes of page."""

    name: str
    inputs: object
    task: Task = field(default_factory=Task)
    begun: float = field(default_factory=time.monotonic)
    tabs: "WeakSet[Tab]" = field(default_factory=WeakSet)
    stopped: bool = False
    """Whether the user stopped the job with the Cancel button."""


_shared: deque[Job] = deque(maxlen=MOST_SHARED)
_lock = threading.RLock()


def _take_shared(name: str, inputs: object) -> Job | None:
    """Remove and return the shared job for these inputs, if any. A failed job gives None, so that it is tried again."""
    for job in _shared:
        if job.name == name and job.inputs == inputs:
            _shared.remove(job)
            return None if job.task.error else job
    return None


class Tab:
    def __init__(self) -> None:
        self.name = uuid4().hex
        self.first_serial = 100 * int(self.name[:5], 16)
        """The first serial number for this session's widget keys. It is random, so that it differs between sessions.
        A browser whose session has expired still sends that session's widgets, and they must not be mistaken for ours.
        """
        self.jobs: dict[str, Job] = {}
        """The latest job of each name. Keeping only one for each name bounds the memory."""
        self.studies: dict[str, TabStudy] = {}
        self.traceable = False
        """Whether Streamlit can be asked if this tab is still connected."""

    def job(
        self, name: str, inputs: object, function: Callable[[Progress], Any], light: bool, shared: bool
    ) -> Job:
        """Return this tab's job for these inputs, starting it if needed. With `shared`, another tab's job may be
        reused.
        """
        if (job := self.jobs.get(name)) and job.inputs == inputs:
            return job
        self.drop(name)
        with _lock if shared else nullcontext():
            found = _take_shared(name, inputs) if shared else None
            job = found or Job(
                name, inputs, Task() if light else POOL.submit(self.name, with_own_costs(function))
            )
            job.tabs.add(self)
            self.jobs[name] = job
            if shared:
                _shared.append(job)
        if light and not found:
            job.task.perform(lambda: function(no_progress))
        return job

    def drop(self, name: str) -> None:
        """Forget a job. Its work stops, unless another tab is waiting for it too."""
        with _lock:
            if job := self.jobs.pop(name, None):
                job.tabs.discard(self)
                if not job.tabs and not job.task.finished.is_set():
                    POOL.cancel(job.task)
                    if job in _shared:
                        _shared.remove(job)

    def cancel(self, name: str) -> None:
        """Stop the job, and remember that the user does not want it for these inputs."""
        if (job := self.jobs.get(name)) and not job.task.finished.is_set():
            self.drop(name)
            self.jobs[name] = Job(name, job.inputs, stopped=True)

    def pause(self) -> None:
        """Stop all unfinished jobs. If the tab comes back, its page asks for them again."""
        for name, job in list(self.jobs.items()):
            if not job.stopped and not job.task.finished.is_set():
                self.drop(name)
        for study in list(self.studies.values()):
            study.stop()


_tabs: WeakValueDictionary[str, Tab] = WeakValueDictionary()


def this_tab() -> Tab:
    if "tab" not in st.session_state:
        st.session_state.tab = tab = Tab()
        session = session_id()
        tab.traceable = session is not None
        with _lock:
            _tabs[session or tab.name] = tab
    return st.session_state.tab


def all_tabs() -> dict[str, Tab]:
    """All tabs, by the id of their Streamlit session. A tab that is not traceable is listed by its own name."""
    with _lock:
        return dict(_tabs.items())


def forget_tab(session: str) -> None:
    with _lock:
        _tabs.pop(session, None)


def forget_shared() -> None:
    with _lock:
        _shared.clear()
