"""The colours and the layout that all figures share. Each colour has one meaning, and suits both themes."""

import html
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from raygeo_core.search.methods import style_of

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

PALETTE = (
    "#1c7fc4",
    "#e69f00",
    "#00a3a3",
    "#d06bb0",
    "#9a6a3f",
    "#62b8e8",
    "#8a9a2b",
    "#ee9a86",
    "#4a66c8",
    "#5bbf9f",
)
"""The colours of nodes, which nothing else may use. They leave out red, green and violet."""

GREY = "#8a8f98"
"""The colour of what is only a reference, such as the true place of an event."""

GOOD = "#2f9e44"
"""The colour of a good verdict."""

DOUBT = "#c7ac00"
"""The colour of a doubtful verdict."""

ALERT = "#e0392d"
"""The colour of a bad verdict, of the points that it blames, and of the gap between a ray and its event."""


def method_colour(name: str) -> str:
    return style_of(name).colour


def method_dash(name: str) -> str:
    """The dash of a method's line, by Plotly's name for it. The player knows these names too."""
    return style_of(name).dash


def node_colours(names: Sequence[str]) -> list[str]:
    """Each node's colour.

    If all names are like n3, the number picks the colour, so that deleting a node does not recolour the others.
    """
    numbers = [re.fullmatch(r"n([1-9][0-9]{0,5})", name) for name in names]
    if not all(numbers):
        return [PALETTE[index % len(PALETTE)] for index in range(len(names))]
    return [PALETTE[(int(number[1]) - 1) % len(PALETTE)] for number in numbers if number]


def plain(text: str) -> str:
    """Escape a user's text, so that Plotly does not read it as markup, a template or a formula."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def styled(figure: "Figure", height: int = 320, title: str = "") -> "Figure":
    if title:
        figure.update_layout(title={"text": title, "font_size": 14, "x": 0})
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 40, "b": 10},
        legend={"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom"},
    )
    return figure.update_xaxes(automargin=True).update_yaxes(automargin=True)
