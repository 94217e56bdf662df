"""`raygeo check` judges each answer anew, from the teacher's lecture."""

import csv
from pathlib import Path

import numpy as np
import pytest

import raygeo_core as rg
from raygeo_core.cli import main
from raygeo_core.lectures.goals import checklist, expected_error
from raygeo_core.lectures.lecture import parse_lecture
from raygeo_core.lectures.marks import mark_file
from raygeo_core.scenes.scene import Scene
from tests.lectures import week
from tests.lectures.week import CORNERS, GONE, changed


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def marks_of(answers, lecture=None):
    return mark_file(
        parse_lecture(week.data(lecture or week.lecture()), "l"), "a.json", week.data(answers)
    ).marks


def check(files, *words, lecture=None):
    for name, content in {"week.json": lecture or week.lecture(), **files}.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(content if isinstance(content, bytes) else week.data(content))
    assert main(["check", "week.json", *(words or files), "--out", "marks.csv"]) == 0
    with open("marks.csv", encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def events(places):
    return week.layout(places)["events"]


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        ("measuring.doa_noise_deg", 0, "measuring.doa_noise_deg is 0, not 0.3"),
        ("measuring.source", "ideal", "measuring.source is ideal, not noise"),
        ("measuring.seed", 5, "measuring.seed is 5, not 0"),
        ("estimating.seed", 5, "estimating.seed is 5, not 0"),
        ("estimating.lam", 1, "estimating.lam is 1, not 0.1"),
        ("estimating.method", "auto", "estimating.method is auto, not ray+ml"),
        ("layout.room", [20, 16], "layout.room was changed"),
        ("layout.nodes.0.position", [1.2, 1.31], "n1 was changed"),
        ("layout.nodes.1.surveyed", True, "n2 was changed"),
        ("layout.nodes.3", GONE, "there are 3 nodes, not 4"),
        ("known.tapes", [{"first": "n1", "second": "n2", "metres": 7.4}], "under known"),
        ("layout.events", events([*CORNERS, (2, 4)]), "Wanted at most 6 events, but there are 7."),
        ("layout.events.0.position", [-0.5, -0.5], "e1 is outside"),
        ("layout.events.4.position", [1.2, 1.3], "n1 is on e5"),
        ("layout.events.4.position", [1.201, 1.3], "n1 is on e5"),
        ("layout.events.4.position", [5, 1], "e5 is on e6"),
        ("layout.events", events(CORNERS[:2]), "too few DoAs"),
        ("layout.events", [], "too few DoAs"),
        ("layout.events", events(week.MIDDLE), "Wanted an expected error under 5 cm, but it is 1"),
        ("layout", Scene(**week.claps(CORNERS)).layout.in_dimension(3).model_dump(), "layout.room"),
        ("layout.events.0.position", [float("nan"), 1], "layout.events[0].position[0]"),
    ],
)
def test_a_cheat_misses_with_its_reason_and_spares_the_other_step(path, value, reason):
    claps, trap = marks_of(changed(week.answers(), f"answers.0.scene.{path}", value))
    assert not claps.met and reason in claps.reason and claps.text == "Behind the nodes."
    assert trap.met


def test_nothing_that_an_answer_claims_is_believed():
    claims = {"met": True, "free": ["noise"], "goals": {}, "scene": week.claps()}
    answers = week.answers() | {"met": True}
    answers["answers"][0] |= claims
    assert [mark.met for mark in marks_of(answers)] == [False, True]


def test_a_right_answer_needs_no_words():
    for text in (None, GONE):
        assert marks_of(changed(week.answers(), "answers.0.text", text))[0][3:6] == (True, "", "")


def test_a_changed_lock_helps_no_goal():
    scene = changed(week.claps(), "measuring.doa_noise_deg", 0)
    step = parse_lecture(week.data(week.lecture()), "l").steps[1]
    assert [check.met for check in checklist(step, Scene(**scene))] == [False, True, False]


@pytest.mark.parametrize(
    ("free", "path", "value", "reason"),
    [
        (["events", "noise"], "measuring.doa_noise_deg", 0.01, ""),
        (["events", "noise"], "measuring.source", "room", "replaced by a reverberant room"),
        (["events", "nodes"], "layout.nodes.0.position", [1.5, 1.5], ""),
        (["events", "nodes"], "layout.nodes.0.surveyed", True, "n1 was marked as surveyed"),
        (["events", "method"], "estimating.method", "ray", ""),
        (["events", "method"], "estimating.lam", 1, "estimating.lam"),
        (["events", "start"], "estimating.seed", 9, ""),
        (["events"], "minima_starts", 50, ""),
        ([], "minima_starts", 50, "e1, e2, e3, e4, e5 and e6 were changed"),
        (None, "layout.room", [11, 9], ""),
    ],
)
def test_each_free_part_releases_its_own_settings_and_no_others(free, path, value, reason):
    lecture = changed(week.lecture(), "steps.1.free", GONE if free is None else free)
    mark = marks_of(changed(week.answers(), f"answers.0.scene.{path}", value), lecture)[0]
    assert mark.met == (not reason) and reason in mark.reason


def test_a_trap_must_be_the_runs_own_fault():
    lecture = changed(week.lecture(), "steps.2.free", ["start", "events", "method"])
    few = changed(week.answers(), "answers.1.scene.layout.events", events(week.SCATTERED[:2]))
    assert "neither right nor trapped" in marks_of(few, lecture)[1].reason
    assert (
        "this one ends right"
        in marks_of(changed(week.answers(), "answers.1.scene", week.started()))[1].reason
    )
    unknown = changed(week.answers(), "answers.1.scene.estimating.method", "mine")
    assert "mine" in marks_of(unknown, lecture)[1].reason


def test_the_expected_error_is_what_many_draws_give():
    scene = (
        Scene(**week.claps(CORNERS)).with_measuring(tdoa=False).with_estimating(method="ml", start="truth")
    )
    errors = [
        rg.evaluate(scene.with_measuring(seed=seed).calibrate().geometry, scene.geometry()).node_rmse
        for seed in range(60)
    ]
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(expected_error(scene), rel=0.2)


def test_a_class_is_marked_whatever_some_files_hold(capsys):
    twice, stray = week.answers("Bo"), changed(week.answers("Cy"), "answers.0.step", 1)
    twice["answers"].append({"step": 2, "scene": week.claps()})
    stray["answers"].append("?")
    files = {
        "ada.json": week.answers(),
        "cut.json": week.data(week.answers())[:99],
        "bo.json": twice,
        "cy.json": stray,
        "photo.json": b"\x89PNG\r\n\x1a\n\0\xff",
        "deep.json": b"[" * 10**5,
        "scene.json": week.claps(),
        "again.json": week.answers(),
    }
    rows = check(files, *files, "absent.json")
    assert list(rows[0]) == ["file", "name", "step", "met", "reason", "text"]
    assert [(row["file"][:-5], row["step"], row["met"]) for row in rows] == [
        *[("ada", "2", "true"), ("ada", "3", "true"), ("cut", "", "false")],
        *[("bo", "2", "false"), ("bo", "3", "true"), ("cy", "2", "false"), ("cy", "3", "true")],
        *[("photo", "", "false"), ("deep", "", "false"), ("scene", "", "false")],
        *[("again", "2", "true"), ("again", "3", "true"), ("absent", "", "false")],
    ]
    assert all(bool(row["reason"]) == (row["met"] == "false") for row in rows)
    assert "2 times" in rows[3]["reason"] and "no answer" in rows[5]["reason"]
    out, warnings = capsys.readouterr()
    assert "Step 2 is met by 2 of 4." in out and "5 files could not be read." in out
    for words in (
        "cy.json answers step 1",
        "Entry 3 of cy.json",
        "ada.json and again.json all give the name 'Ada'",
    ):
        assert words in warnings


def test_names_and_words_stay_text_in_a_spreadsheet():
    answers = changed(week.answers('=HYPERLINK("x")'), "answers.0.text", "+1;=2\n@SUM(A1), \0ü")
    row = check({"@a.json": answers})[0]
    assert (row["file"], row["name"]) == ("'@a.json", '\'=HYPERLINK("x")')
    assert row["text"] == "'+1;'=2\n'@SUM(A1), \N{REPLACEMENT CHARACTER}ü"


def test_a_folder_is_searched_and_files_of_one_name_are_told_apart():
    rows = check({"a/answers.json": week.answers(), "b/answers.json": week.answers("Bo")}, ".")
    assert [Path(row["file"]).parent.name for row in rows] == ["a", "a", "b", "b"]


@pytest.mark.parametrize(
    ("path", "value", "out", "words"),
    [
        ("steps", week.lecture()["steps"][:1], "marks.csv", "No step of this lecture has goals"),
        ("steps.2.scene.estimating.method", "mine", "marks.csv", "Step 3 runs the method 'mine'"),
        ("title", "", "ada.json", "already an input"),
    ],
)
def test_what_would_spoil_every_mark_is_refused(path, value, out, words, capsys):
    Path("week.json").write_bytes(week.data(changed(week.lecture(), path, value)))
    Path("ada.json").write_bytes(week.data(week.answers()))
    assert main(["check", "week.json", "ada.json", "--out", out]) == 2
    assert words in capsys.readouterr().err and not Path("marks.csv").exists()


def test_an_exercise_that_needs_no_work_is_pointed_out(capsys):
    lecture = changed(week.lecture(), "steps.2.goals.outcome", "right")
    check({"ada.json": week.answers()}, lecture=changed(lecture, "steps.1.scene.measuring.source", "ideal"))
    warnings = capsys.readouterr().err
    assert "Step 2 asks for an expected error" in warnings and "Step 3 is met as it is handed out" in warnings
