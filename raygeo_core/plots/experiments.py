"""Figures of the three studies, from a summary that may be partial or empty."""

from collections.abc import Sequence
from math import log10
from typing import Any

from plotly.colors import hex_to_rgb
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from raygeo_core.errors import check_choice
from raygeo_core.experiments.paper import RAY_SUCCESS, RAY_SUCCESS_EVENTS
from raygeo_core.experiments.settings import Experiment
from raygeo_core.experiments.summary import STATISTICS, Group, Interval, Summary
from raygeo_core.experiments.tables import ERROR_LABELS, interval_text
from raygeo_core.plots.style import GREY, method_colour, plain, styled
from raygeo_core.search.methods import BUILT_IN_METHODS, titled

_SYMBOLS = ("square", "diamond", "triangle-up", "circle", "x", "star", "triangle-down")
_COLUMNS = 3
_LARGEST_ERROR = 30.0  # metres: an axis that held a runaway would show nothing else


def _panels(titles: Sequence[str]) -> Figure:
    """Rows of up to three panels, with the legend under them, where it cannot cover their titles."""
    rows = -(-len(titles) // _COLUMNS)
    figure = make_subplots(
        rows,
        min(len(titles), _COLUMNS),
        subplot_titles=titles,
        horizontal_spacing=0.07,
        vertical_spacing=0.3 / rows,
    )
    styled(figure, height=100 + 320 * rows).update_annotations(font_size=14)
    return figure.update_layout(dragmode=False, legend={"yref": "container", "y": 0, "yanchor": "bottom"})


def _add(figure: Figure, panel: int, trace: dict[str, Any]) -> None:
    """A name stands once in the legend, and a click on it hides its traces in all panels."""
    name = trace["name"]
    named = any(other.name == name and other.showlegend for other in figure.data)
    axes = {"xaxis": f"x{panel + 1}", "yaxis": f"y{panel + 1}"}
    figure.add_trace({"legendgroup": name, "showlegend": not named} | axes | trace)


def _series(method: str, groups: Summary, xs: Sequence[Any], intervals: Sequence[Interval]) -> dict[str, Any]:
    return {
        "name": plain(titled(method)),
        "x": xs,
        "y": [interval.value for interval in intervals],
        "error_y": {
            "array": [interval.high - interval.value for interval in intervals],
            "arrayminus": [interval.value - interval.low for interval in intervals],
            "thickness": 1,
            "width": 3,
        },
        "hovertext": [
            f"{method}: {interval_text(interval)}<br>{_counts(group)}"
            for group, interval in zip(groups, intervals, strict=True)
        ],
        "hoverinfo": "text",
    }


def _counts(group: Group) -> str:
    doas = f", DoAs by {group.doa_algorithm}" if group.doa_algorithm else ""
    return f"Trials: {group.trials}, collapsed: {group.collapsed}, runaway: {group.runaway}{doas}"


def _line(method: str, groups: Summary, xs: Sequence[Any], intervals: Sequence[Interval]) -> dict[str, Any]:
    colour = method_colour(method)
    trace = _series(method, groups, xs, intervals)
    trace["error_y"]["color"] = "rgba({}, {}, {}, 0.6)".format(*hex_to_rgb(colour))
    symbol = dict(zip(BUILT_IN_METHODS, _SYMBOLS, strict=True)).get(method, "hexagon")
    return trace | {
        "type": "scatter",
        "mode": "lines+markers",
        "line": {"color": colour, "width": 2},
        "marker": {"symbol": symbol, "size": 7},
    }


def _of(method: str, summary: Summary) -> list[Group]:
    return [group for group in summary if group.method == method]


def convergence_figure(experiment: Experiment, summary: Summary) -> Figure:
    """Success against the number of events, in one panel for each number of nodes."""
    figure = _panels([f"{nodes} nodes" for nodes in experiment.nodes])
    for panel, nodes in enumerate(experiment.nodes):
        for method in experiment.methods:
            groups = [group for group in _of(method, summary) if group.point.nodes == nodes]
            events, successes = [one.point.events for one in groups], [one.success for one in groups]
            _add(figure, panel, _line(method, groups, events, successes))
        if summary and experiment.events[-1] > RAY_SUCCESS_EVENTS:
            claim = {
                "type": "scatter",
                "name": f"The paper: ray is above {RAY_SUCCESS}",
                "x": [max(RAY_SUCCESS_EVENTS, experiment.events[0]), experiment.events[-1]],
                "y": [RAY_SUCCESS] * 2,
                "mode": "lines",
                "line": {"color": GREY, "dash": "dash"},
                "hoverinfo": "name",
            }
            _add(figure, panel, claim)
    low, high = experiment.events[0], experiment.events[-1]
    margin = max(0.05 * (high - low), 0.5)
    figure.update_xaxes(title_text="Events", tickvals=experiment.events, range=[low - margin, high + margin])
    return figure.update_yaxes(range=[-0.03, 1.03]).update_yaxes(title_text="Success ratio", col=1)


def noise_figure(experiment: Experiment, summary: Summary, statistic: str = "rmse") -> Figure:
    """Errors against DoA noise, with the Cramér–Rao bound. Collapsed runs and runaways are included."""
    check_choice(statistic, STATISTICS, "statistic")
    figure = _panels(list(ERROR_LABELS.values()))
    fullest = {group.point.noise_deg: group for group in sorted(summary, key=lambda group: group.trials)}
    for panel, quantity in enumerate(ERROR_LABELS):
        for method in experiment.methods:
            groups = _of(method, summary)
            errors = [group.errors[quantity, statistic] for group in groups]
            _add(figure, panel, _line(method, groups, [group.point.noise_deg for group in groups], errors))
        bound: dict[str, Any] = {
            "type": "scatter",
            "name": "Cramér–Rao bound (DoAs)",
            "x": sorted(fullest),
            "y": [fullest[level].bounds[quantity, statistic] for level in sorted(fullest)],
            "mode": "lines" if len(fullest) > 1 else "markers",
            "line": {"color": GREY, "dash": "dash"},
        }
        _add(figure, panel, bound)
        ends = [end for group in summary for end in group.errors[quantity, statistic] if end > 0]
        if quantity != "rotation" and max(ends, default=0) > _LARGEST_ERROR:
            lowest = min(*ends, *bound["y"], 1.0)
            figure.update_yaxes(range=[log10(0.7 * lowest), log10(_LARGEST_ERROR)], col=panel + 1)
    figure.update_xaxes(title_text="DoA noise (°)", type="log", tickvals=experiment.noise_deg)
    figure.update_yaxes(type="log", dtick="D2", minorloglabels="complete")
    return figure.update_yaxes(title_text=STATISTICS[statistic], col=1)


def collapse_figure(experiment: Experiment, summary: Summary) -> Figure:
    """How many runs of each method collapsed, at each noise level."""
    figure = _panels(["Collapsed runs"]).update_layout(height=280)
    for method in experiment.methods:
        groups = _of(method, summary)
        bars = {
            "type": "bar",
            "name": plain(titled(method)),
            "x": [f"{group.point.noise_deg:g}°" for group in groups],
            "y": [group.collapsed for group in groups],
            "text": [str(group.collapsed) for group in groups],
            "textposition": "outside",
            "cliponaxis": False,
            "hovertext": [f"{method}<br>{_counts(group)}" for group in groups],
            "hoverinfo": "text",
            "marker": {"color": method_colour(method)},
        }
        _add(figure, 0, bars)
    figure.update_xaxes(title_text="DoA noise", categoryarray=[f"{x:g}°" for x in experiment.noise_deg])
    return figure.update_yaxes(title_text="Runs", range=[0, 1.15 * experiment.trials])


def rooms_figure(experiment: Experiment, summary: Summary, statistic: str = "rmse") -> Figure:
    """Errors by RT60. The paper's RMSEs of positions stand beside ours, hatched."""
    check_choice(statistic, STATISTICS, "statistic")
    figure = _panels(list(ERROR_LABELS.values()))
    for panel, quantity in enumerate(ERROR_LABELS):
        for method in experiment.methods:
            groups, colour = _of(method, summary), method_colour(method)
            errors = [group.errors[quantity, statistic] for group in groups]
            ours = _series(method, groups, [f"{group.point.rt60_s:g} s" for group in groups], errors)
            ours["error_y"]["color"] = GREY
            _add(figure, panel, ours | {"type": "bar", "marker": {"color": colour}})
            known = [group for group in groups if group.paper]
            if known and quantity != "rotation":
                theirs = {
                    "type": "bar",
                    "name": f"{method} in the paper" + ("" if statistic == "rmse" else " (RMSE)"),
                    "x": [f"{group.point.rt60_s:g} s" for group in known],
                    "y": [getattr(group.paper, f"{quantity}_m") for group in known],
                    "marker": {
                        "color": "rgba(0, 0, 0, 0)",
                        "line": {"color": colour, "width": 1.5},
                        "pattern": {"shape": "/", "fgcolor": colour},
                    },
                }
                _add(figure, panel, theirs)
    figure.update_xaxes(title_text="RT60", categoryarray=[f"{rt60:g} s" for rt60 in experiment.rt60_s])
    for panel, quantity in enumerate(ERROR_LABELS):
        if quantity != "rotation" and any(group.errors[quantity, statistic].high > 3 for group in summary):
            figure.update_yaxes(type="log", minorloglabels="complete", col=panel + 1)
    return figure.update_yaxes(rangemode="tozero").update_yaxes(title_text=STATISTICS[statistic], col=1)


def study_figures(experiment: Experiment, summary: Summary, statistic: str = "rmse") -> dict[str, Figure]:
    """The figures of the experiment's study, by name."""
    if experiment.study == "convergence":
        return {"success": convergence_figure(experiment, summary)}
    if experiment.study == "noise":
        return {
            statistic: noise_figure(experiment, summary, statistic),
            "collapsed": collapse_figure(experiment, summary),
        }
    return {statistic: rooms_figure(experiment, summary, statistic)}
