"""The files in fixtures/ were saved by a release. They must always open, and are never to be changed."""

import base64
import json
import zlib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import raygeo_core as rg
from raygeo_core.acoustics.settings import Clip
from raygeo_core.io.results import parse_result, result_json
from raygeo_core.io.scene_files import parse_scene, parse_token, scene_json, scene_token
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.scene import Scene, Sound
from tests.helpers import noisy, scene

FIXTURES = Path(__file__).parents[1] / "fixtures"
SCENE = json.loads((FIXTURES / "scene_v1.json").read_bytes())


def holds(whole, part):
    """Later releases may add fields, but keep every saved value."""
    if isinstance(part, dict):
        return all(holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_a_version_1_scene_opens_whole_and_repeats_its_measurements():
    opened = rg.load_scene(FIXTURES / "scene_v1.json")
    assert holds(json.loads(scene_json(opened)), SCENE)
    measured = opened.measure()
    assert_allclose(measured.doa[0, 0], [-0.10154164, -0.98726673, 0.12244873], atol=1e-7)
    assert measured.tdoa[1, 0] == pytest.approx(-0.00518679261)
    assert opened.calibrate().method == "auto"


def test_a_version_1_link_opens_whole():
    token = (FIXTURES / "link_v1.txt").read_text().strip().partition("?scene=")[2]
    assert parse_token(token) == rg.load_scene(FIXTURES / "scene_v1.json")


def test_a_version_1_result_opens_whole():
    saved = rg.load_result(FIXTURES / "result_v1.json")
    assert holds(saved.model_dump(mode="json"), json.loads((FIXTURES / "result_v1.json").read_bytes()))
    assert saved.metric and [finding.code for finding in saved.findings] == ["underdetermined", "ambiguous"]
    assert np.linalg.norm(saved.geometry.nodes[1]) == pytest.approx(8)
    assert np.isnan(saved.geometry.events[6]).all() and len(saved.alternatives) == 1


def test_a_result_round_trips_exactly():
    result = rg.calibrate(noisy(scene(3, 6, 12), outliers=0.05, clock_offsets=0.01))
    saved = parse_result(result_json(result).encode(), "x")
    assert_array_equal(saved.geometry.points, result.geometry.points)
    assert_array_equal(saved.geometry.rotations, result.geometry.rotations)
    assert_array_equal(saved.covariances[:6], result.node_covariances)
    assert [node.clock_offset_s for node in saved.nodes] == list(result.clock_offsets)
    assert list(saved.findings) == result.findings and len(saved.outliers) == result.outliers.sum() > 0


def test_the_largest_scene_fits_a_link_to_the_last_digit():
    largest = Layout.of(rg.random_geometry(20, 200), (10, 10, 3))
    whole = Scene(layout=largest).with_estimating(
        given=Layout.of(rg.random_geometry(20, 200, seed=1), (10, 10, 3))
    )
    assert parse_token(scene_token(whole)) == whole


def test_an_uploaded_sound_is_in_the_file_and_not_in_the_link():
    clip = Clip("bell.wav", bytes(range(256)) * 20)
    whole = default_scene().with_measuring(signal="uploaded", sound=Sound.of(clip))
    assert parse_scene(scene_json(whole).encode(), "x").measuring.acoustics().signal == clip
    assert parse_token(scene_token(whole)).measuring.sound is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scene_saved_again_by_an_editor_opens(encoding):
    text = json.dumps(SCENE, ensure_ascii=False, indent=1).replace("\n", "\r\n")
    assert parse_scene(text.encode(encoding), "x").layout.node_names[0] == "Tür <1>"


def edited(section=None, **fields):
    return json.dumps(
        {**SCENE, section: {**SCENE[section], **fields}} if section else {**SCENE, **fields}
    ).encode()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (edited()[:-40], "damaged"),
        (b"\x89PNG\xff", "damaged"),
        (b"[" * 100_000, "damaged"),
        (json.dumps(SCENE, ensure_ascii=False).encode("cp1252"), "as UTF-8"),
        (edited().replace(b'"lam"', b'"lam": 1, "lam"'), "'lam' twice"),
        (b"[]", "not a RayGeo scene"),
        ((FIXTURES / "result_v1.json").read_bytes(), "not a RayGeo scene"),
        (b" " * 1_000_001, "limit of 1 MB"),
        (edited(format_version=5), "version 5.*Update RayGeo"),
        (edited("measuring", doa_noise_deg=-1), r"measuring\.doa_noise_deg"),
        (edited("measuring", doa_nois=1), "no such setting"),
        (edited("measuring", rt60_s=9), "RT60"),
        (edited("layout", room=[5, 5]), "needs 2 coordinates"),
        (edited("layout", room=[5, 500, 3]), "limit of 100 m"),
        (edited("layout", events=[{"name": "e", "position": [1, np.nan, 1]}]), r"events\[0\]\.position\[1\]"),
    ],
    ids=range(15),
)
def test_a_bad_scene_file_names_its_cause(data, message):
    with pytest.raises(rg.InputError, match=f"mine.json.*{message}"):
        parse_scene(data, "mine.json")


TOKEN = scene_token(default_scene())


@pytest.mark.parametrize(
    ("token", "message"),
    [
        (TOKEN[:-3], "cut short"),
        (TOKEN[:50] + "AAAA" + TOKEN[54:], "damaged"),
        ("é!", "damaged"),
        ("", "damaged"),
        ("A" * 30_001, "limit"),
        (base64.urlsafe_b64encode(zlib.compress(b" " * 10**7)).decode(), "limit"),
        (base64.urlsafe_b64encode(zlib.compress(edited(format_version=7))).decode(), "Update RayGeo"),
    ],
    ids=range(7),
)
def test_a_bad_link_names_its_cause(token, message):
    with pytest.raises(rg.InputError, match=message):
        parse_token(token)


def test_a_version_2_scene_opens_whole_and_its_link_carries_what_is_known():
    opened = rg.load_scene(FIXTURES / "scene_v2.json")
    assert holds(json.loads(scene_json(opened)), json.loads((FIXTURES / "scene_v2.json").read_bytes()))
    assert parse_token(scene_token(opened)) == opened and len(opened.all_known().nodes) == 2
    assert np.abs(opened.calibrate().geometry.nodes - opened.geometry().nodes).max() < 0.05


def test_a_version_2_result_opens_whole():
    saved = rg.load_result(FIXTURES / "result_v2.json")
    assert holds(saved.model_dump(mode="json"), json.loads((FIXTURES / "result_v2.json").read_bytes()))
    assert saved.trusted and saved.event_heights[0] == 0.8 and saved.known.tapes[0].second == "e2"


def test_a_version_3_scene_opens_whole_and_is_solved_from_its_first_surveyed_node():
    opened = rg.load_scene(FIXTURES / "scene_v3.json")
    assert holds(json.loads(scene_json(opened)), json.loads((FIXTURES / "scene_v3.json").read_bytes()))
    assert parse_token(scene_token(opened)) == opened and opened.format_version == 3
    nodes = opened.geometry().nodes
    assert_allclose(opened.calibrate().geometry.nodes, nodes - nodes[0], atol=0.05)


def test_a_version_3_result_opens_whole():
    saved = rg.load_result(FIXTURES / "result_v3.json")
    assert holds(saved.model_dump(mode="json"), json.loads((FIXTURES / "result_v3.json").read_bytes()))
    assert saved.known.north_up and saved.known.origin.latitude == 50.0647 and saved.known.nodes[-1].compass


def test_a_scene_carries_the_lowest_version_that_holds_it():
    plain = rg.load_scene(FIXTURES / "scene_v1.json")
    assert json.loads(scene_json(plain)) == SCENE
    raised = plain.with_measuring(event_height_m=1)
    assert (raised.format_version, raised.with_measuring(event_height_m=0)) == (2, plain)
