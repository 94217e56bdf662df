"""The record of a method: its stages, how it is named and drawn, and what it can do."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from raygeo_core.search.stages import Descent, Stage
from raygeo_core.search.trace import Recorder
from raygeo_core.solver.runs import Runs
from raygeo_core.solver.state import State
from raygeo_core.style import Style, spare_style
from raygeo_core.terms.costs import Cost
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Progress, no_progress


@dataclass(frozen=True)
class Method:
    """A way to estimate a layout: its stages, its label and style, and what it can do.
    Code that treats methods differently should test these fields, and never compare names.
    """

    name: str
    stages: tuple[Stage, ...]
    label: str
    """What the method does, in a few plain words. A user's method has its name here."""
    description: str
    """A sentence or two on how the method behaves."""
    style: Style
    in_paper: bool = False
    in_browser: bool = False
    """Whether the browser's solver can run every stage."""
    own: bool = False
    """Whether any stage runs a user's code."""
    robust: bool = False
    """Whether the method leaves outliers out of its fit."""
    searches: bool = False
    """Whether the method is a whole search, as `auto` is, which chooses its own starts and solver and uses all data.
    Its `stages` then describe one descent of that search. They are used only to study the search's minima.
    """

    @classmethod
    def minimising(cls, cost: Cost, style: Style, *, own: bool = False) -> Method:
        """The method whose only stage minimises a cost. `style` is used if the cost has no style of its own."""
        in_paper = cost.equation is not None
        return cls(
            cost.name,
            (Descent(cost),),
            cost.label or cost.name,
            f"Eq. {cost.equation}. {cost.behaviour}" if in_paper else cost.behaviour,
            cost.style or style,
            in_paper=in_paper,
            in_browser=cost.in_browser,
            own=own,
        )

    @classmethod
    def chain(cls, parts: Sequence[Method]) -> Method:
        """The method that runs each part from where the one before ended. It has its first part's colour."""
        stages: list[Stage] = []
        for stage in (stage for part in parts for stage in part.stages):
            stages.append(stage.after(stages[-1] if stages else None))
        name = "+".join(part.name for part in parts)
        return cls(
            name,
            tuple(stages),
            name,
            f"Runs {', then '.join(stage.name for stage in stages)}. Each goes on from where the one before ended.",
            spare_style(zlib.crc32(name.encode()))._replace(colour=parts[0].style.colour),
            in_browser=all(part.in_browser for part in parts),
            own=any(part.own for part in parts),
        )

    @property
    def title(self) -> str:
        """The label and then the name, for wherever a method is chosen or shown."""
        return self.name if self.label == self.name else f"{self.label} ({self.name})"

    @property
    def cost(self) -> Cost | None:
        """The cost that the method minimises last.

        It is None if that stage is a user's function, which RayGeo cannot test.
        """
        return self.stages[-1].cost

    @property
    def has_cost(self) -> bool:
        return self.cost is not None

    @property
    def costs(self) -> tuple[Cost, ...]:
        """Every cost that a stage minimises, once each."""
        return tuple({stage.cost.name: stage.cost for stage in self.stages if stage.cost}.values())

    @property
    def bounded(self) -> bool:
        """Whether the last cost keeps ray lengths at λ or more, so that an event gains nothing by sitting on a node."""
        return self.cost is not None and self.cost.bounded

    @property
    def batched(self) -> bool:
        """Whether many starts can be solved as one batch. A user's function has to run for each start in turn."""
        return all(stage.cost for stage in self.stages)

    @property
    def takes_solver(self) -> bool:
        """Whether the choice of solver changes what the method does."""
        return bool(self.costs) and not self.searches

    def solver(self, wanted: str) -> str:
        """The solver that the method really uses when `wanted` is asked for."""
        return wanted if self.takes_solver else "lm"

    def objective(self, directions: Directions) -> Directions:
        """The term whose cost is reported for this method's results. A method with no cost is scored by `ml`."""
        return self.stages[-1].objective(directions)

    def run(
        self, directions: Directions, start: State, solver: str = "lm", recorder: Recorder | None = None
    ) -> Runs:
        """Take a batch of starts through every stage. A recorder needs a batch of one."""
        ends: list[Runs] = []
        for stage in self.stages:
            ends.append(stage.run(directions, start, solver, recorder))
            start = ends[-1].batch
        return ends[-1]._replace(iterations=np.sum([one.iterations for one in ends], axis=0))

    def run_chunks(
        self,
        directions: Directions,
        starts: Callable[[range], State],
        count: int,
        solver: str = "lm",
        progress: Progress = no_progress,
    ) -> Iterator[tuple[State, Runs]]:
        """Run `count` starts a chunk at a time, which bounds the memory. Yields each chunk's starts and ends."""
        step = directions.chunk if solver == "lm" and self.batched else 1
        for first in range(0, count, step):
            part = range(first, min(first + step, count))
            batch = starts(part)
            yield batch, self.run(directions, batch, solver)
            progress(part.stop / count)
