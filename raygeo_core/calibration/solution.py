"""What an estimator hands to `calibrate`, for the solved part and in the solver's own frame."""

from dataclasses import dataclass

from raygeo_core.calibration.refine import Fit
from raygeo_core.calibration.scale import ScaleFit
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.search.trace import Step
from raygeo_core.solver.runs import Stop
from raygeo_core.types import Array


@dataclass(frozen=True, eq=False)
class Estimate:
    geometry: Geometry
    steps: list[Step]
    stop: Stop
    scale: float | None = None
    """Metres to the unit of `geometry`, if the TDoAs tell."""
    offsets: Array | None = None
    """(N,) clock offsets, as lengths of path."""
    scale_fit: ScaleFit | None = None
    tdoa_fault: str | None = None
    """How the TDoAs contradict the DoAs, as part of a sentence."""
    fit: Fit | None = None
    """The robust fit behind an `auto` estimate."""
    mirrored: Array | None = None
    alternatives: tuple[Geometry, ...] = ()
