"""A study's folder: the settings it was begun with, and the trials finished so far."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from raygeo_core.errors import InputError, listed
from raygeo_core.experiments.rows import Key, Trial, parse_trial, trials_csv
from raygeo_core.experiments.settings import Experiment
from raygeo_core.io.atomic import write_files

_SETTINGS = [field.name for field in fields(Experiment)]
_COSTS = "costs_sha256"


def read_settings(saved: dict[str, Any]) -> Experiment:
    return Experiment(**{name: saved[name] for name in _SETTINGS})


class Folder:
    """Rows are appended as they come, so a kill can tear the last line and nothing else."""

    def __init__(self, path: Path, experiment: Experiment, costs: Path | None = None) -> None:
        """`costs` is the file that registered the experiment's own costs."""
        self.experiment, self._costs = experiment, costs if experiment.has_own_costs else None
        self.settings, self.trials = path / "settings.json", path / "trials.csv"

    def resume(self) -> list[Trial]:
        """The rows that earlier runs finished. Leaves the folder ready for `append`."""
        try:
            costs = {_COSTS: hashlib.sha256(self._costs.read_bytes()).hexdigest()} if self._costs else {}
            settings = json.dumps({"format_version": 1, **asdict(self.experiment), **costs}, indent=2) + "\n"
            if self.settings.exists():
                self._check_settings(json.loads(settings))
            elif self.trials.exists():
                raise InputError(f"{self.trials} has no settings.json beside it. Choose another folder.")
            rows = self._read() if self.trials.exists() else []
        except OSError as error:
            raise InputError(
                f"Cannot read {error.filename}: {error.strerror}. Choose another folder."
            ) from None
        command = self.experiment.command(self._costs.name if self._costs else "FILE.py") + "\n"
        label = self.settings.with_name("command.txt")
        write_files({self.settings: settings, self.trials: trials_csv(rows), label: command})
        return rows

    def append(self, rows: Sequence[Trial]) -> None:
        try:
            with self.trials.open("ab") as file:
                file.write(trials_csv(rows).partition("\n")[2].encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"Cannot write {self.trials}: {error.strerror}. Mend that, and run the same command to go on."
            ) from None

    def _check_settings(self, wanted: dict[str, Any]) -> None:
        """Methods may be added, since no row depends on which others there are."""
        try:
            saved = json.loads(self.settings.read_bytes())
        except ValueError:
            saved = None
        if not isinstance(saved, dict) or saved.keys() - {_COSTS} != wanted.keys() - {_COSTS}:
            raise InputError(f"{self.settings} does not hold the settings of a study. Choose another folder.")
        if isinstance(saved["methods"], list) and all(one in wanted["methods"] for one in saved["methods"]):
            saved["methods"] = wanted["methods"]
        changes = [
            f"{name} {saved[name]}, not {wanted[name]}" for name in _SETTINGS if saved[name] != wanted[name]
        ]
        if changes:
            raise InputError(
                f"{self.settings.parent} holds a study with other settings: {listed(changes, 3)}. "
                "Give the same settings to resume it, or choose another folder."
            )
        if _COSTS in saved and saved[_COSTS] != wanted.get(_COSTS):
            raise InputError(
                f"The file of costs has changed since the study in {self.settings.parent} began, so its rows "
                "would not be of one cost. Undo the change to resume it, or choose another folder."
            )

    def _read(self) -> list[Trial]:
        experiment, points = self.experiment, set(self.experiment.points)
        lines = self.trials.read_text("utf-8", errors="replace").split("\n")[:-1]  # less a torn last line
        if lines and lines[0] != ",".join(Trial._fields):
            raise InputError(f"{self.trials} does not have the columns of a study. Choose another folder.")
        rows: dict[Key, Trial] = {}
        for number, line in enumerate(lines[1:], start=2):
            try:
                row = parse_trial(line)
            except ValueError:
                row = None
            if not (
                row
                and row.point in points
                and row.method in experiment.methods
                and row.trial in range(experiment.trials)
            ):
                raise InputError(
                    f"Line {number} of {self.trials} is not a trial of this study. Delete that line, and "
                    "what is missing will be run again."
                )
            rows[row.key] = row
        return list(rows.values())
