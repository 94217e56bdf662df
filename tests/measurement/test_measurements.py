import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import ive

import raygeo_core as rg
from raygeo_core.measurement.synthetic import scattered
from tests.helpers import noisy, scene


def test_ideal_measurements_of_a_known_geometry():
    measured = rg.simulate(rg.Geometry.from_angles([[0, 0], [4, 0]], [[0], [np.pi / 2]], [[0, 3]]))
    assert_allclose(measured.doa[:, 0], [[0, 1], [0.6, 0.8]], atol=1e-15)
    assert_allclose(measured.tdoa[:, 0], [0, 2 / 343])


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("degrees", [2, 30])
def test_noise_has_the_stated_concentration(dim, degrees):
    truth, kappa = scene(dim, 10, 2000), np.radians(degrees) ** -2
    cosines = np.vecdot(noisy(truth, degrees).doa, truth.directions())
    assert 1 - cosines.mean() == pytest.approx(1 - ive(dim / 2, kappa) / ive(dim / 2 - 1, kappa), rel=0.04)


def test_shares_are_exact_and_leave_other_noise_alone():
    truth = scene(3, 5, 40)
    plain, wild = noisy(truth), noisy(truth, outliers=0.1, missing=0.25)
    assert (noisy(truth, outliers=0.1).doa != plain.doa).any(axis=2).sum() == 20
    assert (~wild.heard).sum() == 50
    assert_array_equal(np.isnan(wild.tdoa), ~wild.heard)
    assert_array_equal(wild.doa[wild.heard], noisy(truth, outliers=0.1).doa[wild.heard])


def test_tdoa_noise_and_clock_offsets():
    truth = scene(2, 5, 2000)
    errors = rg.simulate(truth, tdoa_noise=1e-4, clock_offsets=0.1).tdoa - rg.simulate(truth).tdoa
    assert_allclose(errors[1:].std(axis=1), 1e-4, rtol=0.06)
    assert 0.01 < np.abs(errors.mean(axis=1)).max() <= 0.1
    assert not errors[0].any()


def spoiled(value):
    doa = np.array(scene(2).directions())
    doa[1, 2] = value
    return doa


@pytest.mark.parametrize(
    ("doa", "options", "message"),
    [
        (np.ones((5, 10)), {}, r"shape \(nodes, events, 2\)"),
        (spoiled([np.nan, 1]), {}, "node n2 for event e3.*partly NaN"),
        (spoiled([np.inf, 1]), {}, "infinite"),
        (spoiled([0, 0]), {}, "not a unit vector"),
        (spoiled([1, 0]) * np.nan, {}, "Every DoA is missing"),
        (spoiled([1, 0]), {"tdoa": np.zeros((10, 5))}, r"tdoa must have shape \(5, 10\)"),
        (spoiled([1, 0]), {"weights": -np.ones((5, 10))}, "weight of node n1"),
        (spoiled([1, 0]), {"node_names": list("abcda")}, "2 nodes are named 'a'"),
        (spoiled([1, 0]), {"speed_of_sound": 0}, "speed of sound"),
    ],
)
def test_bad_measurements_name_their_cause(doa, options, message):
    with pytest.raises(rg.InputError, match=message):
        rg.Measurements(doa, **options)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("sigma", [0.001, 0.05, 2])
def test_the_noise_is_scipys_von_mises_fisher_draw_for_draw(dim, sigma):
    pole, rng = np.eye(dim)[0], np.random.default_rng([7, 2]).spawn(1)[0]
    theirs = stats.vonmises_fisher(pole, 1 / sigma**2).rvs((4, 6), random_state=rng)
    assert scattered(np.tile(pole, (4, 6, 1)), sigma, 7) == pytest.approx(theirs, abs=1e-15)
