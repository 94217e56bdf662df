import json

import numpy as np
import pytest

import raygeo_core as rg
from raygeo_core.io.scene_files import parse_token, scene_token
from raygeo_core.measurement.faults import with_fault
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import PRESETS, STUDIO, default_scene, matching
from raygeo_core.scenes.reverberation import (
    IMPROVED,
    PAPERS_ROOM,
    TEXTBOOK,
    has,
    in_room,
    other_causes,
    room_effect,
)
from raygeo_core.scenes.scene import Scene

SMALL = Scene(layout=Layout.random(3, 4, (6, 5), 0))


def node_error(scene):
    return rg.evaluate(scene.calibrate().geometry, scene.geometry(), rigid=True).node_rmse


@pytest.mark.parametrize("scene", [SMALL, default_scene()])
def test_a_newly_chosen_room_is_the_papers(scene):
    assert has(in_room(scene).measuring, {"source": "room", **PAPERS_ROOM})


@pytest.mark.parametrize("settings", [{"source": "room"}, {"rt60_s": 0.3}, {"doa_algorithm": "music"}])
def test_a_room_that_was_set_up_stays_as_it_is(settings):
    scene = SMALL.with_measuring(**settings)
    assert in_room(scene) == scene.with_measuring(source="room")


@pytest.mark.tour
def test_the_teaching_preset_shows_the_papers_effect_and_its_cure():
    scene = PRESETS["A reverberant room"].scene()
    assert has(scene.measuring, TEXTBOOK)
    error = node_error(scene)
    assert error > node_error(default_scene())
    assert error > 1.3 * node_error(scene.with_measuring(rt60_s=0.4))
    assert error > 2 * node_error(scene.with_measuring(**IMPROVED))


def test_a_saved_room_that_names_no_estimator_keeps_its_result(tmp_path):
    saved = {"format_version": 1, "layout": STUDIO.model_dump(mode="json"), "measuring": {"source": "room"}}
    (tmp_path / "scene.json").write_text(json.dumps(saved))
    scene = parse_token(scene_token(rg.load_scene(tmp_path / "scene.json")))
    assert node_error(scene) == pytest.approx(0.03321, abs=1e-4)  # as the second release computed it


def test_a_saved_preset_is_still_known_by_its_name():
    saved = default_scene().with_measuring(rt60_s=0.4, **IMPROVED)
    assert matching(PRESETS, saved) == "A studio"
    assert matching(PRESETS, saved.with_measuring(source="room")) is None


def test_the_stated_error_is_the_rooms_and_not_a_broken_nodes():
    scene, true = SMALL.with_measuring(source="room"), SMALL.geometry().directions()
    turns = np.radians([[3, -3, 3, -3], [4, 4, -4, 4], [90, 90, 90, 90]])
    azimuths = np.arctan2(true[..., 1], true[..., 0]) + turns
    measured = rg.Measurements(np.stack([np.cos(azimuths), np.sin(azimuths)], axis=-1))
    assert "90.0° at worst" in room_effect(scene, measured)
    assert "3.5° RMS, and 4.0° at worst" in room_effect(scene.with_measuring(fault="bumped"), measured)


def test_a_flat_ring_without_echoes_is_blamed_for_what_it_mirrors():
    events = [[3, 1, 0.5], [1, 3, 2.5]]  # 1 m below and 1 m above the level node, and 2 m away
    scene = Scene(layout=Layout.of(rg.Geometry([[1, 1, 1.5]], [np.eye(3)], events), (4, 4, 3)))
    scene = scene.with_measuring(source="room", array="ring", rt60_s=0)
    measured, twice = scene.measure(), 2 * np.degrees(np.arctan(1 / 2))
    text = room_effect(scene, measured)
    assert (
        "The room causes" not in text
        and "mirrors 1 of 2" in text
        and f"{twice / np.sqrt(2):.1f}° RMS" in text
    )
    below, above = (other_causes(scene, 0, event, *[measured.doa[0, event]] * 2) for event in (0, 1))
    assert below.startswith(f"The array causes {twice:.1f}°") and not above


def test_a_broken_node_is_named_only_for_the_doas_that_its_fault_changes():
    scene, true = SMALL.with_measuring(source="room", fault="bumped"), SMALL.geometry().directions()
    reported = with_fault(rg.Measurements(true), "bumped", 2).doa
    first, last = (other_causes(scene, 2, event, true[2, event], reported[2, event]) for event in (0, 3))
    assert not first and last.startswith("n3 is broken on purpose") and "12.0° off" in last
