"""A study's numbers as text: the long table of every group, and the short one that a paper prints."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from raygeo_core.analysis.intervals import Interval
from raygeo_core.errors import counted, listed
from raygeo_core.experiments.duel import Duel
from raygeo_core.experiments.pairs import SIGNIFICANCE
from raygeo_core.experiments.rows import ENDINGS, Trial
from raygeo_core.experiments.settings import Experiment
from raygeo_core.experiments.summary import STATISTICS, Statistics, Summary
from raygeo_core.search.methods import find_method
from raygeo_core.search.stages import SOLVER_NAMES, YARDSTICK

ERROR_LABELS = {"rotation": "Rotations (°)", "node": "Nodes (m)", "event": "Events (m)"}
NO_VALUE = "–"
RAN_AWAY = 1000
"""An error of this size or more is printed as ">1000", because the digits of a diverged run mean nothing."""


def number_text(value: float, decimals: int = 3) -> str:
    """A number as text. A value up to 1 gets `decimals` decimals, and a larger one gets three significant digits.

    >>> [number_text(value) for value in (0.0523, 1.234, 120.4, 1e15)]
    ['0.052', '1.23', '120', '>1000']
    """
    if math.isnan(value):
        return NO_VALUE
    if round(value) >= RAN_AWAY:
        return f">{RAN_AWAY}"
    return f"{value:.{decimals}f}" if value <= 1 else f"{value:#.3g}".removesuffix(".")


def percent_text(share: float) -> str:
    """A fraction as a percentage, without the % sign. Decimals are added where rounding would give 0 or 100.

    >>> [percent_text(share) for share in (0, 0.0003, 0.004, 0.316, 0.996, 1)]
    ['0', '0.03', '0.4', '32', '99.6', '100']
    """
    if math.isnan(share):
        return NO_VALUE
    gap = 100 * min(share, 1 - share)
    return f"{100 * share:.{max(0, math.ceil(-math.log10(gap) - 1e-9)) if gap > 0 else 0}f}"


def interval_text(interval: Interval, text: Callable[[float], str] = number_text) -> str:
    value, low, high = map(text, interval)
    return value if math.isnan(interval.low) else f"{value} ({low}–{high})"


def beyond_the_paper(name: str) -> str:
    """The suffix ", RayGeo's" for the name of a built-in method that is not in the paper, or "" for any other."""
    method = find_method(name)
    return ", RayGeo's" if method and not method.own and not method.in_paper else ""


def setting_text(experiment: Experiment) -> str:
    """Two sentences for a caption, which give the number of trials, the fixed settings and the solver."""
    fixed = experiment.points[0].words(experiment.fixed)
    solver = f"The solver is {experiment.solver} ({SOLVER_NAMES[experiment.solver]})"
    if experiment.solver == "lm" and experiment.study != "traps":
        solver += ", where the paper has L-BFGS-B"
    place = "cell" if experiment.study == "traps" else "point"
    return f"Each {place} has {counted(experiment.trials, 'trial')}{f' ({fixed})' * bool(fixed)}. {solver}."


def _row(group: Statistics, statistic: str) -> dict[str, str]:
    point, paper = group.point, group.paper
    run = {"Method": group.method, "Trials": str(group.trials)}
    size = {"Nodes": str(point.nodes), "Events": str(point.events)}
    if group.study == "traps":
        place = {"Dim": str(point.dim), "Layout": point.layout, **size, "Noise (°)": f"{point.noise_deg:g}"}
        failures = {ending: count for ending, count in group.endings.items() if ending != "right"}
        commonest = ENDINGS[max(failures, key=failures.__getitem__)] if failures else NO_VALUE
        return place | run | {"Right": interval_text(group.right), "Commonest failure": commonest}
    if group.study == "convergence":
        return size | run | {"Success": interval_text(group.success), "Collapsed": str(group.collapsed)}
    errors = {label: interval_text(group.errors[name, statistic]) for name, label in ERROR_LABELS.items()}
    counts = {"Collapsed": str(group.collapsed), "Runaway": str(group.runaway)}
    if group.study == "noise":
        bound = {"Node bound (m)": number_text(group.bounds["node", statistic])}
        return {"Noise (°)": f"{point.noise_deg:g}"} | run | errors | bound | counts
    theirs = {}
    if statistic == "rmse":  # the paper has RMSEs only
        theirs["Paper's nodes / events (m)"] = (
            f"{paper.node_m:.2f} / {paper.event_m:.2f}" if paper else NO_VALUE
        )
    return (
        {"RT60 (s)": f"{point.rt60_s:g}"}
        | run
        | errors
        | theirs
        | {"DoAs": str(group.doa_algorithm)}
        | counts
    )


def summary_table(summary: Summary, statistic: str = "rmse") -> dict[str, list[str]]:
    """Columns of text by their headings, with 95 % confidence intervals in brackets."""
    rows = [_row(group, statistic) for group in summary]
    return {heading: [row[heading] for row in rows] for heading in (rows[0] if rows else ())}


class ShortTable(NamedTuple):
    """A table with few enough columns to fit one column of a paper."""

    caption: str
    columns: list[str]
    sections: dict[str, list[list[str]]]
    """The rows under each heading. A row is a name, and then one text for each column."""


def duel_table(duel: Duel) -> ShortTable:
    columns, grid = duel.grid()
    sections = {
        heading: [
            [
                method,
                *(
                    percent_text(tally.share) + "*" * (cell.best == method) if tally.trials else NO_VALUE
                    for cell in cells
                    for tally in [cell.tallies[method]]
                ),
            ]
            for method in duel.methods
        ]
        for heading, cells in grid.items()
    }
    caption = "Starts that fail, in percent."
    if len(duel.methods) > 1:
        caption += (
            " A star marks a method that fails less often than every other one (exact McNemar tests, with Holm's"
            f" correction for {len(duel.pairs)} tests, p < {SIGNIFICANCE:g})."
        )
    return ShortTable(caption, [column or "Fails" for column in columns], sections)


def _method_rows(
    methods: Sequence[str], columns: Iterable[Sequence[Statistics]], text: Callable[[Statistics], str]
) -> list[list[str]]:
    cells = [{group.method: text(group) for group in groups} for groups in columns]
    return [[method, *(column.get(method, NO_VALUE) for column in cells)] for method in methods]


def _convergence_table(experiment: Experiment, summary: Summary) -> ShortTable:
    sections = {
        f"{nodes} nodes": _method_rows(
            experiment.methods,
            ([one for one in summary if one.point[:2] == (nodes, events)] for events in experiment.events),
            lambda group: percent_text(group.success.value),
        )
        for nodes in experiment.nodes
    }
    half_width = max(
        (max(one.success.high - one.success.value, one.success.value - one.success.low) for one in summary),
        default=0,
    )
    caption = f"Starts that succeed, in percent. Each 95 % interval lies within {math.ceil(100 * half_width)} points."
    return ShortTable(caption, [f"{events} events" for events in experiment.events], sections)


def _noise_table(experiment: Experiment, summary: Summary) -> ShortTable:
    levels = [[one for one in summary if one.point.noise_deg == level] for level in experiment.noise_deg]

    def section(statistic: str) -> list[list[str]]:
        key = "node", statistic
        bounds = [number_text(groups[0].bounds[key]) if groups else NO_VALUE for groups in levels]
        rows = _method_rows(experiment.methods, levels, lambda group: number_text(group.errors[key].value))
        return [*rows, ["Cramér–Rao bound", *bounds]]

    caption = "Node error in metres against DoA noise. One run whose point ran away is enough to set an RMSE."
    columns = [f"{level:g}°" for level in experiment.noise_deg]
    return ShortTable(caption, columns, {name: section(statistic) for statistic, name in STATISTICS.items()})


def _rooms_table(experiment: Experiment, summary: Summary) -> ShortTable:
    def row(group: Statistics) -> list[str]:
        errors = (number_text(group.errors["node", statistic].value, 2) for statistic in ("median", "rmse"))
        theirs = f"{group.paper.node_m:.2f}" if group.paper else NO_VALUE
        counts = (str(count) if group.judged else NO_VALUE for count in (group.trapped, group.misled))
        return [group.method, *errors, theirs, *counts]

    sections = {}
    for rt60 in experiment.rt60_s:
        groups = [group for group in summary if group.point.rt60_s == rt60]
        rows = sections[f"RT60 {rt60:g} s"] = [row(group) for group in groups]
        if best := next((one.from_truth for one in groups if one.doa_algorithm == "srp-phat-plain"), None):
            errors = (number_text(best[statistic], 2) for statistic in ("median", "rmse"))
            rows.insert(0, [f"{YARDSTICK.name} from the truth", *errors, *[NO_VALUE] * 3])
    caption = (
        "Node error in metres, the paper's RMSE, and the runs that are trapped or are misled by bad DoAs."
    )
    if len({group.doa_algorithm for group in summary}) > 1:
        caption += " auto has RayGeo's DoA estimator, and the other rows have textbook SRP-PHAT."
    return ShortTable(caption, ["Median", "RMSE", "Paper", "Trapped", "Misled"], sections)


def short_table(experiment: Experiment, summary: Summary) -> ShortTable:
    """The table of one of the paper's studies."""
    build = {"convergence": _convergence_table, "noise": _noise_table, "rooms": _rooms_table}[
        experiment.study
    ]
    table = build(experiment, summary)
    if ours := [name for name in experiment.methods if beyond_the_paper(name)]:
        verb = "is" if len(ours) == 1 else "are"
        return table._replace(caption=f"{table.caption} {listed(ours)} {verb} RayGeo's, and not the paper's.")
    return table


def worst_first(rows: Iterable[Trial]) -> list[Trial]:
    return sorted(
        rows, key=lambda row: (bool(row.right), row.success, -row.node_rmse_m if not row.error else -math.inf)
    )


def trial_caption(row: Trial, axes: Sequence[str]) -> str:
    """The caption of one trial.

    A run that ran away or collapsed has no meaningful error, so its ending is given in words.
    """
    ending = row.ending
    if row.collapsed or (row.runaway and row.right is not False):
        ending = "shrunk" if row.collapsed else "runaway"
    words = ENDINGS[ending] if ending else "Success" if row.success else ""
    error = "" if row.error or row.collapsed or row.runaway else f"nodes {row.node_rmse_m:.2f} m off"
    return " · ".join(filter(None, [row.method, row.point.words(axes), f"trial {row.trial}", words, error]))
