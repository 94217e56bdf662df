"""`calibrate`, and the result it returns."""

from collections.abc import Sequence
from functools import cached_property
from numbers import Integral

import numpy as np

from raygeo_core.calibration.anchoring.tdoa_scale import against_first
from raygeo_core.calibration.findings.collect import all_findings
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.model.solution import Solution
from raygeo_core.calibration.request import Request
from raygeo_core.calibration.trust import notes
from raygeo_core.calibration.trust.examination import Examination
from raygeo_core.errors import InputError, check_number, listed
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import angle_between
from raygeo_core.limits import memory_for
from raygeo_core.measurement.known import Known, Tape
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.search.method import Method
from raygeo_core.search.trace import Trace
from raygeo_core.terms.arrival import elapsed
from raygeo_core.terms.cone import Cones
from raygeo_core.terms.costs import DEFAULT_LAMBDA
from raygeo_core.terms.height import event_heights
from raygeo_core.types import Array, Progress, no_progress

Distance = tuple[str | int, str | int, float]
"""Two points and the metres between them. A point is a node or an event by name, or a node by index."""


class Calibration:
    """The result of `calibrate`: the estimated layout, with its errors and its findings.

    The findings and the covariances are computed when they are first read.
    """

    measurements: Measurements
    known: Known
    """The user's known positions, headings and distances, including those from the `distance` argument."""
    method: str
    method_record: Method
    """The stages of the method, and what it can do."""
    solver: str
    geometry: Geometry
    """The estimate, in the coordinates that `frame` describes. What could not be placed is NaN."""
    metric: bool
    """Whether lengths are metres. If not, the two farthest nodes are 1 apart."""
    trace: Trace
    doa: Array
    """(N,S,D): the DoAs as they were fitted, with any clockwise node reversed and any flipped DoA turned back.
    A line array's DoA is on the side of its axis where the event was found."""

    def __init__(self, request: Request, solution: Solution) -> None:
        self._solution, self._examination = solution, Examination(request, solution)
        self.measurements, self.method, self.solver = request.measurements, request.method, request.solver
        self.method_record = request.method_record
        self.known, self.metric, self.geometry = (
            request.inputs.known,
            solution.metric,
            solution.geometry,
        )
        self.doa = solution.corrected(
            np.where(self.measurements.heard[..., None], self.measurements.doa, np.nan)
        )
        if cones := solution.fit.find(Cones):
            nearest = np.where(
                cones.noise.measured[..., None],
                cones.nearest(solution.fit.state),
                self.doa[solution.support.pairs],
            )
            self.doa[solution.support.pairs] = nearest
        self.trace = Trace(solution.steps, solution.fit.stop, solution.support, self.doa)

    def __repr__(self) -> str:
        count, events, dim = self.measurements.doa.shape
        return f"<Calibration by {self.method}: {count} nodes, {events} events, {dim}D, metric={self.metric}>"

    @cached_property
    def _clocks(self) -> Array | None:
        """(N,2) in seconds: each clock's offset at the first event, and its further drift by the last event."""
        if (used := self._solution.clocks()) is None:
            return None
        arrivals, weights = used
        both = np.pad(weights, ((0, 0), (0, 2 - weights.shape[1]))) / self.measurements.speed_of_sound
        alone = np.where(arrivals.noise.nodes[:, None], both, np.nan)
        both = against_first(both, arrivals.noise.measured) if len(arrivals.trends) else alone
        return self._solution.support.expand_nodes(both)

    @property
    def clock_offsets(self) -> Array | None:
        """(N,) seconds by which each clock leads that of the first node with TDoAs, at the first event.
        It is NaN for a node that no chain of shared events links to that one.
        """
        return None if self._clocks is None else self._clocks[:, 0]

    @property
    def clock_drifts(self) -> Array | None:
        """(N,): how much faster each clock runs than that of the first node with TDoAs (50e-6 is 50 ppm).

        It is None if no drift was found.
        """
        used, times = self._solution.clocks(), elapsed(self._solution.inputs.measurements)
        if used is None or times is None or self._clocks is None or len(used[0].trends) < 2:
            return None
        return self._clocks[:, 1] / times[1]

    @property
    def event_heights(self) -> Array | None:
        """(S,): in 2D, each event's vertical distance in metres from the lowest node, which is never negative.

        It is None unless the events' height was given or fitted.
        """
        heights, given = (
            event_heights(self._solution.fit.state),
            self._examination.request.inputs.event_height,
        )
        if heights is None:
            return None if given is None else np.full(len(self.geometry.events), abs(given))
        return self._solution.support.expand_events(heights) + 0 * self.geometry.events[:, 0]

    @cached_property
    def _covariances(self) -> Array:
        support, points = self._solution.support, self.geometry.points
        if not support.determined:
            return np.full((*points.shape, points.shape[1]), np.nan)
        with memory_for(self.doa.shape):
            nodes, events, _ = self._examination.covariances
        return (
            np.concatenate([support.expand_nodes(nodes), support.expand_events(events)])
            + 0 * points[..., None]
        )

    @property
    def node_covariances(self) -> Array:
        """(N,D,D): the nodes' covariances, in the frame and units of `geometry`.
        Where the frame is free, they are those after aligning all nodes and events with the truth.
        """
        return self._covariances[: len(self.geometry.nodes)]

    @property
    def event_covariances(self) -> Array:
        """(S,D,D): the events' covariances, in the same frame and units as `node_covariances`."""
        return self._covariances[len(self.geometry.nodes) :]

    @property
    def determined(self) -> bool:
        """False if the measurements are too few to fix any part of the layout."""
        return self._solution.support.determined

    @property
    def trapped(self) -> bool:
        """Whether a check from other starts found a lower minimum of the method's cost. For `auto` it is false."""
        return self._examination.check.better_noise is not None

    @property
    def noise(self) -> float:
        """The standard deviation of the DoAs that the residuals show, in radians. It is 0 without DoAs."""
        return self._solution.fit.noise if self._solution.fit.angles else 0.0

    @cached_property
    def residuals(self) -> Array:
        """(N,S) radians by which each DoA misses its event; NaN where there is none."""
        return angle_between(self.doa, self.geometry.directions())

    @property
    def outliers(self) -> Array:
        """(N,S) booleans: DoAs that disagree with the rest. Only `auto` leaves them out of its fit."""
        return self._examination.check.outliers

    @cached_property
    def alternatives(self) -> list[Geometry]:
        """Other geometries that fit about as well, in the same convention as `geometry`."""
        return self._examination.alternatives

    @cached_property
    def findings(self) -> list[Finding]:
        """What is wrong or doubtful, the gravest first."""
        with memory_for(self.doa.shape):
            return all_findings(self._examination)

    @property
    def trusted(self) -> bool:
        """Whether the stated error can be believed.

        That is so if there is no warning, other than for outliers that `auto` left out.
        """
        excused = "outliers" if self.method_record.robust else None
        return not any(one.warning and one.code != excused for one in self.findings)

    @property
    def frame(self) -> str:
        """A sentence that tells the user which frame and unit `geometry` is in, and which motions are still free."""
        return notes.frame(self._examination.request, self._solution)

    @property
    def notes(self) -> list[str]:
        """Sentences on what was modelled and what was not used. They are not warnings."""
        return list(notes.notes(self._examination.request, self._solution))


def _tape(distance: Distance, names: tuple[str, ...]) -> Tape:
    if not isinstance(distance, tuple | list) or len(distance) != 3:
        raise InputError(
            "distance must be two points and the metres between them, as in ('n1', 'n2', 3.5), or a list of such."
        )
    ends = []
    for end in distance[:2]:
        if not isinstance(end, str) and not (isinstance(end, Integral) and 0 <= int(end) < len(names)):
            raise InputError(f"The distance names the unknown node {end!r}. The nodes are {listed(names)}.")
        ends.append(end if isinstance(end, str) else names[end])
    check_number(distance[2], "The distance in metres", 0, 1e6)
    return Tape.checked({"first": ends[0], "second": ends[1], "metres": float(distance[2])}, "A tape")


def _with_tapes(
    known: Known | None, distance: Distance | Sequence[Distance] | None, measurements: Measurements
) -> Known:
    if not isinstance(known, Known | None):
        raise InputError(
            f"known must be a Known, not {type(known).__name__}. Read a table with read_known(path)."
        )
    if distance is None or not isinstance(measurements, Measurements):
        return known or Known()
    several = isinstance(distance, tuple | list) and all(isinstance(one, tuple | list) for one in distance)
    tapes = (_tape(one, measurements.node_names) for one in (distance if several else [distance]))  # type: ignore[arg-type]
    return (known or Known()) + Known(tapes=tuple(tapes))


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
    distance: Distance | Sequence[Distance] | None = None,
    known: Known | None = None,
    level: bool = False,
    event_height: float | None = None,
    linear: bool = False,
    progress: Progress = no_progress,
) -> Calibration:
    """Find where the nodes and events are, and which way the nodes face.

    `method` is a name, or names joined by + to run one after another, as in "ray+ml".
    `starts=None` means one start for the paper's methods and as many as needed for `auto`, which always
    solves with `lm`. The first start is `init` if given; the others are random. `lam` is the λ of Eq. 16.
    `shared_clocks` declares that the TDoAs have no clock offsets.

    `known` holds positions, headings and tapes in your own coordinates, and `distance` adds a tape, as in
    `("n1", "e2", 3.5)`, or a list of them. `level` declares that every node's +z points up. In 2D,
    `event_height` is how many metres the sounds are above or below the nodes; `auto` estimates it otherwise.
    `linear` declares that every array is a line along its own x, so that a DoA gives only the angle to that axis.
    `auto` fits all of this jointly. Any other method fits the DoAs alone, and its result is then scaled and aligned.

    >>> from raygeo_core import evaluate, random_geometry, simulate
    >>> truth = random_geometry(nodes=5, events=10)
    >>> result = calibrate(simulate(truth))
    >>> result.metric, evaluate(result.geometry, truth, rigid=True).success
    (True, True)
    """
    known = _with_tapes(known, distance, measurements)
    with memory_for(measurements.doa.shape if isinstance(measurements, Measurements) else ()):
        request = Request(
            measurements, method, solver, seed, lam, shared_clocks, known, level, event_height, linear
        )
        return Calibration(request, request.estimate(starts, init, progress))
