"""A comparison of estimators as panels, a table and a chart."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from plotly.graph_objects import Bar, Figure

from raygeo_core.analysis.intervals import wilson
from raygeo_core.analysis.method_comparison import MethodComparison
from raygeo_core.analysis.outcome.judge import Outcome
from raygeo_core.analysis.outcome.names import NAMES, RIGHT
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.io.results import NamedColumns
from raygeo_core.plots.frames import placement
from raygeo_core.plots.panels import Panel, run_panel, storyboard
from raygeo_core.plots.style import GREY, method_colour, method_dash, plain, styled
from raygeo_core.search.methods import titled
from raygeo_core.types import Json

SIGNS = {"good": "✓", "doubtful": "!", "bad": "✗"}
_ROOM_FOR_A_NAME = 30
"""If a method's success rate is under this percentage, its commonest failure is named beside its bar."""


def side_by_side(
    runs: Sequence[tuple[Calibration, Outcome]], truth: Geometry | None, room: Sequence[float] | None
) -> Json:
    """Runs on one scene under one camera and one timeline, each titled with its method."""
    panels = [
        run_panel(
            result,
            truth,
            titled(result.method),
            regions=True,
            outcome=outcome,
            colour=method_colour(result.method),
            dash=method_dash(result.method),
        )
        for result, outcome in runs
    ]
    names = runs[0][0].measurements
    return storyboard(panels, names.node_names, names.event_names, truth=truth, room=room)


def comparison_panels(comparison: MethodComparison) -> list[Panel]:
    panels, drawn = [], set()
    for entry in comparison.entries:
        result = entry.result
        rigid = result.metric and comparison.metric
        magnified = ", and magnified here" if entry.outcome.ending == "shrunk" else ""
        panels.append(
            run_panel(
                result,
                comparison.truth,
                entry.label,
                view=placement(result.geometry, comparison.reference, rigid=rigid),
                colour=method_colour(result.method),
                # A method that runs under both solvers needs two lines that can be told apart.
                dash="longdashdot" if result.method in drawn else method_dash(result.method),
                subtitle=f"{SIGNS[entry.outcome.tone]} {entry.outcome.headline}{magnified}",
                outcome=entry.outcome,
            )
        )
        drawn.add(result.method)
    return panels


def comparison_table(comparison: MethodComparison) -> NamedColumns:
    entries = comparison.entries
    table: NamedColumns = {"method": [entry.label for entry in entries]}
    if comparison.truth:
        errors = [entry.outcome.accuracy for entry in entries]  # None if a point ran away to infinity
        table |= {
            "node error (m)": [error.node_rmse if error else np.nan for error in errors],
            "event error (m)": [error.event_rmse if error else np.nan for error in errors],
            "heading error (°)": [np.degrees(error.rotation_rmse) if error else np.nan for error in errors],
            "size": [
                ("measured" if error.rigid else "fitted to the truth") if error else "–" for error in errors
            ],
        }
    else:
        table["median DoA miss (°)"] = [np.degrees(np.nanmedian(one.result.residuals)) for one in entries]
    return table | {
        "iterations": [entry.result.trace.iterations for entry in entries],
        "time (ms)": [round(1000 * entry.seconds) for entry in entries],
    }


def success_height(rows: int) -> int:
    return max(45 + 25 * rows, 100)


def _counts(tally: Counter[str]) -> list[str]:
    return [f"{NAMES[ending]}: {count}" for ending, count in tally.most_common()]


def success_figure(comparison: MethodComparison, tallies: list[Counter[str]]) -> Figure:
    """A bar for each method's success rate over the random starts, with its 95 % confidence interval.

    A short bar is also labelled with the method's commonest failure.
    """
    starts = tallies[0].total()
    rates, low, high = 100 * np.array([wilson(tally[RIGHT], starts) for tally in tallies]).T
    rows = np.arange(len(rates))
    figure = Figure(
        Bar(
            y=rows,
            x=rates,
            orientation="h",
            marker_color=[method_colour(entry.result.method) for entry in comparison.entries],
            error_x={"array": high - rates, "arrayminus": rates - low, "color": GREY, "thickness": 1.5},
            hovertext=[
                "<br>".join([f"95 % confidence interval: {a:.0f} to {b:.0f} %", *_counts(tally)])
                for a, b, tally in zip(low, high, tallies, strict=True)
            ],
            hoverinfo="text",
        )
    )
    for row, rate, most, tally in zip(rows, rates, high, tallies, strict=True):
        figure.add_annotation(
            x=most, xshift=5, y=row, text=f"<b>{rate:.0f} %</b>", xanchor="left", showarrow=False
        )
        failures = [(ending, count) for ending, count in tally.most_common() if ending != RIGHT]
        if failures and rate < _ROOM_FOR_A_NAME:
            ending, count = failures[0]
            text = f"{NAMES[ending]}: {100 * count / starts:.0f} %"
            figure.add_annotation(x=most, xshift=47, y=row, text=text, xanchor="left", showarrow=False)
    figure.update_xaxes(
        range=(0, 115), tickvals=[0, 50, 100], showticklabels=False, showgrid=True, fixedrange=True
    )
    names = [plain(entry.label) for entry in comparison.entries]
    figure.update_yaxes(tickvals=rows, ticktext=names, autorange="reversed", fixedrange=True)
    styled(figure, success_height(len(rows)))
    title = f"How often each method ends right, from the same {starts} random starts"
    return figure.update_layout(title={"text": title, "font_size": 14, "x": 0}, margin={"t": 30, "b": 0})
