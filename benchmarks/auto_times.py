"""The CPU time of `auto` with its findings, on scenes with a fault and on healthy ones, against a release.

Run `python -m benchmarks.auto_times [COMMIT] [--scenes 1]`. The two take turns on each scene, in their own processes,
so that the machine's drift falls on both.
"""

import argparse
import json
import os
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.baseline import ROOT, released
from benchmarks.setups import FAULTS, late_ranges
from benchmarks.trust import SETTINGS

_MIXTURES = 40
_TIMER = """
import json, sys, time
from benchmarks import mixtures, setups
setups.Setup(2, True, 0).calibrate().findings
for line in sys.stdin:
    kind, *scene = json.loads(line)
    setup = setups.made(getattr(setups, kind), *scene) if kind else mixtures.mixture(*scene)[1]
    begun = time.process_time()
    setup.calibrate().findings
    print(time.process_time() - begun, flush=True)
"""


def _timer(folder: Path) -> subprocess.Popen[str]:
    settings = {**os.environ, "PYTHONPATH": str(folder), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    pipe = subprocess.PIPE
    return subprocess.Popen(
        [sys.executable, "-c", _TIMER], cwd=folder, env=settings, stdin=pipe, stdout=pipe, text=True
    )


def _seconds(process: subprocess.Popen[str], scene: tuple[object, ...]) -> float:
    assert process.stdin and process.stdout
    print(json.dumps(scene), file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="6186a30")
    parser.add_argument("--scenes", type=int, default=1, help="of each fault in each of two settings")
    options = parser.parse_args()
    released_faults = FAULTS[: FAULTS.index(late_ranges) + 1]
    faults = [
        (kind, SETTINGS[(index + index // 4 + shift) % 4], 2000 + seed)  # the kinds take the settings in turn
        for (index, kind), shift, seed in product(enumerate(released_faults), (0, 2), range(options.scenes))
    ]
    groups: dict[str, list[tuple[object, ...]]] = {
        "Healthy mixtures": [("", 2000 + seed) for seed in range(_MIXTURES * options.scenes)],
        "With a fault": [(kind.__name__, *setting, seed) for kind, setting, seed in faults],
    }
    with released(options.commit) as folder, _timer(folder) as before, _timer(ROOT) as now:
        for name, scenes in groups.items():
            old, new = np.mean([(_seconds(before, one), _seconds(now, one)) for one in scenes], axis=0)
            print(
                f"{name}, {len(scenes)} scenes: {new:.2f} s each, {new / old:.2f} of {options.commit}",
                flush=True,
            )


if __name__ == "__main__":
    main()
