"""The browser's checklist against Python's, which `raygeo check` uses."""

from collections import Counter

import numpy as np
import pytest

from raygeo_core.errors import InputError
from raygeo_core.lectures.goals import browser_rules, checklist, expected_error
from raygeo_core.lectures.lecture import PARTS, Goals, Step
from raygeo_core.plots.assets import WEB, script
from raygeo_core.plots.playground import setup_of
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.scene import Scene

MODULES = ("lecture/goals.js", "playground/runs.js", "live/work.js")
JUDGE = """([setup, cases]) => cases.map(({ rules, given, attempt, runs }) => {
  const scene = withinLocks(rules, given, attempt);
  const outcome = runs ? finish(runsOf({ scene, beside: "", start: -1 }, setup)).verdicts[0] : undefined;
  return { checks: checklist(rules, given, attempt, outcome), error: expectedError(scene) };
})"""


@pytest.fixture(scope="module")
def in_browser(browser):
    page = browser.new_page()
    page.add_script_tag(content=script(*(WEB / name for name in MODULES)))

    def judge(cases):
        sent = [
            {
                "rules": browser_rules(step),
                "given": step.scene.model_dump(mode="json"),
                "attempt": attempt.model_dump(mode="json"),
                "runs": bool(step.goals.outcome),
            }
            for step, attempt in cases
        ]
        return page.evaluate(JUDGE, [setup_of(cases[0][1]), sent])

    yield judge
    page.close()


def random_scene(random, dim, least=1):
    room = random.uniform(3, 20, 3).round(1)[:dim].tolist()
    counts = (int(random.integers(least, most)) for most in (7, 12))
    layout = Layout.random(*counts, room, int(random.integers(10**6)))
    source = random.choice(["noise", "ideal"], p=[0.85, 0.15])
    return Scene(layout=layout).with_measuring(source=source, doa_noise_deg=random.choice([0.1, 0.5, 1, 3]))


def awkward(random, layout):
    """The events on a line, in a heap, outside the room or on a node, or else anywhere."""
    places = random.uniform(0, layout.room, (random.integers(1, 12), layout.dim))
    kind = random.integers(8)
    if kind == 0:
        places[:, 1:] = places[0, 1:] + random.choice([0, 0.02]) * random.normal(size=places[:, 1:].shape)
    elif kind == 1:
        places = places[0] + random.choice([0, 0.001, 0.1]) * random.normal(size=places.shape)
    elif kind == 2:
        places[0, 0] = -random.choice([0.01, 300])
    elif kind == 3:
        places[0] = np.add(layout.nodes[0].position, random.choice([0, 0.001, 0.02]))
    return layout.changed(
        events=[{"name": f"e{k}", "position": at} for k, at in enumerate(places.tolist(), 1)]
    )


@pytest.mark.tour
def test_counts_bounds_and_rules_agree_to_the_word(in_browser):
    random, cases = np.random.default_rng(0), []
    for _ in range(200):
        scene = random_scene(random, random.choice([2, 3]))
        limits = np.exp(random.uniform(np.log(0.01), np.log(3), 2))
        goals = Goals(
            expected_error_under_m=limits[0],
            expected_error_over_m=limits[1],
            events_at_most=int(random.integers(1, 12)),
            nodes_at_most=int(random.integers(1, 7)),
        )
        free = None if random.random() < 0.2 else ("events", *(one for one in PARTS if random.random() < 0.3))
        attempt = scene.changed(layout=awkward(random, scene.layout))
        if free is None or "noise" in free:
            attempt = attempt.with_measuring(doa_noise_deg=random.choice([0, 0.7]))
        cases.append((Step(title="", scene=scene, free=free, goals=goals), attempt))
    seen = Counter()
    for (step, attempt), found in zip(cases, in_browser(cases), strict=True):
        checks = checklist(step, attempt)
        assert found["checks"] == [check._asdict() for check in checks]
        seen.update((check.key, check.met) for check in checks)
        try:
            if (error := expected_error(attempt)) < 10:
                assert found["error"] == pytest.approx(error, rel=1e-5)
        except InputError as reason:
            assert found["error"] == str(reason)
    assert len(seen) == 2 * 4 + 2 and min(seen.values()) >= 10


@pytest.mark.parametrize("count", [30, pytest.param(400, marks=pytest.mark.tour)])
def test_outcomes_agree(in_browser, count):
    random, cases = np.random.default_rng(count), []
    for seed in range(count):
        scene = random_scene(random, random.choice([2, 3]), least=3).with_measuring(seed=seed)
        method = random.choice(
            ["ml", "ray", "ray+ml", "jacob2013", "schmalenstroeer2011"], p=[0.4, 0.2, 0.2, 0.1, 0.1]
        )
        goals = Goals(outcome=random.choice(["right", "trapped"]))
        step = Step(title="", scene=scene.with_estimating(method=method), free=("start",), goals=goals)
        cases.append((step, step.scene.with_estimating(seed=seed)))
    ours = [checklist(*case)[0] for case in cases]
    theirs = [one["checks"][0] for one in in_browser(cases)]
    pairs = enumerate(zip(ours, theirs, strict=True))
    assert [(k, own.found, other["found"]) for k, (own, other) in pairs if own._asdict() != other] == []
    assert len({check.found for check in ours}) == 3
