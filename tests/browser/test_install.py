"""RayGeo as others get it: from a wheel, and from a git URL, away from the checkout."""

import json
import shutil
import subprocess
import sys
import sysconfig
from email import message_from_string
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.browser import ROOT, serve
from raygeo_core.experiments.shipped import shipped
from raygeo_core.scenes.presets import default_scene

SOURCES = (
    "app.py",
    "pages",
    "raygeo_core",
    "examples",
    ".streamlit",
    "pyproject.toml",
    "requirements.txt",
    "README.md",
    "LICENSE",
    ".gitignore",
)
COMMIT = ("-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "test")


def run(*words, folder):
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def install(route, folder):
    """Returns the new environment. It borrows the dependencies, but not the checkout's own path file."""
    source, home = folder / "source", folder / "venv"
    source.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    if route == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, folder=source)
        target = next(folder.glob("*.whl"))
    else:
        for words in (["init"], ["add", "."], COMMIT):
            run("git", *words, folder=source)
        target = f"git+{source.as_uri()}"
    run(sys.executable, "-m", "venv", "--without-pip", home, folder=folder)
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = ("--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed", "--no-compile")
    run(home / "bin/python", "-m", "pip", "install", *options, target, folder=folder)
    shutil.rmtree(source)
    return home


def write_log(path):
    """One file with a node column. Each of the default scene's sounds lasts a second, every three seconds."""
    heard = default_scene().measure()
    azimuths = np.degrees(np.arctan2(heard.doa[..., 1], heard.doa[..., 0]))
    lines = [
        f"{heard.node_names[node]},{3 * event + tenth / 10},{azimuth:.2f}"
        for (node, event), azimuth in np.ndenumerate(azimuths)
        for tenth in range(10)
    ]
    path.write_text("\n".join(["node,time_s,azimuth_deg", *lines]))


@pytest.mark.tour
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_raygeo_runs_its_commands_and_serves(visit, tmp_path, route, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    home = install(route, tmp_path)
    packages = next(home.glob("lib/*/site-packages"))
    (record,) = packages.glob("raygeo-*.dist-info")
    assert {path.name for path in packages.iterdir()} == {"borrowed.pth", "raygeo_core", record.name}
    metadata = message_from_string((record / "METADATA").read_text("utf-8"))
    assert metadata["License-Expression"] == "MIT" and (record / "licenses/LICENSE").exists()
    for generic in ("pages", "app"):
        (tmp_path / f"{generic}.py").write_text("raise SystemExit('not ours')")

    def raygeo(*words):
        return run(home / "bin/raygeo", *words, folder=tmp_path)

    origin = run(
        home / "bin/python", "-c", "import raygeo_core; print(raygeo_core.__file__)", folder=tmp_path
    )
    assert Path(origin).is_relative_to(home)
    assert raygeo("--version").split() == ["raygeo", metadata["Version"]]
    write_log(tmp_path / "log.csv")
    raygeo("logs", "log.csv", "--out", "tables")
    raygeo("calibrate", "tables/doa.csv", "--html", "report.html", "--out", "result.json")
    assert len(json.loads((tmp_path / "result.json").read_text())["nodes"]) == 5
    assert "class Player" in (tmp_path / "report.html").read_text()
    raygeo("playground", "--out", "playground.html")
    expect(visit("playground.html", url=tmp_path.as_uri()).page.locator(".plan")).to_be_visible()

    with serve([str(home / "bin/python"), "-m", "raygeo_core"], tmp_path) as installed:
        tab = visit("your_data", url=installed.url)
        tab.press("Try a 2D example")
        expect(tab.verdict).to_contain_text("Solved")
        tab.go("Explore")
        expect(tab.part("editor").locator(".plan")).to_be_visible()
        assert tab.page.evaluate("getComputedStyle(document.documentElement).fontSize") == "15px"  # our theme
        tab.go("Experiments")
        tab.says(shipped("traps").experiment.command())
