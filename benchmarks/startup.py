"""The CPU time of two short commands, against the latest release. Run `python -m benchmarks.startup`.

The two take turns, so that the machine's drift falls on both. Both run from compiled bytecode, as an install does.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.baseline import ROOT, released

EXAMPLE = ROOT / "examples" / "office_2d"
COMMANDS = {
    "--help": ["--help"],
    "calibrate": ["calibrate", str(EXAMPLE / "doa.csv"), "--tdoa", str(EXAMPLE / "tdoa.csv")],
}
ROUNDS = 7


def cpu_seconds(code: Path, words: list[str], cache: str) -> float:
    environment = {**os.environ, "PYTHONPATH": str(code), "PYTHONPYCACHEPREFIX": cache}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "raygeo_core", *words]
    subprocess.run(command, cwd=code, env=environment, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    with released() as old, tempfile.TemporaryDirectory() as cache:
        for name, words in COMMANDS.items():
            # The first round only fills the cache of bytecode.
            rounds = [[cpu_seconds(code, words, cache) for code in (ROOT, old)] for _ in range(1 + ROUNDS)][
                1:
            ]
            now, then = np.median(rounds, axis=0)
            print(f"{name}: {now:.2f} s against {then:.2f} s, a ratio of {now / then:.2f}")


if __name__ == "__main__":
    main()
