"""The colours, symbols and layout that all figures of the Local minima page share."""

from typing import Any, NamedTuple

import plotly.graph_objects as go

from raygeo_core.analysis.outcome.names import ENDINGS, RIGHT
from raygeo_core.plots.style import ALERT, DOUBT, GOOD

STEADY: dict[str, Any] = {"selected": {"marker": {"opacity": 1}}, "unselected": {"marker": {"opacity": 1}}}
"""These settings keep Plotly from fading a trace's other points when one is clicked."""


class Look(NamedTuple):
    colour: str
    symbol: str
    """Plotly's name for the marker."""
    glyph: str
    """The marker's shape as a text character."""


_SHAPES = {
    RIGHT: ("circle", "●"),
    "minimum": ("triangle-down", "▼"),
    "saddle": ("triangle-up", "▲"),
    "flat": ("diamond-wide", "▬"),
    "event-on-node": ("square", "■"),
    "runaway": ("cross", "✚"),
    "shrunk": ("diamond", "◆"),
    "unfinished": ("x", "✖"),
    "stopped": ("hexagon", "⬢"),
    "short": ("triangle-right", "▶"),
    "backward": ("triangle-left", "◀"),
    "twin": ("bowtie", "⧓"),
    "outliers": ("star", "★"),
    "noise": ("hexagram", "✶"),
    "undetermined": ("circle-open", "○"),
}
_COLOURS = {"good": GOOD, "doubtful": DOUBT, "bad": ALERT}

LOOKS = {ending: Look(_COLOURS[words.tone], *_SHAPES[ending]) for ending, words in ENDINGS.items()}
"""Each ending has the colour of its verdict, and a shape of its own for those who cannot tell the colours apart."""


def faded(colour: str, opacity: float) -> str:
    red, green, blue = (int(colour[k : k + 2], 16) for k in (1, 3, 5))
    return f"rgba({red},{green},{blue},{opacity})"


def percent(count: int, total: int) -> str:
    """A share as text in per cent. One within 1 % of 0 or 100 keeps a decimal, so it is not read as none or all."""
    share = 100 * count / total
    return f"{share:.0f} %" if 1 <= share <= 99 or share in (0, 100) else f"{share:.1f} %"


def compact(figure: go.Figure, height: int, top: int = 8) -> go.Figure:
    """Lay out a figure that is clicked and never zoomed, and that labels its own marks instead of having a legend."""
    figure.update_xaxes(fixedrange=True, automargin=True).update_yaxes(fixedrange=True, automargin=True)
    return figure.update_layout(
        height=height,
        margin={"l": 4, "r": 4, "t": top, "b": 4},
        showlegend=False,
        dragmode=False,
        hovermode="closest",
    )
