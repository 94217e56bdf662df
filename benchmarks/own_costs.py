"""The time of a user's cost, which has no derivatives, over that of the same cost built in.

It also counts how often a copy of `ml` with one residual a pair ends where `ml` does.

Run `python -m benchmarks.own_costs`. It takes under a minute, on one core; times are CPU seconds.
"""

from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

import raygeo_core as rg
from benchmarks.speed import seconds
from raygeo_core.geometry.alignment import align
from raygeo_core.search.methods import method_named
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver.runs import Stop
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array

REPEATS = 4


def half_chord(v: Array, u: Array) -> Array:
    """Eq. 11, as a user would write it."""
    return (v / np.linalg.norm(v, axis=-1, keepdims=True) - u) / 2


def line(v: Array, u: Array) -> Array:
    """Eq. 8."""
    return v - np.sum(u * v, axis=-1, keepdims=True) * u


def scalar_ml(v: Array, u: Array) -> Array:
    """Eq. 11 again, with one residual for each pair."""
    cosine = np.sum(u * v, axis=-1, keepdims=True) / np.linalg.norm(v, axis=-1, keepdims=True)
    return np.sqrt(np.maximum(1 - cosine, 0) / 2)


def scalar_ends(scenes: int = 200) -> None:
    """On 3D scenes of 5 nodes and 10 events with 2° of noise. Ends are the same if no point differs by a millimetre."""
    truths = [rg.random_geometry(5, 10, seed=seed) for seed in range(scenes)]
    measured = [rg.simulate(one, doa_noise=np.radians(2), tdoa=False, seed=k) for k, one in enumerate(truths)]
    directions, methods = Directions.of(COSTS["ml"], measured), [*map(method_named, ("scalar ml", "ml"))]
    ours, theirs = (method.run(directions, State.of(*truths)).batch for method in methods)
    pairs = ((ours.geometry(k), theirs.geometry(k)) for k in range(scenes))
    same = sum(np.abs(align(one, other).points - other.points).max() < 1e-3 for one, other in pairs)
    print(f"From the truth, the scalar copy of ml ends where ml does in {same} of {scenes} scenes.")
    for method in methods:
        stops = method.run(directions, RandomStarts((5, 10, 3), 0).draw(scenes)).stops
        print(f"From random starts, {method.name} is unfinished in {np.sum(stops == Stop.ITERATION_LIMIT)}.")


Task = Callable[[rg.Measurements, str, rg.Geometry], object]
# lbfgsb starts at the truth. From a random start, rounding alone sends the two down paths of unequal length.
TASKS: dict[str, tuple[int, int, Task]] = {
    "calibrate, lm": (5, 10, lambda heard, method, _: rg.calibrate(heard, method)),
    "calibrate, lbfgsb": (
        5,
        10,
        lambda heard, method, truth: rg.calibrate(heard, method, "lbfgsb", init=truth),
    ),
    "100 minima": (5, 10, lambda heard, method, _: rg.find_minima(heard, method, 100)),
    "calibrate, lm, large": (20, 200, lambda heard, method, _: rg.calibrate(heard, method)),
}


def ratio(nodes: int, events: int, dim: int, task: Task, built_in: str) -> float:
    """The two take turns, so that drift hits them alike."""
    times = []
    for seed in range(REPEATS):
        truth = rg.random_geometry(nodes, events, (10, 10, 3)[:dim], seed)
        measured = rg.simulate(truth, doa_noise=np.radians(2), tdoa=False)
        times.append([seconds(task, measured, method, truth) for method in (f"own {built_in}", built_in)])
    own, theirs = np.sum(times, axis=0)
    return float(own / theirs)


if __name__ == "__main__":
    rg.register_cost("own ml", half_chord)
    rg.register_cost("own schmalenstroeer2011", line)
    rg.register_cost("scalar ml", scalar_ml)
    scalar_ends()
    print(f"{'Own over built-in':34} ml 2D  ml 3D  Eq. 8 2D  Eq. 8 3D")
    with threadpool_limits(1):
        for name, (nodes, events, task) in TASKS.items():
            ratios = (ratio(nodes, events, d, task, m) for m in ("ml", "schmalenstroeer2011") for d in (2, 3))
            print(f"{name:22} {nodes:2} × {events:3}  " + "".join(f"{one:8.1f}" for one in ratios))
