"""Robust maximum-likelihood fits that find their own noise levels: of DoAs alone, or with TDoAs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from raygeo_core.calibration.scale import ScaleFit
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.solver import lm
from raygeo_core.solver.covariance import Information, InverseFisher, held_clocks
from raygeo_core.solver.noise import CAUCHY, LEAST_NOISE, Assessment, assess
from raygeo_core.solver.runs import Observer, Stop
from raygeo_core.solver.state import State
from raygeo_core.terms.direction import Directions, Timing
from raygeo_core.types import Array

_FINEST_TIMING = 2e-3  # of the DoAs' error as a length; finer gains nothing and stiffens the problem


@dataclass(frozen=True, eq=False)
class Arrivals:
    """The TDoA side of a fit, in metres of path."""

    paths: Array
    shared_clocks: bool
    noise: float
    outliers: Array

    def information(self) -> Array:
        return np.isfinite(self.paths) / self.noise**2


@dataclass(frozen=True, eq=False)
class Fit:
    directions: Directions
    """The `ml` problem of one set of measurements."""
    batch: State
    noise: float
    """σ in radians, of a DoA of mean weight."""
    outliers: Array
    redundancy: float = 0.0
    arrivals: Arrivals | None = None
    stop: Stop = Stop.CONVERGED

    @property
    def geometry(self) -> Geometry:
        return self.batch.geometry()

    @property
    def weights(self) -> Array:
        return self.directions.pair_weights[:, 0]

    def information(self) -> Information:
        """What the measurements are worth, with the outliers left out."""
        doa = self.weights * ~self.outliers / self.noise**2
        if self.arrivals is None:
            return Information(doa)
        return Information(
            doa, self.arrivals.information() * ~self.arrivals.outliers, self.arrivals.shared_clocks
        )

    def robust_problem(self) -> Directions:
        """Weighted so that the cost is χ²."""
        worth = self.information()
        cauchy = CAUCHY * self.noise / np.sqrt(np.maximum(self.directions.pair_weights, 1e-12))
        directions = replace(self.directions, weights=4 * worth.doa[:, None], cauchy=cauchy)
        if self.arrivals is None or worth.time is None:
            return directions
        paths = np.nan_to_num(self.arrivals.paths)[:, None]
        return replace(
            directions,
            timing=Timing(paths, worth.time[:, None], CAUCHY * self.arrivals.noise),
            held=held_clocks(worth.time > 0, self.batch.dim, worth.shared_clocks),
        )

    def solved(self, observe: Observer | None, iterations: int, tolerance: float) -> Fit:
        outcome = lm.solve(
            self.robust_problem(),
            self.batch,
            observe,
            iterations=iterations,
            tolerance=tolerance,
            damping=1e-6,
        )
        return replace(self, batch=outcome.batch, stop=outcome.stops[0])

    def reassessed(self) -> Fit:
        """With the noise levels and outliers that its residuals show."""
        dim, arrivals = self.batch.dim, self.arrivals
        linear = self.robust_problem().linearise(self.batch)
        assert linear.weights is not None
        residuals, used = linear.rows[:, -1, :, 0].transpose(1, 2, 0), linear.weights[:, :, 0]
        worth = Information(used[0] / 4)
        if arrivals:
            worth = Information(worth.doa, used[-1], arrivals.shared_clocks)
        predictions = InverseFisher(self.geometry, worth).predictions()
        doa: Assessment = assess(
            2 * residuals[..., :dim],
            predictions[..., :dim, :dim],
            self.weights / self.noise**2,
            worth.doa,
            LEAST_NOISE / self.noise,
        )
        noise = self.noise * doa.ratio
        if arrivals:
            least = _FINEST_TIMING * noise * float(np.median(self.geometry.distances())) / arrivals.noise
            time = assess(
                residuals[..., dim:], predictions[..., dim:, dim:], arrivals.information(), used[-1], least
            )
            arrivals = replace(arrivals, noise=arrivals.noise * time.ratio, outliers=time.outliers)
        return replace(self, noise=noise, outliers=doa.outliers, redundancy=doa.redundancy, arrivals=arrivals)

    def with_arrivals(self, paths: Array, scale: ScaleFit, shared_clocks: bool) -> Fit:
        """Scaled to metres, with the clocks and event times of a scale fit as further unknowns."""
        nodes, rotations, events = self.batch
        batch = State(nodes * scale.scale, rotations, events * scale.scale).timed(-scale.offsets, scale.times)
        noise = max(scale.noise, self.noise * float(np.median(batch.geometry().distances())) / 2)
        return replace(self, batch=batch, arrivals=Arrivals(paths, shared_clocks, noise, paths > np.inf))


def refine(fit: Fit, observe: Observer | None = None) -> Fit:
    """Fit and reassess in turn, until the noise levels and the outliers stand still."""
    for _ in range(12):
        before = fit
        fit = fit.solved(observe, 20, 1e-5).reassessed()
        changes = [fit.noise / before.noise]
        if fit.arrivals and before.arrivals:
            changes.append(fit.arrivals.noise / before.arrivals.noise)
        if np.abs(np.log(changes)).max() < 0.07 and np.mean(fit.outliers != before.outliers) < 1e-3:
            break
    return fit.solved(observe, 200, 1e-7)
