"""Every kind of term that `calibrate` looks for in its inputs."""

from raygeo_core.terms.arrival import Arrivals
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.cone import Cones
from raygeo_core.terms.height import NodeHeights
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Modelled
from raygeo_core.terms.known_heading import KnownHeadings, NorthOffset
from raygeo_core.terms.known_position import KnownPositions
from raygeo_core.terms.level import Level
from raygeo_core.terms.range import Ranges
from raygeo_core.terms.tape import Tapes, Ties

TERMS: tuple[type[Modelled], ...] = (
    Bearings,
    Cones,
    Arrivals,
    Ranges,
    KnownPositions,
    KnownHeadings,
    NorthOffset,
    Tapes,
    Ties,
    Level,
    NodeHeights,
)


def terms_of(inputs: Inputs, but: type[Modelled] | None = None) -> list[Modelled]:
    """Every term that the inputs have data for, except the kind `but`, in the order of `TERMS`."""
    return [term for kind in TERMS if kind is not but and (term := kind.of(inputs)) is not None]
