"""Statistics over trials. Runs that collapsed or were trapped are included."""

import csv
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from raygeo_core.analysis.intervals import Interval, wilson
from raygeo_core.analysis.outcome.names import RIGHT, TRAPS
from raygeo_core.experiments.paper import Published, published
from raygeo_core.experiments.rows import ENDINGS, ERROR, Trial, in_order
from raygeo_core.experiments.settings import GridPoint
from raygeo_core.experiments.trial_table import TrialTable
from raygeo_core.geometry.accuracy import rms
from raygeo_core.io.tables.csv_text import csv_text
from raygeo_core.solver.runs import Stop
from raygeo_core.types import Array

QUANTITIES = {"rotation": "deg", "node": "m", "event": "m"}
"""The quantities that have an error, each with its unit."""
STATISTICS = {"rmse": "RMSE", "median": "Median"}
"""The two ways to sum up an error over trials. A few bad trials can dominate the RMSE, but not the median."""

_COUNTS = ("collapsed", "unfinished", "runaway", "unscaled")
_RESAMPLES = 1000
_RESAMPLED_AT_ONCE = 10**5
"""The bootstrap resamples in batches of about this many numbers, which bounds its memory."""


@dataclass(frozen=True)
class Statistics:
    """The statistics of one method at one point of the study's grid."""

    study: str
    point: GridPoint
    method: str
    solver: str
    doa_algorithm: str | None
    trials: int
    collapsed: int
    unfinished: int
    """How many runs stopped at the iteration limit."""
    runaway: int
    """How many runs have a position RMSE above the room's longest side. One such run can dominate the group's RMSE."""
    unscaled: int
    """How many runs got no scale from their TDoAs, and were therefore aligned by a similarity."""
    success: Interval
    errors: dict[tuple[str, str], Interval]
    """The errors by quantity and statistic, as in `errors["node", "rmse"]`."""
    bounds: dict[tuple[str, str], float]
    """The same statistics of the scenes' Cramér–Rao bounds; in the noise study only."""
    rotation_frobenius: float
    paper: Published | None
    endings: dict[str, int]
    """How many runs had each ending. Rows from an earlier release have no ending, and are not counted."""
    iterations: float
    """The median number of iterations."""
    from_truth: dict[str, float]
    """The node error of `ml` started at the truth, under the keys "rmse" and "median". Only the rooms study has it."""

    @property
    def judged(self) -> int:
        return sum(self.endings.values())

    @property
    def failures(self) -> int:
        """How many runs have an ending other than "right"."""
        return self.judged - self.endings.get(RIGHT, 0)

    @property
    def trapped(self) -> int:
        """How many runs failed because the solver was trapped, and not because of their measurements."""
        return sum(self.endings.get(ending, 0) for ending in TRAPS)

    @property
    def misled(self) -> int:
        """How many runs failed because of noise or outliers: no geometry near the truth has a lower cost."""
        return self.endings.get("outliers", 0) + self.endings.get("noise", 0)

    @property
    def right(self) -> Interval:
        return wilson(self.judged - self.failures, self.judged)


Summary = Sequence[Statistics]


def _statistics(values: Array, axis: int = -1) -> Array:
    """The statistics of some values, in the order of `STATISTICS` along a new first axis."""
    if not values.shape[axis]:
        return np.full((len(STATISTICS), *values.shape[:-1]), np.nan)
    return np.stack([np.sqrt(np.mean(values**2, axis=axis)), np.median(values, axis=axis)])


def _columns(rows: Sequence[Trial], kind: str) -> Array:
    """The rows' RMSEs (`kind="rmse"`) or their bounds (`kind="bound"`), with shape (quantities, trials)."""
    return np.array(
        [[getattr(row, f"{name}_{kind}_{unit}") for row in rows] for name, unit in QUANTITIES.items()]
    )


def _labelled(values: Array) -> dict[tuple[str, str], Any]:
    return {
        (quantity, statistic): values[row, column].tolist()
        for column, quantity in enumerate(QUANTITIES)
        for row, statistic in enumerate(STATISTICS)
    }


def _bootstrap(errors: Array) -> dict[tuple[str, str], Interval]:
    """Bootstrap confidence intervals from percentiles.

    The errors' tails are far too heavy for a normal approximation.
    """
    from scipy import stats  # slow to import, and not needed to run a trial

    values = _statistics(errors)
    ends = np.full((2, *values.shape), np.nan)
    if errors.shape[1] > 1 and np.isfinite(errors).all():
        ends[:] = stats.bootstrap(
            (errors,),
            _statistics,
            n_resamples=_RESAMPLES,
            batch=max(1, _RESAMPLED_AT_ONCE // errors.size),
            axis=-1,
            method="percentile",
            random_state=np.random.default_rng(0),
        ).confidence_interval
    return {key: Interval(*three) for key, three in _labelled(np.stack([values, *ends], axis=-1)).items()}


def _group(rows: Sequence[Trial]) -> Statistics:
    """The statistics of one method at one point of the grid.

    A run whose code raised an exception counts as a failure, and is left out of the error statistics.
    """
    first, ended = rows[0], [row for row in rows if row.stop != ERROR]
    endings = Counter(row.ending for row in rows)
    iterations = [row.iterations for row in rows if row.iterations is not None]
    from_truth = np.array([row.node_from_truth_m for row in rows if row.node_from_truth_m is not None])
    return Statistics(
        first.study,
        first.point,
        first.method,
        first.solver,
        first.doa_algorithm,
        trials=len(rows),
        collapsed=sum(row.collapsed for row in rows),
        unfinished=sum(row.stop == Stop.ITERATION_LIMIT for row in rows),
        runaway=sum(row.runaway for row in rows),
        unscaled=sum(not row.metric for row in ended),
        success=wilson(sum(row.success for row in rows), len(rows)),
        errors=_bootstrap(_columns(ended, "rmse")),
        bounds={} if first.node_bound_m is None else _labelled(_statistics(_columns(rows, "bound"))),
        rotation_frobenius=rms(np.array([row.rotation_rmse_frobenius for row in ended])),
        paper=published(first),
        endings={ending: endings[ending] for ending in ENDINGS if endings[ending]},
        iterations=float(np.median(iterations)) if iterations else np.nan,
        from_truth=dict(zip(STATISTICS, _statistics(from_truth).tolist(), strict=True))
        if len(from_truth)
        else {},
    )


def summarise(rows: Iterable[Trial]) -> list[Statistics]:
    """The statistics of each method at each point of the grid that has rows so far. The rows may be in any order."""
    ordered = rows if isinstance(rows, TrialTable) else in_order(rows)  # a table is read one group at a time
    return [_group(list(same)) for _, same in groupby(ordered, lambda row: (row.point, row.method))]


def _ending_column(ending: str) -> str:
    return f"ended_{ending.replace('-', '_')}"


def _record(group: Statistics) -> dict[str, Any]:
    def spread(name: str, interval: Interval) -> dict[str, float]:
        return dict(zip((name, f"{name}_low", f"{name}_high"), interval, strict=True))

    record: dict[str, Any] = {"study": group.study}
    record |= {name: getattr(group.point, name) for name in ("dim", "nodes", "events", "noise_deg", "rt60_s")}
    for name in ("method", "solver", "doa_algorithm", "trials", *_COUNTS):
        record[name] = getattr(group, name)
    record |= spread("success", group.success)
    for (quantity, statistic), interval in group.errors.items():
        record |= spread(f"{quantity}_{statistic}_{QUANTITIES[quantity]}", interval)
    for (quantity, statistic), bound in group.bounds.items():
        record[f"{quantity}_{statistic}_bound_{QUANTITIES[quantity]}"] = bound
    if group.study == "rooms":
        record["rotation_rmse_frobenius"] = group.rotation_frobenius
        record |= {f"paper_{name}": getattr(group.paper, name, None) for name in Published._fields}
        record |= {f"node_from_truth_{name}_m": group.from_truth.get(name) for name in STATISTICS}
    record |= {"layout": group.point.layout, "iterations": group.iterations, **spread("right", group.right)}
    return record | {_ending_column(ending): group.endings.get(ending, 0) for ending in ENDINGS}


def summary_csv(summary: Summary) -> str:
    """The summary as CSV, with numbers to six digits. An empty summary gives an empty text."""
    records = [_record(group) for group in summary]
    rows = ([float(f"{x:.6g}") if isinstance(x, float) else x for x in one.values()] for one in records)
    return csv_text(list(records[0]), rows) if records else ""


def _parse_group(record: dict[str, str]) -> Statistics:
    def number(name: str) -> float:
        return float(record.get(name) or "nan")

    def spread(name: str) -> Interval:
        return Interval(number(name), number(f"{name}_low"), number(f"{name}_high"))

    units = {(quantity, statistic): unit for quantity, unit in QUANTITIES.items() for statistic in STATISTICS}
    bounds = {key: "{}_{}_bound_{}".format(*key, unit) for key, unit in units.items()}
    paper = [f"paper_{name}" for name in Published._fields]
    size = int(record["nodes"]), int(record["events"])
    endings = {ending: int(record.get(_ending_column(ending), 0)) for ending in ENDINGS}
    from_truth = {name: f"node_from_truth_{name}_m" for name in STATISTICS}
    return Statistics(
        record["study"],
        GridPoint(*size, number("noise_deg"), number("rt60_s"), record["layout"], int(record["dim"])),
        record["method"],
        record["solver"],
        record["doa_algorithm"] or None,
        **{name: int(record[name]) for name in ("trials", *_COUNTS)},
        success=spread("success"),
        errors={key: spread("{}_{}_{}".format(*key, unit)) for key, unit in units.items()},
        bounds={key: number(name) for key, name in bounds.items() if name in record},
        rotation_frobenius=number("rotation_rmse_frobenius"),
        paper=Published(*map(number, paper)) if record.get(paper[0]) else None,
        endings={ending: count for ending, count in endings.items() if count},
        iterations=number("iterations"),
        from_truth={name: number(column) for name, column in from_truth.items() if record.get(column)},
    )


def parse_summary(text: str) -> list[Statistics]:
    """Read back a summary that `summary_csv` wrote."""
    return [_parse_group(record) for record in csv.DictReader(text.splitlines())]
