"""How low and how fast `find_pass` is.

Run `python -m benchmarks.passes`. It takes about a minute, on one core; times are CPU seconds.
"""

import time
from collections.abc import Iterator
from itertools import islice

import numpy as np
from threadpoolctl import threadpool_limits

import raygeo_core as rg
from raygeo_core.scenes.presets import FAILURES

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


if __name__ == "__main__":
    with threadpool_limits(1):
        presets()
        random_scenes()
