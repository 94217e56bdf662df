"""A lecture as a playground, and the demo that RayGeo ships."""

import json
import re

import pytest

from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.cli import main
from raygeo_core.lectures.goals import checklist, exercise_warnings
from raygeo_core.lectures.lecture import Lecture, Step, lecture_json, parse_lecture
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.view import View
from raygeo_core.teaching.demo import DEMO_FILE, demo
from raygeo_core.teaching.films import frame_bytes, runs_film, thinned
from raygeo_core.teaching.handout import handout
from tests.lectures import week
from tests.lectures.week import changed


def slides_in(html):
    return json.loads(re.search(r"^new Handout\([^{]*(.*)\);$", html, re.MULTILINE)[1])["slides"]


def made(document):
    html, warnings = handout(parse_lecture(week.data(document), "lecture"))
    return slides_in(html), warnings


@pytest.mark.parametrize(
    ("path", "value", "kind", "words"),
    [
        ("title", "Another", "live", ""),
        ("beside", "auto", "film", "only the RayGeo app can compute auto"),
        ("scene.estimating.solver", "lbfgsb", "film", "lbfgsb"),
        ("page", "compare", "film", "3 methods side by side"),
        ("page", "experiments", "words", "Experiments"),
        ("page", "learn", "live", "of Learn"),
    ],
)
def test_a_step_is_live_unless_it_needs_python_and_then_says_so(path, value, kind, words):
    slides, _ = made(changed(week.lecture(), f"steps.0.{path}", value))
    assert slides[0]["kind"] == kind and words in slides[0]["note"] and bool(words) == bool(slides[0]["note"])
    assert ("film" in slides[0]) == (kind == "film")


def test_only_an_outcome_keeps_an_exercise_with_a_method_of_pythons_from_being_solved():
    lecture = changed(week.lecture(), "steps.1.scene.estimating.method", "auto")
    slides, warnings = made(changed(lecture, "steps.2.scene.estimating.solver", "lbfgsb"))
    assert [slide["kind"] for slide in slides] == ["live", "live", "film"]
    assert slides[1]["given"]["estimating"]["method"] == "auto"
    assert [warning[:38] for warning in warnings] == ["Step 3 is an exercise that needs Pytho"]


def test_a_students_work_outlives_new_words_and_a_new_order_but_not_a_new_task():
    lecture = week.lecture()
    keys = [slide["key"] for slide in made(lecture)[0]]
    lecture["steps"] = [lecture["steps"][2], lecture["steps"][1] | {"text": "Mended"}, lecture["steps"][1]]
    again = [slide["key"] for slide in made(changed(lecture, "steps.0.goals.outcome", "right"))[0]]
    assert keys[0] == "" and again[1] == keys[1] and len({*keys[1:], *again}) == 4


def test_a_thinned_film_keeps_its_first_and_last_frames():
    film = runs_film(demo().steps[1].scene, [("ml", "lm")])
    (whole,), (thin,) = film.storyboard["panels"], thinned(film, 0.3).storyboard["panels"]
    assert frame_bytes(thinned(film, 0.3)) < 0.35 * frame_bytes(film)
    assert [thin["costs"][0], thin["costs"][-1]] == [whole["costs"][0], whole["costs"][-1]]
    assert thin["poses"][:200] == whole["poses"][:200] and len(thin["stages"]) == len(thin["iterations"])


def test_the_command_takes_a_lecture_and_names_a_step_that_it_cannot_record(tmp_path, capsys):
    source, out = tmp_path / "week.json", tmp_path / "week.html"
    source.write_bytes(week.data(week.lecture()))
    assert main(["playground", str(source), "--out", str(out), "--title", "<Week 4>"]) == 0
    html = out.read_text(encoding="utf-8")
    assert len(slides_in(html)) == 3 and "<title>&lt;Week 4&gt;</title>" in html
    source.write_bytes(week.data(changed(week.lecture(), "steps.0.beside", "mine")))
    assert main(["playground", str(source), "--out", str(out)]) == 2
    assert re.search("Step 1 cannot be recorded.*mine", capsys.readouterr().err)


def test_the_demo_is_saved_as_the_app_saves_a_lecture():
    assert lecture_json(demo()) == DEMO_FILE.read_text(encoding="utf-8")


@pytest.mark.tour
def test_the_demos_pictures_bear_out_its_words():
    def outcome(number, **estimating):
        scene = demo().steps[number - 1].scene.with_estimating(**estimating)
        return judge(scene.calibrate(), scene.geometry())

    assert outcome(1).right and outcome(8).right
    noisier = demo().steps[7].scene.with_measuring(doa_noise_deg=5)
    assert judge(noisier.calibrate(), noisier.geometry()).right
    assert outcome(2).mechanism == "event-on-node" and outcome(2).accuracy.node_rmse > 2
    assert outcome(4).trapped and outcome(4, method="ray").right
    assert outcome(5).mechanism == "shrunk" and outcome(5, method="ray").right
    rights = [
        sum(outcome(6, method=method, seed=seed).right for seed in range(10)) for method in ("ml", "ray")
    ]
    assert rights[0] < 5 and rights[1] >= 9
    assert outcome(7).trapped and len(demo().steps[6].scene.layout.events) == 7
    claps = demo().steps[-1]
    solution = claps.scene.changed(
        layout=claps.scene.layout.changed(events=week.layout(week.CORNERS)["events"])
    )
    assert all(check.met for check in checklist(claps, solution)) and not exercise_warnings(demo())


def test_the_teacher_is_told_of_a_figure_that_the_handout_lacks():
    steps = [
        Step(title="Three methods", scene=default_scene(), view=View(page="compare")),
        Step(title="A lesson", scene=default_scene(), view=View(page="learn", lesson="doa")),
        Step(title="Why rays", scene=default_scene(), view=View(page="learn", lesson="why-rays")),
    ]
    first, second = handout(Lecture(steps=steps)).warnings
    assert first.startswith("Step 1 goes in without the chart")
    assert second.startswith("Step 2 goes in without the figure of “A DoA is a ray”")
