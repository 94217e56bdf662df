"""`calibrate`, and the result it returns."""

from functools import cached_property

import numpy as np
from scipy.spatial.distance import pdist

from raygeo_core.analysis.bounds import with_scale_error
from raygeo_core.calibration.cross_check import CrossCheck, cross_check
from raygeo_core.calibration.findings.finding import Examination, Finding
from raygeo_core.calibration.request import Request
from raygeo_core.calibration.scale import clock_offsets
from raygeo_core.calibration.solution import Estimate
from raygeo_core.calibration.tape import Distance, Tape
from raygeo_core.geometry.alignment import Similarity, anchor
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import angle_between
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.search.trace import Trace
from raygeo_core.solver.covariance import InverseFisher
from raygeo_core.terms.costs import DEFAULT_LAMBDA
from raygeo_core.types import Array, Progress, no_progress


class Calibration:
    """An estimate and how far to trust it. Findings and covariances are worked out when first asked for."""

    measurements: Measurements
    method: str
    solver: str
    geometry: Geometry
    """The first placed node is at the origin, unrotated. What could not be placed is NaN."""
    metric: bool
    """Whether lengths are metres. If not, the two farthest nodes are 1 apart."""
    clock_offsets: Array | None
    """(N,) seconds by which each clock is ahead of the first; NaN for a node without TDoAs."""
    trace: Trace
    doa: Array
    """(N,S,D): the DoAs as they were fitted, with any clockwise node reversed."""

    def __init__(self, request: Request, estimate: Estimate, tape: Tape | None = None) -> None:
        self._request, self._estimate, self._tape = request, estimate, tape
        self.measurements, self.method, self.solver = request.measurements, request.method, request.solver
        support, raw = request.support, estimate.geometry
        scale = estimate.scale or (tape.scale(support.expand(raw)) if tape and support.determined else None)
        self.metric = scale is not None
        self._scale = scale or 1 / (pdist(raw.nodes).max(initial=0) or 1.0)
        self.geometry = self._presented(raw)
        self.clock_offsets = None
        if estimate.offsets is not None:
            offsets = clock_offsets(estimate.offsets, request.paths, self.measurements.speed_of_sound)
            self.clock_offsets = support.expand_nodes(offsets)
        self.doa = np.where(self.measurements.heard[..., None], self.measurements.doa, np.nan)
        if estimate.mirrored is not None:
            self.doa[support.expand_nodes(estimate.mirrored, False), :, 1] *= -1
        self.trace = Trace(estimate.steps, estimate.stop, support, self.doa)

    def __repr__(self) -> str:
        count, events, dim = self.measurements.doa.shape
        return f"<Calibration by {self.method}: {count} nodes, {events} events, {dim}D, metric={self.metric}>"

    def _presented(self, raw: Geometry) -> Geometry:
        return self._request.support.expand(anchor(raw, self._scale))

    @cached_property
    def _check(self) -> CrossCheck:
        return cross_check(self._request, self._estimate)

    @cached_property
    def _covariances(self) -> Array:
        support, raw, estimate = self._request.support, self._estimate.geometry, self._estimate
        if not support.determined:
            return np.full((len(self.geometry.points), raw.dim, raw.dim), np.nan)
        information = self._check.information
        nodes, events, _ = InverseFisher(raw, information).covariances()
        whole = np.concatenate([support.expand_nodes(nodes), support.expand_events(events)])
        whole = Similarity(self._scale, raw.rotations[0], np.zeros(raw.dim)).covariances(whole)
        if information.time is None and estimate.scale and estimate.scale_fit:
            return with_scale_error(whole, self.geometry.points, estimate.scale_fit.error)
        if self.metric and self._tape and not estimate.scale:
            return with_scale_error(whole, self.geometry.points, self._tape.error(self.geometry, whole))
        return whole

    @property
    def node_covariances(self) -> Array:
        """(N,D,D), in the frame and units of `geometry`, after the best fit over all nodes and events."""
        return self._covariances[: len(self.geometry.nodes)]

    @property
    def event_covariances(self) -> Array:
        """(S,D,D), likewise."""
        return self._covariances[len(self.geometry.nodes) :]

    @property
    def determined(self) -> bool:
        """False if the measurements are too few to fix any part of the layout."""
        return self._request.support.determined

    @property
    def trapped(self) -> bool:
        """Whether a lower minimum of the same cost is known."""
        return self._check.better_noise is not None

    @property
    def noise(self) -> float:
        """The standard deviation of the DoAs that the residuals show, in radians."""
        return self._check.noise

    @cached_property
    def residuals(self) -> Array:
        """(N,S) radians by which each DoA misses its event; NaN where there is none."""
        return angle_between(self.doa, self.geometry.directions())

    @cached_property
    def outliers(self) -> Array:
        """(N,S) booleans: DoAs that disagree with the rest. Only `auto` leaves them out of its fit."""
        return self._request.support.expand_pairs(self._check.outliers, False)

    @cached_property
    def alternatives(self) -> list[Geometry]:
        """Other geometries that fit about as well, in the same convention as `geometry`."""
        return [self._presented(self._rescaled(other)) for other in self._check.alternatives]

    def _rescaled(self, twin: Geometry) -> Geometry:
        """With the size that a tape or the rule for relative units gives it, and otherwise as it is."""
        if not self.metric:
            return anchor(twin, 1 / pdist(twin.nodes).max() / self._scale)
        taped = (
            self._tape and not self._estimate.scale and self._tape.scale(self._request.support.expand(twin))
        )
        return anchor(twin, taped / self._scale) if taped else twin

    @cached_property
    def findings(self) -> list[Finding]:
        """What is wrong or doubtful, the gravest first."""
        return Examination(self._request, self._estimate, self._check, self.metric, self._tape).findings()


def calibrate(
    measurements: Measurements,
    method: str = "auto",
    solver: str = "lm",
    starts: int | None = None,
    init: Geometry | None = None,
    seed: int = 0,
    *,
    lam: float = DEFAULT_LAMBDA,
    shared_clocks: bool = False,
    distance: Distance | None = None,
    progress: Progress = no_progress,
) -> Calibration:
    """Find where the nodes and events are, and which way the nodes face.

    `starts=None` means one start for the paper's methods and as many as needed for `auto`, which always
    solves with `lm`. The first start is `init` if given; the others are random. `lam` is the λ of Eq. 16.
    `shared_clocks` declares that the TDoAs have no clock offsets. `distance`, as in `("n1", "n2", 3.5)`,
    gives the scale where TDoAs do not.

    >>> from raygeo_core import evaluate, random_geometry, simulate
    >>> truth = random_geometry(nodes=5, events=10)
    >>> result = calibrate(simulate(truth))
    >>> result.metric, evaluate(result.geometry, truth, rigid=True).success
    (True, True)
    """
    request = Request(measurements, method, solver, seed, lam, shared_clocks)
    tape = None if distance is None else Tape.of(distance, measurements.node_names)
    return Calibration(request, request.estimate(starts, init, progress), tape)
