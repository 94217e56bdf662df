"""What can be said of a run whose method has no cost: where RayGeo's own costs lead from its end."""

from raygeo_core.analysis.diagnosis import Diagnosis, Rescue
from raygeo_core.analysis.minima.census import Census
from raygeo_core.calibration.request import Request
from raygeo_core.errors import listed
from raygeo_core.search.methods import listed_methods
from raygeo_core.types import Progress, no_progress

ONWARD = ("ray", "ml")
"""These methods are always tried from the end of a run whose method has no cost."""


def costs_to_pick() -> list[str]:
    """The methods that do nothing but minimise one cost. The first is the default."""
    names = [name for name, one in listed_methods().items() if one.cost and one.cost.name == name]
    return sorted(names, key=lambda name: name not in ONWARD[:1])


def under_cost(diagnosis: Diagnosis, cost: str, starts: int, progress: Progress = no_progress) -> Diagnosis:
    """Diagnose a run of `cost` that continues from this run's end, against a new census of that cost."""
    own = diagnosis.census
    census = Census(Request(own.request.measurements, cost, lam=own.request.lam), own.truth, starts, progress)
    return Diagnosis.of(census, init=diagnosis.restart, declared=diagnosis.declared)


def onward(diagnosis: Diagnosis, progress: Progress = no_progress) -> tuple[str, Rescue]:
    """Continue the run with `ray` and with `ml`. Returns a text on which of them reaches the reference, and a run.
    That run is the first that succeeds. If both fail, it is the one from `Diagnosis.rescue`.
    """
    rescues = {name: diagnosis.continued(name, progress) for name in ONWARD}
    solved, failed = ([name for name in ONWARD if rescues[name].solved == wanted] for wanted in (True, False))
    goal = diagnosis.census.reference_name
    if not solved:
        rescue = diagnosis.rescue(progress)
        rest = f", but {rescue.result.method} does." if rescue.solved else f". {diagnosis.advice(rescue)}"
        return f"From here, neither {' nor '.join(ONWARD)} reaches {goal}{rest}", rescue
    if failed:
        return f"From here, {solved[0]} goes on to {goal}, and {failed[0]} does not.", rescues[solved[0]]
    return f"From here, both {listed(ONWARD)} go on to {goal}.", rescues[solved[0]]
