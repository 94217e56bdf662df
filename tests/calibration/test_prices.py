"""Scenes in which the measurements cannot decide, so that a price does."""

import re
from pathlib import Path

import numpy as np

import raygeo_core as rg
from benchmarks.setups import Setup, clockwise_survey, made
from raygeo_core.terms.prices import Price
from tests.helpers import findings, offsets


def test_a_survey_that_cannot_tell_the_handedness_takes_the_azimuths_as_given():
    setup = Setup(2, False, 0, 4, 16)
    setup.survey([0, 1])
    result = setup.calibrate()
    assert result.trusted and not result.alternatives and offsets(result, setup.truth).max() < 0.5


def test_clockwise_azimuths_are_likelier_than_a_blunder_that_lands_on_the_mirror_image():
    setup = made(clockwise_survey, 2, False, 11)
    result = setup.calibrate()
    assert offsets(result, setup.truth).max() < 0.3 and "known-inconsistent" not in findings(result)
    assert findings(result)["mirrored-node"].nodes == (0, 1, 2, 3, 4)
    assert "clockwise, or y of n3 is wrong" in findings(result)["ambiguous"].message


def test_too_few_events_do_not_make_a_node_reversed():
    for seed in range(3):
        assert "mirrored-node" not in findings(Setup(2, False, seed, 4, 6).calibrate())


def test_a_warm_room_is_not_a_wrong_speed_of_sound():
    setup = Setup(2, True, 0, 5, 20)
    setup.noise = 0.1
    setup.listen()
    setup.paths /= 1.031
    result = setup.calibrate(distance=[setup.tape(0, 1), setup.tape(2, 3)], event_height=0)
    assert result.trusted


def test_talkers_at_a_table_are_taken_to_be_above_it_where_the_tdoas_hardly_tell():
    for seed in range(3):
        setup = Setup(2, True, seed, 4, 14)
        corners = np.array([[-0.5, -0.3], [0.5, -0.3], [0.5, 0.3], [-0.5, 0.3]])
        turns = setup.rng.uniform(0, 2 * np.pi, 14)
        setup.place(
            corners, np.column_stack([np.cos(turns), np.sin(turns)]) * setup.rng.uniform(1.2, 1.8, (14, 1))
        )
        setup.paths += np.hypot(setup.distances, 0.5) - setup.distances + setup.errors(0.03)
        assert setup.calibrate().event_heights is not None


def test_the_manual_lists_every_price():
    manual = (Path(rg.__file__).parents[1] / "docs" / "method.md").read_text(encoding="utf-8")
    listed = [int(cell.replace("−", "-")) for cell in re.findall(r"\| (−?\d+) \|\n", manual)]
    assert sorted(listed) == sorted(value for name, value in vars(Price).items() if name.isupper())
