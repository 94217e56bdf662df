"""One look for every figure. The colours are colour-blind safe, and legible on light and dark."""

import html
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from raygeo_core.terms.costs import COSTS

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# After Okabe and Ito's palette, then Paul Tol's.
PALETTE = (
    "#1c7fc4",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#d55e00",
    "#56b4e9",
    "#8f6bd6",
    "#999933",
    "#cc6677",
    "#44aa99",
)
GREY = "#8a8f98"
ALERT = "#e0392d"

_BUILT_IN = ("ray", "ml", "ray+ml", "auto", "schmalenstroeer2011", "jacob2012", "jacob2013")
METHOD_COLOURS = dict(zip(_BUILT_IN, PALETTE, strict=False))
_SPARE_COLOURS = (*PALETTE[len(_BUILT_IN) :], "#aa4499", "#a6761d", "#6b7a99")


def method_colour(name: str) -> str:
    """A built-in method keeps one colour everywhere. Registered costs take the others in turn."""
    own = [cost for cost in COSTS if cost not in METHOD_COLOURS]
    if name in own:
        return _SPARE_COLOURS[own.index(name) % len(_SPARE_COLOURS)]
    return METHOD_COLOURS.get(name, GREY)


def node_colours(names: Sequence[str]) -> list[str]:
    """By the number in a name like n3, so that a node keeps its colour when another is deleted."""
    numbers = [re.fullmatch(r"n([1-9][0-9]{0,5})", name) for name in names]
    if not all(numbers):
        return [PALETTE[index % len(PALETTE)] for index in range(len(names))]
    return [PALETTE[(int(number[1]) - 1) % len(PALETTE)] for number in numbers if number]


def plain(text: str) -> str:
    """A user's text, safe from Plotly's markup, templates and formulas."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def styled(figure: "Figure", height: int = 320, title: str = "") -> "Figure":
    if title:
        figure.update_layout(title={"text": title, "font_size": 14, "x": 0, "xref": "paper"})
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 40, "b": 10},
        legend={"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom"},
    )
    return figure.update_xaxes(automargin=True).update_yaxes(automargin=True)
