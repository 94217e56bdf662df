"""A study's folder: the settings it was begun with, and the trials finished so far."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from raygeo_core.documents import FORMAT_VERSION
from raygeo_core.errors import InputError, listed
from raygeo_core.experiments.rows import Key, Trial, parse_trial, trials_csv
from raygeo_core.experiments.settings import Experiment
from raygeo_core.io.atomic import write_files


class Folder:
    """Rows are appended as they come, so a kill can tear the last line and nothing else."""

    def __init__(self, path: Path, experiment: Experiment) -> None:
        self.experiment = experiment
        self.settings, self.trials = path / "settings.json", path / "trials.csv"

    def resume(self) -> list[Trial]:
        """The rows that earlier runs finished. Leaves the folder ready for `append`."""
        settings = json.dumps({"format_version": FORMAT_VERSION, **asdict(self.experiment)}, indent=2) + "\n"
        try:
            if self.settings.exists():
                self._check_settings(json.loads(settings))
            elif self.trials.exists():
                raise InputError(f"{self.trials} has no settings.json beside it. Choose another folder.")
            rows = self._read() if self.trials.exists() else []
        except OSError as error:
            raise InputError(
                f"Cannot read {error.filename}: {error.strerror}. Choose another folder."
            ) from None
        write_files({self.settings: settings, self.trials: trials_csv(rows)})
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

    def _check_settings(self, wanted: dict[str, object]) -> None:
        try:
            saved = json.loads(self.settings.read_bytes())
        except ValueError:
            saved = None
        if not isinstance(saved, dict) or saved.keys() != wanted.keys():
            raise InputError(f"{self.settings} does not hold the settings of a study. Choose another folder.")
        changes = [f"{name} {saved[name]}, not {now}" for name, now in wanted.items() if saved[name] != now]
        if changes:
            raise InputError(
                f"{self.settings.parent} holds a study with other settings: {listed(changes, 3)}. "
                "Give the same settings to resume it, or choose another folder."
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
