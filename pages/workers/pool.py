"""The one pool of processes in which all tabs' heavy work runs.

A pool that gives each worker one task would leave a short task waiting behind long ones. Here a worker holds
several, and they take turns whenever they report progress (worker.py).
"""

import itertools
import os
import pickle
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import Any

import cloudpickle
from joblib import cpu_count

from raygeo_core.errors import InputError
from raygeo_core.types import Progress

MOST_WORKERS = 8
MOST_TASKS = 12
"""One worker holds at most this many tasks at once, which bounds its memory. Further tasks wait."""
STUCK = 20.0
"""If a cancelled task has not stopped after this many seconds, its worker is ended."""

_START = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
sys.path[:] = sys.argv[1:]
from raygeo_core.locations import claim_pages
claim_pages()
from pages.workers.worker import main
main()
"""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_numbers = itertools.count()


@dataclass(eq=False)
class Task:
    tab: Hashable = None
    share: float = 0.0
    value: Any = None
    error: BaseException | None = None
    finished: threading.Event = field(default_factory=threading.Event)
    cancelled_at: float | None = None
    number: int = field(default_factory=_numbers.__next__)
    packed: bytes = b""
    """The pickled function. It is kept until the task ends, so that another worker can start the task again."""

    def finish(self, value: Any = None, error: BaseException | None = None) -> None:
        self.value, self.error, self.packed = value, error, b""
        self.finished.set()

    def perform(self, function: Callable[[], Any]) -> None:
        """Run the task on the caller's thread, and not in a worker."""
        try:
            self.finish(function())
        except Exception as error:  # the error is raised again for each tab that asks for the result
            self.finish(error=error)


class _WorkerHandle:
    """The server's handle on one worker process."""

    def __init__(
        self, finished: Callable[["_WorkerHandle", int], Task], ended: Callable[["_WorkerHandle"], None]
    ) -> None:
        self.tasks: dict[int, Task] = {}
        self.tabs: set[Hashable] = set()
        """The tabs whose last task ran here. Their simulated rooms are in this worker's cache."""
        self.process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
        )
        self.outbox: SimpleQueue[tuple[str, int, object] | None] = SimpleQueue()
        self._finished, self._ended = finished, ended
        for loop in (self._write, self._read):
            threading.Thread(target=loop, daemon=True).start()

    def _write(self) -> None:
        assert self.process.stdin
        with suppress(OSError), self.process.stdin as pipe:
            while message := self.outbox.get():
                pickle.dump(message, pipe)
                pipe.flush()
                del message

    def _receive(self, kind: str, number: int, content: Any) -> None:
        if kind == "share":
            self.tasks[number].share = content
            return
        task = self._finished(self, number)
        try:
            task.finish(**{kind: pickle.loads(content)})
        except Exception as error:
            task.finish(error=error)

    def _read(self) -> None:
        assert self.process.stdout
        with suppress(EOFError, pickle.UnpicklingError), self.process.stdout as pipe:
            while True:
                self._receive(*pickle.load(pipe))
        self.outbox.put(None)
        self.process.kill()
        self.process.wait()
        self._ended(self)


class Pool:
    """The worker processes. They start when they are needed, up to `size` of them."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._workers: list[_WorkerHandle] = []
        self._waiting: list[Task] = []
        self._lock = threading.RLock()

    @property
    def pids(self) -> list[int]:
        return [worker.process.pid for worker in self._workers]

    def submit(self, tab: Hashable, function: Callable[[Progress], Any]) -> Task:
        task = Task(tab, packed=cloudpickle.dumps(function))
        with self._lock:
            self._waiting.append(task)
            self._dispatch()
        return task

    def cancel(self, task: Task) -> None:
        """Cancel a task. It stops at its next report of progress."""
        with self._lock:
            if task.finished.is_set() or task.cancelled_at:
                return
            task.cancelled_at = time.monotonic()
            if task in self._waiting:
                self._waiting.remove(task)
                task.finish()
            for worker in self._workers:
                if task.number in worker.tasks:
                    worker.outbox.put(("cancel", task.number, None))

    def tidy(self, tabs: set[Hashable]) -> None:
        """End the workers that are stuck, and the idle ones that no open tab uses. `tabs` are the open tabs.

        While any tab is open, one worker is kept running.
        """
        with self._lock:
            overdue = time.monotonic() - STUCK
            for worker in self._workers[:]:
                worker.tabs &= tabs
                stuck = any(
                    task.cancelled_at and task.cancelled_at < overdue for task in worker.tasks.values()
                )
                spare = not (worker.tasks or worker.tabs) and (not tabs or len(self._workers) > 1)
                if stuck or spare:
                    self._workers.remove(worker)
                    worker.process.kill()
            if tabs and not self._workers:
                self._start()

    def _start(self) -> _WorkerHandle:
        self._workers.append(_WorkerHandle(self._finished, self._ended))
        return self._workers[-1]

    def _place(self, tab: Hashable) -> _WorkerHandle | None:
        """Choose the worker for a tab's next task, or None if all are full.

        A tab stays with its last worker, which holds its cache, unless that worker is full or has at least two more
        tasks than the idlest. A worker that could still be started counts as having no tasks.
        """
        roomy = [worker for worker in self._workers if len(worker.tasks) < MOST_TASKS]
        idlest = min(roomy, key=lambda worker: (len(worker.tasks), len(worker.tabs)), default=None)
        may_start = len(self._workers) < self.size and (idlest is None or idlest.tasks)
        least = len(idlest.tasks) if idlest and not may_start else 0
        own = next((worker for worker in roomy if tab in worker.tabs), None)
        if own and len(own.tasks) <= least + 1:
            return own
        return self._start() if may_start else idlest

    def _dispatch(self) -> None:
        while self._waiting:
            running = Counter(task.tab for worker in self._workers for task in worker.tasks.values())
            task = min(self._waiting, key=lambda task: running[task.tab])
            if not (chosen := self._place(task.tab)):
                return
            self._waiting.remove(task)
            for worker in self._workers:
                worker.tabs.discard(task.tab)
            chosen.tabs.add(task.tab)
            chosen.tasks[task.number] = task
            chosen.outbox.put(("run", task.number, (task.tab, task.packed)))

    def _finished(self, worker: _WorkerHandle, number: int) -> Task:
        with self._lock:
            task = worker.tasks.pop(number)
            self._dispatch()
            return task

    def _ended(self, worker: _WorkerHandle) -> None:
        """Handle a worker process that has exited. If the pool ended it, its uncancelled tasks are queued again.

        If it crashed, they fail with `WorkerLostError`, because one of them may have caused the crash.
        """
        with self._lock:
            if died := worker in self._workers:
                self._workers.remove(worker)
            for task in worker.tasks.values():
                if task.cancelled_at:
                    task.finish()
                elif died:
                    task.finish(error=WorkerLostError())
                else:
                    self._waiting.append(task)
            worker.tasks.clear()
            self._dispatch()


class WorkerLostError(InputError):
    def __str__(self) -> str:
        return (
            "The process that did this work was killed, perhaps for lack of memory. Try again, or with less."
        )


POOL = Pool(min(cpu_count(), MOST_WORKERS))
