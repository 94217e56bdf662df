"""Labels for Plotly charts."""

import numpy as np
import plotly.graph_objects as go

from raygeo_core.plots.style import GREY
from raygeo_core.types import Array


def spread_out(wanted: Array, gap: float, low: float, high: float) -> Array:
    """Places for labels between `low` and `high` that keep their order and stay `gap` apart.

    Each is as near to where it is wanted as the others allow.

    >>> spread_out(np.array([5.0, 1.0, 5.0]), 1, 0, 10)
    array([4.5, 1. , 5.5])
    """
    from scipy.optimize import isotonic_regression

    order, steps = np.argsort(wanted, kind="stable"), gap * np.arange(len(wanted))
    places = np.empty(len(wanted))
    places[order] = np.clip(isotonic_regression(wanted[order] - steps).x, low, high - steps[-1]) + steps
    return places


def mark(figure: go.Figure, x: float, text: str, side: str = "right") -> None:
    """Add a dotted vertical line at `x`, with a label on the given side."""
    figure.add_vline(x, line={"color": GREY, "dash": "dot", "width": 1.5})
    anchor = "left" if side == "right" else "right"
    figure.add_annotation(x=x, y=1, yref="paper", text=text, showarrow=False, xanchor=anchor, yanchor="top")
