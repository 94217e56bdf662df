"""RayGeo as others get it: from a wheel, and from a git URL, away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.browser import ROOT, serve

SOURCES = (
    "app.py",
    "pages",
    "raygeo_core",
    "examples",
    ".streamlit",
    "pyproject.toml",
    "requirements.txt",
    "README.md",
    ".gitignore",
)


def run(*words, folder):
    return subprocess.run(words, cwd=folder, check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_raygeo_calibrates_and_serves(visit, tmp_path, route):
    source, home = tmp_path / "source", tmp_path / "venv"
    source.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    if route == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, folder=source)
        target = next(tmp_path.glob("*.whl"))
    else:
        for words in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "test"],
        ):
            run("git", *words, folder=source)
        target = f"git+{source.as_uri()}"

    # The dependencies are borrowed. The checkout is not, as its own path file is only read in its own venv.
    run(sys.executable, "-m", "venv", "--without-pip", home, folder=tmp_path)
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        home / "bin/python",
        "install",
        "--no-deps",
        target,
        folder=tmp_path,
    )
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(source)
    origin = run(
        home / "bin/python", "-c", "import raygeo_core; print(raygeo_core.__file__)", folder=tmp_path
    )
    assert Path(origin).is_relative_to(home)

    run(
        home / "bin/raygeo",
        "calibrate",
        ROOT / "examples/office_2d/doa.csv",
        "--html",
        "report.html",
        folder=tmp_path,
    )
    assert "class Player" in (tmp_path / "report.html").read_text()
    with serve([str(home / "bin/raygeo")], tmp_path) as installed:
        tab = visit("your_data", url=installed.url)
        tab.press("Try a 2D example")
        expect(tab.verdict).to_contain_text("Solved")
        tab.go("Explore")
        expect(tab.part("editor").locator(".plan")).to_be_visible()
