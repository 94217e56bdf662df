"""The studies that come with RayGeo, as `raygeo experiment` wrote them. Only trials.csv is compressed."""

import gzip
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from raygeo_core.errors import InputError
from raygeo_core.experiments.folder import read_settings
from raygeo_core.experiments.rows import Trial, parse_trial
from raygeo_core.experiments.settings import Experiment
from raygeo_core.experiments.summary import Summary, parse_summary
from raygeo_core.io.atomic import write_files

FOLDER = Path(__file__).parent / "results"
_AS_THEY_ARE = ("command.txt", "settings.json", "summary.csv")


@dataclass(frozen=True, eq=False)
class Shipped:
    folder: Path
    experiment: Experiment
    command: str
    summary: Summary

    @classmethod
    def read(cls, folder: Path) -> "Shipped":
        command, settings, summary = ((folder / name).read_text("utf-8") for name in _AS_THEY_ARE)
        return cls(folder, read_settings(json.loads(settings)), command.strip(), parse_summary(summary))

    def summary_csv(self) -> bytes:
        return (self.folder / "summary.csv").read_bytes()

    def trials_csv(self) -> bytes:
        return gzip.decompress((self.folder / "trials.csv.gz").read_bytes())

    def rows(self) -> list[Trial]:
        return [parse_trial(line) for line in self.trials_csv().decode().splitlines()[1:]]


@cache
def shipped(study: str) -> Shipped:
    return Shipped.read(FOLDER / study)


def ship(finished: Path, into: Path = FOLDER) -> Path:
    """Copy a folder that `raygeo experiment` has finished, less its figures. Returns where it went."""
    try:
        study, trials = Shipped.read(finished), (finished / "trials.csv").read_bytes()
    except OSError as error:
        raise InputError(f"{error.filename} is missing. Let `raygeo experiment` finish first.") from None
    if not study.experiment.total_rows == trials.count(b"\n") - 1 == sum(one.trials for one in study.summary):
        raise InputError(f"The study in {finished} is not finished. Run its command again.")
    target = into / study.experiment.study
    files = {target / name: (finished / name).read_bytes() for name in _AS_THEY_ARE}
    write_files(files | {target / "trials.csv.gz": gzip.compress(trials, mtime=0)})
    return target
