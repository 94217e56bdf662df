"""How often `ray` and `ray+reseat` succeed from one start, and how plain restarts do in the same time.

Run `python -m benchmarks.reseat [SCENES]`. It takes about three minutes, on one core; times are CPU seconds.
Each scene has the paper's room and one random start. A run succeeds if it ends at the cost that `ray` reaches from
the truth. The restarts keep their lowest cost, and stop early at an exact fit, as `reseat` does.
"""

import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits

import raygeo_core as rg
from raygeo_core.geometry.random import PAPER_ROOM
from raygeo_core.search.methods import method_named
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array

ROWS = [
    *((nodes, events, 0.0) for nodes in (5, 10) for events in (5, 10, 20)),
    (3, 10, 0.0),
    (5, 10, 1.5),
    (10, 10, 1.5),
]
RESTARTS = 3
EXACT = 1e-12
"""A cost below this is an exact fit."""


def timed(method: str, directions: Directions, start: State) -> tuple[float, float]:
    """The cost at the end of one run, and its seconds."""
    record, begun = method_named(method), time.process_time()
    return float(record.run(directions, start).costs[0]), time.process_time() - begun


def scene(dim: int, nodes: int, events: int, noise_deg: float, seed: int) -> Array:
    """Success and seconds (·,2): of `ray+reseat`, and then of `ray` with 0, 1, 2 … restarts."""
    truth = rg.random_geometry(nodes, events, PAPER_ROOM[:dim], seed)
    measured = rg.simulate(truth, doa_noise=np.radians(noise_deg), tdoa=False, seed=seed)
    directions = Directions.of(COSTS["ray"], [measured])
    goal = 1.01 * timed("ray", directions, State.of(truth))[0] + EXACT
    starts = RandomStarts(measured.doa.shape, seed).draw(1 + RESTARTS)
    runs = [timed("ray+reseat", directions, starts.take([0])), timed("ray", directions, starts.take([0]))]
    for restart in range(1, 1 + RESTARTS):
        lowest, spent = runs[-1]
        cost, seconds = timed("ray", directions, starts.take([restart])) if lowest > EXACT else (lowest, 0.0)
        runs.append((min(lowest, cost), spent + seconds))
    return np.array([(cost <= goal, seconds) for cost, seconds in runs])


def main(scenes: int) -> None:
    print("Scenes            Noise    ray  ray+reseat  Time over ray's  Restarts in that time")
    for dim in (3, 2):
        for nodes, events, noise in ROWS:
            means = np.mean([scene(dim, nodes, events, noise, seed) for seed in range(scenes)], axis=0)
            (reseated, seconds), (successes, times) = means[0], means[1:].T
            # Between two whole numbers of restarts, a share of the scenes gets one restart more.
            restarted = np.interp(seconds, times, successes)
            print(
                f"{dim}D {nodes:2} × {events:2} ({scenes}) {noise:5.1f}° {successes[0]:6.3f} {reseated:11.3f} "
                f"{seconds / times[0]:16.2f} {restarted:22.3f}",
                flush=True,
            )


if __name__ == "__main__":
    with threadpool_limits(1):
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
