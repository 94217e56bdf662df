import re

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.errors import InputError
from raygeo_core.geometry.rotations import angle_between
from raygeo_core.io.scene_files import parse_token, scene_token
from raygeo_core.teaching.course import LESSONS
from raygeo_core.teaching.directions import GAUGE
from raygeo_core.teaching.fitting import COST_SHAPES
from raygeo_core.teaching.heights import HEIGHT
from raygeo_core.teaching.lesson import Lesson, Options
from raygeo_core.teaching.realities import REVERBERATION
from raygeo_core.teaching.trapped import MINIMA
from raygeo_core.terms.costs import COSTS
from raygeo_core.types import no_progress

ASKING = [one for one in LESSONS if isinstance(one, Lesson)]
ANSWERS = {
    "doa": "It falls by 40°",
    "shape-only": "None of them",
    "how-many": "No number is enough",
    "five-costs": "schmalenstroeer2011",
    "ray-tips": "It gets smaller, with the same shape",
    "local-minima": "It slides back",
    "noise": "It doubles",
    "scale": "It is just as good",
    "height": "Too small",
    "reverberation": "Those of far events",
}


@pytest.mark.parametrize("lesson", ASKING, ids=lambda lesson: lesson.name)
def test_the_computed_answer_is_the_one_that_theory_gives(lesson):
    assert lesson.guesses[lesson.answer(no_progress)[0]] == ANSWERS[lesson.name]


@pytest.mark.parametrize("lesson", ASKING, ids=lambda lesson: lesson.name)
def test_its_scene_can_be_opened_at_both_ends_of_its_knobs(lesson):
    ends = [
        (knob.values[0], knob.values[-1]) if isinstance(knob, Options) else (knob.low, knob.high)
        for knob in lesson.knobs
    ]
    for values in list(zip(*ends, strict=True)) or [()]:
        scene = lesson.show(no_progress, *values).scene
        assert parse_token(scene_token(scene)) == scene


@pytest.mark.parametrize("lesson", ASKING, ids=lambda lesson: lesson.name)
def test_every_symbol_of_a_formula_is_defined_in_a_colour_of_its_own(lesson):
    written = " ".join(formula.text for formula in lesson.formulas)
    assert set(re.findall(r"\{(.)\}", written)) == {symbol.letter for symbol in lesson.symbols}
    assert not re.search(r"\b[^\W\d²]\b", re.sub(r"\{.\}|m/s", "", written))
    assert len({symbol.colour for symbol in lesson.symbols}) == len(lesson.symbols)


def test_no_term_is_used_before_the_lesson_that_introduces_it():
    names = [one.name for one in LESSONS]
    introduced = {"ml|cost|solver|λ": "why-rays", "tip": "ray-tips", "TDoA": "scale", "RT60": "reverberation"}
    for pattern, name in introduced.items():
        for lesson in (one for one in ASKING if names.index(one.name) < names.index(name)):
            words = [lesson.text, lesson.question, *lesson.guesses, *(one.meaning for one in lesson.symbols)]
            assert not re.search(rf"\b({pattern})s?\b", " ".join(words)), (pattern, lesson.name)


def test_the_five_formulas_are_the_five_costs():
    angle, distance = 0.7, 1.6
    cosine = np.cos(angle)
    written = {
        "(1 − cos {θ}) / 2": (1 - cosine) / 2,
        "{m}²": (distance * np.sin(angle)) ** 2,
        "{r}² sin² {θ}": distance**2 * np.sin(angle) ** 2,
        "{r}² (1 − cos {θ})²": distance**2 * (1 - cosine) ** 2,
        "{r} (1 − cos {θ})": distance * (1 - cosine),
    }
    offset, doa = distance * np.array([[cosine], [np.sin(angle)]]), np.array([[1.0], [0.0]])
    for name, text in COST_SHAPES.formulas:
        assert np.sum(COSTS[name].value(offset, doa, 0.1) ** 2) == pytest.approx(written[text])


def test_local_minima_opens_on_a_trap_in_the_plane_with_a_pass_to_the_truth():
    scene, given = MINIMA.show(no_progress, "your hand")
    costs, truth = np.array(given["costs"]), scene.geometry()
    assert truth.dim == 2 and judge(scene.calibrate(), truth).ending == "minimum"
    assert costs.max() > 1.2 * costs[0] and costs[-1] == pytest.approx(0, abs=1e-6)
    assert (np.diff([costs[0], *given["before"]]) > 0).all()
    assert given["places"][-1] == pytest.approx(truth.nodes[given["node"]], abs=0.1)


def test_local_minima_ends_with_reseat_carrying_the_stray_node_home():
    scene, given = MINIMA.show(no_progress, "reseat")
    assert given["caption"].startswith("reseat picks up n2,") and given["caption"].endswith("Solved.")
    assert judge(scene.calibrate(), scene.geometry()).right


@pytest.mark.tour
def test_over_many_draws_far_events_suffer_more_at_every_reverberation_time():
    for rt60 in (0.2, 0.4, 0.8, 1.6):
        scene = REVERBERATION.show(no_progress, rt60, "far").scene
        truth = scene.geometry()
        draws = [scene.with_measuring(seed=seed).measure().doa for seed in range(3)]
        errors = angle_between(np.array(draws), truth.directions())
        far = truth.distances() > np.median(truth.distances())
        assert np.nanmedian(errors[:, far]) > 1.25 * np.nanmedian(errors[:, ~far]), rt60


@pytest.mark.tour
def test_an_ignored_height_shrinks_the_layout_in_every_draw():
    for height in (0.4, 0.8, 1.2):
        scene = HEIGHT.show(no_progress, height, "ignored").scene
        for seed in range(8):
            found = scene.with_measuring(seed=seed).calibrate().geometry
            assert pdist(found.nodes).mean() < 0.99 * pdist(scene.geometry().nodes).mean(), (height, seed)


def test_a_raised_talker_shrinks_the_layout_until_the_height_is_estimated():
    def size(height, treatment):
        scene, given = HEIGHT.show(no_progress, height, treatment)
        return pdist(given["nodes"]).mean() / pdist(scene.geometry().nodes).mean()

    ignored = [size(height, "ignored") for height in (0.0, 0.6, 1.2)]
    assert ignored[0] == pytest.approx(1, abs=0.01) and ignored[0] - 0.03 > ignored[1] > ignored[2] + 0.03
    assert size(1.2, "estimated") == pytest.approx(1, abs=0.03)


def test_values_from_the_browser_take_their_knobs_types_and_limits():
    assert repr(REVERBERATION.checked([0, "far"])) == "(0.0, 'far')"
    assert repr(GAUGE.checked([1, 5.0, 1])) == "(1.0, 5, 1.0)"
    for lesson, values in ((REVERBERATION, [0.5, "far"]), (GAUGE, [30, 0, 1]), (GAUGE, ["1", 0, 1])):
        with pytest.raises(InputError):
            lesson.checked(values)
