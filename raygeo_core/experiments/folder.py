"""A study's folder: the settings it was begun with, and the trials finished so far."""

import hashlib
import io
import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from raygeo_core.documents import FORMAT_VERSION
from raygeo_core.errors import InputError, listed
from raygeo_core.experiments.chunks import Chunk, run_chunk
from raygeo_core.experiments.duration import MAX_RUNS
from raygeo_core.experiments.rows import EARLIER_FIELDS, ENDINGS, ERROR, Trial, parse_trial, trial_lines
from raygeo_core.experiments.settings import Experiment
from raygeo_core.experiments.trial_table import TrialTable
from raygeo_core.geometry.families import UNIFORM
from raygeo_core.io.atomic import write_files

SETTINGS, TRIALS = "settings.json", "trials.csv"
_COSTS = "costs_sha256"
_REPEATED = 3
"""Before a study is resumed, this many finished trials of a user's method are rerun to check that it is unchanged."""


def _settings(experiment: Experiment) -> dict[str, Any]:
    """The contents of settings.json. A study that needs no new setting is written in format version 1, as before."""
    settings = asdict(experiment)
    if len(experiment.dim) == 1:
        settings["dim"] = experiment.dim[0]
    if experiment.study != "traps" and experiment.layouts == (UNIFORM,):
        del settings["layouts"]
    return {"format_version": 4 if "layouts" in settings else 1, **settings}


class Saved(NamedTuple):
    experiment: Experiment
    costs: str | None
    """The hash of the file that registered the study's own methods, if a file did."""


def read_settings(data: bytes, name: str = SETTINGS) -> Saved:
    refusal = InputError(f"{name} does not hold the settings of a study. Choose another folder.")
    try:
        saved = json.loads(data)
    except (ValueError, RecursionError):
        raise refusal from None
    if not isinstance(saved, dict) or not isinstance(version := saved.pop("format_version", None), int):
        raise refusal
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version}, and this RayGeo reads up to {FORMAT_VERSION}. Update RayGeo."
        )
    costs = saved.pop(_COSTS, None)
    if saved.keys() | {"layouts"} != {field.name for field in fields(Experiment)}:
        raise refusal
    try:
        return Saved(Experiment(**saved), costs)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def read_trials(
    file: IO[bytes], experiment: Experiment, name: str = TRIALS, most: int = MAX_RUNS
) -> TrialTable:
    """Read trials.csv. A study of more than `most` runs is refused.

    A last line with no line break was cut off when the process was killed, and is skipped.
    """
    if experiment.total_rows > most:
        raise InputError(
            f"The study has {experiment.total_rows:,} runs, and the limit here is {most:,}. Read {name} with pandas."
        )
    table, points = TrialTable(experiment), set(experiment.points)
    text = io.TextIOWrapper(file, "utf-8-sig", errors="replace")
    lines = (line[:-1] for line in text if line.endswith("\n"))
    columns = tuple(next(lines, ",".join(Trial._fields)).split(","))
    if columns not in (Trial._fields, EARLIER_FIELDS):
        raise InputError(
            f"{name} does not have the columns of a study. Use the file as RayGeo wrote it, or choose another folder."
        )
    for number, line in enumerate(lines, start=2):
        try:
            row = parse_trial(line, len(columns))
            ours = row.point in points and row.method in experiment.methods and row.study == experiment.study
            if not (ours and row.trial in range(experiment.trials) and row.ending in (None, *ENDINGS)):
                raise ValueError
            if experiment.study == "noise" and None in (
                row.rotation_bound_deg,
                row.node_bound_m,
                row.event_bound_m,
            ):
                raise ValueError
            table.add([row])
        except (ValueError, OverflowError):
            if line.strip(", "):
                raise InputError(
                    f"Line {number} of {name} is not a trial of this study. Delete that line, and "
                    "what is missing will be run again."
                ) from None
    return table


def _repeats(experiment: Experiment, rows: Iterable[Trial]) -> bool:
    """Whether rerunning these trials gives the same node RMSEs. A trial that raised an exception must raise again."""
    for old in rows:
        (new,) = run_chunk(experiment, Chunk(old.point, (old.trial,), (old.method,)))
        same = np.isclose(new.node_rmse_m, old.node_rmse_m, rtol=1e-3, atol=1e-6, equal_nan=True)
        if not same or (new.stop == ERROR) != (old.stop == ERROR):
            return False
    return True


class Folder:
    """A study's folder on disk.

    Rows are appended as they come, so killing the process can damage only the last line.
    """

    def __init__(self, path: Path, experiment: Experiment, costs: Path | None = None) -> None:
        """`costs` is the file that registered the experiment's own methods."""
        self.path, self.experiment, self._costs = path, experiment, costs if experiment.own_methods else None
        self.settings, self.trials = path / SETTINGS, path / TRIALS

    def resume(self) -> TrialTable:
        """Return the trials that the folder already holds, and prepare its files for `append`."""
        try:
            costs = hashlib.sha256(self._costs.read_bytes()).hexdigest() if self._costs else None
            table = self._finished(costs)
        except OSError as error:
            raise InputError(
                f"Cannot read {error.filename}: {error.strerror}. Choose another folder."
            ) from None
        settings = _settings(self.experiment) | ({_COSTS: costs} if costs else {})
        command = self.experiment.command(self._costs.name if self._costs else "FILE.py")
        write_files(
            {
                self.settings: json.dumps(settings, indent=2) + "\n",
                self.trials: table.csv_parts(),
                self.path / "command.txt": command + "\n",
            }
        )
        return table

    def append(self, rows: Sequence[Trial]) -> None:
        try:
            with self.trials.open("ab") as file:
                file.write(trial_lines(rows).encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"Cannot write {self.trials}: {error.strerror}. Mend that, and run the same command to go on."
            ) from None

    def _finished(self, costs: str | None) -> TrialTable:
        if not self.settings.exists():
            if self.trials.exists():
                raise InputError(f"{self.trials} has no {SETTINGS} beside it. Choose another folder.")
            return TrialTable(self.experiment)
        saved = read_settings(self.settings.read_bytes(), str(self.settings))
        self._check_settings(saved.experiment)
        if saved.costs and costs and saved.costs != costs:
            raise InputError(
                f"The file of costs has changed since the study in {self.path} began, so its rows "
                "would not be of one cost. Undo the change to resume it, or choose another folder."
            )
        if not self.trials.exists():
            return TrialTable(self.experiment)
        with self.trials.open("rb") as file:
            table = read_trials(file, self.experiment, str(self.trials))
        if not (saved.costs and costs):
            self._check_own_methods(table)
        return table

    def _check_settings(self, saved: Experiment) -> None:
        """Refuse to resume with other settings.

        Methods may be added, since no row depends on which other methods there are.
        """
        then, now = (
            json.loads(json.dumps({"layouts": [UNIFORM]} | _settings(one)))
            for one in (saved, self.experiment)
        )
        if set(saved.methods) <= set(self.experiment.methods):
            then["methods"] = now["methods"]
        names = (field.name for field in fields(Experiment))
        if changes := [f"{name} {then[name]}, not {now[name]}" for name in names if then[name] != now[name]]:
            raise InputError(
                f"{self.path} holds a study with other settings: {listed(changes, 3)}. "
                "Give the same settings to resume it, or choose another folder."
            )

    def _check_own_methods(self, table: TrialTable) -> None:
        """Rerun a few trials to check that a user's methods still give the saved results.

        This is for methods that have no source file to hash, such as those defined in a notebook.
        """
        for method in self.experiment.own_methods:
            rows = islice(table.rows(self.experiment.points[0], method), _REPEATED)
            if not _repeats(self.experiment, rows):
                raise InputError(
                    f"The method {method} no longer gives the rows that {self.trials} holds. It has changed, or it "
                    "draws random numbers with no seed. Choose another folder, so that two methods are not mixed."
                )
