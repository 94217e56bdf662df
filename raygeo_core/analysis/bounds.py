"""How accurately a scene's geometry can be estimated: the Cramér–Rao bound."""

from dataclasses import dataclass

import numpy as np

from raygeo_core.calibration.model.fit import Fit
from raygeo_core.errors import InputError, check_number
from raygeo_core.geometry.geometry import Geometry, check_apart
from raygeo_core.geometry.regions import deviations
from raygeo_core.measurement.measurements import SPEED_OF_SOUND, Measurements
from raygeo_core.search.support import find_support
from raygeo_core.solver.state import State
from raygeo_core.terms.arrival import Arrivals
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.inputs import Inputs
from raygeo_core.types import Array


@dataclass(frozen=True, eq=False)
class Bound:
    """The least covariances an unbiased estimator can have, after the alignment that `evaluate` uses."""

    node_covariances: Array
    event_covariances: Array
    rotation_covariances: Array

    @property
    def node_rmse(self) -> float:
        return float(np.sqrt(np.mean(deviations(self.node_covariances) ** 2)))

    @property
    def event_rmse(self) -> float:
        return float(np.sqrt(np.mean(deviations(self.event_covariances) ** 2)))

    @property
    def rotation_rmse(self) -> float:
        """The root mean square error of the rotations, in radians."""
        return float(np.sqrt(np.mean(deviations(self.rotation_covariances) ** 2)))


def cramer_rao(
    geometry: Geometry, doa_noise: float, tdoa_noise: float | None = None, *, shared_clocks: bool = False
) -> Bound:
    """The Cramér–Rao bound for a scene in which every node hears every event.

    `doa_noise` is in radians and `tdoa_noise` in seconds, as in `simulate`. Without `tdoa_noise`, only the DoAs
    count, and the bound leaves out any error of the scale.
    """
    check_number(doa_noise, "The DoA noise in radians", 1e-9, np.pi)
    check_apart(geometry)
    pairs = np.ones((len(geometry.nodes), len(geometry.events)))
    if not find_support(pairs > 0, geometry.dim).determined or not np.isfinite(geometry.points).all():
        raise InputError("This scene cannot be determined, so it has no bound. Add nodes or events.")
    fit = Fit((Bearings.along(geometry.directions(), pairs, doa_noise),), State.of(geometry))
    if tdoa_noise is not None:
        check_number(tdoa_noise, "The TDoA noise in seconds", 0)
        finest = 1e-3 * doa_noise * fit.typical_distance  # a TDoA noise below this is as good as none
        arrivals = Arrivals.of(
            Inputs(Measurements(geometry.directions(), pairs), shared_clocks=shared_clocks)
        )
        assert arrivals is not None
        arrivals, state = arrivals.started(fit.state, max(tdoa_noise * SPEED_OF_SOUND / np.sqrt(2), finest))
        fit = fit.plus(arrivals, state=state)
    return Bound(*fit.errors.covariances(robust=False))
