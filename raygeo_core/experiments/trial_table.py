"""The finished trials of a study, packed so that a million of them take about a hundred megabytes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from operator import attrgetter
from typing import Any

import numpy as np

from raygeo_core.experiments.rows import HEADER, Trial, trial_lines
from raygeo_core.experiments.settings import Experiment, GridPoint
from raygeo_core.types import Array

_NUMBERS = {
    "seed": "u4",
    "iterations": "f4",
    **{name: "f8" for name, kind in Trial.__annotations__.items() if kind in (float, float | None)},
}
"""The fields that are stored as numbers, apart from those of the point. NaN stands for None."""
del _NUMBERS["noise_deg"], _NUMBERS["rt60_s"]
_OPTIONAL = [name for name in _NUMBERS if name in Trial._field_defaults]
_REST = [name for name in Trial._fields if name not in (*_NUMBERS, *GridPoint._fields, "trial", "method")]
"""The remaining fields, which take few distinct values.
Each combination of their values is stored once, and a row holds only the index of its combination.
"""
_RECORD = np.dtype([("rest", "u4"), *_NUMBERS.items()])
_numbers_of, _rest_of = attrgetter(*_NUMBERS), attrgetter(*_REST)
_ROWS_AT_ONCE = 1000


class TrialTable:
    """The finished trials of a study. One thread may add rows while others read a `copy`."""

    def __init__(self, experiment: Experiment, rows: Iterable[Trial] = ()) -> None:
        self.experiment = experiment
        self._records: dict[tuple[GridPoint, str], Array] = {}
        """For each point and method, an array with one record per trial. An unfinished trial has `rest` equal to 0."""
        self._rests: dict[tuple[Any, ...], int] = {(): 0}
        self.add(rows)

    def add(self, rows: Iterable[Trial]) -> None:
        for row in rows:
            if (records := self._records.get(place := (row.point, row.method))) is None:
                records = self._records[place] = np.zeros(self.experiment.trials, _RECORD)
            numbers = (np.nan if value is None else value for value in _numbers_of(row))
            records[row.trial] = self._rests.setdefault(_rest_of(row), len(self._rests)), *numbers

    def copy(self) -> TrialTable:
        table = TrialTable(self.experiment)
        table._records = {place: records.copy() for place, records in self._records.copy().items()}
        table._rests = self._rests.copy()
        return table

    def of_methods(self, methods: Sequence[str]) -> TrialTable:
        """A copy of the table that holds only these methods, as if the study had been run without the others."""
        table = self.copy()
        table.experiment = replace(self.experiment, methods=tuple(methods))
        table._records = {place: records for place, records in table._records.items() if place[1] in methods}
        return table

    def __len__(self) -> int:
        return sum(int(np.count_nonzero(records["rest"])) for records in self._records.copy().values())

    def __contains__(self, key: Any) -> bool:
        """Whether the trial of a `Key` is finished."""
        point, trial, method = key
        return (records := self._records.get((point, method))) is not None and bool(records["rest"][trial])

    def __iter__(self) -> Iterator[Trial]:
        """The rows in order of point, method and trial."""
        for point in self.experiment.points:
            for method in self.experiment.methods:
                yield from self.rows(point, method)

    def rows(self, point: GridPoint, method: str) -> Iterator[Trial]:
        rests = [dict(zip(_REST, rest, strict=False)) for rest in self._rests]
        shared = {**point._asdict(), "method": method}
        for trial, record in enumerate(self._records.get((point, method), ())):
            rest, *values = record.item()
            if rest:
                numbers = dict(zip(_NUMBERS, values, strict=True))
                numbers |= {name: None for name in _OPTIONAL if numbers[name] != numbers[name]}
                if numbers["iterations"] is not None:
                    numbers["iterations"] = int(numbers["iterations"])
                yield Trial(trial=trial, **shared, **rests[rest], **numbers)

    def endings(self, point: GridPoint, method: str) -> Array:
        """An array with each trial's `ending`. It holds "" for a trial that is unfinished or has no recorded ending."""
        if (records := self._records.get((point, method))) is None:
            return np.full(self.experiment.trials, "", object)
        names = [(rest and rest[_REST.index("ending")]) or "" for rest in self._rests]
        return np.array(names, object)[records["rest"]]

    def csv_parts(self) -> Iterator[str]:
        """trials.csv, a few lines at a time."""
        yield HEADER
        rows = iter(self)
        while some := list(islice(rows, _ROWS_AT_ONCE)):
            yield trial_lines(some)
