"""The record of one method on one trial, and its table."""

import csv
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from raygeo_core.experiments.settings import Point, method_order
from raygeo_core.geometry.random import PAPER_ROOM
from raygeo_core.io.tables.csv_text import csv_text
from raygeo_core.solver.runs import Stop

Key = tuple[Point, int, str]
"""Point, trial and method: each stands once in a study."""


class Trial(NamedTuple):
    study: str
    dim: int
    nodes: int
    events: int
    noise_deg: float
    rt60_s: float
    trial: int
    seed: int
    method: str
    solver: str
    doa_algorithm: str | None
    success: bool
    """Eq. 17."""
    stop: str
    metric: bool
    """If the TDoAs gave a scale, errors follow a rigid alignment. If not, they follow a similarity."""
    epsilon: float
    """The largest of the three errors of Eq. 17."""
    rotation_rmse_deg: float
    rotation_rmse_frobenius: float
    node_rmse_m: float
    event_rmse_m: float
    rotation_bound_deg: float | None = None
    """The Cramér–Rao bounds on the three RMSEs, from DoAs alone; in the noise study only."""
    node_bound_m: float | None = None
    event_bound_m: float | None = None

    @property
    def point(self) -> Point:
        return Point(self.nodes, self.events, self.noise_deg, self.rt60_s)

    @property
    def key(self) -> Key:
        return self.point, self.trial, self.method

    @property
    def collapsed(self) -> bool:
        return self.stop == Stop.COLLAPSED

    @property
    def runaway(self) -> bool:
        """An error larger than the room: noisy rays may diverge, and then their event flees to infinity."""
        return max(self.node_rmse_m, self.event_rmse_m) > max(PAPER_ROOM)


def in_order(rows: Iterable[Trial]) -> list[Trial]:
    """By point, method and trial, whatever order they came in."""
    return sorted(rows, key=lambda row: (row.point, method_order(row.method), row.trial))


def trials_csv(rows: Iterable[Trial]) -> str:
    return csv_text(Trial._fields, in_order(rows))


_READERS: dict[Any, Callable[[str], Any]] = {
    str: str,
    int: int,
    bool: lambda text: bool(("False", "True").index(text)),
    float: lambda text: float(text or "nan"),
    str | None: lambda text: text or None,
    float | None: lambda text: float(text) if text else None,
}


def parse_trial(line: str) -> Trial:
    """One line of `trials_csv`, exactly as it was. Raises `ValueError` for anything else."""
    try:
        cells = next(csv.reader([line]))
    except csv.Error as error:
        raise ValueError(error) from None
    kinds = Trial.__annotations__.values()
    return Trial(*(_READERS[kind](cell) for kind, cell in zip(kinds, cells, strict=True)))
