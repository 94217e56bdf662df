"""The results of the traps study, which is also called a duel.

They say how each method fails in each cell of the grid, and in which cells one method is better than the others.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from raygeo_core.analysis.outcome.names import RIGHT
from raygeo_core.experiments.pairs import PairedTest, compare
from raygeo_core.experiments.settings import Experiment, GridPoint
from raygeo_core.experiments.trial_table import TrialTable


class Tally(NamedTuple):
    """How some runs of one method ended."""

    trials: int
    failures: Counter[str]
    """How many runs failed with each ending."""

    @property
    def share(self) -> float:
        """The share of the runs that fail."""
        return self.failures.total() / max(self.trials, 1)


class Cell(NamedTuple):
    point: GridPoint
    tallies: dict[str, Tally]
    pairs: list[PairedTest]

    @property
    def best(self) -> str | None:
        """The method that fails significantly less often than every other one, or None if there is no such method."""
        wins = Counter(pair.better for pair in self.pairs)
        return next((name for name in self.tallies if 0 < wins[name] == len(self.tallies) - 1), None)


@dataclass(frozen=True, eq=False)
class Duel:
    """The failures of some methods in each cell of a study's grid.

    The Experiments page compares two methods at a time. Saved files and notebooks compare all of them.
    """

    experiment: Experiment
    methods: tuple[str, ...]
    cells: list[Cell]
    tested: bool
    """Whether the paired significance tests have been run.
    They run only after the last trial, because testing after every trial would sooner or later find a false difference.
    """

    @classmethod
    def of(cls, table: TrialTable, methods: Sequence[str] = (), *, tested: bool = True) -> Duel:
        experiment, cells = table.experiment, {}
        methods = tuple(methods or experiment.methods)
        for point in experiment.points:
            counts = {method: Counter(filter(None, table.endings(point, method))) for method in methods}
            tallies = {
                method: Tally(count.total(), Counter({name: n for name, n in count.items() if name != RIGHT}))
                for method, count in counts.items()
            }
            cells[point] = Cell(point, tallies, [])
        for pair in compare(table, methods) if tested else ():
            cells[pair.point].pairs.append(pair)
        return cls(experiment, methods, list(cells.values()), tested)

    @property
    def pairs(self) -> list[PairedTest]:
        return [pair for cell in self.cells for pair in cell.pairs]

    def total(self, method: str) -> Tally:
        tallies = [cell.tallies[method] for cell in self.cells]
        return Tally(
            sum(one.trials for one in tallies), sum((one.failures for one in tallies), Counter[str]())
        )

    @property
    def across(self) -> list[str]:
        """The setting that varies from column to column of the map, as a list with one name or none.

        It is the setting with the most values. The family of layouts is never chosen, because its names are too long.
        """
        axes = [axis for axis in reversed(self.experiment.varied) if axis != "layout"]
        return sorted(axes, key=lambda axis: -len(self.experiment.values(axis)))[:1]

    def grid(self) -> tuple[list[str], dict[str, list[Cell]]]:
        """The headings of the columns, and the cells under the heading of each row."""
        across, rows = self.across, dict[str, list[Cell]]()
        down = [axis for axis in self.experiment.varied if axis not in across]
        for cell in self.cells:
            words = cell.point.words(down)
            rows.setdefault(words[:1].upper() + words[1:], []).append(cell)
        return [
            cell.point.words(across).removesuffix(" of noise") for cell in next(iter(rows.values()))
        ], rows
