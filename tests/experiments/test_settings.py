from dataclasses import replace

import pytest

from raygeo_core import InputError
from raygeo_core.experiments.scenes import scene_at
from raygeo_core.experiments.settings import STUDIES, Experiment


def test_equal_studies_are_equal_values():
    first = Experiment.of("noise", noise_deg=[2, 1, 2.0], methods=["ray", "ml"], nodes=5)
    second = Experiment.of("noise", noise_deg=(1.0, 2.0), methods=("ml", "ray"))
    assert len({first, second, replace(first, seed=1)}) == 2


@pytest.mark.parametrize("study", STUDIES)
def test_the_quick_study_is_a_smaller_one(study):
    assert 0 < Experiment.quick(study).total_rows < Experiment.of(study).total_rows


def test_the_largest_settings_still_make_a_scene():
    experiment = Experiment.of("noise", nodes=20, events=200, noise_deg=30, seed=2**32 - 1, dim=2)
    assert scene_at(experiment, experiment.points[0], 0, "ray").measure().doa.shape == (20, 200, 2)


@pytest.mark.parametrize(
    ("study", "changes", "words"),
    [
        ("speed", {}, "Unknown study 'speed'"),
        ("noise", {"sigma": 2}, "Unknown setting 'sigma'"),
        ("noise", {"trials": 0}, "number of trials"),
        ("noise", {"solver": "newton"}, "lm, lbfgsb"),
        ("noise", {"methods": ["rey"]}, "Unknown method 'rey'"),
        ("noise", {"methods": []}, "at least one method"),
        ("noise", {"dim": 4}, "from 2 to 3"),
        ("noise", {"noise_deg": [float("nan")]}, "DoA noise"),
        ("noise", {"nodes": [4, 5]}, "one size"),
        ("noise", {"nodes": 2, "dim": 2}, "cannot be determined"),
        ("noise", {"dim": [2, 3]}, "takes one dimension"),
        ("noise", {"noise_deg": [0, 1]}, "DoA noise"),
        ("noise", {"rt60_s": 0.4}, "takes no RT60"),
        ("convergence", {"nodes": [21]}, "from 2 to 20"),
        ("convergence", {"events": None}, "number of events"),
        ("convergence", {"reflections": "full"}, "no room"),
        ("rooms", {"rt60_s": 0.05}, "too short"),
        ("rooms", {"rt60_s": 2, "reflections": "full"}, "image sources"),
    ],
)
def test_bad_settings_name_the_cause(study, changes, words):
    with pytest.raises(InputError, match=words):
        Experiment.of(study, **changes)
