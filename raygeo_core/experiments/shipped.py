"""The studies that come with RayGeo, as `raygeo experiment` wrote them. Only trials.csv is compressed."""

import gzip
from functools import cache, cached_property
from pathlib import Path

from raygeo_core.errors import InputError
from raygeo_core.experiments.folder import SETTINGS, TRIALS, read_settings, read_trials
from raygeo_core.experiments.study import Maker, Study
from raygeo_core.experiments.summary import parse_summary
from raygeo_core.experiments.trial_table import TrialTable
from raygeo_core.io.atomic import write_files

FOLDER = Path(__file__).parent / "results"
_AS_THEY_ARE = ("command.txt", SETTINGS, "summary.csv")


class Shipped(Study):
    """A study that comes with RayGeo.

    Its summary is ready at once, and its trials are read only when they are asked for.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.experiment = read_settings((folder / SETTINGS).read_bytes()).experiment
        self.groups = parse_summary((folder / "summary.csv").read_text("utf-8"))
        self.remarks = []

    def __reduce__(self) -> tuple[object, ...]:
        return _read, (self.folder,)

    @cached_property
    def table(self) -> TrialTable:
        with gzip.open(self.folder / f"{TRIALS}.gz") as file:
            return read_trials(file, self.experiment)  # type: ignore[arg-type]

    def files(self) -> dict[str, Maker]:
        return super().files() | {
            TRIALS: lambda: gzip.decompress((self.folder / f"{TRIALS}.gz").read_bytes())
        }


@cache
def _read(folder: Path) -> Shipped:
    return Shipped(folder)


def shipped(study: str) -> Shipped:
    return _read(FOLDER / study)


def ship(finished: Path, into: Path = FOLDER) -> Path:
    """Copy a folder that `raygeo experiment` has finished, without its figures. Returns the copy's path."""
    try:
        study, trials = Shipped(finished), (finished / TRIALS).read_bytes()
    except OSError as error:
        raise InputError(f"{error.filename} is missing. Let `raygeo experiment` finish first.") from None
    if not study.experiment.total_rows == trials.count(b"\n") - 1 == sum(one.trials for one in study.groups):
        raise InputError(f"The study in {finished} is not finished. Run its command again.")
    target = into / study.experiment.study
    files = {target / name: (finished / name).read_bytes() for name in _AS_THEY_ARE}
    write_files(files | {target / f"{TRIALS}.gz": gzip.compress(trials, mtime=0)})
    return target
