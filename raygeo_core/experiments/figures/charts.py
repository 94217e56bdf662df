"""The data of the line charts for the paper's three studies. The study may be unfinished, or have no trials yet."""

from collections.abc import Callable, Sequence
from math import nan
from typing import NamedTuple

import numpy as np

from raygeo_core.analysis.intervals import Interval, wilson
from raygeo_core.errors import check_choice
from raygeo_core.experiments.paper import RAY_SUCCESS, RAY_SUCCESS_EVENTS
from raygeo_core.experiments.settings import Experiment
from raygeo_core.experiments.summary import STATISTICS, Statistics, Summary
from raygeo_core.experiments.tables import ERROR_LABELS, RAN_AWAY, beyond_the_paper, interval_text
from raygeo_core.plots.style import GREY
from raygeo_core.search.methods import style_of, titled
from raygeo_core.search.stages import YARDSTICK
from raygeo_core.style import Style

_LARGEST_ERROR = 30.0
"""In the noise study's charts, an axis of position error goes no higher than this many metres.
Otherwise one diverged run would stretch the axis until all the other results looked the same.
"""
_LINES_APART = 0.3
"""In a line chart, the methods' markers are spread sideways so that none hides another.
This is the width of the spread, as a fraction of the smallest distance between two ticks.
"""
_SHARES_APART = 0.5
"""The width of that spread in the chart of success rates. It is larger because many rates lie close to 100 %."""
_DOTS_APART = 0.7
"""The width of that spread in a chart whose markers are not joined by lines."""


class Series(NamedTuple):
    name: str
    """The short name of the series, for print."""
    title: str
    """The full title of the series, for the screen."""
    style: Style
    x: list[float]
    values: list[Interval]
    tips: list[str]
    reference: bool = False
    """Whether the series is a reference that the methods are compared with, and not a method.
    Its markers are hollow.
    """


class Shade(NamedTuple):
    """A shaded reference area, such as the region below the Cramér–Rao bound.

    It is not drawn as a line, because a line would be mistaken for a method.
    """

    name: str
    x: list[float]
    low: list[float]
    high: list[float]


class Subplot(NamedTuple):
    title: str
    series: list[Series]
    span: tuple[float, float]
    shade: Shade | None = None


class Ticks(NamedTuple):
    title: str
    places: dict[float, float]
    """The position on the axis of each value of the setting."""

    @classmethod
    def of(cls, title: str, values: Sequence[float], *, log: bool) -> "Ticks":
        """The ticks for a setting's values, scaled so that the closest two are 1 apart."""
        places = np.log(values) if log else np.array(values, float)
        step = np.diff(places).min() if len(values) > 1 else 1.0
        return cls(title, dict(zip(values, ((places - places[0]) / step).tolist(), strict=True)))

    @property
    def span(self) -> tuple[float, float]:
        return -0.5, max(self.places.values()) + 0.5


class Chart(NamedTuple):
    ticks: Ticks
    y_title: str
    panels: list[Subplot]
    log: bool = False
    joined: bool = True


def _shifts(count: int, width: float) -> list[float]:
    return ((np.arange(count) - (count - 1) / 2) * width / max(count, 3)).tolist()


def _tip(group: Statistics, value: Interval) -> str:
    doas = f", DoAs by {group.doa_algorithm}" if group.doa_algorithm else ""
    counts = f"Trials: {group.trials}, collapsed: {group.collapsed}, runaway: {group.runaway}{doas}"
    return f"{titled(group.method)}: {interval_text(value)}\n{counts}"


def _methods(
    methods: Sequence[str],
    shifts: Sequence[float],
    groups: Summary,
    place: Callable[[Statistics], float],
    value: Callable[[Statistics], Interval],
) -> list[Series]:
    series = []
    for method, shift in zip(methods, shifts, strict=False):
        own, mark = [group for group in groups if group.method == method], beyond_the_paper(method)
        x, values = [place(group) + shift for group in own], [value(group) for group in own]
        tips = list(map(_tip, own, values))
        series.append(Series(method + mark, titled(method) + mark, style_of(method), x, values, tips))
    return series


def _percent(share: Interval) -> Interval:
    return Interval(*(100 * end for end in share))


def _log_span(
    series: Sequence[Series], more: Sequence[float] = (), most: float = np.inf
) -> tuple[float, float]:
    ends = [
        end for end in (*more, *(end for one in series for value in one.values for end in value)) if end > 0
    ]
    top = min(1.3 * max(ends, default=1.0), most)
    return 0.7 * min([*ends, top / 2]), top


def success_chart(experiment: Experiment, summary: Summary) -> Chart:
    """Success against the number of events, in one panel for each number of nodes."""
    ticks, panels = Ticks.of("Events", experiment.events, log=True), []
    shifts, shade = _shifts(len(experiment.methods), _SHARES_APART), None
    claimed = [place for events, place in ticks.places.items() if events >= RAY_SUCCESS_EVENTS]
    if claimed and "ray" in experiment.methods:
        name, reach = (
            f"The paper's {100 * RAY_SUCCESS:.0f} % for ray",
            [claimed[0] - 0.25, claimed[-1] + 0.25],
        )
        shade = Shade(name, reach, [100 * RAY_SUCCESS] * 2, [100.0] * 2)
    lowest = min((100 * group.success.low for group in summary), default=0.0)
    margin = 0.04 * max(100 - lowest, 10)
    for nodes in experiment.nodes:
        series = _methods(
            experiment.methods,
            shifts,
            [group for group in summary if group.point.nodes == nodes],
            lambda group: ticks.places[group.point.events],
            lambda group: _percent(group.success),
        )
        panels.append(Subplot(f"{nodes} nodes", series, (min(lowest, 90) - margin, 100 + margin), shade))
    return Chart(ticks, "Starts that succeed (%)", panels)


def _over_noise(
    experiment: Experiment, summary: Summary, value: Callable[[Statistics], Interval]
) -> list[Series]:
    places, shifts = _noise_ticks(experiment).places, _shifts(len(experiment.methods), _LINES_APART)
    return _methods(experiment.methods, shifts, summary, lambda group: places[group.point.noise_deg], value)


def _noise_ticks(experiment: Experiment) -> Ticks:
    return Ticks.of("DoA noise (°)", experiment.noise_deg, log=True)


def _noise_panel(experiment: Experiment, summary: Summary, quantity: str, statistic: str) -> Subplot:
    series = _over_noise(experiment, summary, lambda group: group.errors[quantity, statistic])
    fullest = {group.point.noise_deg: group for group in sorted(summary, key=lambda group: group.trials)}
    bounds = [fullest[level].bounds[quantity, statistic] for level in sorted(fullest)]
    span = _log_span(series, bounds, np.inf if quantity == "rotation" else _LARGEST_ERROR)
    x = [_noise_ticks(experiment).places[level] for level in sorted(fullest)]
    # The bound is drawn level for a short way around each tick, where the methods' markers are spread sideways.
    x = [place + side * _LINES_APART / 2 for place in x for side in (-1, 1)]
    bounds = [bound for bound in bounds for _ in range(2)]
    shade = Shade("Below the Cramér–Rao bound", x, [span[0]] * len(x), bounds)
    return Subplot(ERROR_LABELS[quantity], series, span, shade)


def noise_chart(experiment: Experiment, summary: Summary, statistic: str) -> Chart:
    """Errors against DoA noise, with the Cramér–Rao bound. Runs that collapsed or diverged are included."""
    panels = [_noise_panel(experiment, summary, quantity, statistic) for quantity in ERROR_LABELS]
    return Chart(_noise_ticks(experiment), STATISTICS[statistic], panels, log=True)


def collapse_chart(experiment: Experiment, summary: Summary) -> Chart:
    series = _over_noise(experiment, summary, lambda group: _percent(wilson(group.collapsed, group.trials)))
    return Chart(
        _noise_ticks(experiment), "Runs (%)", [Subplot("Runs that shrink to a point", series, (-4, 104))]
    )


def _reference(name: str, style: Style, values: dict[float, float]) -> list[Series]:
    dots = [Interval(value, nan, nan) for value in values.values()]
    tips = [f"{name}: {interval_text(dot)}" for dot in dots]
    return [Series(name, name, style, list(values), dots, tips, reference=True)] if values else []


def _rooms_panel(
    experiment: Experiment, summary: Summary, ticks: Ticks, quantity: str, statistic: str
) -> Subplot:
    def place(group: Statistics) -> float:
        return ticks.places[group.point.rt60_s]

    first, *shifts = _shifts(len(experiment.methods) + 1, _DOTS_APART)
    series = _methods(
        experiment.methods, shifts, summary, place, lambda group: group.errors[quantity, statistic]
    )
    if quantity == "node":
        textbook = [
            group for group in summary if group.from_truth and group.doa_algorithm == "srp-phat-plain"
        ]
        best = {place(group) + first: group.from_truth[statistic] for group in textbook}
        series += _reference(f"{YARDSTICK.name} from the truth", style_of(YARDSTICK.name), best)
    # The paper's figures are only RMSEs, and its rotation errors have no unit.
    if statistic == "rmse" and quantity != "rotation":
        theirs = {
            place(group) + shifts[experiment.methods.index(group.method)]: getattr(
                group.paper, f"{quantity}_m"
            )
            for group in summary
            if group.paper
        }
        series += _reference("The paper's RMSE", Style(GREY, "solid", "diamond", ""), theirs)
    return Subplot(ERROR_LABELS[quantity], series, _log_span(series, most=RAN_AWAY))


def rooms_chart(experiment: Experiment, summary: Summary, statistic: str) -> Chart:
    """Errors by method and RT60."""
    ticks = Ticks.of("RT60 (s)", experiment.rt60_s, log=False)
    panels = [
        _rooms_panel(experiment, summary, ticks, one, statistic) for one in ("node", "event", "rotation")
    ]
    return Chart(ticks, STATISTICS[statistic], panels, log=True, joined=False)


def line_charts(experiment: Experiment, summary: Summary, statistic: str = "rmse") -> dict[str, Chart]:
    """The charts of one of the paper's studies, by the names of their files."""
    check_choice(statistic, STATISTICS, "statistic")
    if experiment.study == "convergence":
        return {"success": success_chart(experiment, summary)}
    if experiment.study == "noise":
        return {
            statistic: noise_chart(experiment, summary, statistic),
            "collapsed": collapse_chart(experiment, summary),
        }
    return {statistic: rooms_chart(experiment, summary, statistic)}
