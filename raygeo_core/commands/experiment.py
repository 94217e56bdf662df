"""Run one of the paper's three studies, or resume it."""

import argparse
import sys
import time
from contextlib import closing, nullcontext
from dataclasses import fields
from datetime import timedelta
from pathlib import Path

from raygeo_core.acoustics.settings import REFLECTIONS
from raygeo_core.errors import check_count
from raygeo_core.experiments.folder import Folder
from raygeo_core.experiments.rows import Trial, trials_csv
from raygeo_core.experiments.settings import STUDIES, Experiment
from raygeo_core.io.atomic import write_files
from raygeo_core.plots.text import cells
from raygeo_core.search.methods import BUILT_IN_METHODS, SOLVERS
from raygeo_core.search.own_files import load_costs


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", choices=STUDIES)
    add("--out", metavar="DIR", type=Path, required=True, help="the folder for the tables and the figures")
    add("--trials", metavar="T", type=int, help="trials per point (default: 1000, or 100 in the rooms study)")
    add("--jobs", metavar="J", type=int, help="how many processes to run (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, as in tcp://127.0.0.1:8786")
    add("--solver", help=f"{' or '.join(SOLVERS)} (default: lm)")
    add("--dim", type=int, help="2 or 3 (default: 3)")
    add("--methods", metavar="M", nargs="+", help=f"any of {', '.join(BUILT_IN_METHODS)}, or your own")
    add("--costs", metavar="FILE.py", type=Path, help="load your own costs; they join the default methods")
    add(
        "--nodes", metavar="N", type=int, nargs="+", help="how many nodes; the convergence study takes a list"
    )
    add(
        "--events",
        metavar="S",
        type=int,
        nargs="+",
        help="how many events; the convergence study takes a list",
    )
    add("--noise-deg", metavar="SIGMA", type=float, nargs="+", help="the noise study's levels of DoA noise")
    add(
        "--rt60",
        dest="rt60_s",
        metavar="SECONDS",
        type=float,
        nargs="+",
        help="the rooms study's reverberation times",
    )
    add(
        "--reflections", choices=REFLECTIONS, help="how many echoes the rooms study simulates (default: fast)"
    )
    add(
        "--seed", metavar="K", type=int, help="the seed from which each trial's own seed is made (default: 0)"
    )


class _ProgressLine:
    """One line that is redrawn in a terminal, and a new line every few seconds in a log."""

    def __init__(self, done: int, total: int) -> None:
        self._first, self._total = done, total
        self._began = self._shown = time.monotonic()
        self._live = sys.stderr.isatty()
        self._write(done, ", resumed" if done else "")

    def show(self, done: int) -> None:
        now = time.monotonic()
        if done == self._total:
            self._write(done, f", in {timedelta(seconds=round(now - self._began))}")
        elif self._live or now - self._shown > 5:
            left = (now - self._began) * (self._total - done) / (done - self._first)
            self._write(done, f", about {timedelta(seconds=round(left))} left")
            self._shown = now

    def _write(self, done: int, remark: str) -> None:
        line = f"{done:,} of {self._total:,} runs ({100 * done // self._total} %){remark}"
        print(f"\r{line:<70}" if self._live else f"{line}\n", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._live:
            print(file=sys.stderr)


def _finish(folder: Folder, jobs: int) -> list[Trial]:
    """Run what the folder lacks."""
    from raygeo_core.experiments.runner import run_experiment

    rows, experiment = folder.resume(), folder.experiment
    with (
        closing(_ProgressLine(len(rows), experiment.total_rows)) as progress,
        closing(run_experiment(experiment, jobs, {row.key for row in rows})) as blocks,
    ):
        for block in blocks:
            folder.append(block)
            rows += block
            progress.show(len(rows))
    return rows


def _report(folder: Folder, rows: list[Trial]) -> None:
    from raygeo_core.experiments.summary import STATISTICS, summarise, summary_csv
    from raygeo_core.experiments.tables import summary_table
    from raygeo_core.plots.experiments import study_figures

    summary, out = summarise(rows), folder.trials.parent
    files = {folder.trials: trials_csv(rows), out / "summary.csv": summary_csv(summary)}
    config = {"showSendToCloud": False, "displaylogo": False}
    for statistic in STATISTICS:
        for name, figure in study_figures(folder.experiment, summary, statistic).items():
            files[out / f"{name}.html"] = figure.to_html(config, include_plotlyjs=True, div_id=name)
    write_files(files)
    table = cells(summary_table(summary))
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for line in table:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
    print("\nThe brackets hold 95 % confidence intervals.")
    print(f"Wrote these files in {out}: {', '.join(path.name for path in files)}.")


def run(options: argparse.Namespace) -> None:
    from raygeo_core.experiments.cluster import on_cluster

    given = {field.name: getattr(options, field.name) for field in fields(Experiment)}
    own = load_costs(options.costs) if options.costs else ()
    given["methods"] = options.methods or (*Experiment.of(options.study).methods, *own)
    experiment = Experiment.of(**{name: value for name, value in given.items() if value is not None})
    if options.jobs not in (None, -1):
        check_count(options.jobs, "--jobs", 1, 1024)
    folder = Folder(options.out, experiment, options.costs)
    with nullcontext() if options.scheduler is None else on_cluster(options.scheduler):
        rows = _finish(folder, -1 if options.scheduler or options.jobs is None else options.jobs)
    _report(folder, rows)
