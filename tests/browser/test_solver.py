"""The browser's solver against Python's, which is the reference."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.transform import Rotation

import raygeo_core as rg
from raygeo_core.analysis.bounds import cramer_rao
from raygeo_core.geometry.alignment import fit_similarity
from raygeo_core.plots.assets import WEB, script
from raygeo_core.plots.frames import placement
from raygeo_core.plots.live import BROWSER_METHODS
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import FAILURES, PRESETS, STUDIO
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.support import redundancy

MODULES = (
    "work",
    "random",
    "simulate",
    "problem",
    "solver",
    "estimate",
    "storyboard",
    "fitted",
    "warm_estimate",
    "../run",
)


@pytest.fixture(scope="module")
def run(browser):
    """Evaluates an expression of `given`, with the solver's exports in scope."""
    page = browser.new_page()
    page.add_script_tag(content=script(*(WEB / "live" / f"{name}.js" for name in MODULES)))
    yield lambda expression, given=None: page.evaluate(f"given => {expression}", given)
    page.close()


def geometry(pose, dim):
    turns = np.array(pose["turns"])
    known = np.isfinite(turns).all(axis=1)
    rotations = np.full((len(turns), dim, dim), np.nan)
    rotations[known] = Rotation.from_quat(turns[known]).as_matrix().mT[:, :dim, :dim]
    return np.array(pose["nodes"])[:, :dim], rotations, np.array(pose["events"])[:, :dim]


def assert_same(pose, expected, share):
    nodes, rotations, events = geometry(pose, expected.dim)
    size = np.nanmax(np.ptp(expected.nodes[np.isfinite(expected.nodes).all(axis=1)], axis=0))
    assert_allclose(np.concatenate([nodes, events]), expected.points, rtol=share, atol=share * size)
    assert_allclose(rotations, expected.rotations, atol=share)


def noisy(dim, seed, nodes=5, events=12, **measuring):
    layout = Layout.random(nodes, events, (9, 7, 3)[:dim], seed)
    settings = {"source": "noise", "seed": seed, "clock_offsets_ms": 20, **measuring}
    return Scene(layout=layout).with_measuring(**settings).with_estimating(seed=seed)


def test_random_streams_are_numpys(run):
    seed = [2**32 - 1, 2]
    drawn = run(
        """{
          const random = new Random(given, 3), many = (draw) => Array.from({ length: 20000 }, draw);
          const parts = [() => random.normal(), () => random.vonMises(3.7), () => random.vonMises(2e6)].map(many);
          return JSON.stringify([...parts, random.permutation(20000), many(() => random.uniform())]);
        }""",
        seed,
    )
    rng, count = np.random.default_rng(seed).spawn(4)[3], 20000
    expected = [rng.normal(size=count), rng.vonmises(0, 3.7, count), rng.vonmises(0, 2e6, count)]
    assert np.abs(expected[0]).max() > 3.66  # the ziggurat's tail was reached
    assert_allclose(json.loads(drawn), [*expected, rng.permutation(count), rng.random(count)], atol=1e-9)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(
    "measuring",
    [{"source": "ideal"}, {"doa_noise_deg": 25}, {"outliers_percent": 12.5, "missing_percent": 30}],
)
def test_measurements_are_the_scenes_own(run, dim, measuring):
    scene = noisy(dim, 7, **measuring)
    made = run(
        "measure(poseOf(given.layout), drawNoise(given.measuring, given.layout), given.layout.room.length)",
        scene.model_dump(mode="json"),
    )
    expected = scene.measure()
    assert_allclose(np.reshape(made["doa"], (5, 12, 3))[..., :dim], expected.doa, atol=1e-9)
    paths = np.reshape(made["paths"], (5, 12))
    first = paths[np.isfinite(paths).argmax(axis=0), np.arange(12)]
    assert_allclose(paths - first, expected.tdoa * expected.speed_of_sound, atol=1e-9)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("method", BROWSER_METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_every_step_is_pythons_with_gaps_and_weights(run, dim, method, seed):
    plain = noisy(dim, seed, 6, 14, missing_percent=10 * seed).measure()
    weights = np.random.default_rng(seed).uniform(0.2, 3, plain.heard.shape) * plain.heard
    doa = np.pad(plain.doa, [(0, 0), (0, 0), (0, 3 - dim)]).reshape(-1, 3)
    doa[~plain.heard.ravel()] = np.nan
    trace = rg.calibrate(rg.Measurements(plain.doa, weights=weights), method, seed=seed, lam=0.3).trace
    ours = run(
        """{
          const problem = new Problem(given, 0.3);
          const end = finish(runChain(problem, given.method, randomStarts(problem, given.seed)()));
          return { stop: end.stop, steps: end.steps.map((step) => ({ ...step, pose: problem.expand(step.pose) })) };
        }""",
        {
            "dim": dim,
            "nodes": 6,
            "doa": doa.tolist(),
            "weights": weights.ravel().tolist(),
            "method": method,
            "seed": seed,
        },
    )
    # A run that wanders magnifies round-off. It is compared for as long as Python agrees with itself when
    # the weights change in their last digits. Round-off also decides whether a last, useless step is taken.
    nudged = weights * np.random.default_rng(0).normal(1, 1e-14, weights.shape)
    twin = rg.calibrate(rg.Measurements(plain.doa, weights=nudged), method, seed=seed, lam=0.3).trace
    compared = 0
    for stage in dict.fromkeys(trace.stages):
        theirs, others = ([one for one in both if one.stage == stage] for both in (trace, twin))
        steps = [step for step in ours["steps"] if step["stage"] == stage]
        unthinned = [one for one in theirs if one.iteration - theirs[0].iteration < 100]
        for iterate, other, step in zip(unthinned, others, steps, strict=False):
            if iterate.cost != pytest.approx(other.cost, rel=1e-8):
                assert compared >= 10
                return
            assert step["iteration"] - steps[0]["iteration"] == iterate.iteration - theirs[0].iteration
            assert step["cost"] == pytest.approx(iterate.cost, rel=1e-5)
            assert_same(step["pose"], iterate.geometry, 1e-4)
            compared += 1
    if trace.costs[-1] == pytest.approx(twin.costs[-1], rel=1e-6):
        assert ours["stop"] == trace.reason
        assert ours["steps"][-1]["cost"] == pytest.approx(trace.costs[-1], rel=1e-3)


SCENES = {
    **{f"{dim}D": noisy(dim, 1) for dim in (2, 3)},
    **{f"{dim}D with gaps": noisy(dim, 2, 6, 20, missing_percent=35) for dim in (2, 3)},
    "no TDoAs": noisy(3, 3, tdoa=False),
    "one clock": noisy(2, 4, clock_offsets_ms=0).with_estimating(shared_clocks=True, method="ray"),
    "a shaken start": noisy(3, 5).with_estimating(start="perturbed", method="ml"),
    "a given start": noisy(2, 6).with_estimating(start="given", given=STUDIO),
    "a local minimum": FAILURES["A ray local minimum"].scene(),
    "the studio": PRESETS["A studio"].scene(),
}


@pytest.mark.parametrize("scene", SCENES.values(), ids=SCENES)
def test_scale_alignment_and_regions_are_pythons(run, scene):
    ours = run(
        """{
          const { pose, scale, covariances, nodeError, run, problem } = finish(calibrate(given));
          return { pose, scale, covariances, nodeError, start: problem.expand(run.steps[0].pose) };
        }""",
        scene.model_dump(mode="json"),
    )
    result, truth, dim = scene.calibrate(), scene.geometry(), scene.layout.dim
    view = placement(result.geometry, truth, rigid=result.metric)
    assert_same(ours["start"], result.trace[0].geometry, 1e-9)
    assert_same(ours["pose"], view.apply(result.geometry), 1e-5)
    assert (ours["scale"] is not None) == result.metric
    if result.metric:
        assert ours["scale"] == pytest.approx(
            fit_similarity(result.trace[-1].geometry, result.geometry).scale, rel=1e-5
        )
    assert ours["nodeError"] == pytest.approx(
        rg.evaluate(result.geometry, truth, rigid=result.metric).node_rmse, rel=1e-3
    )
    # Python also widens its regions for repeated places and for signs of systematic error.
    expected = view.covariances(np.concatenate([result.node_covariances, result.event_covariances]))
    expected = expected[np.isfinite(expected).all(axis=(1, 2))]
    sizes = np.trace(expected, axis1=1, axis2=2)[:, None, None]
    if result.method.endswith("ml"):
        assert_allclose(np.reshape(ours["covariances"], (-1, dim, dim)) / sizes, expected / sizes, atol=0.15)


@pytest.mark.parametrize("dim", [2, 3])
def test_regions_are_the_cramer_rao_bound_at_the_noise_that_the_residuals_show(run, dim):
    scene = noisy(dim, 1, tdoa=False)
    ours = run("finish(calibrate(given)).covariances", scene.model_dump(mode="json"))
    result = scene.calibrate()
    spare = redundancy(result.measurements.heard, dim)
    noise = np.sqrt(np.sum((2 * np.sin(result.residuals / 2)) ** 2) / spare)
    shown = rg.evaluate(result.geometry, scene.geometry()).aligned
    bound = cramer_rao(shown, noise * stats.t.ppf(0.975, spare + 2) / 1.96)
    expected = np.concatenate([bound.node_covariances, bound.event_covariances])
    sizes = np.trace(expected, axis1=1, axis2=2)[:, None, None]
    assert_allclose(np.reshape(ours, (-1, dim, dim)) / sizes, expected / sizes, atol=1e-3)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("method", BROWSER_METHODS)
def test_following_a_drag_ends_on_pythons_answer(run, dim, method):
    scene = noisy(dim, 3, doa_noise_deg=1).with_estimating(method=method, start="perturbed")
    first, *others = scene.layout.nodes
    moved = first.changed(position=(first.position[0] + 0.8, *first.position[1:]))
    after = scene.changed(layout=scene.layout.changed(nodes=[moved, *others]))
    pose = run(
        """{
          const result = finish(calibrate(given)), { layout, measuring } = given;
          const storyboard = storyboardOf(layout, [runPanel(result)], { palette: [] });
          const fitted = new Fitted(new Run(storyboard.panels[0], storyboard));
          const follower = new WarmEstimate(fitted, result.truth, result.measurements, false);
          for (let frame = 0; frame < 8; frame++) {
            layout.nodes[0].position[0] += 0.1;
            const truth = poseOf(layout);
            const work = follower.track(truth, measure(truth, drawNoise(measuring, layout), layout.room.length));
            if (frame % 2) finish(work);
            else work.next(); // as when the pointer moves on before the solver is done
          }
          return follower.shown().pose;
        }""",
        scene.model_dump(mode="json"),
    )
    result = rg.calibrate(after.measure(), method, init=scene.start())
    assert_same(
        pose, placement(result.geometry, after.geometry(), rigid=result.metric).apply(result.geometry), 1e-3
    )
