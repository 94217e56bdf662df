"""The size of a lecture's playground, and the time to mark a class. Run `python -m benchmarks.lectures`."""

import json
import resource
import subprocess
import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from raygeo_core.lectures.lecture import Goals, Lecture, Step, lecture_json
from raygeo_core.scenes.presets import FAILURES, PRESETS
from raygeo_core.teaching.challenges import PRECISE
from raygeo_core.teaching.demo import demo
from raygeo_core.teaching.handout import handout

STEPS, MOST_BYTES = 20, 10**6
STUDENTS, MOST_SECONDS = 100, 10


def sizes() -> None:
    presets = [one.scene() for one in {**PRESETS, **FAILURES}.values()]
    lectures = {
        "the demo's steps, repeated": demo().steps,
        "the presets": [Step(title="A preset", scene=scene) for scene in presets],
        "the presets under auto, so all films": [
            Step(title="A film", scene=scene.with_estimating(method="auto")) for scene in presets
        ],
    }
    for name, steps in lectures.items():
        size = len(handout(Lecture(steps=tuple(islice(cycle(steps), STEPS)))).html.encode())
        print(f"{STEPS} steps, {name}: {size / 1000:.0f} kB (to reach: {MOST_BYTES / 1000:.0f} kB)")


def marking(folder: Path) -> None:
    """Each student answers two exercises, one on the expected error and one that needs a run."""
    studio = PRESETS["A studio"].scene().with_estimating(method="ml")
    ending = Step(title="End right", scene=studio, free=("start",), goals=Goals(outcome="right"))
    (folder / "lecture.json").write_text(lecture_json(Lecture(steps=(PRECISE.step, ending))))
    random, first = np.random.default_rng(0), PRECISE.first.layout
    for student in range(STUDENTS):
        events = [one.changed(position=tuple(random.uniform(0, first.room))) for one in first.events]
        scenes = [PRECISE.scene(first.changed(events=events)), studio.with_estimating(seed=student)]
        answers = [{"step": k, "scene": scene.model_dump(mode="json")} for k, scene in enumerate(scenes, 1)]
        handed = {"format_version": 4, "name": f"Student {student}", "answers": answers}
        (folder / f"answers-{student}.json").write_text(json.dumps(handed))
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    words = ["check", str(folder / "lecture.json"), str(folder), "--out", str(folder / "marks.csv")]
    subprocess.run([sys.executable, "-m", "raygeo_core", *words], check=True, stdout=subprocess.DEVNULL)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    print(f"{STUDENTS} files of two answers: {seconds:.1f} CPU s with start-up (to reach: {MOST_SECONDS} s)")


if __name__ == "__main__":
    sizes()
    with tempfile.TemporaryDirectory() as temporary:
        marking(Path(temporary))
