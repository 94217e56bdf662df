import json
import socket
import subprocess
import sys
import zipfile
from io import BytesIO

import numpy as np
import pytest

import raygeo_core as rg
from raygeo_core.acoustics.settings import Acoustics
from raygeo_core.cli import main
from raygeo_core.io.tables.table import Source
from raygeo_core.io.tables.truth import parse_truth
from raygeo_core.locations import EXAMPLES
from raygeo_core.recordings.export import export_recordings

OFFICE = EXAMPLES / "office_2d"
DOA, TDOA = str(OFFICE / "doa.csv"), str(OFFICE / "tdoa.csv")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_calibrate_prints_the_same_twice_and_saves_the_scene_it_found(capsys, tmp_path):
    words = ["calibrate", DOA, "--tdoa", TDOA, "--out", "new/result.json", "--html", "report.html"]
    assert main(words) == 0
    first = capsys.readouterr().out
    assert main(words) == 0
    assert capsys.readouterr().out == first and "x (m)" in first and "[outliers]" in first
    truth = parse_truth([Source.from_path(path) for path in OFFICE.glob("truth*")], rg.read_measurements(DOA))
    assert rg.evaluate(rg.load_result("new/result.json").geometry, truth, rigid=True).node_rmse < 0.05
    saved = json.loads((tmp_path / "new/result.json").read_text())
    assert (saved["format_version"], saved["metric"], saved["method"]) == (2, True, "auto")
    assert saved["nodes"][0]["name"] in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_without_a_scale_nothing_says_metres(capsys):
    assert main(["calibrate", DOA, "--method", "ray"]) == 0
    printed = capsys.readouterr().out
    assert "(m)" not in printed and "[no-scale]" in printed
    first, second = rg.read_measurements(DOA).node_names[:2]
    assert main(["calibrate", DOA, "--distance", first, second, "3"]) == 0
    assert "(m)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["calibrate", "missing.csv"], "missing.csv"),
        (["calibrate", TDOA], "tdoa.csv"),
        (["calibrate", DOA, "--method", "best"], "Unknown method"),
        (["calibrate", DOA, "--seed", "x"], "--seed"),
        (["calibrate", DOA, "--distance", "a", "b", "far"], "then a number"),
        (["calibrate", DOA, "--out", DOA], "already an input"),
        (["calibrate", DOA, "--out", "result.json", "--html", "."], "folder"),
        (["measure", "missing.toml", "--out", "out"], "missing.toml"),
        (["--port", "70000"], "port"),
        (["calibrat"], "invalid choice"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(words, message, capsys, tmp_path):
    assert main(words) == 2
    printed = capsys.readouterr()
    assert not printed.out and printed.err.count("\n") == 1 and message in printed.err
    assert not list(tmp_path.iterdir())


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--port", str(taken.getsockname()[1])]) == 2
    assert "in use" in capsys.readouterr().err


def test_recordings_go_through_measure_and_calibrate_back_to_the_scene():
    truth = rg.random_geometry(4, 8, (6, 5, 3), clearance=0.5)
    zipfile.ZipFile(BytesIO(export_recordings(truth, (6, 5, 3), Acoustics(rt60=0.3)))).extractall()
    assert main(["measure", "recordings.toml", "--out", "out"]) == 0
    assert main(["calibrate", "out/doa.csv", "--tdoa", "out/tdoa.csv", "--out", "result.json"]) == 0
    errors = rg.evaluate(rg.load_result("result.json").geometry, truth, rigid=True)
    assert errors.node_rmse < 0.05 and np.degrees(errors.rotation_rmse) < 1.5


def test_the_library_imports_no_interface_and_no_room_simulator():
    code = "import sys, raygeo_core; print({'streamlit', 'plotly', 'pyroomacoustics'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
