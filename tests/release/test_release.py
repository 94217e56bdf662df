"""Programs written against a release keep working. release_1.json is the snapshot of commit dc416c1."""

import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from tests.release import snapshot

RELEASED = json.loads((Path(__file__).parents[1] / "fixtures/release_1.json").read_text())


def test_every_name_and_attribute_is_still_there():
    assert set(RELEASED["names"]) <= set(rg.__all__)
    now = snapshot.attributes()
    assert {kind: set(names) - set(now[kind]) for kind, names in RELEASED["attributes"].items()} == {
        kind: set() for kind in RELEASED["attributes"]
    }


@pytest.mark.parametrize("name", RELEASED["callables"])
def test_every_call_still_means_the_same(name):
    then, now = RELEASED["callables"][name], snapshot.callables()[name]
    positional = [one for one in then if one[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    assert [one for one in then if one not in now] == []
    assert [one for one in now if one not in then and one[2] == "_empty"] == []


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_flag_is_still_taken(command):
    assert set(RELEASED["flags"][command]) <= set(snapshot.flags(command))


@pytest.mark.parametrize("key", RELEASED["runs"])
def test_the_papers_methods_repeat_their_seeded_results(key):
    then, now = RELEASED["runs"][key], snapshot.run(key)
    if "lbfgsb" in key:
        assert now["early_cost"] == pytest.approx(then["early_cost"], rel=1e-8)
    # L-BFGS-B magnifies rounding. Where it does not settle, the release itself ends up to 2e-3 apart from one
    # BLAS kernel to the next, and under some it converges just before the limit.
    unsettled = "lbfgsb" in key and then["reason"] == "iteration limit"
    assert now["metric"] == then["metric"] and (unsettled or now["reason"] == then["reason"])
    assert_allclose(now["nodes"], then["nodes"], atol=5e-3 if unsettled else 1e-4)
    assert_allclose(now["clock_offsets"], then["clock_offsets"], atol=1e-6)
