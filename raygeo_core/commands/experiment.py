"""Run a study, or resume it."""

import argparse
import sys
import time
from collections.abc import Sequence
from contextlib import closing, nullcontext
from dataclasses import fields
from datetime import timedelta
from math import inf
from pathlib import Path

from raygeo_core.acoustics.settings import REFLECTIONS
from raygeo_core.errors import check_count
from raygeo_core.experiments.duration import check_size
from raygeo_core.experiments.folder import Folder
from raygeo_core.experiments.rows import Trial
from raygeo_core.experiments.settings import STUDIES, Experiment
from raygeo_core.experiments.study import LONGEST, Study, cores, finish
from raygeo_core.experiments.tables import summary_table
from raygeo_core.geometry.families import FAMILIES
from raygeo_core.plots.text import cells
from raygeo_core.search.methods import BUILT_IN
from raygeo_core.search.own_files import load_costs
from raygeo_core.search.stages import SOLVERS


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", choices=STUDIES, help=" ".join(f"{name}: {text}" for name, text in STUDIES.items()))
    add("--out", metavar="DIR", type=Path, required=True, help="the folder for the tables and the figures")
    add(
        "--trials",
        metavar="T",
        type=int,
        help="trials per point (default: 1000; 200 in traps and 100 in rooms)",
    )
    add("--jobs", metavar="J", type=int, help="how many processes to run (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, as in tcp://127.0.0.1:8786")
    add("--solver", help=f"{' or '.join(SOLVERS)} (default: lm)")
    add("--dim", metavar="D", type=int, nargs="+", help="2 or 3 (default: 3); traps takes both")
    add(
        "--methods",
        metavar="M",
        nargs="+",
        help=f"any of {', '.join(BUILT_IN)}, your own, or chains of them with +",
    )
    add(
        "--costs",
        metavar="FILE.py",
        type=Path,
        help="load your own costs and methods; they join the default methods",
    )
    add("--nodes", metavar="N", type=int, nargs="+", help="how many nodes; traps and convergence take a list")
    add(
        "--events",
        metavar="S",
        type=int,
        nargs="+",
        help="how many events; traps and convergence take a list",
    )
    add(
        "--layouts",
        metavar="L",
        nargs="+",
        help=f"any of {', '.join(FAMILIES)} (default: uniform); traps takes a list",
    )
    add(
        "--noise-deg",
        metavar="SIGMA",
        type=float,
        nargs="+",
        help="the levels of DoA noise in traps and noise",
    )
    add(
        "--rt60",
        dest="rt60_s",
        metavar="SECONDS",
        type=float,
        nargs="+",
        help="the reverberation times in rooms",
    )
    add(
        "--reflections", choices=REFLECTIONS, help="how many echoes the rooms study simulates (default: fast)"
    )
    add(
        "--seed", metavar="K", type=int, help="the seed from which each trial's own seed is made (default: 0)"
    )


class _ProgressLine:
    """Shows a study's progress. A terminal gets one line that is redrawn, and a log gets a new line every 5 s."""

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


def _finish(folder: Folder, jobs: int) -> Study:
    """Run the trials that the folder does not have yet."""
    table = folder.resume()
    with closing(_ProgressLine(len(table), folder.experiment.total_rows)) as progress:

        def report(rows: Sequence[Trial]) -> None:
            folder.append(rows)
            progress.show(len(table))

        return finish(table, jobs, report)


def _report(study: Study, out: Path) -> None:
    written = study.write(out)
    table = cells(summary_table(study.groups))
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for line in table:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
    print("\nThe brackets hold 95 % confidence intervals.")
    print(study.lead.sentence)
    for remark in study.remarks:
        print(remark, file=sys.stderr)
    print(f"Wrote these files in {out}: {', '.join(path.name for path in written)}.")


def run(options: argparse.Namespace) -> None:
    from raygeo_core.experiments.cluster import on_cluster

    given = {field.name: getattr(options, field.name) for field in fields(Experiment)}
    own = load_costs(options.costs) if options.costs else ()
    given["methods"] = options.methods or (*Experiment.of(options.study).methods, *own)
    experiment = Experiment.of(**{name: value for name, value in given.items() if value is not None})
    if options.jobs not in (None, -1):
        check_count(options.jobs, "--jobs", 1, 1024)
    jobs = -1 if options.scheduler or options.jobs is None else options.jobs
    if options.scheduler:
        check_size(experiment, inf)
    else:
        check_size(experiment, LONGEST, cores(jobs), "On a cluster (--scheduler) a study may take any time.")
    folder = Folder(options.out, experiment, options.costs)
    with nullcontext() if options.scheduler is None else on_cluster(options.scheduler):
        study = _finish(folder, jobs)
    _report(study, options.out)
