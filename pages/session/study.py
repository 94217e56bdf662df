"""A study that a tab runs in the pool, one block at a time, so that it takes turns with other tabs' work."""

import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from plotly.graph_objects import Figure

from pages.workers.pool import POOL, Task
from raygeo_core.experiments.blocks import run_block
from raygeo_core.experiments.rows import Trial
from raygeo_core.experiments.runner import plan
from raygeo_core.experiments.settings import Experiment
from raygeo_core.experiments.summary import STATISTICS, Summary, summarise
from raygeo_core.plots.experiments import study_figures
from raygeo_core.search.own_costs import costs_revision, with_own_costs
from raygeo_core.types import Progress

_LEAST_PAUSE, _PAUSE_FACTOR = 2.0, 4
"""Between two drawings pass this many seconds, and this many times as long as the last one took."""


class Drawn(NamedTuple):
    summary: Summary
    figures: dict[str, dict[str, dict[str, Any]]]
    """By statistic and name, as plain data: to unpickle a Figure would be to build it again."""

    def figures_of(self, statistic: str) -> dict[str, Figure]:
        return {name: Figure(data, _validate=False) for name, data in self.figures.get(statistic, {}).items()}


def _draw(experiment: Experiment, rows: Sequence[Trial], progress: Progress) -> Drawn:
    summary, figures = summarise(rows), {}
    for statistic in ["rmse"] if experiment.study == "convergence" else STATISTICS:
        progress(0)
        drawn = study_figures(experiment, summary, statistic)
        figures[statistic] = {name: figure.to_dict() for name, figure in drawn.items()}
    return Drawn(summary, figures)


class Study:
    """It is kept with the tab, so it goes on while another page is open."""

    def __init__(self, tab: str, experiment: Experiment) -> None:
        self.experiment, self.rows = experiment, list[Trial]()
        self.drawn = Drawn((), {})
        self.error: BaseException | None = None
        self.running = False
        self.costs = costs_revision()
        self._run_block = with_own_costs(run_block)  # a saved change must not mix two costs under one name
        self._tab, self._block, self._stopped = tab, Task(), False

    def start(self) -> None:
        """Go on with the trials that are still missing."""
        if not self.running:
            self.running, self._stopped, self.error = True, False, None
            threading.Thread(target=self._run, daemon=True).start()

    def stop(self) -> None:
        self._stopped = True
        POOL.cancel(self._block)

    def _result(self, task: Task) -> Any:
        task.finished.wait()
        if task.error and not task.cancelled_at:
            raise task.error
        return task.value

    def _submit(self, function: Callable[..., Any], *arguments: object) -> Task:
        return POOL.submit(self._tab, partial(function, self.experiment, *arguments))

    def _redraw(self) -> float:
        """Returns when to do so next."""
        began = time.monotonic()
        self.drawn = self._result(self._submit(with_own_costs(_draw), self.rows))
        return time.monotonic() + max(_LEAST_PAUSE, _PAUSE_FACTOR * (time.monotonic() - began))

    def _run(self) -> None:
        done, due = {row.key for row in self.rows}, 0.0
        try:
            for block in plan(self.experiment, done):
                if self._stopped:
                    break
                self._block = self._submit(self._run_block, block)
                self.rows += [row for row in self._result(self._block) or () if row.key not in done]
                if time.monotonic() > due and not self._stopped:
                    due = self._redraw()
            self._redraw()
        except Exception as error:  # raised again on the page's thread
            self.error = error
        finally:
            self.running = False
