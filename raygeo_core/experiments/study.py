"""`study`, and the `Study` that it returns. The command line and the page show their studies through it too."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from functools import cached_property, partial
from html import escape
from math import isclose
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from raygeo_core.analysis.outcome.names import RIGHT
from raygeo_core.errors import InputError, check_choice, check_count, counted
from raygeo_core.experiments.duel import Duel
from raygeo_core.experiments.duration import check_size
from raygeo_core.experiments.figures.charts import Chart, line_charts
from raygeo_core.experiments.figures.trap_map import TrapMap, trap_map, trap_maps
from raygeo_core.experiments.folder import TRIALS, Folder
from raygeo_core.experiments.latex import table_tex
from raygeo_core.experiments.lead import Lead, duel_lead, study_lead
from raygeo_core.experiments.pairs import pairs_csv
from raygeo_core.experiments.rows import ERROR, Trial
from raygeo_core.experiments.scenes import scene_at, trial_seed
from raygeo_core.experiments.settings import AXES, Experiment, GridPoint
from raygeo_core.experiments.summary import STATISTICS, Summary, summarise, summary_csv
from raygeo_core.experiments.tables import ShortTable, duel_table, setting_text, short_table
from raygeo_core.experiments.trial_table import TrialTable
from raygeo_core.io.atomic import write_files
from raygeo_core.scenes.scene import Scene
from raygeo_core.types import Progress, no_progress

if TYPE_CHECKING:
    from pandas import DataFrame

LONGEST_UNSAVED = 3600
"""A study with no folder cannot be resumed, so it is refused if it would take more seconds than this."""
LONGEST = 86_400
"""A study on one machine is refused if it would take more seconds than this."""
_PRINTED_COLUMNS, _PRINTED_LINES = 4, 48
"""A map with more columns or lines than these is printed in parts, each of which fits one column of a page."""

Maker = Callable[[], str | bytes | Iterable[str]]


def _frame(text: str) -> DataFrame:
    """CSV text as a data frame. The names of methods stay text, even if one is called 1 or NA."""
    import pandas as pd

    names = dict.fromkeys(("method", "first", "second", "better", "error"), str)
    return pd.read_csv(io.StringIO(text), dtype=names, keep_default_na=False, na_values=[""])


def _same(ours: GridPoint, theirs: GridPoint) -> bool:
    """Whether two points of the grid are the same.

    Reading a table may change a number's last digit, which is allowed for.
    """
    levels = isclose(ours.noise_deg, theirs.noise_deg) and isclose(ours.rt60_s, theirs.rt60_s)
    return levels and ours == theirs._replace(noise_deg=ours.noise_deg, rt60_s=ours.rt60_s)


def _pdf(drawn: Chart | TrapMap) -> bytes:
    from raygeo_core.experiments.figures.pdf import printed

    return printed(drawn)


def _html(name: str, drawn: Chart | TrapMap) -> str:
    from plotly.io import templates

    from raygeo_core.experiments.figures.screen import screen_figure

    figure = screen_figure(drawn).update_layout(template=templates["plotly_white"], width=1100)
    return figure.to_html(
        {"showSendToCloud": False, "displaylogo": False}, include_plotlyjs=True, div_id=name
    )


class Study:
    """The finished trials of a study."""

    def __init__(self, table: TrialTable) -> None:
        self.experiment, self._table = table.experiment, table

    def __repr__(self) -> str:
        return f"<Study of {self.experiment.study}. {self.lead.sentence}>"

    def _repr_html_(self) -> str:
        from base64 import b64encode

        from raygeo_core.experiments.figures.pdf import printed

        picture = b64encode(printed(next(iter(self.figures.values())), "svg")).decode()
        sentences = escape(" ".join([self.lead.text, setting_text(self.experiment), *self.remarks]))
        return (
            f"<p><b>{escape(self.lead.headline)}:</b> {sentences}</p>"
            f'<img alt="The chart of the study" width="520" src="data:image/svg+xml;base64,{picture}">'
        )

    @cached_property
    def trials(self) -> DataFrame:
        """A row for each run, as in trials.csv."""
        return _frame("".join(self.table.csv_parts()))

    @cached_property
    def summary(self) -> DataFrame:
        """The statistics, with a row for each point of the grid and each method, as in summary.csv."""
        return _frame(summary_csv(self.groups))

    @cached_property
    def pairs(self) -> DataFrame:
        """The paired tests, with a row for each point of the grid and each pair of methods, as in pairs.csv."""
        return _frame(pairs_csv(self.duel.pairs))

    def only_fails(self, method: str) -> DataFrame:
        """This method's rows of `trials` in which it fails, while every other method has the ending "right"."""
        check_choice(method, self.experiment.methods, "method")
        trials = self.trials
        right = (
            trials["ending"].eq(RIGHT).groupby([trials[name] for name in (*AXES, "trial")]).transform("sum")
        )
        failed = trials["ending"].notna() & trials["ending"].ne(RIGHT)
        return trials[trials["method"].eq(method) & failed & right.eq(len(self.experiment.methods) - 1)]

    def scene(self, row: Any) -> Scene:
        """The scene whose `calibrate()` repeats a run. `row` is a row of `trials`, or its index there."""
        experiment, fields = self.experiment, self._fields(row)
        try:
            place = GridPoint(*(fields[name] for name in GridPoint._fields))
            method, trial, seed = fields["method"], int(fields["trial"]), fields["seed"]
        except KeyError as missing:
            raise InputError(f"The row has no {missing}. Give a whole row of the study's trials.") from None
        point = next((one for one in experiment.points if _same(one, place)), None)
        ours = method in experiment.methods and 0 <= trial < experiment.trials
        if not point or not ours or seed != trial_seed(experiment, point, trial):
            raise InputError("That row is not a trial of this study. Give a row of its own trials.")
        return scene_at(experiment, point, trial, method)

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the folder that `raygeo experiment` writes, with its tables and its figures. Returns their paths."""
        target = Folder(Path(folder).expanduser(), self.experiment)
        target.resume()  # this refuses the folder of a different study
        return self.write(target.path)

    def _fields(self, row: Any) -> Mapping[str, Any]:
        if isinstance(row, Integral):
            check_count(row, "The index of a trial", 0, len(self.trials) - 1)
            row = self.trials.iloc[row]
        if getattr(row, "ndim", 1) == 2:
            if len(row) != 1:
                raise InputError(
                    f"A scene is of one trial, and this table has {len(row)}. Take one, as with .iloc[0]."
                )
            row = row.iloc[0]
        try:
            return row._asdict() if hasattr(row, "_asdict") else dict(row)
        except (TypeError, ValueError):
            raise InputError(f"Expected a row of the study's trials, not {type(row).__name__}.") from None

    # The members below serve the command line and the page.

    @property
    def table(self) -> TrialTable:
        return self._table

    @cached_property
    def groups(self) -> Summary:
        return summarise(self.table)

    @cached_property
    def duel(self) -> Duel:
        return Duel.of(self.table)

    @property
    def is_duel(self) -> bool:
        return self.experiment.study == "traps"

    @property
    def lead(self) -> Lead:
        return duel_lead(self.duel) if self.is_duel else study_lead(self.experiment, self.groups)

    @property
    def short_table(self) -> ShortTable:
        return duel_table(self.duel) if self.is_duel else short_table(self.experiment, self.groups)

    @cached_property
    def remarks(self) -> list[str]:
        """Warnings for the user about runs that raised an exception, and about old rows that record no outcome."""
        table, sentences = self.table, []
        for method in self.experiment.methods:
            counts = {
                point: int((table.endings(point, method) == ERROR).sum()) for point in self.experiment.points
            }
            if total := sum(counts.values()):
                first = next(
                    row for row in table.rows(max(counts, key=counts.__getitem__), method) if row.error
                )
                sentences.append(
                    f"{method} raised an error in {counted(total, 'trial')}. One of them says: {first.error}"
                )
        judged = sum(tally.trials for cell in self.duel.cells for tally in cell.tallies.values())
        if unjudged := len(table) - judged:
            sentences.append(
                f"An earlier release wrote {counted(unjudged, 'run')}, with no outcome. Their errors count, and their "
                "traps do not. Run the study into a new folder to record those."
            )
        return sentences

    @property
    def figures(self) -> dict[str, Chart | TrapMap]:
        """The study's figures, by the names of their files."""
        if self.is_duel:
            return {"traps": trap_map(self.duel)}
        return {
            name: chart
            for statistic in STATISTICS
            for name, chart in line_charts(self.experiment, self.groups, statistic).items()
        }

    def files(self) -> dict[str, Maker]:
        """Maps the name of each output file of a finished study to a function that makes the file's contents."""
        files: dict[str, Maker] = {
            TRIALS: lambda: self.table.csv_parts(),
            "summary.csv": lambda: summary_csv(self.groups),
        }
        printed = self.figures
        if self.is_duel:
            files["pairs.csv"] = lambda: pairs_csv(self.duel.pairs)
            parts = trap_maps(self.duel, _PRINTED_COLUMNS, _PRINTED_LINES)
            printed = {
                f"traps-{number}" if number > 1 else "traps": part for number, part in enumerate(parts, 1)
            }
        files["summary.tex"] = lambda: table_tex(self.short_table, setting_text(self.experiment))
        files |= {f"{name}.pdf": partial(_pdf, drawn) for name, drawn in printed.items()}
        return files | {f"{name}.html": partial(_html, name, drawn) for name, drawn in self.figures.items()}

    def write(self, folder: Path) -> list[Path]:
        contents = {folder / name: make() for name, make in self.files().items()}
        write_files(contents)
        return list(contents)


def finish(table: TrialTable, jobs: int, report: Callable[[Sequence[Trial]], object]) -> Study:
    """Run the trials that the table lacks. `report` is given each chunk of rows as it comes."""
    from raygeo_core.experiments.runner import run_experiment

    with closing(run_experiment(table.experiment, jobs, table)) as chunks:
        for rows in chunks:
            table.add(rows)
            report(rows)
    return Study(table)


def cores(jobs: int) -> int:
    """How many cores a number of jobs uses. -1 stands for a job on every core."""
    from joblib import cpu_count

    if jobs != -1:
        check_count(jobs, "The number of jobs (or -1 for every core)", 1, 1024)
    return cpu_count() if jobs == -1 else min(jobs, cpu_count())


def study(
    name: str,
    methods: str | Iterable[str] | None = None,
    *,
    trials: int | None = None,
    dim: int | Iterable[int] | None = None,
    nodes: int | Iterable[int] | None = None,
    events: int | Iterable[int] | None = None,
    noise_deg: float | Iterable[float] | None = None,
    layouts: str | Iterable[str] | None = None,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    progress: Progress = no_progress,
    rt60_s: float | Iterable[float] | None = None,
    solver: str = "lm",
    jobs: int = 1,
) -> Study:
    """Run the study "traps", "convergence", "noise" or "rooms". An omitted setting gets that study's default.

    All methods get the same scenes and the same starts. With `out`, the study is written to that folder as it goes,
    and the same call resumes it. `jobs=-1` uses every core.

    >>> from raygeo_core import judge
    >>> duel = study("traps", ["ml", "ray"], nodes=5, events=10, trials=20)
    >>> scene = duel.scene(duel.only_fails("ml").iloc[0])
    >>> judge(scene.calibrate(), scene.geometry()).right
    False
    """
    given: dict[str, Any] = {
        "methods": methods,
        "trials": trials,
        "dim": dim,
        "nodes": nodes,
        "events": events,
    }
    given |= {"noise_deg": noise_deg, "layouts": layouts, "rt60_s": rt60_s, "seed": seed, "solver": solver}
    experiment = Experiment.of(name, **{key: value for key, value in given.items() if value is not None})
    if out is None:
        check_size(
            experiment,
            LONGEST_UNSAVED,
            cores(jobs),
            "With out=FOLDER a study can be resumed, and may take longer.",
        )
    else:
        check_size(experiment, LONGEST, cores(jobs), "The command raygeo experiment can use a cluster.")
    folder = None if out is None else Folder(Path(out).expanduser(), experiment)
    table = folder.resume() if folder else TrialTable(experiment)

    def report(rows: Sequence[Trial]) -> None:
        if folder:
            folder.append(rows)
        progress(len(table) / experiment.total_rows)

    progress(len(table) / experiment.total_rows)
    finished = finish(table, jobs, report)
    if folder:
        finished.write(folder.path)
    return finished
