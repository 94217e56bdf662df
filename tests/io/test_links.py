"""Links of every release open, and a link that cannot be used in full says so."""

import json
from pathlib import Path

import numpy as np
import pytest

import raygeo_core as rg
from raygeo_core.io.links import link_parameters, link_query, open_parameters, parse_link
from raygeo_core.io.scene_files import pack, scene_token
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import FAILURES, default_scene
from raygeo_core.scenes.screen import Screen
from raygeo_core.scenes.view import View

FIXTURES = Path(__file__).parents[1] / "fixtures"
LINKS = json.loads((FIXTURES / "links.json").read_text())
"""Each link was written by the code of the release that its key names."""


@pytest.mark.parametrize(
    ("release", "version", "view"),
    [
        ("dc416c1", 1, View(page="compare")),
        ("e465de0", 2, View(page="local_minima")),
        ("6186a30", 3, View(page="learn", lesson="why-rays", step=3)),
    ],
)
def test_a_link_of_each_release_opens_whole(release, version, view):
    assert parse_link(LINKS[release]) == (
        Screen(rg.load_scene(FIXTURES / f"scene_v{version}.json"), view),
        [],
    )


def test_a_released_playgrounds_link_brings_its_start_and_its_second_method():
    screen, faults = parse_link(LINKS["6186a30 playground"])
    assert screen.scene.layout == FAILURES["A ray minimum in the plane"].scene().layout
    assert (screen.view.beside, screen.scene.estimating.start, faults) == ("ml", "given", [])
    assert np.isfinite(screen.scene.start().points).all()


def test_a_link_of_format_4_opens_whole():
    screen, faults = parse_link(LINKS["format 4"])
    own = rg.load_scene(FIXTURES / "scene_v1.json")
    assert (screen.own, screen.scene, screen.reason, faults) == (
        own,
        own.with_estimating(method="ml"),
        "run",
        [],
    )
    assert screen.view.model_dump(mode="json") == {
        "page": "local_minima",
        "present": True,
        "beside": "ml",
        "starts": 30,
        "tab": "Basins",
        "pair": [1, 2],
        "folds": ["Break a node"],
        "knobs": {"noise": [2.5]},
    }


def test_a_plain_scene_has_the_link_that_it_always_had():
    assert link_query(Screen()) == f"scene={scene_token(default_scene())}"


@pytest.mark.parametrize("name", [*View.model_fields, "aside", "start"])
def test_a_part_that_cannot_be_used_is_named_and_the_rest_opens(name):
    scene = default_scene().with_measuring(seed=5)
    texts = ("", "-1", "9" * 400, "NaN", "<b>\0", pack("[" * 10**5), pack('{"a": {"b": 1}}'), pack("[[]]"))
    for text in texts:
        screen, faults = open_parameters({name: text, "scene": scene_token(scene)})
        assert screen.scene == scene
        assert f" {name}=" in faults[0] if faults else name == "page" or getattr(screen.view, name) == text


def test_what_is_aside_gives_way_to_the_scene_in_a_long_link():
    layout = Layout.random(20, 200, (10, 10, 3), 0)
    names = (np.random.default_rng(k).bytes(50).hex() for k in range(200))
    large = default_scene().changed(
        layout=layout.changed(events=[one.changed(name=next(names)) for one in layout.events])
    )
    screen = Screen(large).borrowed(large.with_estimating(method="ml"), "run")
    assert list(link_parameters(screen)) == ["scene"]
