import pytest
from scipy.spatial.distance import pdist

from raygeo_core.errors import InputError
from raygeo_core.io.scene_files import parse_token, scene_token
from raygeo_core.teaching.course import LESSONS
from raygeo_core.teaching.directions import GAUGE
from raygeo_core.teaching.fitting import TIPS
from raygeo_core.teaching.heights import HEIGHT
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
    "too small",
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


def test_a_raised_talker_shrinks_the_layout_until_the_height_is_modelled():
    def size(height, treatment):
        scene = HEIGHT.show(no_progress, height, treatment).scene
        return pdist(scene.calibrate().geometry.nodes).mean() / pdist(scene.geometry().nodes).mean()

    ignored = [size(height, "ignored") for height in (0.0, 0.6, 1.2)]
    assert ignored[0] == pytest.approx(1, abs=0.01) and ignored[0] - 0.03 > ignored[1] > ignored[2] + 0.03
    assert size(1.2, "modelled") == pytest.approx(1, abs=0.03)


def test_values_from_the_browser_take_their_knobs_types_and_limits():
    assert repr(TIPS.checked([1])) == "(1.0,)" and repr(GAUGE.checked([1, 5.0, 1])) == "(1.0, 5, 1.0)"
    for lesson, values in ((TIPS, [0.5]), (GAUGE, [3, 0, 1]), (GAUGE, ["1", 0, 1])):
        with pytest.raises(InputError):
            lesson.checked(values)
