"""The time of `calibrate` on inputs that the first release could take, against that release.

Run `python -m benchmarks.release_times`. The two take turns in their own processes; times are CPU seconds.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.baseline import ROOT, released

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
for method, dim, nodes, events, noise, outliers, tdoa, scenes in json.loads(sys.argv[1]):
    solving = judging = 0
    for seed in range(scenes):
        truth = rg.random_geometry(nodes, events, (10, 10, 3)[:dim], seed)
        heard = rg.simulate(
            truth, doa_noise=np.radians(noise), outliers=outliers, tdoa=tdoa, tdoa_noise=5e-5, seed=seed
        )
        begun = time.process_time()
        result = rg.calibrate(heard, method, seed=seed)
        solving += time.process_time() - begun
        result.findings, result.node_covariances
        judging += time.process_time() - begun
    print(solving / scenes, judging / scenes)
"""


def times(folder: Path) -> list[list[float]]:
    """For each case: to the estimate, and to its findings and covariances as well."""
    environment = {
        **os.environ,
        "PYTHONPATH": str(folder),
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [sys.executable, "-c", _TIMER, json.dumps(CASES)]
    output = subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True, text=True)
    return [[float(word) for word in line.split()] for line in output.stdout.splitlines()]


def main() -> None:
    with released() as folder:
        then, now = np.min([[times(folder), times(ROOT)] for _ in range(ROUNDS)], axis=0)
    print("| Method | Scene | Time | Ratio | With findings | Ratio |\n|---|---|---|---|---|---|")
    for (method, dim, nodes, events, noise, outliers, tdoa, _), old, new in zip(
        CASES, then, now, strict=True
    ):
        scene = (
            f"{dim}D, {nodes} × {events}, {noise}°"
            + f", {outliers:.0%} outliers" * bool(outliers)
            + ", TDoAs" * tdoa
        )
        cells = (f"{1000 * one:.0f} ms | {one / other:.2f}" for one, other in zip(new, old, strict=True))
        print(f"| `{method}` | {scene} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
