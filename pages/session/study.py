"""Runs a study for one browser tab. Chunks of trials go to the worker pool one by one, so other tabs get turns."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from pages.workers.pool import POOL, Task
from raygeo_core.experiments.chunks import run_chunk
from raygeo_core.experiments.runner import plan
from raygeo_core.experiments.study import Study
from raygeo_core.experiments.summary import summarise
from raygeo_core.experiments.trial_table import TrialTable
from raygeo_core.search.own_costs import costs_revision, with_own_costs

_BATCH_PAIRS = 4000
"""A batch has at most this many node–event pairs, summed over its trials.
That is fewer than on the command line, because other tabs wait for each batch.
"""
_LEAST_PAUSE = 0.3
"""At least this many seconds pass between two updates of a running study's results."""
_PAUSE_FACTOR = 5
"""The pause between updates is also at least this many times the last update's duration, to leave time for trials."""


class TabStudy:
    """A study that is under way. It is kept with the tab, so it goes on while another page is open."""

    def __init__(self, tab: str, table: TrialTable) -> None:
        self.experiment, self.table = table.experiment, table
        self.shown = Study(TrialTable(self.experiment))
        """A snapshot of the trials for the page to show. It is never changed afterwards."""
        self.error: BaseException | None = None
        self.running = False
        self.costs = costs_revision()
        # The user's methods are fixed now, so that a later edit of their file cannot mix two versions in one study.
        self._run_chunk = with_own_costs(run_chunk)
        self._tab, self._chunk, self._stopped = tab, Task(), False

    def start(self, *, trials: bool = True) -> None:
        """Go on with the trials that are still missing. With `trials=False`, only show those that are there."""
        if not self.running:
            self.running, self._stopped, self.error = True, not trials, None
            threading.Thread(target=self._run, daemon=True).start()

    def stop(self) -> None:
        self._stopped = True
        POOL.cancel(self._chunk)

    def _submit(self, function: Callable[..., Any]) -> Task:
        return POOL.submit(self._tab, function)

    def _result(self, task: Task) -> Any:
        task.finished.wait()
        if task.error and not task.cancelled_at:
            raise task.error
        return task.value

    def _renew(self) -> float:
        """Refresh the snapshot `shown`, and return the time at which to do so next.

        The traps study needs only counts. The other studies need bootstrap intervals, which a worker computes.
        """
        began, table = time.monotonic(), self.table.copy()
        shown = Study(table)
        if not shown.is_duel:
            shown.groups = self._result(self._submit(lambda _: summarise(table)))
        self.shown = shown
        return time.monotonic() + max(_LEAST_PAUSE, _PAUSE_FACTOR * (time.monotonic() - began))

    def _run(self) -> None:
        due = 0.0
        try:
            for chunk in () if self._stopped else plan(self.experiment, self.table, _BATCH_PAIRS):
                if self._stopped:
                    break
                self._chunk = self._submit(partial(self._run_chunk, self.experiment, chunk))
                self.table.add(self._result(self._chunk) or ())
                if time.monotonic() > due and not self._stopped:
                    due = self._renew()
            self._renew()
        except Exception as error:  # raised again on the page's thread
            self.error = error
        finally:
            self.running = False
