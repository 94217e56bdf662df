"""The time of `calibrate` on healthy scenes, against the latest release.

Run `python -m benchmarks.release_times [COMMIT]`. The two take turns on each scene, in their own processes, so that
the machine's drift falls on both; times are CPU seconds.
"""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.baseline import RELEASE, ROOT, released
from raygeo_core.types import Array

CASES = (  # method, dimensions, nodes, events, noise in degrees, share of outliers, TDoAs, scenes
    ("ray+ml", 2, 5, 10, 1, 0, True, 30),
    ("ray+ml", 3, 5, 10, 1, 0, True, 15),
    ("ray+ml", 3, 20, 1000, 1, 0, False, 1),
    ("auto", 3, 5, 10, 0, 0, False, 15),
    ("auto", 2, 6, 20, 2, 0, True, 10),
    ("auto", 3, 6, 20, 2, 0, True, 10),
    ("auto", 3, 6, 20, 2, 0.1, False, 10),
    ("auto", 3, 20, 1000, 1, 0, True, 1),
)
ROUNDS = 3
_TIMER = """
import json, sys, time
import numpy as np
import raygeo_core as rg
rg.calibrate(rg.simulate(rg.random_geometry(4, 8), doa_noise=0.01)).findings
for line in sys.stdin:
    method, dim, nodes, events, noise, outliers, tdoa, seed = json.loads(line)
    truth = rg.random_geometry(nodes, events, (10, 10, 3)[:dim], seed)
    heard = rg.simulate(
        truth, doa_noise=np.radians(noise), outliers=outliers, tdoa=tdoa, tdoa_noise=5e-5, seed=seed
    )
    begun = time.process_time()
    result = rg.calibrate(heard, method, seed=seed)
    solving = time.process_time() - begun
    result.findings, result.node_covariances
    print(solving, time.process_time() - begun, flush=True)
"""


def timer(folder: Path) -> subprocess.Popen[str]:
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        [sys.executable, "-c", _TIMER],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(folder), **threads},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def times(process: subprocess.Popen[str], scene: Sequence[object]) -> list[float]:
    """To the estimate, and to its findings and covariances as well."""
    assert process.stdin and process.stdout
    print(json.dumps(scene), file=process.stdin, flush=True)
    return [float(word) for word in process.stdout.readline().split()]


def main() -> None:
    with (
        released(sys.argv[1] if len(sys.argv) > 1 else RELEASE) as folder,
        timer(folder) as first,
        timer(ROOT) as current,
    ):

        def best(*scene: object) -> Array:
            return np.min([[times(first, scene), times(current, scene)] for _ in range(ROUNDS)], axis=0)

        means = [np.mean([best(*case[:-1], seed) for seed in range(case[-1])], axis=0) for case in CASES]
    print("| Method | Scene | Time | Ratio | With findings | Ratio |\n|---|---|---|---|---|---|")
    for (method, dim, nodes, events, noise, outliers, tdoa, _), (old, new) in zip(CASES, means, strict=True):
        scene = (
            f"{dim}D, {nodes} × {events}, {noise}°"
            + f", {outliers:.0%} outliers" * bool(outliers)
            + ", TDoAs" * tdoa
        )
        cells = (f"{1000 * one:.0f} ms | {one / other:.2f}" for one, other in zip(new, old, strict=True))
        print(f"| `{method}` | {scene} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
