"""The demo lecture, which presents the paper in ten minutes.

demo.json is an ordinary lecture file, so a teacher can copy it as a template.
"""

from functools import cache
from pathlib import Path

from raygeo_core.lectures.lecture import Lecture, parse_lecture

DEMO_FILE = Path(__file__).with_suffix(".json")


@cache
def demo() -> Lecture:
    return parse_lecture(DEMO_FILE.read_bytes(), "The demo")
