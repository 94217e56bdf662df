"""The verdict on each claim follows the trials, which are made up here to have a known answer."""

import pytest

from raygeo_core.experiments.claims import Standing, check_claims
from raygeo_core.experiments.summary import summarise
from tests.experiments.test_summary import made_up

YES, PARTLY, NO = Standing


def claim(words, rows):
    (found,) = (one for one in check_claims(summarise(rows), lambda: rows) if words in one.text)
    return found


def starts(method, successes, nodes=5, events=10):
    rows = made_up([1] * 50, study="convergence", method=method, nodes=nodes, events=events, rt60_s=0.0)
    return [row._replace(success=row.trial < successes) for row in rows]


def noisy(method, error, level=1.0, **fields):
    return made_up([error] * 2, study="noise", method=method, noise_deg=level, rt60_s=0.0, **fields)


CASES = [
    ("over 95", starts("ray", 49) + starts("ray", 20, events=5), YES),
    ("over 95", starts("ray", 49) + starts("ray", 45, nodes=10), PARTLY),
    ("over 95", starts("ray", 47), NO),
    ("less often than ray", starts("ray", 49) + starts("ml", 30), YES),
    ("less often than ray", starts("ray", 49) + starts("ml", 47), NO),
    ("nodes are added", starts("ml", 30) + starts("ml", 20, nodes=10), YES),
    ("nodes are added", starts("ml", 30) + starts("ml", 40, nodes=10), NO),
    ("More events", starts("ml", 30) + starts("ml", 20, events=20), YES),
    ("More events", [row for m in ("ml", "ray") for row in starts(m, 30) + starts(m, 40, events=20)], PARTLY),
    ("a little", starts("ray", 45) + starts("ray+ml", 47), YES),
    ("a little", starts("ray", 25) + starts("ray+ml", 47), NO),
    ("almost never", starts("schmalenstroeer2011", 1), YES),
    ("almost never", starts("schmalenstroeer2011", 20), NO),
    ("most accurate", noisy("ml", 0.1) + noisy("ray", 0.2) + noisy("ml", 50, 5) + noisy("ray", 1, 5), PARTLY),
    ("slightly", noisy("ml", 0.1) + noisy("ray", 0.11), YES),
    ("slightly", noisy("ml", 0.1) + noisy("ray", 0.2) + noisy("ml", 50, 5) + noisy("ray", 1, 5), NO),
    ("clearly more", noisy("ray", 0.1) + noisy("jacob2012", 0.3), YES),
    ("clearly more", noisy("ray", 0.1) + noisy("jacob2012", 0.3) + noisy("jacob2013", 0.05), NO),
    ("collapse", noisy("jacob2012", 1) + noisy("jacob2013", 1, stop="collapsed"), PARTLY),
    ("steadily", noisy("ml", 0.1) + noisy("ml", 0.3, 2) + noisy("ml", 0.2, 5), NO),
    ("0.21", made_up([0.2, 0.22]), YES),
    ("more accurate", made_up([0.3]) + made_up([0.2], method="ray+ml"), YES),
    ("robustness", made_up([0.3], ending="right") + made_up([3], method="ray+ml", ending="minimum"), NO),
    ("More reverberation", made_up([0.3]) + made_up([0.5], rt60_s=0.8), YES),
]


@pytest.mark.parametrize(("words", "rows", "standing"), CASES)
def test_each_standing(words, rows, standing):
    assert claim(words, rows).standing == standing


def test_a_median_that_matches_the_papers_rmse_is_no_reproduction():
    rows = made_up([0.21] * 40 + [4] * 10, ending="right")
    rows[40:] = [row._replace(ending="minimum") for row in rows[40:]]
    found = claim("0.21", rows)
    assert found.standing == NO
    assert "RMSE is 1.80" in found.why and "traps 10 of 50" in found.why and "our RMSE is 0.21" in found.why


def test_one_run_and_no_trap_are_said_in_words():
    rows = made_up([0.3], ending="right") + made_up([0.2], method="ray+ml", ending="right")
    assert claim("robustness", rows).why == "No run is trapped, before refining or after it."
    rows[1] = rows[1]._replace(ending="runaway")
    assert claim("robustness", rows).why == "ray is trapped in 0 of 1 run, and ray+ml in 1 of 1 run."


def test_a_claim_names_the_noise_levels_that_it_leaves_out():
    rows = [
        row
        for level, error in ((1, 0.1), (5, 50), (10, 1e15))
        for row in noisy("ml", error, level) + noisy("ray", 0.11, level)
    ]
    assert "This leaves out 5° and 10°" in claim("slightly", rows).why


def test_a_study_that_cannot_test_a_claim_is_silent_on_it():
    for rows in ([], starts("auto", 50), made_up([0.2], dim=2), made_up([float("nan"), 1])):
        assert check_claims(summarise(rows), rows.copy) == []
