import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

import raygeo_core as rg
from raygeo_core.geometry.accuracy import rms
from raygeo_core.geometry.alignment import fit_similarity
from raygeo_core.geometry.regions import region_axes
from tests.helpers import noisy, scene


@pytest.mark.tour
@pytest.mark.parametrize("dim", [2, 3])
def test_ml_attains_the_bound_at_low_noise(dim):
    truth = scene(dim, 6, 12)
    runs = [rg.calibrate(noisy(truth, 0.1, tdoa=False, seed=seed), "ml", init=truth) for seed in range(300)]
    errors, bound = [rg.evaluate(run.geometry, truth) for run in runs], rg.cramer_rao(truth, np.radians(0.1))
    for name in ("node_rmse", "event_rmse", "rotation_rmse"):
        assert rms(np.array([getattr(error, name) for error in errors])) == pytest.approx(
            getattr(bound, name), rel=0.08
        )
    scatter = np.cov([error.aligned.nodes[2] for error in errors], rowvar=False)
    assert_allclose(scatter, bound.node_covariances[2], atol=0.25 * scatter.max())


def test_more_information_lowers_the_bound():
    truth, sigma = scene(3), np.radians(2)
    shared, free, coarse = (
        rg.cramer_rao(truth, sigma, noise, shared_clocks=clocks).node_rmse
        for noise, clocks in ((1e-5, True), (1e-5, False), (1e-3, False))
    )
    assert shared < free < coarse
    with pytest.raises(rg.InputError, match="cannot be determined"):
        rg.cramer_rao(scene(2, 2), sigma)


@pytest.mark.tour
@pytest.mark.parametrize("tdoa", [False, True])
def test_regions_cover_the_truth_and_healthy_scenes_raise_no_warning(tdoa):
    inside, warned = [], 0
    for seed in range(24):
        truth = rg.random_geometry(6, 20, seed=seed)
        result = rg.calibrate(noisy(truth, 2, tdoa=tdoa, tdoa_noise=1e-4, clock_offsets=0.05, seed=seed))
        view = fit_similarity(result.geometry, truth, rigid=result.metric)
        gaps = view.points(result.geometry.points) - truth.points
        axes = region_axes(
            view.covariances(np.concatenate([result.node_covariances, result.event_covariances]))
        )
        inside.append(np.linalg.norm(np.linalg.solve(axes, gaps[..., None])[..., 0], axis=1) <= 1)
        warned += any(finding.warning for finding in result.findings)
    assert 0.90 <= np.mean(inside) <= 0.99
    assert warned <= 1


def test_region_axes_are_the_chi_square_quantile():
    assert_allclose(np.abs(region_axes(np.diag([1.0, 4.0]))), np.diag([1, 2]) * np.sqrt(chi2.ppf(0.95, 2)))
