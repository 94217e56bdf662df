"""The browser's outcome against Python's, which is the reference."""

from collections import Counter

import numpy as np
import pytest

from raygeo_core.analysis.outcome import names, rules
from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.plots.assets import WEB, script
from raygeo_core.plots.live import beyond_browser
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import FAILURES, PRESETS
from raygeo_core.scenes.scene import Scene

METHODS = ("ray", "ml", "ray+ml", "ray", "ml", "ray+ml", "schmalenstroeer2011", "jacob2012", "jacob2013")


@pytest.fixture(scope="module")
def page(browser):
    page = browser.new_page()
    modules = (WEB / "live" / f"{name}.js" for name in ("work", "estimate", "outcome", "rules"))
    page.add_script_tag(content=script(*modules))
    yield page
    page.close()


def random_scene(seed):
    draw = np.random.default_rng(seed)
    layout = Layout.random(
        int(draw.integers(3, 7)), int(draw.integers(5, 14)), (9, 7, 3)[: 2 + seed % 2], seed
    )
    measuring = {
        "source": str(draw.choice(["ideal", "noise", "noise", "noise"])),
        "seed": seed,
        "tdoa": bool(draw.random() < 0.7),
        "doa_noise_deg": float(draw.choice([0.3, 1, 2, 4, 8])),
        "outliers_percent": float(draw.choice([0, 0, 0, 5, 15])),
        "missing_percent": float(draw.choice([0, 0, 10, 35])),
        "clock_offsets_ms": float(draw.choice([0, 20])),
    }
    method = str(draw.choice(METHODS))
    return Scene(layout=layout).with_measuring(**measuring).with_estimating(method=method, seed=seed)


def compared(page, scene):
    """Checks one scene, and tells how much the browser said of it."""
    work = "scene => { const run = finish(calibrate(scene)); return [finish(judge(run, scene)), run.run.iteration]; }"
    there, iterations = page.evaluate(work, scene.model_dump(mode="json"))
    result = scene.calibrate()
    here = judge(result, scene.geometry())
    if not there["ending"]:
        return "unjudged"
    assert there["tone"] in (here.tone, "plain"), (there, here)
    assert (there["right"], there["trapped"]) == (here.right, here.trapped), (there, here)
    if there["tone"] == "plain":
        return "ungraded"
    # A run that goes on for hundreds of steps magnifies rounding, so the two solvers end a little apart.
    if abs(iterations - result.trace.iterations) <= 2 and iterations < 150:
        assert (there["ending"], there["headline"]) == (here.ending, here.headline), (there, here)
        assert here.detail.endswith(there["detail"].split("; ")[-1]) or here.mechanism.singular, (there, here)
        marked = there["culprits"] or {}
        assert {*marked.get("nodes", ()), *(node for node, _ in marked.get("pairs", ()))} <= set(here.nodes)
    return there["tone"]


def test_the_thresholds_and_the_words_are_pythons(page):
    assert page.evaluate("[RULES.VALLEY, ENDINGS.minimum.headline]") == [rules.VALLEY, names.NAMES["minimum"]]


def test_every_preset_gets_one_verdict(page):
    scenes = [one.scene() for one in {**PRESETS, **FAILURES}.values()]
    assert {compared(page, scene) for scene in scenes if not beyond_browser(scene)} >= {
        "good",
        "doubtful",
        "bad",
    }


@pytest.mark.tour
@pytest.mark.parametrize(
    "seeds", [range(16), pytest.param(range(16, 116), marks=pytest.mark.tour)], ids=["few", "many"]
)
def test_random_scenes_get_one_verdict(page, seeds):
    said = Counter(compared(page, random_scene(seed)) for seed in seeds)
    assert said["good"] and said["bad"] and said["ungraded"] + said["unjudged"] < 0.2 * len(seeds)
