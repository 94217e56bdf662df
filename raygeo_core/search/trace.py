"""The iterates of a run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.search.support import Support
from raygeo_core.solver.runs import Observer, Stop
from raygeo_core.solver.state import State
from raygeo_core.terms.costs import Cost
from raygeo_core.types import Array

# A stage records all of its first iterates up to this many, then every second one, every fourth, and so on.
_EVERY_ITERATE = 100


class SolverStep(NamedTuple):
    """An iterate as a solver left it."""

    batch: State
    cost: float
    stage: str
    iteration: int
    distances: Array | None = None
    """The ray lengths ψ (N,S), if the solver has them as variables."""
    lam: float | None = None
    """The minimum ray length λ, if the cost has one. It is needed to work out where the rays end."""
    support: Support | None = None
    """The nodes and events that this step covers, if they differ from those of the whole trace."""


def mirrored_steps(steps: Sequence[SolverStep]) -> list[SolverStep]:
    return [step._replace(batch=step.batch.mirrored()) for step in steps]


class Recorder:
    """Collects the steps of one run through any number of stages."""

    def __init__(self, lam: float, steps: Sequence[SolverStep] = ()) -> None:
        self.lam, self.steps = lam, list(steps)
        self.support: Support | None = None
        """The nodes and events that are being solved. It is stored in each step that is recorded from now on."""

    def add(self, batch: State, value: float, stage: str, cost: Cost) -> None:
        """Record one iterate that no solver made. `value` is its cost under `cost`."""
        iteration = self.steps[-1].iteration + 1 if self.steps else 0
        lam = self.lam if cost.bounded else None
        self.steps.append(SolverStep(batch, float(value), stage, iteration, None, lam, self.support))

    def observer(self, cost: Cost, stage: str | None = None, *, rejects: bool = True) -> Observer:
        """An observer that records one stage.

        `rejects` says that the solver can reject steps. An iterate with an unchanged cost is then not recorded.
        """
        first = self.steps[-1].iteration if self.steps else 0
        seen, disposable = -1, False

        def observe(index: Array, batch: State, costs: Array, distances: Array | None) -> None:
            nonlocal seen, disposable
            seen += 1
            if rejects and seen and costs[0] == self.steps[-1].cost:
                return
            if disposable:
                self.steps.pop()
            lam = self.lam if cost.bounded else None
            self.steps.append(
                SolverStep(
                    batch, float(costs[0]), stage or cost.name, first + seen, distances, lam, self.support
                )
            )
            disposable = seen % 2 ** (seen // _EVERY_ITERATE).bit_length() > 0

        return observe


@dataclass(frozen=True, eq=False)
class Iterate:
    geometry: Geometry
    """The iterate's layout, in the solver's own frame and units."""
    tips: Array
    """(N,S,D): the end of each measured ray. For `ray` these are the nᵢ + ψᵢⱼuᵢⱼ of Eq. 16; for the other
    costs each ray is as long as the distance to its event."""
    cost: float
    stage: str
    iteration: int


class Trace(Sequence[Iterate]):
    """The iterates from the start to the end, and in `reason` why the run stopped."""

    def __init__(self, steps: Sequence[SolverStep], reason: Stop, support: Support, doa: Array) -> None:
        self.reason = reason
        self._steps, self._support, self._doa = tuple(steps), support, doa

    def __len__(self) -> int:
        return len(self._steps)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        step = self._steps[index]
        support = step.support or self._support
        geometry = support.expand(step.batch.geometry())
        rays = self._doa @ geometry.rotations
        if step.distances is not None:
            lengths = support.expand_pairs(step.distances, np.nan)
        elif step.lam is not None:
            lengths = np.maximum(np.vecdot(rays, geometry.events - geometry.nodes[:, None]), step.lam)
        else:
            lengths = geometry.distances()
        tips = geometry.nodes[:, None] + lengths[..., None] * rays
        return Iterate(geometry, tips, step.cost, step.stage, step.iteration)

    @property
    def costs(self) -> Array:
        return np.array([step.cost for step in self._steps])

    @property
    def stages(self) -> tuple[str, ...]:
        """The stage of each iterate."""
        return tuple(step.stage for step in self._steps)

    @property
    def iterations(self) -> int:
        return self._steps[-1].iteration
