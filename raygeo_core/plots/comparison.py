"""A comparison of estimators as panels, a table and a chart."""

import numpy as np
from plotly.graph_objects import Bar, Figure

from raygeo_core.analysis.intervals import wilson
from raygeo_core.analysis.method_comparison import Entry, MethodComparison
from raygeo_core.analysis.success import Tally
from raygeo_core.geometry.accuracy import evaluate
from raygeo_core.io.results import Table
from raygeo_core.plots.frames import placement
from raygeo_core.plots.panels import Panel, run_panel
from raygeo_core.plots.style import GREY, method_colour, method_dash, plain, styled


def _outcome(entry: Entry) -> str:
    collapsed = any(finding.code == "collapsed" for finding in entry.result.findings)
    return f"{'✓' if entry.success else '✗'} {entry.verdict.headline}{', and shown magnified' * collapsed}"


def comparison_panels(comparison: MethodComparison) -> list[Panel]:
    panels, drawn = [], set()
    for entry in comparison.entries:
        result = entry.result
        rigid = result.metric and comparison.metric
        panels.append(
            run_panel(
                result,
                comparison.truth,
                entry.label,
                view=placement(result.geometry, comparison.reference, rigid=rigid),
                colour=method_colour(result.method),
                # A method that runs under both solvers needs two lines.
                dash="longdashdot" if result.method in drawn else method_dash(result.method),
                subtitle=_outcome(entry),
                verdict=entry.verdict,
            )
        )
        drawn.add(result.method)
    return panels


def comparison_table(comparison: MethodComparison) -> Table:
    entries = comparison.entries
    table: Table = {"method": [entry.label for entry in entries]}
    if comparison.truth:
        errors = [evaluate(one.result.geometry, comparison.truth, rigid=one.result.metric) for one in entries]
        table |= {
            "node error (m)": [error.node_rmse for error in errors],
            "event error (m)": [error.event_rmse for error in errors],
            "heading error (°)": [np.degrees(error.rotation_rmse) for error in errors],
            "size": ["measured" if error.rigid else "fitted to the truth" for error in errors],
        }
    else:
        table["median DoA miss (°)"] = [np.degrees(np.nanmedian(one.result.residuals)) for one in entries]
    return table | {
        "iterations": [entry.result.trace.iterations for entry in entries],
        "time (ms)": [round(1000 * entry.seconds) for entry in entries],
    }


def success_height(rows: int) -> int:
    return max(45 + 25 * rows, 100)


def success_figure(comparison: MethodComparison, tally: Tally) -> Figure:
    """Each estimator's share of successes over many starts, with its 95 % confidence interval."""
    rates, low, high = 100 * np.array([wilson(int(count), tally.starts) for count in tally.successes]).T
    rows = np.arange(len(rates))
    figure = Figure(
        Bar(
            y=rows,
            x=rates,
            orientation="h",
            marker_color=[method_colour(entry.result.method) for entry in comparison.entries],
            error_x={"array": high - rates, "arrayminus": rates - low, "color": GREY, "thickness": 1.5},
            hovertext=[
                f"95 % confidence interval: {a:.0f} to {b:.0f} %" for a, b in zip(low, high, strict=True)
            ],
            hoverinfo="text",
        )
    )
    for row, rate, most, collapses in zip(rows, rates, high, tally.collapses, strict=True):
        text = f"<b>{rate:.0f} %</b>" + f", and {100 * collapses / tally.starts:.0f} % collapse" * bool(
            collapses
        )
        figure.add_annotation(x=most, y=row, text=text, xanchor="left", showarrow=False)
    reach = max(115, *(high + 45 * (tally.collapses > 0)))  # room for the labels
    figure.update_xaxes(
        range=(0, reach), tickvals=[0, 50, 100], showticklabels=False, showgrid=True, fixedrange=True
    )
    names = [plain(entry.label) for entry in comparison.entries]
    figure.update_yaxes(tickvals=rows, ticktext=names, autorange="reversed", fixedrange=True)
    styled(figure, success_height(len(rows)))
    title = f"How often each method succeeds, over the same {tally.starts} random starts"
    return figure.update_layout(title={"text": title, "font_size": 15, "x": 0}, margin={"t": 30, "b": 0})
