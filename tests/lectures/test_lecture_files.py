"""A lecture's file opens whole, and a damaged one gets a message that names the step and the key."""

import json
from pathlib import Path

import pytest

from raygeo_core.errors import InputError
from raygeo_core.lectures.lecture import MAX_FILE_BYTES, MAX_STEPS, lecture_json, parse_lecture
from raygeo_core.lectures.marks import mark_file
from tests.lectures import week
from tests.lectures.week import GONE

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_the_stored_lecture_and_answers_keep_their_meaning():
    lecture = parse_lecture((FIXTURES / "lecture_v4.json").read_bytes(), "lecture")
    first, claps, trap, way_out = lecture.steps
    assert (lecture.title, first.text, first.view.beside, first.free) == ("Week 3", "Plain text.", "ml", None)
    assert (claps.free, claps.goals.asked()) == (
        ("events",),
        {"expected_error_under_m": 0.05, "events_at_most": 6},
    )
    assert (trap.goals.outcome, way_out.view.page, way_out.view.film) == (
        "trapped",
        "local_minima",
        "way out",
    )
    marks, warnings = mark_file(lecture, "ada.json", (FIXTURES / "answers_v4.json").read_bytes())
    assert [mark[1:6] for mark in marks] == [
        ("Ada", 2, True, "", "Behind the nodes."),
        ("Ada", 3, True, "", "Across the room."),
    ]
    assert not warnings


def test_a_saved_lecture_is_flat_and_readable_and_opens_again():
    odd = 'a "name" {\n} with [\n1,\n2] in it'
    document = week.changed(week.lecture(), "steps.0.scene.layout.nodes.0.name", odd)
    lecture = parse_lecture(week.data(week.changed(document, "steps.0.text", odd)), "lecture")
    text = lecture_json(lecture)
    assert parse_lecture(text.encode(), "again") == lecture
    saved = json.loads(text)
    assert saved["format_version"] == 4
    assert [list(step) for step in saved["steps"][:2]] == [
        ["title", "text", "beside", "scene"],
        ["title", "text", "free", "goals", "scene"],
    ]
    assert '{ "name": "e1", "position": [4.0, 3.0] }' in text


def test_an_empty_list_of_free_parts_is_not_taken_for_none():
    lecture = parse_lecture(week.data(week.changed(week.lecture(), "steps.1.free", [])), "lecture")
    assert parse_lecture(lecture_json(lecture).encode(), "again").steps[1].free == ()


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("title", GONE, "title"),
        ("title", "x" * 201, "title: string should have at most 200"),
        ("text", "x" * 4001, "text: string should have at most 4000"),
        ("scene", GONE, "scene"),
        ("scene", {}, "scene has a fault at layout"),
        ("scene.layout.events.0.position", [1], "scene: In this room, event e1 needs 2"),
        ("scene.measuring.doa_noise_deg", float("nan"), "measuring.doa_noise_deg"),
        ("free", ["room"], "free[0]: input should be 'nodes', 'events'"),
        ("free", "events", "free"),
        ("goals.error_under", 1, "goals.error_under: no such"),
        ("goals.events_at_most", True, "goals.events_at_most"),
        ("goals.events_at_most", 2.5, "goals.events_at_most"),
        ("goals.expected_error_under_m", -1, "goals.expected_error_under_m"),
        ("goals.outcome", "solved", "goals.outcome: input should be 'right' or 'trapped'"),
        ("page", "nowhere", "page"),
        ("besides", "ml", "besides: no such"),
    ],
)
def test_a_fault_names_its_step_and_its_key(path, value, words):
    with pytest.raises(InputError) as refusal:
        parse_lecture(week.data(week.changed(week.lecture(), f"steps.1.{path}", value)), "week.json")
    assert str(refusal.value).startswith("week.json: Step 2") and words in str(refusal.value)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (
            week.data({"format_version": 4, "steps": [0] * (MAX_STEPS + 1)}),
            "101 steps are past the limit of 100",
        ),
        (b"{" * (MAX_FILE_BYTES + 1), "past the limit of 5 MB"),
        (week.data({"format_version": 4, "steps": []}), "has no steps"),
        (week.data({"format_version": 4, "steps": [7]}), "Step 1 is not an object"),
        (week.data(week.answers()), "is not a RayGeo lecture"),
        (week.data(week.lecture())[:-9], "is damaged"),
    ],
    ids=["steps", "bytes", "empty", "number", "answers", "cut"],
)
def test_limits_are_checked_before_anything_is_read(data, words):
    with pytest.raises(InputError, match=words):
        parse_lecture(data, "week.json")
