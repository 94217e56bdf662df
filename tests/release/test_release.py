"""Programs written against a release keep working. Each fixture release_N.json records one release."""

import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from tests.release import snapshot

FIRST, *LATER = (
    json.loads((Path(__file__).parents[1] / f"fixtures/release_{k}.json").read_text()) for k in (1, 2, 3)
)
releases = pytest.mark.parametrize("released", [FIRST, *LATER], ids=["dc416c1", "e465de0", "6186a30"])


@releases
def test_every_name_and_attribute_is_still_there(released):
    assert set(released["names"]) <= set(rg.__all__)
    now = snapshot.attributes()
    assert {kind: set(names) - set(now[kind]) for kind, names in released["attributes"].items()} == {
        kind: set() for kind in released["attributes"]
    }


@releases
def test_every_call_still_means_the_same(released):
    current = snapshot.callables()
    for name, then in released["callables"].items():
        now, positional = current[name], [one for one in then if one[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(positional)] == positional, name
        assert [one for one in then if one not in now] == [], name
        assert [one for one in now if one not in then and one[2] == "_empty"] == [], name


@releases
def test_every_flag_is_still_taken(released):
    for command, flags in released["flags"].items():
        assert set(flags) <= set(snapshot.flags(command)), command


@pytest.mark.parametrize("key", FIRST["runs"])
def test_the_papers_methods_repeat_their_seeded_results(key):
    then, now = FIRST["runs"][key], snapshot.run(key)
    if "lbfgsb" in key:
        assert now["early_cost"] == pytest.approx(then["early_cost"], rel=1e-8)
    # L-BFGS-B magnifies rounding. Where it does not settle, the release itself ends up to 2e-3 apart from one
    # BLAS kernel to the next, and under some it converges just before the limit.
    unsettled = "lbfgsb" in key and then["reason"] == "iteration limit"
    assert now["metric"] == then["metric"] and (unsettled or now["reason"] == then["reason"])
    assert_allclose(now["nodes"], then["nodes"], atol=5e-3 if unsettled else 1e-4)
    assert_allclose(now["clock_offsets"], then["clock_offsets"], atol=1e-6)
