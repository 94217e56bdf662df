"""The disconnectivity tree as a figure: a valley for each minimum, and a joint at the top of each pass."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from raygeo_core.analysis.minima.census import Census
from raygeo_core.analysis.minima.tree import Branch, Link, grow
from raygeo_core.analysis.outcome.culprits import node_faults
from raygeo_core.analysis.outcome.names import cost_text
from raygeo_core.plots.minima.marks import LOOKS, STEADY, compact, faded, percent
from raygeo_core.plots.style import GREY, plain
from raygeo_core.plots.text import shortened

_SPACE = 0.2
"""The space between two valleys, which holds a label. The valleys' widths add up to about 1."""
_THINNEST = 0.012
"""A valley's width is the share of the starts that end in it, but at least this."""
_LONGEST_NAME = 10
"""A valley's label has room for this many characters of a node's name."""


class _Drawing:
    def __init__(self, census: Census, trees: list[Branch], chosen: int | None) -> None:
        self.census, self.chosen, self.figure = census, chosen, go.Figure()
        leaves = [leaf for tree in trees for leaf in tree.leaves]
        widths = np.maximum(census.counts[leaves] / census.starts, _THINNEST)
        self.widths = dict(zip(leaves, widths, strict=True))
        self.places = dict(zip(leaves, np.cumsum(widths + _SPACE) - widths / 2 - _SPACE, strict=True))
        self.width = widths.sum() + _SPACE * (len(leaves) - 1)
        self.targets: list[tuple[float, float, str, str, str, list[int]]] = []
        """The clickable markers, each as x, y, symbol, colour, tooltip and `customdata`."""

    def _line(self, x: list[float], y: list[float], dash: str = "solid") -> None:
        line = {"color": GREY, "width": 2, "dash": dash}
        self.figure.add_scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip")

    def _leaf(self, leaf: int, rim: float) -> float:
        census, minimum, x = self.census, self.census.minima[leaf], self.places[leaf]
        look, across = LOOKS[census.endings[leaf]], np.linspace(-1, 1, 31)
        self.figure.add_scatter(
            x=x + across * self.widths[leaf] / 2,
            y=minimum.cost + (rim - minimum.cost) * across**2,
            mode="lines",
            fill="toself",
            fillcolor=faded(look.colour, 0.22),
            line={"color": look.colour, "width": 1.5},
            hoverinfo="skip",
        )
        names, share = census.request.measurements.node_names, percent(minimum.count, census.starts)
        faults = node_faults(minimum.geometry, census.reference, names)
        culprit = plain(shortened(names[next(iter(faults))], _LONGEST_NAME)) if faults else "wrong"
        name = "right" if census.right[leaf] else culprit
        label = f"{name}<br>{share}" + "<br><b>this run</b>" * bool(leaf == self.chosen)
        self.figure.add_annotation(
            x=x, y=minimum.cost, text=label, showarrow=False, yanchor="top", yshift=-6, font_size=12
        )
        tip = f"Cost {cost_text(minimum.cost)}, from {share} of the starts<br>Pick it to open this minimum."
        self.targets.append((x, minimum.cost, look.symbol, look.colour, tip, [leaf]))
        return x

    def branch(self, branch: Branch, rim: float) -> float:
        """Draw a branch up to the cost `rim`, and return its x coordinate."""
        if branch.link is None:
            return self._leaf(branch.leaves[0], rim)
        left, right = (self.branch(child, branch.height) for child in branch.children)
        x = (left + right) / 2
        # If the right child is a single valley, the stem rises in the gap to its left, where no other line is.
        if len(branch.children[1].leaves) == 1:
            x = right - self.widths[branch.leaves[-1]] / 2 - _SPACE / 2
        self._line([left, right], [branch.height] * 2)
        self._line([x, x], [branch.height, rim])
        tip = f"A pass at a cost of {cost_text(branch.height)}<br>Pick it to play it."
        self.targets.append((x, branch.height, "diamond", GREY, tip, list(branch.link)))
        return x


def tree_figure(
    census: Census, leaves: list[int], tops: Mapping[Link, float], chosen: int | None, height: int
) -> go.Figure:
    """Draw the tree of the minima `leaves`. `tops` gives the cost at the top of each pass that has been found.

    A leaf's `customdata` is its minimum's index. A joint's is the pair of minima that its pass links.
    """
    trees = grow({leaf: census.minima[leaf].cost for leaf in leaves}, tops)
    low, high = min(census.minima[leaf].cost for leaf in leaves), max(tree.height for tree in trees)
    span = high - low if high - low > 1e-12 else high if high > 1e-12 else 1.0
    drawing = _Drawing(census, trees, chosen)
    for tree in trees:
        drawing.branch(tree, low + 1.08 * span)
    x, y, symbols, colours, tips, keys = zip(*drawing.targets, strict=True)
    marker = {"symbol": symbols, "color": colours, "size": 12, "opacity": 1}
    figure = drawing.figure.add_scatter(
        x=x, y=y, mode="markers", marker=marker, hovertext=tips, hoverinfo="text", customdata=keys, **STEADY
    )
    figure.update_xaxes(visible=False, range=(-0.06 * drawing.width - 0.03, drawing.width + _SPACE / 2))
    decade = 10 ** np.floor(np.log10(span / 6))
    step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= span / 6)
    # The ticks begin at the last round value not above the lowest cost, which leaves the labels' margin clear.
    ticks = step * np.arange(np.floor(low / step), (low + 1.12 * span) / step)
    figure.update_yaxes(
        title={"text": "Cost", "standoff": 4},
        range=(low - 0.22 * span, low + 1.12 * span),
        zeroline=False,
        tickvals=ticks,
    )
    return compact(figure, height).update_layout(hoverdistance=40)
