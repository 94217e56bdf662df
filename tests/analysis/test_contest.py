import numpy as np
import pytest
from numpy.testing import assert_array_equal

import raygeo_core as rg
from raygeo_core.analysis.method_comparison import MethodComparison
from raygeo_core.scenes.presets import FAILURES
from raygeo_core.types import no_progress

TRAP = FAILURES["An ml minimum that ray escapes"].scene()
PAIRS = [("ray", "lm"), ("ml", "lm")]


def comparison(seed=0, truth=True, pairs=PAIRS):
    settings = TRAP.estimating.changed(seed=seed)
    return MethodComparison(
        TRAP.measure(), TRAP.geometry() if truth else None, pairs, settings, None, no_progress
    )


def test_all_begin_at_the_same_start():
    entries = comparison(pairs=[*PAIRS, ("jacob2012", "lbfgsb")]).entries
    for entry in entries:
        assert_array_equal(entry.result.trace[0].geometry.nodes, entries[0].result.trace[0].geometry.nodes)


@pytest.mark.parametrize("truth", [True, False])
def test_repeats_count_what_single_runs_do(truth):
    singles = [
        [
            rg.evaluate(rg.calibrate(TRAP.measure(), *pair, seed=seed).geometry, TRAP.geometry()).success
            for seed in range(30)
        ]
        for pair in PAIRS
    ]
    assert_array_equal(comparison(truth=truth).successes(30, no_progress), np.sum(singles, axis=1))


def test_a_found_disagreement_is_one():
    seed = comparison().disagreement(50, no_progress)
    assert sorted(entry.success for entry in comparison(seed).entries) == [False, True]
    assert comparison(pairs=[PAIRS[0]] * 2).disagreement(30, no_progress) is None
