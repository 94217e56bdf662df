import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import raygeo_core as rg
from raygeo_core.acoustics.arrays import coordinates_text, parse_coordinates
from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.io.tables.measurements import doa_csv
from raygeo_core.scenes.edits import edited_rows, layout_rows, with_rows
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import FAILURES, GROUPS, PRESETS, STUDIO, WORKING, default_scene, scene_title
from raygeo_core.scenes.scene import Scene
from raygeo_core.scenes.script import scene_script, table_script

SMALL = Scene(layout=Layout.random(4, 5, (6, 5, 3), 0))
NAMED = STUDIO.changed(
    nodes=[node.changed(name=f'it\'s "{k}" \\ 左' + " x" * 30) for k, node in enumerate(STUDIO.nodes)]
)
RUNS = {
    "default": default_scene(),
    "names": Scene(layout=NAMED).with_estimating(method="ml", seed=4),
    "noise": default_scene()
    .with_measuring(outliers_percent=6, missing_percent=10, clock_offsets_ms=20, seed=3)
    .with_estimating(method="auto", lam=0.5),
    "perturbed": SMALL.with_measuring(source="noise", tdoa=False).with_estimating(start="perturbed", seed=2),
    "given": SMALL.with_estimating(start="given", given=Layout.random(4, 5, (6, 5, 3), 1), method="ray"),
    "room": SMALL.with_measuring(source="room", rt60_s=0.2, array="tetrahedron", tdoa=False).with_estimating(
        start="truth"
    ),
    "unweighted room": SMALL.with_measuring(source="room", rt60_s=0.2, reliabilities=False),
}


def run(script):
    names = {}
    exec(script, names)
    return names


@pytest.mark.parametrize("name", RUNS)
def test_the_script_repeats_the_run(name):
    assert_allclose(
        run(scene_script(RUNS[name]))["result"].geometry.points,
        RUNS[name].calibrate().geometry.points,
        atol=1e-6,
    )


def test_the_scripts_of_the_other_pages(capsys, tmp_path, monkeypatch):
    scene = default_scene().changed(minima_starts=20)
    assert sum(minimum.count for minimum in run(scene_script(scene, "local_minima"))["minima"]) == 20
    capsys.readouterr()
    run(scene_script(scene, "compare"))
    assert capsys.readouterr().out.count("node RMSE") == len(scene.compare)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "doa.csv").write_text(doa_csv(scene.measure()))
    nodes = run(table_script(["doa.csv"], 343.0, "auto", seed=0, distance=("n1", "n2", 7.0)))[
        "result"
    ].geometry.nodes
    assert np.linalg.norm(nodes[1]) == pytest.approx(7)


@pytest.mark.parametrize(
    ("name", "headline"),
    [
        ("A studio", "Solved"),
        ("The paper's room, in 3D", "Solved"),
        ("A meeting table", "Solved"),
        ("A reverberant room", "Solved"),
        ("A large hall", "Solved"),
        ("Too few events", "Cannot be solved"),
        ("A ray local minimum", "Trapped in a local minimum"),
        ("The three-node twin", "Another layout fits as well"),
    ],
)
def test_presets_open_on_what_they_promise(name, headline):
    scene = PRESETS[name].scene()
    assert judge(scene.calibrate(), scene.geometry()).headline.startswith(headline)


@pytest.mark.parametrize("name", FAILURES)
def test_each_failure_fails_from_its_own_start(name):
    scene = FAILURES[name].scene()
    assert judge(scene.calibrate(), scene.geometry()).tone != "good"


def test_auto_rescues_the_outlier_preset():
    scene = PRESETS["Outliers"].scene()
    assert judge(scene.calibrate(), scene.geometry()).tone != "good"
    assert judge(scene.with_estimating(method="auto").calibrate(), scene.geometry()).tone == "good"


def test_a_random_start_owes_nothing_to_the_truth():
    first, second = (
        Scene(layout=Layout.random(5, 10, room, 0)).calibrate().trace[0] for room in ((4, 4), (30, 9))
    )
    assert_array_equal(first.geometry.points, second.geometry.points)


def test_changing_dimension_keeps_the_floor_plan():
    assert STUDIO.in_dimension(3).in_dimension(2) == STUDIO


@pytest.mark.parametrize("room", [(1, 1), (1, 1, 1), (100, 1), (100, 100, 100)])
def test_the_fullest_layout_fits_any_room(room):
    assert Layout.random(20, 200, room, 0).geometry().distances().min() > 0.03


def test_table_edits():
    added = [{}, {"x (m)": 1.0, "y (m)": 2.0}]
    layout = with_rows(
        STUDIO, "nodes", edited_rows(layout_rows(STUDIO, "nodes"), {0: {"yaw (°)": 12.5}}, added, [1])
    )
    assert layout.node_names == ("n1", "n3", "n4", "n5", "n2")
    assert (layout.nodes[0].angles_deg, layout.nodes[-1].position) == ((12.5,), (1, 2))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"x (m)": 1.0}], "Row 1 of the events has no y"),
        ([{"name": "a", "x (m)": 1, "y (m)": 1}] * 2, "2 events are named a"),
        ([{"x (m)": 1, "y (m)": 1}] * 201, "limit of 200"),
    ],
)
def test_bad_table_edits(rows, message):
    with pytest.raises(rg.InputError, match=message):
        with_rows(STUDIO, "events", rows)


def test_typed_microphones():
    points = ((0.05, 0.0), (-0.05, 0.125))
    for text in (coordinates_text(points), "0,05; 0\n\n−0,05; 0,125", "0.05 0\n-0.05\t0.125"):
        assert parse_coordinates(text) == points
    with pytest.raises(rg.InputError, match="Line 2"):
        parse_coordinates("0, 0\nleft")


def test_each_scene_is_listed_once_and_its_group_says_how_it_ends():
    assert sum(map(len, GROUPS.values())) == len({scene_title(name) for name in {**PRESETS, **FAILURES}})
    for heading, group in GROUPS.items():
        for name, preset in group.items():
            scene = preset.scene()
            if scene.measuring.source != "room":  # simulating a room takes seconds
                tone = rg.judge(scene.calibrate(), scene.geometry()).tone
                assert (tone == "good") == (heading == WORKING), name
