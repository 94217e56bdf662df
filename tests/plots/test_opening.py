from functools import partial

import pytest

from benchmarks.typical import quartiles, right_starts
from raygeo_core.cli import main
from raygeo_core.io.scene_files import scene_json
from raygeo_core.plots.opening import LAYOUT, METHODS
from raygeo_core.scenes.presets import default_scene


@pytest.mark.parametrize(
    ("words", "opens"),
    [
        ([], True),
        (["--title", "Week 3"], True),
        (["--no-opening"], False),
        (["--task", "Try this."], False),
        (["scene.json"], False),
        (["scene.json", "--task", "Try this.", "--opening"], True),
    ],
)
def test_a_playground_has_the_opening_if_it_is_bare_or_asks_for_it(tmp_path, monkeypatch, words, opens):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scene.json").write_text(scene_json(default_scene()))
    assert main(["playground", *words, "--out", "page.html"]) == 0
    assert ("topPlayground" in (tmp_path / "page.html").read_text(encoding="utf-8")) == opens


@pytest.mark.tour
@pytest.mark.parametrize("method", METHODS)
def test_the_scores_of_the_opening_lie_in_the_middle_half_of_random_rooms(method):
    low, _, high = quartiles(LAYOUT, partial(right_starts, method=method))
    assert low <= right_starts(LAYOUT, method) <= high
