"""The tabs beside the player on Local minima. Only the open one is computed."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from pages.controls.method_menu import method_menu
from pages.session import lectures, notes, state
from pages.session.work import compute
from pages.views import components
from pages.views.minima_picks import basin_grid, grid_over, placed_points
from pages.views.minima_run import Case, play, replay, with_a_cost
from raygeo_core.analysis.minima import tree
from raygeo_core.analysis.minima.census import Census
from raygeo_core.analysis.outcome.culprits import node_faults
from raygeo_core.analysis.point_maps import PointMaps
from raygeo_core.plots import assets, maps
from raygeo_core.plots.minima import outcomes, plans
from raygeo_core.plots.minima.thumbnails import end_thumbnails
from raygeo_core.plots.minima.tree import tree_figure
from raygeo_core.scenes.view import Pick
from raygeo_core.search.methods import find_method
from raygeo_core.types import Json

ALL_STARTS = "All starts"
_COST_CELLS = 64
_FEW_ENDS = 3
"""If the starts reach at most this many distinct minima, each gets a picture and a sentence instead of a chart."""


def _height(reserved: int) -> int:
    """The height in pixels for a tab's figure, after `reserved` pixels of other content, in a window 768 pixels high.

    Present has less space than the ordinary page, and a lecture's title and words take some more.
    """
    space = 400 if lectures.is_being_given() else 440 if state.presenting() else 495
    return round((space - reserved) / components.chart_scale())


def _few_ends(case: Case) -> None:
    """Draw a card for each minimum, the commonest first. A click on a card plays a run that ends there."""
    census = case.diagnosis.census
    order = np.argsort(-census.counts, kind="stable").tolist()
    current = census.index_of(case.diagnosis.end.geometry)
    chosen = None if current is None else order.index(current)

    def receive(sent: Json) -> None:
        if sent["index"] in range(len(order)):
            replay(census.seed_of(order[sent["index"]]))

    cards = {**end_thumbnails(census, order, case.measured.room), "chosen": chosen}
    sheets = ("gallery.css", "gallery_rows.css")
    components.mount(assets.WEB / "gallery.js", "few-ends", cards, receive, widget="Gallery", sheets=sheets)


def all_starts(case: Case) -> None:
    census = case.diagnosis.census
    few = len(census.minima) <= _FEW_ENDS
    hint = f"Pick {'a picture' if few else 'a point'} to replay it."
    notes.small(f"Where {census.starts:,} random starts of {census.request.method} end. {hint}")
    if len(census.shares()) > 1:
        st.html(outcomes.shares_html(census, case.outcome.ending))
    if few:
        _few_ends(case)
        return
    figure = outcomes.starts_figure(case.diagnosis, _height(22 * len(census.shares()) + 20))
    components.chart(figure, "starts", lambda keys: replay(keys[0]))


def _open_in_tree(case: Case, census: Census, keys: list[int]) -> None:
    if len(keys) > 1:
        play(pick=Pick(kind="joint", keys=(keys[0], keys[1])))
    elif case.has_cost:
        replay(census.seed_of(keys[0]))
    # This is a minimum of the cost that the user picked. The scene's method might end elsewhere, so it is not replayed.
    else:
        play(pick=Pick(kind="valley", keys=(census.seed_of(keys[0]),)))


def landscape(case: Case) -> None:
    """Draw the tree of minima, whose joints are the barriers between them.

    Each rerun of the page draws the barriers found so far and then computes one more, so the tree grows gradually.
    """
    studied = with_a_cost(case).diagnosis
    census = studied.census
    minima = tree.smooth_minima(census)
    leaves = minima[: tree.MOST_LEAVES]
    if len(leaves) < 2:
        found = "only one smooth minimum" if leaves else "no smooth minimum"
        notes.note(f"The starts of {census.request.method} found {found}, so there is no pass to draw.")
        return
    about, ways = state.scratch().passes
    if about is not census:
        ways = {}
        state.scratch().passes = census, ways
    text = (
        "A valley is as wide as its share of the starts, and is named for its most misplaced node. Pick its "
        "bottom to open it. Pick a joint to play that pass."
    )
    rest = (
        f" The tree leaves out {len(minima) - len(leaves)} rarer minima." if len(minima) > len(leaves) else ""
    )
    whose = "" if case.has_cost else f"These are the valleys of {census.request.method}. "
    notes.small(whose + text + rest)
    tops = {link: float(way.costs.max()) for link, way in ways.items()}
    figure = tree_figure(census, leaves, tops, census.index_of(studied.end.geometry), _height(105))
    components.chart(figure, "tree", lambda keys: _open_in_tree(case, census, keys))
    links = tree.links(census, leaves)
    if link := next((link for link in links if link not in ways), None):
        start, end = (census.minima[index] for index in link)
        ways[link] = compute(
            "tree pass",
            (census, link),
            lambda progress: census.way(start, end, progress),
            f"Finding pass {len(ways) + 1} of {len(links)}",
            shared=case.measured.preset,
        )
        st.rerun()


def two_methods(case: Case) -> None:
    census = case.diagnosis.census
    first, second = census.request.method, state.view().against
    if not second or second == first or not find_method(second):
        second = "ml" if any(cost.bounded for cost in census.request.method_record.costs) else "ray"
    with st.container(horizontal=True, vertical_alignment="center"):
        notes.small("The same starts under")
        method_menu(
            "Second method",
            "against",
            second,
            lambda name: state.look(against=name),
            without=first,
            label_visibility="collapsed",
            width=230,
        )
    flow = compute(
        "flow",
        (census, second),
        lambda progress: census.flow(second, progress),
        f"Running the starts with {second}",
        shared=case.measured.preset,
    )
    components.chart(outcomes.flow_figure(census, flow, _height(200)), "flow")
    notes.note(outcomes.flow_sentence(census, flow))
    st.button(
        "Play this run's start under the second method",
        on_click=state.change,
        args=("estimating.method", second),
    )


def _culprit(case: Case) -> int:
    """The index of the point to show by default: the first that is blamed for the failure, or else the first node."""
    cause, census = case.outcome, case.diagnosis.census
    names = census.request.measurements.node_names
    events = [len(names) + event for event in cause.events]
    faulty = node_faults(case.diagnosis.end.geometry, census.reference, names)
    return [*events, *cause.nodes, *faulty, int(np.argmax(census.request.support.nodes))][0]


def _point_maps(case: Case, key: str, text: str) -> PointMaps:
    """Draw a menu of nodes and events with `text` beside it, and return the `PointMaps` of the chosen point."""
    request = case.diagnosis.census.request
    names = [*request.measurements.node_names, *request.measurements.event_names]
    placed = placed_points(case.diagnosis)
    point = state.view().point
    point = point if point is not None and point in placed else _culprit(case)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        state.tied(
            st.selectbox,
            "Point",
            key,
            point,
            lambda new: state.look(point=new),
            options=placed,
            format_func=names.__getitem__,
            label_visibility="collapsed",
            width=100,
        )
        notes.small(text)
    return PointMaps(case.diagnosis, point)


def one_point(case: Case) -> None:
    point = _point_maps(
        case,
        "moved point",
        "The cost of this point's DoAs at each place, with all other points held. Light means low.",
    )
    grid = grid_over(
        case.diagnosis, case.measured.room, point.point, _COST_CELLS * (1 if point.is_node else 2)
    )
    if in_a_pit := point.point in [len(case.diagnosis.end.geometry.nodes) + j for _, j in case.outcome.pairs]:
        grid = point.close_up(2 * _COST_CELLS)
    costs = compute(
        "cost maps",
        (case, point.point),
        lambda progress: point.costs(grid, progress, keep_height=in_a_pit),
        "Mapping the cost",
        shared=case.measured.preset,
    )
    components.chart(plans.cost_maps(point, grid, costs, 225), "cost-maps")
    free = [
        *["heading"] * point.is_node,
        *["height"] * (case.diagnosis.end.geometry.dim == 3 and not in_a_pit),
    ]
    if free:
        notes.small(f"At each place, the point is given its best {' and '.join(free)}.")
    if in_a_pit:
        notes.small(
            "This is a close-up of the pit. An angle does not depend on distance, so all shades meet at the node. "
            "The pit lies along the node's ray, and the wall is on the other side. Under ray there is no pit."
        )
    elif point.is_node and case.failed:
        notes.small(
            "The events have moved to suit this trap, so the second valley may lie beside the true place."
        )


def basins(case: Case) -> None:
    point = _point_maps(
        case,
        "started point",
        "Where the run ends if this point is moved to each place. Pick a place to play that run.",
    )
    grid = basin_grid(case.diagnosis, case.measured.room, point.point)
    labels = compute(
        "basins",
        (case, point.point),
        lambda progress: point.basins(grid, progress),
        "Running a start from every cell",
        shared=case.measured.preset,
    )
    pick = state.view().pick
    cell = pick.keys[-1] if pick and pick.kind == "cell" and pick.keys[:-1] == (point.point,) else None
    figure = plans.basin_map(point, grid, labels, cell if cell in range(labels.size) else None, _height(50))
    components.chart(
        figure, "basin-map", lambda keys: play(pick=Pick(kind="cell", keys=(point.point, keys[0])))
    )


def misses(case: Case) -> None:
    result = case.diagnosis.result
    title = "The angle by which each DoA misses its event"
    components.chart(maps.pair_map(result.residuals, result.measurements, title, height=300), "residuals")
    notes.findings(case.findings, under=case.outcome)


_MORE: dict[str, Callable[[Case], None]] = {
    "Two methods": two_methods,
    "One point": one_point,
    "Misses": misses,
}


def more(case: Case) -> None:
    name = state.choice(
        st.segmented_control,
        "More",
        "more",
        next(iter(_MORE)),
        options=list(_MORE),
        required=True,
        label_visibility="collapsed",
    )
    _MORE[name](case)


TABS: dict[str, Callable[[Case], None]] = {
    ALL_STARTS: all_starts,
    "Tree": landscape,
    "Basins": basins,
    "More": more,
}
