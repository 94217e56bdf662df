"""The work behind Local minima's first answer and Compare's 100 starts, against the release 6186a30.

Run `python -m benchmarks.first_answers`. The two take turns on the same scenes, and times are CPU seconds.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.baseline import RELEASE, ROOT, released
from raygeo_core.scenes.presets import FAILURES, PRESETS
from raygeo_core.scenes.scene import Scene

TURNS = 2
"""Each side takes this many turns of three runs, and its quickest run counts."""

_PROGRAM = """
import sys, time
from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.method_comparison import MethodComparison
from raygeo_core.calibration.request import Request
from raygeo_core.plots.minima.films import run_film
from raygeo_core.plots.minima.outcomes import starts_figure
from raygeo_core.scenes.scene import Scene
from raygeo_core.types import no_progress
try:
    from raygeo_core.analysis.minima.census import Census
except ImportError:
    from raygeo_core.analysis.minima.survey import Survey as Census

scene = Scene.model_validate_json(sys.argv[2])
measured, truth, settings = scene.measure(), scene.geometry(), scene.estimating

def minima():
    census = Census(Request(measured, settings.method), truth, 300)
    run = Diagnosis.of(census, seed=settings.seed)
    verdict = run.cause() if hasattr(run, "cause") else run.outcome
    run.result.findings, run_film(census, run.result, "", None, verdict), starts_figure(run, 450)

def compare():
    MethodComparison(measured, truth, scene.compare, settings, None, no_progress).many_starts(100, no_progress)

times = []
for _ in range(3):
    begun = time.process_time()
    globals()[sys.argv[1]]()
    times.append(time.process_time() - begun)
print(min(times))
"""


def seconds(folder: Path, work: str, scene: Scene) -> float:
    environment = {**os.environ, "PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    words = [sys.executable, "-c", _PROGRAM, work, scene.model_dump_json()]
    return float(subprocess.run(words, cwd=folder, env=environment, check=True, capture_output=True).stdout)


def main() -> None:
    presets = {**PRESETS, **FAILURES}
    cases = (
        ("minima", "A ray minimum in the plane"),
        ("minima", "An ml minimum that ray escapes"),
        ("minima", "A studio"),
        ("compare", "A studio"),
        ("compare", "The paper's room, in 3D"),
    )
    print(f"| Page | Scene | Time | Over {RELEASE}'s |\n|---|---|---|---|")
    with released(RELEASE) as folder:
        for work, name in cases:
            scene = presets[name].scene()
            turns = [[seconds(side, work, scene) for side in (folder, ROOT)] for _ in range(TURNS)]
            then, now = np.min(turns, axis=0)
            print(f"| {work} | {name} | {now:.2f} s | {now / then:.2f} |")


if __name__ == "__main__":
    main()
