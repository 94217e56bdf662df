"""One process of the pool. Each task has a thread, and long tasks of different tabs take turns.

Messages are pickled triples (kind, task number, content) on stdin and stdout. The worker receives "run" and "cancel".
It sends "share" with the fraction of a task that is done, and finally "value" or "error".
"""

import gc
import os
import pickle
import sys
import threading
import time
import traceback
from collections.abc import Hashable
from contextlib import suppress
from typing import IO, Any

import cloudpickle

from pages.workers.memory import release_memory

TURN = 0.25
"""A task runs for this many seconds before it lets another tab's task go on. A new task has its first turn at once."""
LONGEST_WAIT = 3.0
"""If a task reports no progress for this many seconds, other tasks may run without waiting for it."""
_REPORT_EVERY = 0.1
_NICENESS = 5  # workers get a lower priority than the server, which answers edits


class UnwantedError(BaseException):
    """Raised in a task that nobody wants any more. Like KeyboardInterrupt, it passes through `except Exception`."""


class Turns:
    """Lets one task run at a time. The next turn goes to the waiting tab whose last turn was longest ago."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._waiting: dict[int, Hashable] = {}
        self._served: dict[Hashable, float] = {}
        self._holder: int | None = None
        self._since = 0.0

    def wait(self, task: int, tab: Hashable, cancelled: threading.Event) -> None:
        """Give up the turn, and return when it has come round again or the task is cancelled."""
        with self._changed:
            self._waiting[task] = tab
            self.leave(task)
            while not cancelled.is_set():
                free = self._holder is None or time.monotonic() - self._since > LONGEST_WAIT
                if free and task == min(
                    self._waiting, key=lambda one: self._served.get(self._waiting[one], 0)
                ):
                    self._holder, self._since = task, time.monotonic()
                    self._served[tab] = self._since
                    break
                self._changed.wait(TURN)
            del self._waiting[task]

    def leave(self, task: int) -> None:
        with self._changed:
            if self._holder == task:
                self._holder = None
            if self._holder is None and not self._waiting:
                self._served.clear()
            self._changed.notify_all()


class _Worker:
    def __init__(self, replies: IO[bytes]) -> None:
        self._replies, self._writing = replies, threading.Lock()
        self._turns = Turns()
        self._cancelled: dict[int, threading.Event] = {}

    def _reply(self, kind: str, task: int, content: object) -> None:
        with self._writing, suppress(BrokenPipeError):
            pickle.dump((kind, task, content), self._replies)
            self._replies.flush()

    def _outcome(self, task: int, tab: Hashable, packed: bytes) -> tuple[str, bytes]:
        cancelled = self._cancelled[task]
        began = reported = time.monotonic()

        def progress(share: float) -> None:
            nonlocal began, reported
            if time.monotonic() - reported > _REPORT_EVERY:
                self._reply("share", task, float(share))
                reported = time.monotonic()
            if time.monotonic() - began > TURN:
                self._turns.wait(task, tab, cancelled)
                began = time.monotonic()
            if cancelled.is_set():
                raise UnwantedError

        try:
            function = pickle.loads(packed)
            progress(0)
            return "value", cloudpickle.dumps(function(progress))
        except BaseException as error:  # the error is raised again on the page's thread
            where = "".join(traceback.format_exception(error))
            try:
                error.add_note(f"In the worker:\n{where}")
                pickle.loads(sent := cloudpickle.dumps(error))
            except Exception:
                sent = pickle.dumps(RuntimeError(where))
            return "error", sent

    def _perform(self, task: int, tab: Hashable, parcel: list[bytes]) -> None:
        began = time.thread_time()
        kind, content = self._outcome(task, tab, parcel.pop())
        self._turns.leave(task)
        self._reply(kind, task, content)
        del self._cancelled[task], content
        if time.thread_time() - began > TURN and not self._cancelled:
            release_memory()

    def receive(self, kind: str, task: int, content: Any) -> None:
        if kind == "run":
            tab, packed = content
            self._cancelled[task] = threading.Event()
            threading.Thread(target=self._perform, args=(task, tab, [packed]), daemon=True).start()
        elif cancelled := self._cancelled.get(task):
            cancelled.set()


def main() -> None:
    """Serve until the server closes the pipe, which it also does by dying."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a print() in a user's cost goes to stderr, so that it cannot corrupt the replies
    if sys.platform != "win32":
        os.nice(_NICENESS)
    gc.freeze()
    worker = _Worker(replies)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            worker.receive(*pickle.load(sys.stdin.buffer))
    os._exit(0)
