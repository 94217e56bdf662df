"""The record of one method on one trial, and its line in trials.csv."""

import csv
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from raygeo_core.analysis.outcome.names import NAMES
from raygeo_core.experiments.settings import GridPoint, method_order
from raygeo_core.geometry.families import UNIFORM
from raygeo_core.geometry.random import PAPER_ROOM
from raygeo_core.io.tables.csv_text import csv_text, unguarded
from raygeo_core.solver.runs import Stop

Key = tuple[GridPoint, int, str]
"""A row's point, trial number and method. Each such key occurs once in a study."""

ERROR = "error"
"""The `stop`, `mechanism` and `ending` of a trial in which a user's code failed."""
ENDINGS = {**NAMES, ERROR: "An error in its code"}
"""The label that users see for each way in which a trial can end."""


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
    """Whether the run succeeded by the paper's rule, Eq. 17."""
    stop: str
    metric: bool
    """Whether the TDoAs gave the estimate a scale in metres.
    If so, it is aligned to the truth rigidly before the errors are measured. Otherwise it is also rescaled.
    """
    epsilon: float
    """The largest of the three errors of Eq. 17."""
    rotation_rmse_deg: float
    rotation_rmse_frobenius: float
    node_rmse_m: float
    event_rmse_m: float
    rotation_bound_deg: float | None = None
    """This field and the next two are the Cramér–Rao bounds on the three RMSEs, from DoAs alone.
    Only the noise study has them.
    """
    node_bound_m: float | None = None
    event_bound_m: float | None = None
    layout: str = UNIFORM
    right: bool | None = None
    """Whether `judge` gives the run the ending "right".
    This field and the next three are None in a row that an earlier release wrote.
    """
    mechanism: str | None = None
    ending: str | None = None
    """The run's category in charts, as a key of `ENDINGS`."""
    iterations: int | None = None
    node_from_truth_m: float | None = None
    """The node RMSE of `ml` when it starts at the truth, on the same measurements; in the rooms study only."""
    error: str | None = None
    """The message of the exception that a user's code raised, if any. `epsilon` and the RMSEs are then NaN."""

    @property
    def point(self) -> GridPoint:
        return GridPoint(self.nodes, self.events, self.noise_deg, self.rt60_s, self.layout, self.dim)

    @property
    def key(self) -> Key:
        return self.point, self.trial, self.method

    @property
    def collapsed(self) -> bool:
        return self.stop == Stop.COLLAPSED

    @property
    def runaway(self) -> bool:
        """Whether the nodes' or the events' RMSE exceeds the room's longest side.

        This happens when noisy rays diverge, and their event runs off to infinity.
        """
        return max(self.node_rmse_m, self.event_rmse_m) > max(PAPER_ROOM)


HEADER = csv_text(Trial._fields, [])
EARLIER_FIELDS = Trial._fields[: Trial._fields.index("layout")]
"""The columns that releases up to 2.1 wrote."""


def in_order(rows: Iterable[Trial]) -> list[Trial]:
    """The rows sorted by point, method and trial."""
    return sorted(rows, key=lambda row: (row.point.order, method_order(row.method), row.trial))


def trial_lines(rows: Iterable[Trial]) -> str:
    """The rows in the order given, with no heading."""
    return csv_text(Trial._fields, rows).removeprefix(HEADER)


def _truth_value(text: str) -> bool:
    return bool(("false", "true").index(text.lower()))


def _optional(read: Callable[[str], Any]) -> Callable[[str], Any]:
    return lambda text: read(text) if text else None


_READERS: dict[Any, Callable[[str], Any]] = {
    str: unguarded,
    int: int,
    bool: _truth_value,
    float: lambda text: float(text or "nan"),
    str | None: _optional(unguarded),
    int | None: _optional(int),
    bool | None: _optional(_truth_value),
    float | None: _optional(float),
}
_FIELD_READERS = [_READERS[kind] for kind in Trial.__annotations__.values()]


def parse_trial(line: str, columns: int = len(Trial._fields)) -> Trial:
    """Read one line of `trials_csv` back exactly. Raises `ValueError` for any other text."""
    try:
        cells = next(csv.reader([line]))
    except csv.Error as error:
        raise ValueError(error) from None
    return Trial(*(read(cell) for read, cell in zip(_FIELD_READERS[:columns], cells, strict=True)))
