"""RayGeo against SciPy's L-BFGS-B and GTSAM's bearing factors, from the same scenes and starts.

Run `python -m benchmarks.peers`, with the extra `benchmark` installed. It takes a few minutes on one core.
Times are CPU seconds in the solver. They leave out the building of GTSAM's graph, which Python makes slow.
"""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import raygeo_core as rg
from raygeo_core.analysis.intervals import wilson
from raygeo_core.search.methods import method_named
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions

try:
    import gtsam
except ImportError:
    raise SystemExit("This benchmark needs GTSAM. Install it with: pip install '.[benchmark]'") from None

SIZES = {"5x10": (5, 10, 200), "10x100": (10, 100, 25), "20x2000": (20, 2000, 3)}  # nodes, events, scenes

Timed = tuple[list[rg.Geometry], float]
Solver = Callable[[Sequence[rg.Measurements], State], Iterator[Timed]]


def with_raygeo(
    measured: Sequence[rg.Measurements], starts: State, solver: str, batched: bool
) -> Iterator[Timed]:
    """Eq. 16. A batch is as large as the library's own."""
    step = Directions.of(COSTS["ray"], measured[:1]).chunk if batched else 1
    for first in range(0, len(measured), step):
        part, began = slice(first, first + step), time.process_time()
        ends = (
            method_named("ray")
            .run(Directions.of(COSTS["ray"], measured[part]), starts.take(part), solver)
            .batch
        )
        seconds = time.process_time() - began
        yield [ends.geometry(index) for index in range(ends.size)], seconds


def with_gtsam(measured: Sequence[rg.Measurements], starts: State) -> Iterator[Timed]:
    """A pose for each node, a point for each event and a bearing factor for each DoA."""
    noise = gtsam.noiseModel.Unit.Create(2)
    settings = gtsam.LevenbergMarquardtParams()
    settings.setlambdaInitial(0.1)  # more correct answers a second than its default or its Ceres settings
    for index, one in enumerate(measured):
        start, (nodes, events, _) = starts.geometry(index), one.doa.shape
        graph, values = gtsam.NonlinearFactorGraph(), gtsam.Values()
        for node in range(nodes):
            values.insert(node, gtsam.Pose3(gtsam.Rot3(start.rotations[node].T), start.nodes[node]))
        for event in range(events):
            values.insertPoint3(nodes + event, start.events[event])
            for node in range(nodes):
                graph.add(
                    gtsam.BearingFactor3D(node, nodes + event, gtsam.Unit3(one.doa[node, event]), noise)
                )
        began = time.process_time()
        end = gtsam.LevenbergMarquardtOptimizer(graph, values, settings).optimize()
        seconds = time.process_time() - began
        poses = [end.atPose3(node) for node in range(nodes)]
        geometry = rg.Geometry(
            [pose.translation() for pose in poses],
            [pose.rotation().matrix().T for pose in poses],
            [end.atPoint3(nodes + event) for event in range(events)],
        )
        yield [geometry], seconds


SOLVERS: dict[str, Solver] = {
    "GTSAM": with_gtsam,
    "RayGeo, in a batch": partial(with_raygeo, solver="lm", batched=True),
    "RayGeo, one at a time": partial(with_raygeo, solver="lm", batched=False),
    "SciPy's L-BFGS-B": partial(with_raygeo, solver="lbfgsb", batched=False),
}


def compare(nodes: int, events: int, scenes: int) -> None:
    truths = [rg.random_geometry(nodes, events, seed=seed) for seed in range(scenes)]
    measured = [rg.simulate(truth, tdoa=False) for truth in truths]
    starts = State.join(RandomStarts((nodes, events, 3), seed).draw(1) for seed in range(scenes))
    rates = {}
    for name, solve in SOLVERS.items():
        parts, times = zip(*solve(measured, starts), strict=True)
        ends, seconds = (end for part in parts for end in part), float(np.sum(times))
        correct = sum(rg.evaluate(end, truth).success for end, truth in zip(ends, truths, strict=True))
        share, rates[name] = wilson(correct, scenes), correct / seconds
        each = f"{1000 / rates[name]:,.1f} ms" if correct else "never"
        ratio = f"{rates[name] / rates['GTSAM']:.2f}" if rates["GTSAM"] else "–"
        print(
            f"| {nodes} × {events} | {name} | {correct} of {scenes} ({share.low:.2f}–{share.high:.2f}) "
            f"| {1000 * seconds / scenes:,.1f} ms | {each} | {ratio} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", choices=SIZES, default=list(SIZES), help="default: all")
    sizes = parser.parse_args().sizes
    print("| Size | Solver | Correct | Time a solve | Time a correct answer | Rate against GTSAM's |")
    for size in sizes:
        compare(*SIZES[size])


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
