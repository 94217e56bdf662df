"""The Schur solver, the covariances and the gauge, against dense linear algebra on a numerical Jacobian."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

from raygeo_core.calibration.model.fit import Fit
from raygeo_core.solver import lm
from raygeo_core.solver.objective import linearise
from raygeo_core.solver.schur import reduce, step
from raygeo_core.solver.state import State
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.catalogue import terms_of
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Measured
from tests.every_term import dense, everything, nudged, unknowns
from tests.helpers import noisy, scene, surveyed

pytestmark = pytest.mark.parametrize("dim", [2, 3])


def test_the_schur_step_is_the_dense_least_squares_step(dim):
    fit = everything(dim)
    jacobian, residuals = dense(fit.terms, fit.state)
    reduced, events = step(reduce(linearise(fit.terms, fit.state), np.array([1e-13])))
    expected = np.linalg.lstsq(jacobian, -residuals, rcond=1e-8)[0]
    assert_allclose(jacobian @ np.r_[reduced[0], events.ravel()], jacobian @ expected, atol=2e-3)


def test_covariances_are_the_inverse_of_the_dense_fisher_matrix(dim):
    fit = everything(dim)
    jacobian, _ = dense(fit.terms, fit.state)
    root = np.linalg.pinv(jacobian, rcond=1e-8)
    inverse, columns, errors = root @ root.T, fit.state.columns, fit.as_fitted
    nodes, events, _ = errors.covariances()
    for node, covariance in enumerate(nodes):
        own = node + columns.nodes * np.arange(dim)
        assert_allclose(covariance, inverse[np.ix_(own, own)], rtol=1e-3, atol=1e-8)
    for event, covariance in enumerate(events):
        own = columns.size + (event + 1) * columns.per_event - dim + np.arange(dim)
        assert_allclose(covariance, inverse[np.ix_(own, own)], rtol=1e-3, atol=1e-7)
    pairs = errors.linear.pairs.weights[:, :, 0].transpose(1, 2, 0) * np.diagonal(
        errors.of_pairs(), axis1=2, axis2=3
    )
    leverage = pairs.sum() + sum(rows.weights @ errors.of_points(rows) for rows in errors.linear.points)
    assert leverage == pytest.approx(unknowns(fit.state) - fit.gauge.motions.shape[1], abs=0.01)


def test_lm_ends_where_scipy_does(dim):
    truth = scene(dim, 4, 8)
    given = Inputs(noisy(truth, 1, tdoa=False), surveyed(truth, [0, 1, 2], [0], [4]))
    terms = [Bearings.of(given).with_noise(sigma=np.full(dim - 1, 1.0)), *terms_of(given, but=Bearings)]
    start = State.of(truth)

    def residuals(change):
        parts = [(term.information, term.rows(nudged(start, change)).values) for term in terms]
        return np.concatenate([(np.sqrt(weights) * values).ravel() for weights, values in parts])

    expected = nudged(start, least_squares(residuals, np.zeros(unknowns(start)), xtol=1e-14, ftol=1e-14).x)
    assert isinstance(terms[0], Measured)  # at so wide a noise level its robust loss is least squares
    assert_allclose(lm.solve(tuple(terms), start, tolerance=1e-14).batch.points, expected.points, atol=1e-4)


@pytest.mark.parametrize(
    ("survey", "free"),
    [
        ({}, {2: 4, 3: 7}),
        ({"nodes": [0]}, {2: 2, 3: 4}),
        ({"headings": [1]}, {2: 3, 3: 4}),
        ({"nodes": [0, 2]}, {2: 0, 3: 1}),
        ({"nodes": [0], "events": [1, 2]}, {2: 0, 3: 0}),
    ],
)
def test_the_gauge_is_what_the_dense_jacobian_does_not_see(dim, survey, free):
    truth = scene(dim, 4, 8)
    given = Inputs(noisy(truth, 0, tdoa=False), surveyed(truth, **survey))
    fit = Fit(tuple(terms_of(given)), State.of(truth))
    strengths = np.linalg.svd(dense(fit.terms, fit.state)[0], compute_uv=False)
    assert fit.gauge.similarity.shape[1] == fit.gauge.motions.shape[1] == free[dim]
    assert np.count_nonzero(strengths < 1e-7 * strengths[0]) == free[dim]
    assert fit.gauge.scale_is_free == (len(survey.get("nodes", [])) + len(survey.get("events", [])) < 2)
