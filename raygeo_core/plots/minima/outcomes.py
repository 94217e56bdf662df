"""Figures of how the random starts ended: bars of shares, a scatter plot, and the flow to a second method."""

from collections import Counter
from html import escape
from textwrap import wrap

import numpy as np
import plotly.graph_objects as go

from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.minima.census import Census, Flow
from raygeo_core.analysis.outcome.culprits import worst_node
from raygeo_core.analysis.outcome.names import NAMES, RIGHT, cost_text
from raygeo_core.errors import counted
from raygeo_core.plots.minima.marks import LOOKS, STEADY, compact, faded, percent
from raygeo_core.plots.style import GREY, plain
from raygeo_core.types import Array

_LEAST_ERROR = 1e-4
"""Final errors below this count as round-off. If all are below it, the error axis runs from 0 to 1."""
_LEAST_COST = 1e-9
"""Final costs below this count as round-off. If all are below it, the cost axis runs from 0 to 1."""
_DISC = 0.02
"""A minimum gets a disc if at least this share of the starts, and at least two, end in it."""
_LABELLED = 0.1
"""A disc is labelled with its number of starts if it holds at least this share of all starts."""
_USUAL_WIDTH = 420
"""The assumed width of `starts_figure` in pixels, for placing its label "this run"."""
_LABEL = np.array([40, 22])
"""Half the width and half the height of the space that the label "this run" needs, in pixels."""
_LINE = 16
"""In the flow diagram, the name of an ending is wrapped at this many characters."""
_GAP = 0.1
"""The vertical gap between two blocks of the flow diagram, where a block of all starts has height 1."""


def shares_html(census: Census, chosen: str) -> str:
    """HTML with a bar for the share of starts that have each ending. It doubles as the legend of `starts_figure`."""
    rows = [
        f'<div class="{"chosen" * (ending == chosen)}" style="--tone:{LOOKS[ending].colour}">'
        f"<i>{LOOKS[ending].glyph}</i><span>{escape(NAMES[ending])}</span>"
        f'<u><s style="width:{100 * count / census.starts:.1f}%"></s></u>'
        f"<em>{percent(count, census.starts)}</em></div>"
        for ending, count in census.shares().items()
    ]
    return f'<div class="raygeo-shares">{"".join(rows)}</div>'


def end_sentence(census: Census, index: int) -> str:
    """A sentence on `census.minima[index]`, such as "120 starts end at a cost of 0.0243, where n3 is out of place"."""
    end, names = census.minima[index], census.request.measurements.node_names
    starts = (
        "All starts end"
        if end.count == census.starts
        else f"{counted(end.count, 'start')} end{'s' * (end.count == 1)}"
    )
    if census.right[index]:
        return f"{starts} right, at a cost of {cost_text(end.cost)}."
    culprit = "" if end.mechanism.singular else worst_node(end.geometry, census.reference, names).clause
    where = f", where {culprit}" if culprit else f": {NAMES[census.endings[index]].lower()}"
    return f"{starts} at a cost of {cost_text(end.cost)}{where}."


def _range(values: Array, least: float) -> tuple[float, float]:
    """An axis range that covers 0 to the largest value, with margins for the discs.

    If no value exceeds `least`, all are round-off, and the range covers 0 to 1 instead.
    """
    top = float(values.max()) if values.max() > least else 1.0
    return -0.13 * top, 1.11 * top


def _point_at_the_last(figure: go.Figure, x: Array, y: Array, ranges: Array, height: int) -> None:
    """Label the last point "this run", with an arrow from the nearby spot where the label covers the fewest points."""
    size = np.array([_USUAL_WIDTH, height])
    pixels = (np.column_stack([x, y]) - ranges[:, 0]) / np.ptp(ranges, axis=1) * size
    angles = np.radians([160, 20, 135, 45, 180, 0, 205, -25, 90])
    offsets = np.concatenate(
        [reach * np.column_stack([np.cos(angles), np.sin(angles)]) for reach in (65, 100, 140)]
    )
    places = pixels[-1] + offsets
    covered = (np.abs(places[:, None] - pixels) < _LABEL).all(axis=2).sum(axis=1)
    outside = ((places < _LABEL) | (places > size - _LABEL)).any(axis=1)
    across, up = offsets[np.argmin(covered + len(x) * outside)]
    arrow = {"arrowhead": 2, "arrowwidth": 1.5, "arrowcolor": GREY, "standoff": 7}
    figure.add_annotation(x=x[-1], y=y[-1], ax=across, ay=-up, text="<b>this run</b>", **arrow)


def _errors(diagnosis: Diagnosis) -> tuple[Array, str]:
    """The final error of each start, followed by that of the user's run, and the axis title for those errors.

    It is the nodes' position error, or their heading error if the failed starts typically have the right positions.
    """
    census = diagnosis.census
    nodes, headings = np.vstack([census.errors[census.labels], census.errors_of(diagnosis.end.geometry)]).T
    wrong = nodes[:-1][~census.right[census.labels]]
    if len(wrong) and np.median(wrong) < _LEAST_ERROR:
        return np.degrees(headings), "Heading error (°)"
    return nodes, f"Node error at the best scale ({'m' if census.truth else 'share of the spread'})"


def starts_figure(diagnosis: Diagnosis, height: int) -> go.Figure:
    """A scatter plot of each start's final cost against its final error.

    Starts that reach the same minimum coincide, so a disc shows their number. Each point's `customdata` is its seed.
    """
    census, figure = diagnosis.census, go.Figure()
    x, error_name = _errors(diagnosis)
    y = np.append(census.costs, diagnosis.end.cost)
    across, up = _range(x, _LEAST_ERROR), _range(y, _LEAST_COST)
    endings, counts = np.array(census.endings)[census.labels], census.counts
    common = np.flatnonzero(counts >= max(_DISC * census.starts, 2))
    firsts, sizes = (
        [census.seed_of(index) for index in common.tolist()],
        12 + 42 * np.sqrt(counts[common] / census.starts),
    )
    colours = [faded(LOOKS[ending].colour, 0.2) for ending in endings[firsts]]
    figure.add_scatter(
        x=x[firsts],
        y=y[firsts],
        mode="markers+text",
        marker={"size": sizes, "color": colours, "opacity": 1, "line_width": 0},
        text=[counted(count, "start") * int(count >= _LABELLED * census.starts) for count in counts[common]],
        textposition="bottom center",
        hoverinfo="skip",
        showlegend=False,
        **STEADY,
    )
    for ending in census.shares():
        seeds, look = np.flatnonzero(endings == ending), LOOKS[ending]
        figure.add_scatter(
            x=x[seeds],
            y=y[seeds],
            mode="markers",
            name=NAMES[ending],
            marker={
                "symbol": look.symbol,
                "color": faded(look.colour, 0.65),
                "size": 11 if len(counts) < 30 else 7,
            },
            customdata=seeds[:, None].tolist(),
            hovertemplate=f"{NAMES[ending]}<br>Pick it to replay seed %{{customdata[0]}}.<extra></extra>",
            **STEADY,
        )
    _point_at_the_last(figure, x, y, np.array([across, up]), height - 50)
    whose = "" if census.request.method_record.has_cost else f" of {census.valley.directions.cost.name}"
    return compact(figure, height).update_layout(
        xaxis={
            "title": {"text": error_name, "standoff": 4},
            "range": across,
            "zeroline": False,
            "showgrid": True,
        },
        yaxis={"title": {"text": f"Cost{whose} at the end", "standoff": 4}, "range": up, "zeroline": False},
        hoverdistance=40,
        showlegend=True,
        legend={"x": 0.02, "y": 1, "bgcolor": "rgba(0,0,0,0)"},
    )


def _column(counts: Counter[str]) -> dict[str, float]:
    """The top edge of each ending's block in a column of the flow diagram.

    The ending "right" comes first, and the others follow from the commonest to the rarest.
    """
    order = sorted(counts, key=lambda ending: (ending != RIGHT, -counts[ending]))
    sizes = np.array([counts[ending] for ending in order]) / counts.total()
    return dict(zip(order, np.cumsum(sizes + _GAP) - sizes - _GAP, strict=True))


def flow_figure(census: Census, flow: Flow, height: int) -> go.Figure:
    """A flow diagram of how the starts end under the census's method, and after a second method continues them.

    Each band has the colour of its ending under the first method.
    """
    figure, totals = go.Figure(), (Counter[str](), Counter[str]())
    for (first, second), count in flow.counts.items():
        totals[0][first] += count
        totals[1][second] += count
    tops = [_column(one) for one in totals]
    filled, along = [dict(one) for one in tops], np.linspace(0, 1, 25)
    ease = along**2 * (3 - 2 * along)
    for first, second in sorted(flow.counts, key=lambda pair: (tops[0][pair[0]], tops[1][pair[1]])):
        count = flow.counts[first, second]
        edge, width = filled[0][first] + ease * (filled[1][second] - filled[0][first]), count / census.starts
        filled[0][first] += width
        filled[1][second] += width
        figure.add_scatter(
            x=[*along, *along[::-1]],
            y=[*edge, *(edge[::-1] + width)],
            mode="lines",
            fill="toself",
            fillcolor=faded(LOOKS[first].colour, 0.3),
            line_width=0,
            hoverinfo="text",
            text=f"{counted(count, 'start')}: {NAMES[first].lower()} → {NAMES[second].lower()}",
        )
    for side, method in enumerate((census.request.method, flow.method)):
        outward, anchor = 2 * side - 1, ("right", "left")[side]
        figure.add_annotation(x=side, y=-0.06, text=f"<b>{plain(method)}</b>", showarrow=False, font_size=14)
        for ending, top in tops[side].items():
            count = totals[side][ending]
            bottom = top + max(count / census.starts, 0.005)
            figure.add_shape(
                type="rect",
                x0=side,
                x1=side + 0.05 * outward,
                y0=top,
                y1=bottom,
                fillcolor=LOOKS[ending].colour,
                line_width=0,
            )
            text = f"{'<br>'.join(wrap(NAMES[ending], _LINE))} <b>{percent(count, census.starts)}</b>"
            figure.add_annotation(
                x=side + 0.06 * outward, y=(top + bottom) / 2, text=text, showarrow=False, xanchor=anchor
            )
    lowest = 1 + _GAP * (max(map(len, tops)) - 1)
    figure.update_xaxes(visible=False, range=(-1.15, 2.15)).update_yaxes(
        visible=False, range=(lowest + 0.04, -0.11)
    )
    return compact(figure, height)


def flow_sentence(census: Census, flow: Flow) -> str:
    first, failures = census.request.method, census.starts - census.shares()[RIGHT]
    if not failures:
        return f"{first} has no failure for {flow.method} to continue from."
    solved = f"{flow.rescued:,} of its {counted(failures, 'failure')}"
    return f"Continuing from where {first} stopped, {flow.method} solves {solved}."
