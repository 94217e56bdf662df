import pytest

from raygeo_core.io.scene_files import parse_token, scene_token
from raygeo_core.teaching.course import LESSONS
from raygeo_core.teaching.lesson import Options
from raygeo_core.types import no_progress

ANSWERS = [
    "It falls by 40°",
    "None of them",
    "No number is enough",
    "schmalenstroeer2011 · Distance from lines",
    "It gets smaller, with the same shape",
    "ray, the distance from rays",
    "It doubles",
    "just as good",
    "Those of far events",
]


@pytest.mark.parametrize(("lesson", "expected"), list(zip(LESSONS, ANSWERS, strict=True)), ids=ANSWERS)
def test_the_computed_answer_is_the_one_that_theory_gives(lesson, expected):
    assert lesson.guesses[lesson.answer(no_progress)[0]] == expected


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.title)
def test_the_figure_responds_across_the_range_of_its_knobs(lesson):
    ends = [
        (knob.values[0], knob.values[-1]) if isinstance(knob, Options) else (knob.low, knob.high)
        for knob in lesson.knobs
    ]
    low, high = (lesson.show(no_progress, *values) for values in zip(*ends, strict=True))
    assert low.figure != high.figure
    for exhibit in (low, high):
        assert "nan" not in exhibit.reading
        assert parse_token(scene_token(exhibit.scene)) == exhibit.scene
