"""Speed and memory of the solvers, as ratios from one run.

Run `python -m benchmarks.speed`. It takes about two minutes, on one core; times are CPU seconds.
"""

import resource
import sys
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

import raygeo_core as rg
from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.minima.census import Census
from raygeo_core.analysis.point_maps import Grid, PointMaps
from raygeo_core.calibration.request import Request
from raygeo_core.scenes.presets import FAILURES
from raygeo_core.search.methods import method_named
from raygeo_core.search.starts import RandomStarts
from raygeo_core.terms.direction import Directions

SCENES = 100


def seconds(function: Callable[..., object], *arguments: object) -> float:
    begun = time.process_time()
    function(*arguments)
    return time.process_time() - begun


def small_scenes() -> float:
    """Returns the time of one `lbfgsb` solve. The variants take turns, so that drift hits them alike."""
    truths = [rg.random_geometry(5, 10, seed=seed) for seed in range(SCENES)]
    exact = [rg.simulate(truth, tdoa=False) for truth in truths]
    noisy = [rg.simulate(truth, doa_noise=np.radians(2), tdoa=False) for truth in truths]
    variants: dict[str, Callable[[int], object]] = {
        "ray, lbfgsb": lambda k: rg.calibrate(exact[k], "ray", "lbfgsb", seed=k),
        "ray, lm": lambda k: rg.calibrate(exact[k], "ray", "lm", seed=k),
        "auto": lambda k: rg.calibrate(exact[k], seed=k),
        "auto, 2° of noise": lambda k: rg.calibrate(noisy[k], seed=k),
    }
    means = np.mean([[seconds(run, k) for run in variants.values()] for k in range(SCENES)], axis=0)
    times = dict(zip(variants, means, strict=True))
    directions, starts = (
        Directions.of(Request(exact[0], "ray").directions.cost, exact),
        RandomStarts((5, 10, 3), 0),
    )
    batches = [seconds(method_named("ray").run, directions, starts.draw(SCENES)) for _ in range(10)]
    times["ray, lm in a batch"] = np.mean(batches) / SCENES
    print("3D, 5 nodes, 10 events: time a solve, and how many times faster than lbfgsb")
    for name, value in times.items():
        print(f"  {name:20} {1000 * value:7.2f} ms {means[0] / value:7.1f}")
    return float(means[0])


def minima(reference: float) -> None:
    measured = [rg.simulate(rg.random_geometry(5, 10, seed=seed)) for seed in range(5)]
    each = np.mean([seconds(rg.find_minima, one, "ray", 500) for one in measured])
    print(f"500 starts: {each:.2f} s, each {500 * reference / each:.0f} times cheaper than lbfgsb")
    for starts in (500, 5000):
        tracemalloc.start()
        rg.find_minima(measured[0], "ray", starts)
        print(f"  peak memory with {starts} starts: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()
    scene = FAILURES["A ray local minimum"].scene()
    run = Diagnosis.of(
        Census(Request(scene.measure(), "ray"), scene.geometry(), 100), seed=scene.estimating.seed
    )
    taken = seconds(PointMaps(run, run.outcome.nodes[0]).basins, Grid.over(np.zeros(2), np.full(2, 10), 30))
    print(f"30 × 30 basin map: {taken:.2f} s")


def large_scenes() -> None:
    print("3D, 20 nodes, 2° of noise, with TDoAs: median of 3 scenes")
    for method, counts in (("ray+ml", (250, 500, 1000, 2000)), ("auto", (2000,))):
        for events in counts:
            scenes = (rg.random_geometry(20, events, seed=seed) for seed in range(3))
            measured = [rg.simulate(truth, doa_noise=np.radians(2), tdoa_noise=1e-4) for truth in scenes]
            taken = np.median([seconds(rg.calibrate, one, method) for one in measured])
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
                1e6 if sys.platform == "darwin" else 1e3
            )
            print(
                f"  {method:6} {events:5} events {taken:5.2f} s, {1000 * taken / events:.2f} ms an event, "
                f"process peak {peak:.0f} MB"
            )


if __name__ == "__main__":
    with threadpool_limits(1):
        minima(small_scenes())
        large_scenes()
