import base64
import io
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

import raygeo_core as rg
from raygeo_core.calibration.trust.next_sound import error_cuts
from raygeo_core.cli import main
from raygeo_core.geometry.alignment import Similarity
from raygeo_core.io.scene_files import scene_json
from raygeo_core.plots.advice import advice_overlay
from raygeo_core.plots.frames import result_view
from raygeo_core.plots.live import beyond_browser
from raygeo_core.plots.panels import bounds, pack_poses, run_storyboard
from raygeo_core.plots.playground import MAX_BYTES, playable, playground_html
from raygeo_core.scenes.edits import edited_rows, layout_rows, with_rows
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import PRESETS, STUDIO, default_scene


def surveyed(*indices):
    rows = edited_rows(layout_rows(STUDIO, "nodes"), {index: {"surveyed": True} for index in indices}, [], [])
    return with_rows(STUDIO, "nodes", rows)


def first_node(packed):
    data = base64.b64decode(packed)
    return np.frombuffer(data, "<f8", 3) + np.frombuffer(data, "<f4", 3, offset=24)


def test_map_coordinates_keep_their_millimetres():
    far = Similarity(1.0, np.eye(2), np.array([512_345.678, 5_712_345.678])).apply(STUDIO.geometry())
    assert_allclose(first_node(pack_poses([far]))[:2], far.nodes[0], rtol=0, atol=1e-5)


def test_a_single_microphone_is_drawn_without_a_heading():
    measured = default_scene().with_measuring(doa_noise_deg=0.3, tdoa_noise_ms=0.01).measure()
    doa = np.array(measured.doa)
    doa[0] = np.nan
    (panel,) = run_storyboard(rg.calibrate(rg.Measurements(doa, measured.tdoa)), STUDIO.geometry())["panels"]
    data = base64.b64decode(panel["poses"])
    last = np.frombuffer(data, "<f4", offset=24)[-(7 * 5 + 3 * 10) :]
    assert_allclose((np.frombuffer(data, "<f8", 3) + last[:3])[:2], STUDIO.nodes[0].position, atol=0.1)
    assert np.isnan(last[15:19]).all() and np.isfinite(last[19:]).all()


def test_a_stray_point_does_not_shrink_the_room():
    truth = STUDIO.geometry()
    stray = rg.Geometry(truth.nodes, truth.rotations, np.vstack([truth.events[1:], [[25, -9]]]))
    assert_allclose(bounds([truth, truth, stray], STUDIO.room), [(0, 0), STUDIO.room])


def test_a_survey_mark_survives_the_table_and_a_change_of_dimension():
    layout = surveyed(1)
    rows = edited_rows(layout_rows(layout, "nodes"), {1: {"x (m)": 8.0}}, [{"x (m)": 5, "y (m)": 5}], [0])
    edited = with_rows(layout, "nodes", rows).in_dimension(3)
    assert [node.name for node in edited.nodes if node.surveyed] == ["n2"]


@pytest.mark.parametrize("indices", [[0], [0, 2]])
def test_surveyed_nodes_are_drawn_on_their_true_places(indices):
    result, truth = default_scene().changed(layout=surveyed(*indices)).calibrate(), STUDIO.geometry()
    gaps = np.linalg.norm(result_view(result, truth).points(result.geometry.nodes) - truth.nodes, axis=1)
    assert gaps[indices].max() < 0.005 and gaps.max() < 0.4


@pytest.mark.parametrize("dim", [2, 3])
def test_advice_is_darkest_and_marked_where_an_event_helps_most(dim):
    scene = default_scene().changed(layout=Layout.random(4, 8, (9, 4, 3)[:dim], 2))
    result, room = scene.calibrate(), np.array(scene.layout.room)
    view = result_view(result, scene.geometry())
    overlay, sentence = advice_overlay(result, view, 0 * room, room)
    (tint,), best = overlay.images, overlay.marks[0]["at"][:dim]
    alpha = np.array(Image.open(io.BytesIO(base64.b64decode(tint["href"].partition(",")[2]))))[..., 3]
    assert tint["corners"] == [[0, 4, 0], [9, 4, 0], [0, 0, 0]]
    assert alpha[int((1 - best[1] / 4) * len(alpha)), int(best[0] / 9 * alpha.shape[1])] > 200
    anywhere = np.random.default_rng(0).uniform(0, room, (40, dim))
    cuts = error_cuts(result, view.inverse().points(np.vstack([best, anywhere])))
    assert cuts[0] > np.quantile(cuts, 0.9) and "Make the next sounds at A" in sentence


def test_there_is_no_advice_without_a_layout():
    scene = PRESETS["Too few events"].scene()
    result = scene.calibrate()
    advice = advice_overlay(result, result_view(result, scene.geometry()), np.zeros(2), np.ones(2))
    assert not advice.overlay.images and "no layout" in advice.sentence


def test_the_playground_is_small_keeps_text_as_text_and_says_what_it_leaves_out(tmp_path, capsys):
    layout = Layout.random(20, 200, (10, 10, 3), 0)
    first = layout.nodes[0].changed(name="</script><img src=x>", surveyed=True)
    scene = default_scene().changed(layout=layout.changed(nodes=[first, *layout.nodes[1:]]))
    scene = scene.with_measuring(source="room", fault="bumped").with_estimating(method="auto", level=True)
    assert not beyond_browser(playable(scene)) and playable(scene).format_version == 1
    (tmp_path / "scene.json").write_text(scene_json(scene))
    words = ["playground", str(tmp_path / "scene.json"), "--title", "<b>Lab</b>", "--task", "<!-- x", "--out"]
    assert main([*words, str(tmp_path / "lab.html")]) == 0
    page = (tmp_path / "lab.html").read_text(encoding="utf-8")
    assert len(page.encode()) < MAX_BYTES and page.count("</script>") == 1
    assert not re.search("<img|<b>Lab|<!--", page)
    assert "leaves out auto, the room's acoustics, the survey" in capsys.readouterr().err
    assert main([*words, str(tmp_path / "scene.json")]) == 2
    with pytest.raises(rg.InputError, match="Shorten"):
        playground_html(task="x" * 5000)
