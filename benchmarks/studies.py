"""What a study costs: `python -m benchmarks.studies [trial] [memory] [first-cells] [estimate] [clearance]`."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from statistics import median

from threadpoolctl import threadpool_limits

import raygeo_core as rg
from benchmarks.browser import launch, serve
from raygeo_core.experiments.duration import seconds
from raygeo_core.experiments.settings import Experiment


def cpu(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def trial() -> None:
    """A trial at 5 × 10, judging included, against a start of `find_minima` in the same scenes. Reach: 3 times."""
    for noise in (0, 2):
        for method in ("ray", "ml", "ray+ml", "jacob2013"):
            run = partial(rg.study, "traps", method, nodes=5, events=10, noise_deg=noise)
            few = run(trials=5)
            scenes = [few.scene(index).measure() for index in range(5)]
            start = sum(cpu(partial(rg.find_minima, one, method)) for one in scenes) / (5 * 200)
            each = cpu(partial(run, trials=1000)) / 1000
            print(
                f"{method}, {noise}°: {1e3 * each:.2f} ms against {1e3 * start:.2f} ms, {each / start:.2f} times"
            )


def memory() -> None:
    """The command's peak memory at ten times the trials. Reach: flat."""
    peaks = []
    for trials in (300, 3000):
        with tempfile.TemporaryDirectory() as out:
            words = f"experiment traps --nodes 5 --events 10 --trials {trials} --jobs 1 --out".split()
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            child = subprocess.Popen([sys.executable, "-m", "raygeo_core.cli", *words, out], **quiet)  # type: ignore[call-overload]
            _, status, usage = os.wait4(child.pid, 0)
            assert status == 0
            peaks.append(usage.ru_maxrss / 1024)
    print(f"peak memory: {peaks[0]:.0f} MB and {peaks[1]:.0f} MB, {peaks[1] / peaks[0]:.2f} times")


def first_cells() -> None:
    """From a click on Run the duel to the first numbers in its map. Reach: 2 s, on a quiet machine."""
    with serve() as server, launch() as browser:
        waits = []
        for _ in range(3):
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(f"{server.url}/experiments")
            page.get_by_role("button", name="Why?").first.wait_for(timeout=120_000)
            began = time.monotonic()
            page.get_by_role("button", name="Run the duel").click()
            page.get_by_text("So far").wait_for()
            page.locator(".raygeo-note", has_text="starts").wait_for()
            page.locator(".annotation-text").get_by_text(re.compile(r"^\d+$")).first.wait_for()
            waits.append(time.monotonic() - began)
            page.close()
        print(f"first cells: {median(waits):.2f} s, and at worst {max(waits):.2f} s")


def estimate() -> None:
    """The time that a study states before it runs, against the time that it takes."""
    for name, settings in [
        ("traps", {"trials": 40}),
        ("traps", {"trials": 10, "nodes": 20, "events": 50, "noise_deg": 2}),
        ("traps", {"trials": 1, "solver": "lbfgsb"}),
        ("convergence", {"trials": 4}),
        ("noise", {"trials": 20}),
        ("rooms", {"trials": 1}),
    ]:
        stated, taken = seconds(Experiment.of(name, **settings)), cpu(partial(rg.study, name, **settings))  # type: ignore[arg-type]
        print(f"{name} {settings}: states {stated:.1f} s, takes {taken:.1f} s")


def clearance() -> None:
    """How often `ray` is trapped on exact DoAs at 5 × 10, with the rooms study's clearance and without it."""
    for metres in (0.0, 0.5):
        truths = [rg.random_geometry(5, 10, seed=seed, clearance=metres) for seed in range(1000)]
        ends = (
            rg.calibrate(rg.simulate(truth, tdoa=False), "ray", seed=seed)
            for seed, truth in enumerate(truths)
        )
        trapped = sum(
            not rg.evaluate(end.geometry, truth).success for end, truth in zip(ends, truths, strict=True)
        )
        print(f"clearance {metres} m: {trapped} of {len(truths)} runs are trapped")


PARTS = {
    "trial": trial,
    "memory": memory,
    "first-cells": first_cells,
    "estimate": estimate,
    "clearance": clearance,
}

if __name__ == "__main__":
    threadpool_limits(1)
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
