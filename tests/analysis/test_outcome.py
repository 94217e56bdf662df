"""One row for each headline and tone, and the rule that tells a trapped run from a noisy one."""

from functools import partial

import numpy as np
import pytest

import raygeo_core as rg
from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.method_comparison import MethodComparison
from raygeo_core.analysis.minima.census import Census
from raygeo_core.analysis.outcome.judge import judge_layout
from raygeo_core.analysis.outcome.mechanism import classify, stopped_at
from raygeo_core.analysis.outcome.names import ENDINGS, GRADES, RIGHT
from raygeo_core.analysis.outcome.valley import judge_ends
from raygeo_core.analysis.point_maps import Grid, PointMaps
from raygeo_core.calibration.request import Request
from raygeo_core.geometry.rotations import from_rotvec
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import FAILURES, PRESETS, default_scene
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.own_costs import replace_costs
from raygeo_core.search.stages import SOLVERS
from raygeo_core.search.starts import RandomStarts, perturb
from raygeo_core.solver import lm
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions
from raygeo_core.types import no_progress
from tests.helpers import noisy, random_similarity, scene

TRUTH = default_scene().geometry()


@pytest.fixture(autouse=True)
def forget_own_methods():
    yield
    replace_costs({})


def chord(v, u):
    return v / np.linalg.norm(v, axis=-1, keepdims=True) - u


def turned(node, degrees, truth=TRUTH):
    rotations = truth.rotations.copy()
    rotations[node] = rotations[node] @ from_rotvec(np.radians([degrees]))
    return rg.Geometry(truth.nodes, rotations, truth.events)


def with_event(place, truth=TRUTH):
    return rg.Geometry(truth.nodes, truth.rotations, [place, *truth.events[1:]])


def run(measured, method="ray+ml", init=TRUTH, truth=TRUTH):
    return rg.calibrate(measured, method, init=init), truth


def of_scene(one):
    return one.calibrate(), one.geometry()


def preset(part):
    """The run of the preset that uses a method or has a word in its name."""
    return of_scene(next(one for name, one in {**FAILURES, **PRESETS}.items() if part in name).scene())


def with_doa_off(degrees):
    doa = rg.simulate(TRUTH).doa.copy()
    doa[0, 2] = doa[0, 2] @ from_rotvec(np.radians([degrees]))
    return rg.Measurements(doa)


def first_end(mechanism, dim):
    truth = scene(dim)
    end = next(one for one in rg.find_minima(rg.simulate(truth), "ml", 60) if one.mechanism == mechanism)
    return run(rg.simulate(truth), "ml", end.start, truth)


def flat():
    """Beyond 30° a DoA costs the same wherever its event is, so nothing turns a node that is 120° off."""
    rg.register_cost(
        "cut", lambda v, u: (r := chord(v, u)) / np.maximum(2 * np.linalg.norm(r, axis=-1), 1)[..., None]
    )
    return run(rg.simulate(TRUTH), "cut", turned(1, 120))


def stopped():
    rg.register_method("stay", lambda measurements, start: start)
    return run(rg.simulate(TRUTH), "stay", turned(1, 120))


def stopped_short():
    rg.register_method("stay", lambda measurements, start: start)
    return run(rg.simulate(TRUTH), "stay", turned(1, 8))


def unfinished():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(SOLVERS, "lm", partial(lm.solve, iterations=1))
        return run(rg.simulate(TRUTH), "ml", perturb(TRUTH, 0.3, 0))


def misled_by_noise():
    """The first noisy scene in which a random start of ray ends far from the truth, at a lower cost than there."""
    truths = [scene(2, 5, 6, seed) for seed in range(100)]
    measured = [noisy(truth, 20, seed=seed) for seed, truth in enumerate(truths)]
    directions = Directions.of(COSTS["ray"], measured)
    near, ends = (
        lm.solve(directions, one) for one in (State.of(*truths), RandomStarts((5, 6, 2), 0).draw(100))
    )
    for k in np.flatnonzero(ends.costs < near.costs):
        if rg.evaluate(ends.batch.geometry(k), truths[k]).rotation_rmse > 0.7:
            return run(measured[k], "ray", ends.batch.geometry(k), truths[k])


def blind(pair):
    return pair[0], None


def broken(fault):
    return of_scene(default_scene().with_measuring(fault=fault).with_estimating(method="auto"))


def outside():
    """Sounds far outside the nodes fix the layout only weakly."""
    truth = rg.Geometry(TRUTH.nodes, TRUTH.rotations, [*TRUTH.events[:-1], (300, 4)])
    return run(noisy(truth, 0.2), init=truth, truth=truth)


ROWS = [
    ("Solved", "good", True, "minimum", lambda: run(rg.simulate(TRUTH))),
    ("Solved as well as the noise allows", "good", True, "minimum", lambda: run(noisy(TRUTH))),
    ("Solved, with doubts", "doubtful", True, "minimum", outside),
    ("Far off, though not trapped", "doubtful", True, "minimum", lambda: run(noisy(TRUTH, 14), "ray")),
    ("Pulled off by outliers", "doubtful", True, "minimum", lambda: run(with_doa_off(30), "ray")),
    ("Unreliable node", "doubtful", True, "minimum", lambda: broken("shuffled")),
    ("Reversed node", "doubtful", True, "minimum", lambda: broken("clockwise")),
    ("Trapped in a local minimum", "bad", False, "minimum", lambda: preset("in the plane")),
    ("Stuck on a saddle", "bad", False, "saddle", lambda: run(rg.simulate(TRUTH), "ml", turned(1, 180))),
    ("Stuck where the cost is flat", "bad", False, "minimum", flat),
    ("An event stuck on a node", "bad", False, "event-on-node", lambda: first_end("event-on-node", 2)),
    ("A point ran away", "bad", False, "runaway", lambda: first_end("runaway", 3)),
    ("Shrunk to a point", "bad", False, "shrunk", lambda: run(noisy(TRUTH), "jacob2013")),
    ("Unfinished", "bad", False, "unfinished", unfinished),
    ("Stopped in a wrong place", "bad", False, "stopped", stopped),
    ("Stopped short", "doubtful", False, "stopped", stopped_short),
    ("Front and back confused", "bad", False, "minimum", lambda: preset("Front and back")),
    ("Another layout fits as well", "doubtful", False, "minimum", lambda: preset("twin")),
    ("Misled by outliers", "bad", False, "minimum", lambda: run(with_doa_off(90), "ray")),
    ("Misled by noise", "bad", False, "minimum", misled_by_noise),
    ("Cannot be solved", "bad", False, "minimum", lambda: preset("Too few")),
    ("Calibrated", "good", None, "minimum", lambda: blind(run(noisy(TRUTH)))),
    ("Calibrated, with doubts", "doubtful", None, "minimum", lambda: blind(broken("shuffled"))),
    (
        "Poor fit",
        "bad",
        None,
        "minimum",
        lambda: blind(run(noisy(scene(3), 22, tdoa=False), "auto", scene(3))),
    ),
    ("Trapped in a local minimum", "bad", None, "minimum", lambda: blind(preset("in the plane"))),
    ("Another layout fits as well", "doubtful", None, "minimum", lambda: blind(preset("twin"))),
]


@pytest.mark.parametrize(
    ("headline", "tone", "right", "mechanism", "make"), ROWS, ids=[row[0] for row in ROWS]
)
def test_each_headline_has_its_tone(headline, tone, right, mechanism, make):
    outcome = rg.judge(*make())
    assert (outcome.headline, outcome.tone, outcome.right, outcome.mechanism) == (
        headline,
        tone,
        right,
        mechanism,
    )
    assert outcome.sentence.startswith(f"{headline}: ") and "nan" not in outcome.detail


def test_the_table_has_every_headline():
    headlines = {words.headline for key, words in [*ENDINGS.items(), *GRADES.items()] if key != RIGHT}
    assert headlines <= {row[0] for row in ROWS}


def test_the_culprits_are_the_points_that_the_sentence_names():
    result, truth = first_end("event-on-node", 2)
    distances, outcome = result.geometry.distances(), rg.judge(result, truth)
    node, event = np.unravel_index(distances.argmin(), distances.shape)
    assert (
        node in outcome.nodes
        and event in outcome.events
        and f"e{event + 1} sits on n{node + 1}" in outcome.detail
    )
    assert rg.judge(*stopped()).nodes == (1,) and "n2 faces 120° the wrong way" in rg.judge(*stopped()).detail


def test_a_runaway_has_no_error_figure():
    outcome = rg.judge(*first_end("runaway", 3))
    assert outcome.accuracy is None and " off" not in outcome.detail


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("cost", ["ray", "ml"])
def test_noise_alone_never_makes_a_run_wrong_and_a_higher_minimum_always_does(cost, dim):
    truths = [scene(dim, seed=seed) for seed in range(30)]
    directions = Directions.of(COSTS[cost], [noisy(one, 5, seed=seed) for seed, one in enumerate(truths)])
    near = lm.solve(directions, State.of(*truths))
    assert judge_ends(directions, State.of(*truths), near).right.all()
    assert not any(rg.evaluate(near.batch.geometry(k), truths[k]).success for k in range(30))

    ends = lm.solve(directions, RandomStarts((5, 10, dim), 0).draw(30))
    right = judge_ends(directions, State.of(*truths), ends).right
    assert not right[ends.costs > 1.2 * near.costs].any() and right[np.isclose(ends.costs, near.costs)].all()


@pytest.mark.parametrize("dim", [2, 3])
def test_the_frame_and_the_unit_of_the_truth_do_not_matter(dim):
    truth = scene(dim)
    for seed in range(4):
        result = rg.calibrate(noisy(truth, 2, tdoa=False), "ray" if seed % 2 else "ml", seed=seed)
        here, there = rg.judge(result, truth), rg.judge(result, random_similarity(dim, seed).apply(truth))
        assert (here.headline, here.nodes, here.events) == (there.headline, there.nodes, there.events)


@pytest.mark.parametrize(("method", "outliers"), [("ml", 0), ("ray", 10), ("jacob2013", 0)])
def test_every_page_counts_what_single_runs_are_judged_to_be(method, outliers):
    one = Scene(layout=Layout.random(4, 9, (8, 6), 5)).with_measuring(
        source="noise", outliers_percent=outliers
    )
    measured, truth = one.measure(), one.geometry()
    singles = [rg.judge(rg.calibrate(measured, method, seed=seed), truth).ending for seed in range(5)]
    census = Census(Request(measured, method), truth, 5)
    compared = MethodComparison(measured, truth, [(method, "lm")], one.estimating, None, no_progress)
    assert [census.endings[label] for label in census.labels] == singles
    assert sorted(compared.many_starts(5, no_progress)[0].elements()) == sorted(singles)
    assert compared.entries[0].outcome.sentence == Diagnosis.of(census).outcome.sentence


def test_basins_show_a_collapse_as_one():
    run = Diagnosis.of(Census(Request(noisy(TRUTH), "jacob2013"), TRUTH, 2))
    assert run.outcome.ending == "shrunk"
    assert set(PointMaps(run, 0).basins(Grid.over(np.zeros(2), np.full(2, 8), 2)).ravel()) == {"shrunk"}


def test_a_scene_without_outliers_is_not_misled_by_them():
    one = Scene(layout=Layout.random(5, 10, (9, 7), 2)).with_measuring(
        source="noise", doa_noise_deg=6, seed=2
    )
    result, truth = of_scene(one.with_estimating(method="ray", seed=2))
    assert rg.judge(result, truth).right
    assert "outliers" not in rg.judge(result, truth).sentence


def test_a_twin_that_is_shown_is_judged_itself():
    result, truth = preset("twin")
    twin = judge_layout(result, truth, 1)
    assert (twin.headline, twin.nodes) == ("Solved", ()) and twin.accuracy.node_rmse < 1e-4


@pytest.mark.parametrize("degrees", [0, 0.01])
def test_a_distant_sound_whose_rays_meet_is_no_runaway(degrees):
    assert rg.find_minima(noisy(with_event((400, 30)), degrees), "ray+ml", 4)[0].mechanism == "minimum"


def test_only_a_cost_without_the_bound_has_a_pit_at_a_node():
    end = stopped_at(State.of(with_event(TRUTH.nodes[0] + 1e-4)))
    ray, ml = (classify(Request(rg.simulate(TRUTH), method).directions, end)[0] for method in ("ray", "ml"))
    assert (ray, ml) == ("unfinished", "event-on-node")


def test_a_loss_with_a_kink_has_minima():
    rg.register_cost(
        "l1", lambda v, u: (r := chord(v, u)) / np.sqrt(np.linalg.norm(r, axis=-1) + 1e-12)[..., None]
    )
    measured = noisy(TRUTH)
    outcome = rg.judge(*run(measured, "l1"))
    assert (outcome.right, outcome.mechanism) == (True, "minimum")
    slope = stopped_at(State.of(perturb(TRUTH, 0.1, 0)))
    assert classify(Request(measured, "l1").directions, slope) == ["unfinished"]


def test_minima_that_mean_nothing_come_with_a_warning():
    with pytest.warns(UserWarning, match="too few"):
        rg.find_minima(rg.simulate(scene(2, 2, 4)), starts=2)
    with pytest.warns(UserWarning, match="linear arrays"):
        rg.find_minima(rg.simulate(TRUTH).changed(linear=True), starts=2)


def test_a_truth_of_nodes_alone_still_tells_a_trap():
    for (result, truth), right in ((preset("in the plane"), False), (run(noisy(TRUTH)), True)):
        partial_truth = rg.Geometry._trusted(truth.nodes, np.nan * truth.rotations, np.nan * truth.events)
        assert rg.judge(result, partial_truth).right is right


def test_judge_names_what_it_cannot_take():
    with pytest.raises(rg.InputError, match="Calibration or a Run"):
        rg.judge(TRUTH)
    with pytest.raises(rg.InputError, match="one scene"):
        rg.judge(run(rg.simulate(TRUTH))[0], scene(3))


def test_right_nodes_do_not_make_up_for_a_misplaced_event():
    directions = Request(noisy(TRUTH), "ml").directions
    ends = lm.solve(directions, State.of(TRUTH)).batch.repeat(2)
    ends.events[1, 0] += 2
    assert judge_ends(directions, State.of(TRUTH), ends).right.tolist() == [True, False]
