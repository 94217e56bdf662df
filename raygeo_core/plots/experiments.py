"""Figures of the three studies, from a summary that may be partial or empty."""

from collections.abc import Sequence
from math import log10
from typing import Any

import numpy as np
from plotly.colors import hex_to_rgb
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from raygeo_core.errors import check_choice
from raygeo_core.experiments.paper import RAY_SUCCESS, RAY_SUCCESS_EVENTS
from raygeo_core.experiments.settings import Experiment
from raygeo_core.experiments.summary import STATISTICS, Group, Interval, Summary
from raygeo_core.experiments.tables import ERROR_LABELS, interval_text
from raygeo_core.plots.charts import spread_out
from raygeo_core.plots.style import GREY, method_colour, method_dash, plain, styled
from raygeo_core.search.methods import style_of, titled

_SPOKEN = {"rmse": "RMSE", "median": "median"}
_COLUMNS = 3
_ROW_HEIGHT = 255
_LABEL_GAP = 0.075
"""The least distance between two labels of lines, as a share of the axis."""
_REFERENCE = "rgba(138, 143, 152, 0.22)"
"""What the lines are judged against is a shaded area, so that no one takes it for a method."""
_LARGEST_ERROR = 30.0  # metres: an axis that held a runaway would show nothing else


def _panels(titles: Sequence[str]) -> Figure:
    """Rows of up to three panels, with the legend under them, where it cannot cover their titles."""
    rows = -(-len(titles) // _COLUMNS)
    figure = make_subplots(
        rows,
        min(len(titles), _COLUMNS),
        subplot_titles=titles,
        horizontal_spacing=0.06,
        vertical_spacing=0.4 / rows,
    )
    styled(figure, height=45 + _ROW_HEIGHT * rows).update_annotations(font_size=14)
    figure.update_layout(margin_t=24).update_xaxes(title_standoff=4)
    return figure.update_layout(dragmode=False, legend={"yref": "container", "y": 0, "yanchor": "bottom"})


def _add(figure: Figure, panel: int, trace: dict[str, Any]) -> None:
    """A name stands once in the legend, and a click on it hides its traces in all panels."""
    name = trace["name"]
    named = any(other.name == name and other.showlegend for other in figure.data)
    axes = {"xaxis": f"x{panel + 1}", "yaxis": f"y{panel + 1}"}
    figure.add_trace({"legendgroup": name, "showlegend": not named} | axes | trace)


def _error_bars(intervals: Sequence[Interval]) -> dict[str, Any]:
    return {
        "array": [interval.high - interval.value for interval in intervals],
        "arrayminus": [interval.value - interval.low for interval in intervals],
        "thickness": 1,
        "width": 3,
    }


def _series(method: str, groups: Summary, xs: Sequence[Any], intervals: Sequence[Interval]) -> dict[str, Any]:
    return {
        "name": plain(titled(method)),
        "x": xs,
        "y": [interval.value for interval in intervals],
        "error_y": _error_bars(intervals),
        "hovertext": [
            f"{plain(titled(method))}: {interval_text(interval)}<br>{_counts(group)}"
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
    return trace | {
        "type": "scatter",
        "mode": "lines+markers",
        "line": {"color": colour, "width": 2, "dash": method_dash(method)},
        "marker": {"symbol": style_of(method).symbol, "size": 7},
    }


def _of(method: str, summary: Summary) -> list[Group]:
    return [group for group in summary if group.method == method]


def _label_lines(figure: Figure, panel: int, low: float, high: float) -> None:
    """Name each line of a panel to its right, in place of a legend. `low` and `high` are the ends of the axis."""
    traces = [one for one in figure.data if one.y and one.yaxis in (f"y{panel + 1}", "y" * (not panel))]
    if not traces:
        return
    ends = np.array([one.y[-1] for one in traces], float)
    gap = (high - low) * min(_LABEL_GAP, 1 / len(traces))
    number = panel + 1 if panel else ""
    for trace, end, place in zip(traces, ends, spread_out(ends, gap, low, high), strict=True):
        figure.add_annotation(
            text=trace.name,
            font_size=12,
            xanchor="left",
            x=1,
            xref=f"x{number} domain",
            ax=20,
            y=end,
            yref=f"y{number}",
            ay=place,
            ayref=f"y{number}",
            arrowcolor=trace.line.color or GREY,
            arrowwidth=1,
            arrowhead=0,
        )
    figure.update_layout(showlegend=False, margin_r=30 + 6 * max(len(trace.name) for trace in traces))


def convergence_figure(experiment: Experiment, summary: Summary) -> Figure:
    """Success against the number of events, in one panel for each number of nodes."""
    figure = _panels([f"{nodes} nodes" for nodes in experiment.nodes])
    for panel, nodes in enumerate(experiment.nodes):
        for method in experiment.methods:
            groups = [group for group in _of(method, summary) if group.point.nodes == nodes]
            events, successes = [one.point.events for one in groups], [one.success for one in groups]
            _add(figure, panel, _line(method, groups, events, successes))
        if summary and experiment.events[-1] > RAY_SUCCESS_EVENTS:
            first, last = max(RAY_SUCCESS_EVENTS, experiment.events[0]), experiment.events[-1]
            claim = {
                "type": "scatter",
                "name": f"Shaded: the paper's {100 * RAY_SUCCESS:.0f} % for ray",
                "x": [first, first, last, last],
                "y": [RAY_SUCCESS, 1, 1, RAY_SUCCESS],
                "mode": "none",
                "fill": "toself",
                "fillcolor": _REFERENCE,
                "hoverinfo": "name",
            }
            _add(figure, panel, claim)
        if panel % _COLUMNS == _COLUMNS - 1 or (panel == len(experiment.nodes) - 1 and panel < _COLUMNS):
            _label_lines(figure, panel, -0.03, 1.03)
    low, high = experiment.events[0], experiment.events[-1]
    margin = max(0.05 * (high - low), 0.5)
    figure.update_xaxes(title_text="Events", tickvals=experiment.events, range=[low - margin, high + margin])
    figure.update_yaxes(showticklabels=False).update_yaxes(showticklabels=True, col=1)
    return figure.update_yaxes(range=[-0.03, 1.03], tickformat=".0%").update_yaxes(
        title_text="Starts that succeed", col=1
    )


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
            "name": "Shaded: below the Cramér–Rao bound",
            "x": sorted(fullest),
            "y": [fullest[level].bounds[quantity, statistic] for level in sorted(fullest)],
            "mode": "lines" if len(fullest) > 1 else "markers",
            "line": {"color": GREY, "width": 0},
            "fill": "tozeroy",
            "fillcolor": _REFERENCE,
        }
        _add(figure, panel, bound)
        ends = [end for group in summary for end in group.errors[quantity, statistic] if end > 0]
        if ends:
            top = 1.3 * max(ends) if quantity == "rotation" else min(1.3 * max(ends), _LARGEST_ERROR)
            axis = log10(0.7 * min(*ends, *(one for one in bound["y"] if one > 0), top)), log10(top)
            figure.update_yaxes(range=axis, col=panel + 1)
    # Lines that leave the top of the chart have no end to label, so this figure has a legend.
    figure.update_layout(
        legend={
            "orientation": "v",
            "x": 1.01,
            "yref": "paper",
            "y": 0.5,
            "yanchor": "middle",
            "itemwidth": 45,
        }
    )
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
            "hovertext": [f"{plain(titled(method))}<br>{_counts(group)}" for group in groups],
            "hoverinfo": "text",
            "marker": {"color": method_colour(method), "pattern_shape": style_of(method).hatch},
        }
        _add(figure, 0, bars)
    figure.update_xaxes(title_text="DoA noise", categoryarray=[f"{x:g}°" for x in experiment.noise_deg])
    return figure.update_yaxes(title_text="Runs", range=[0, 1.15 * experiment.trials])


def _dots(
    name: str, values: Sequence[float], rows: Sequence[int], side: str, **marker: Any
) -> dict[str, Any]:
    """Values on their rows, each written to one side of its dot."""
    return {
        "type": "scatter",
        "name": name,
        "x": values,
        "y": rows,
        "mode": "markers+text",
        "text": [f"{value:.2f}" if value < 10 else f"{value:.0f}" for value in values],
        "textposition": side,
        "cliponaxis": False,
        "marker": {"size": 9, **marker},
    }


def rooms_figure(experiment: Experiment, summary: Summary, statistic: str = "rmse") -> Figure:
    """Errors by method and RT60. The paper gives RMSEs, so its figures stand beside our RMSEs alone."""
    check_choice(statistic, STATISTICS, "statistic")
    quantities = ("node", "event", "rotation")
    figure = _panels([ERROR_LABELS[quantity] for quantity in quantities])
    cases = [(method, rt60) for method in experiment.methods for rt60 in experiment.rt60_s]
    rows = [cases.index((group.method, group.point.rt60_s)) for group in summary]
    for panel, quantity in enumerate(quantities):
        errors = [group.errors[quantity, statistic] for group in summary]
        colours = [method_colour(group.method) for group in summary]
        ours = _dots(
            f"Our {_SPOKEN[statistic]}", [one.value for one in errors], rows, "top center", color=colours
        )
        ours |= {
            "error_x": _error_bars(errors) | {"color": GREY},
            "hovertext": [
                f"{interval_text(one)}<br>{_counts(group)}"
                for group, one in zip(summary, errors, strict=True)
            ],
            "hoverinfo": "text",
        }
        _add(figure, panel, ours)
        known = [(row, group.paper) for row, group in zip(rows, summary, strict=True) if group.paper]
        if known and statistic == "rmse" and quantity != "rotation":  # the paper gives rotations no unit
            values = [getattr(paper, f"{quantity}_m") for _, paper in known]
            marker = {"symbol": "diamond-open", "color": GREY, "line_width": 2}
            _add(
                figure,
                panel,
                _dots("The paper's RMSE", values, [row for row, _ in known], "middle left", **marker),
            )
    names = [f"{plain(titled(method))}, RT60 {rt60:g} s" for method, rt60 in cases]
    figure.update_xaxes(type="log", dtick=1, showgrid=True)
    figure.update_yaxes(tickvals=list(range(len(cases))), ticktext=names, range=(len(cases) - 0.5, -0.9))
    figure.update_yaxes(showticklabels=False, zeroline=False).update_yaxes(showticklabels=True, col=1)
    return figure.update_layout(height=100 + 33 * len(cases))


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
