"""How low and how fast `find_pass` is, and the work behind Local minima's first answer against the last release.

Run `python -m benchmarks.passes`. It takes about two minutes, on one core; times are CPU seconds.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import raygeo_core as rg
from benchmarks.baseline import ROOT, released
from raygeo_core.scenes.presets import FAILURES

LAST_RELEASE = "e465de0"
DENSE_TOPS = {
    "A ray minimum in the plane": 0.0400,
    "A ray local minimum": 0.0308,
    "An ml minimum that ray escapes": 0.689 / 4,
}
"""The tops that a separate, dense string method found. Its ml summed whole chords, which is four times the cost."""
TRAPS = 5
"""How many random scenes with a trap are timed for each method and dimension."""
SCENES = 60
"""How many random scenes are searched for those."""
ROUNDS = 3
"""The two releases take this many turns, of as many runs each, and the quickest run counts."""

_FIRST_ANSWER = """
import sys, time
from raygeo_core.calibration.request import Request
from raygeo_core.scenes.presets import FAILURES, PRESETS
from raygeo_core.types import no_progress
{imports}
scene = {{**PRESETS, **FAILURES}}[sys.argv[1]].scene().with_estimating(method=sys.argv[2])
request, truth, times = Request(scene.measure(), sys.argv[2]), scene.geometry(), []
for _ in range({rounds}):
    begun = time.process_time()
    {work}
    times.append(time.process_time() - begun)
print(min(times))
"""
_THEN = _FIRST_ANSWER.format(
    rounds=ROUNDS,
    imports="""
from raygeo_core.analysis.minima.overview import MinimaOverview
from raygeo_core.plots.maps import pair_map
from raygeo_core.plots.minima import gallery_panels, run_verdict
from raygeo_core.plots.panels import run_panel""",
    work="""if sys.argv[3:]:  # a first visit surveyed the default scene too, before it turned to the example
        first = PRESETS["A studio"].scene()
        MinimaOverview(Request(first.measure(), "ray+ml"), first.geometry(), 300, no_progress)
    ends = MinimaOverview(request, truth, 300, no_progress)
    gallery_panels(ends, ends.notable(7))
    run = ends.replay(ends.commonest_failure)
    run_panel(run, truth, view=ends.view(run.geometry)), run_verdict(ends, run)
    ends.explanation(ends.commonest_failure), pair_map(run.residuals, run.measurements, "")""",
)
_NOW = _FIRST_ANSWER.format(
    rounds=ROUNDS,
    imports="""
from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.minima.census import Census
from raygeo_core.plots.minima.films import run_film
from raygeo_core.plots.minima.outcomes import starts_figure""",
    work="""run = Diagnosis.of(Census(request, truth, 300), seed=1)
    run_film(run.census, run.result, "", None, run.outcome), starts_figure(run, 450)""",
)


def timed_pass(measured: rg.Measurements, method: str, starts: int) -> tuple[rg.Pass, float] | None:
    """From the commonest wrong true minimum to the lowest, if there is one."""
    minima = [one for one in rg.find_minima(measured, method, starts) if one.mechanism == "minimum"]
    if len(minima) < 2:
        return None
    begun = time.process_time()
    way = rg.find_pass(measured, max(minima[1:], key=lambda one: one.count), minima[0], method)
    return way, time.process_time() - begun


def presets() -> None:
    print("| Preset | Trap | Top | Over the dense method's | Saddle | Time |\n|---|---|---|---|---|---|")
    for name, top in DENSE_TOPS.items():
        scene = FAILURES[name].scene()
        found = timed_pass(scene.measure(), scene.estimating.method, 100)
        assert found
        way, seconds = found
        costs = f"{way.costs[0]:.4f} | {way.costs.max():.4f} | {way.costs.max() / top:.3f}"
        print(f"| {name} | {costs} | {way.saddle is not None} | {seconds:.2f} s |")


def traps(method: str, dim: int) -> Iterator[tuple[rg.Pass, float]]:
    for seed in range(SCENES):
        truth = rg.random_geometry(6, 10, (10, 10, 3)[:dim], seed)
        if found := timed_pass(rg.simulate(truth, doa_noise=np.radians(1), seed=seed), method, 40):
            yield found


def random_scenes() -> None:
    print("\n| 6 × 10, 1° of noise | Traps | Saddles confirmed | Median | Slowest |\n|---|---|---|---|---|")
    for method, dim in (("ray", 2), ("ray", 3), ("ml", 3)):
        ways, times = zip(*islice(traps(method, dim), TRAPS), strict=True)
        saddles = sum(way.saddle is not None for way in ways)
        print(
            f"| {method}, {dim}D | {len(ways)} | {saddles} | {np.median(times):.2f} s | {max(times):.2f} s |"
        )


def _seconds(folder: Path, program: str, *arguments: str) -> float:
    environment = {**os.environ, "PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    words = [sys.executable, "-c", program, *arguments]
    return float(subprocess.run(words, cwd=folder, env=environment, check=True, capture_output=True).stdout)


def first_answers() -> None:
    print(f"\n| First answer, 300 starts | Time | Over {LAST_RELEASE}'s |\n|---|---|---|")
    with released(LAST_RELEASE) as folder:
        for case in (
            ("A ray minimum in the plane", "ray", "on a first visit"),
            ("A ray minimum in the plane", "ray"),
            ("A ray local minimum", "ray"),
            ("A studio", "ml"),
        ):
            turns = [(_seconds(folder, _THEN, *case), _seconds(ROOT, _NOW, *case)) for _ in range(ROUNDS)]
            then, now = np.min(turns, axis=0)
            print(f"| {', '.join(case)} | {now:.2f} s | {now / then:.2f} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        presets()
        random_scenes()
    first_answers()
