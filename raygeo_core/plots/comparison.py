"""A comparison of estimators as panels, a table and a chart."""

import numpy as np
from plotly.graph_objects import Figure

from raygeo_core.analysis.method_comparison import MethodComparison
from raygeo_core.experiments.summary import wilson
from raygeo_core.geometry.accuracy import evaluate
from raygeo_core.io.results import Table
from raygeo_core.plots.charts import success_bars
from raygeo_core.plots.frames import placement
from raygeo_core.plots.panels import Panel, run_panel
from raygeo_core.plots.style import method_colour
from raygeo_core.search.methods import label
from raygeo_core.types import Array


def comparison_panels(comparison: MethodComparison) -> list[Panel]:
    panels = []
    for entry in comparison.entries:
        result = entry.result
        panels.append(
            run_panel(
                result,
                comparison.truth,
                entry.label,
                view=placement(
                    result.geometry, comparison.reference, rigid=result.metric and comparison.metric
                ),
                colour=method_colour(result.method),
                subtitle=label(result.method),
                dashed=result.solver != "lm",
                note="✓" if entry.success else "✗",
            )
        )
    return panels


def comparison_table(comparison: MethodComparison) -> Table:
    entries = comparison.entries
    table: Table = {
        "estimator": [entry.label for entry in entries],
        "in words": [label(entry.result.method) for entry in entries],
        "success": ["yes" if entry.success else "no" for entry in entries],
        "verdict": [entry.verdict.headline for entry in entries],
    }
    if comparison.truth:
        errors = [evaluate(one.result.geometry, comparison.truth, rigid=one.result.metric) for one in entries]
        table |= {
            "nodes (m)": [error.node_rmse for error in errors],
            "events (m)": [error.event_rmse for error in errors],
            "headings (°)": [np.degrees(error.rotation_rmse) for error in errors],
            "alignment": ["rigid" if error.rigid else "similarity" for error in errors],
        }
    else:
        table["median DoA miss (°)"] = [np.degrees(np.nanmedian(one.result.residuals)) for one in entries]
    return table | {
        "iterations": [entry.result.trace.iterations for entry in entries],
        "time (ms)": [round(1000 * entry.seconds) for entry in entries],
    }


def success_figure(comparison: MethodComparison, successes: Array, starts: int) -> Figure:
    intervals = np.array([wilson(int(count), starts) for count in successes])
    colours = [method_colour(entry.result.method) for entry in comparison.entries]
    names = [f"<b>{entry.label}</b><br>{label(entry.result.method)}" for entry in comparison.entries]
    return success_bars(names, colours, intervals[:, 0], intervals[:, 1:])
