"""Looking into one minimum: its residuals, the landscapes around it, and a way out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import streamlit as st

from pages.session import notes, state
from pages.session.subject import Subject
from pages.session.work import compute, guarded
from pages.views import components
from raygeo_core.analysis.minima.explanation import residual_angles
from raygeo_core.analysis.minima.overview import Grid, MinimaOverview
from raygeo_core.analysis.verdict import Verdict
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.plots import charts, maps
from raygeo_core.plots.minima import colour, run_verdict
from raygeo_core.plots.panels import Json, Panel, bounds, can_animate, pack_doa, pack_poses, run_panel
from raygeo_core.scenes.layout import Layout
from raygeo_core.search.methods import METHODS
from raygeo_core.types import Array

_BASIN_CELLS, _COST_CELLS = 30, 44


def _box(measured: Subject, overview: MinimaOverview, index: int) -> tuple[Array, Array]:
    """Around the reference and one minimum."""
    low, high = bounds([overview.reference, overview.shown(index)], measured.room)
    margin = (0.03 if measured.room else 0.12) * (high - low).max()
    return low - margin, high + margin


def stage(measured: Subject, overview: MinimaOverview, panels: list[Panel]) -> Json:
    return measured.stage(panels, overview.reference)


def play(
    measured: Subject,
    overview: MinimaOverview,
    name: str,
    inputs: object,
    run: Callable[[], Calibration],
    height: str,
    *,
    autoplay: bool = True,
    judged: bool = False,
) -> Calibration:
    def prepare() -> tuple[Calibration, Verdict, Json]:
        result = run()
        panel = run_panel(result, overview.truth, view=overview.view(result.geometry))
        return result, run_verdict(overview, result), stage(measured, overview, [panel])

    headline = st.empty()
    with headline:
        result, verdict, drawn = compute(name, (overview, inputs), lambda _: prepare())
    if judged:
        with headline:
            notes.verdict(verdict)
    components.player(drawn, name, height, autoplay=autoplay)
    return result


@dataclass(frozen=True)
class _Tabs:
    measured: Subject
    overview: MinimaOverview
    index: int
    cards: list[int]

    def _node(self, key: str) -> int:
        names, overview = self.measured.measurements.node_names, self.overview
        about, node = state.kept("node", (None, 0))
        node = node if about == (overview, self.index) else overview.worst_node(self.index)
        options = np.flatnonzero(overview.request.support.nodes).tolist()
        state.tied(
            st.selectbox,
            "Node",
            key,
            node,
            lambda new: state.keep("node", ((overview, self.index), new)),
            options=options,
            format_func=names.__getitem__,
            width=160,
        )
        return node

    def _grid(self, cells: int) -> Grid:
        return Grid.over(*_box(self.measured, self.overview, self.index), cells)

    def residuals(self) -> None:
        measurements = self.measured.measurements
        angles = residual_angles(measurements, self.overview.minima[self.index].geometry)
        components.chart(
            maps.pair_map(angles, measurements, "The angle by which each DoA misses its event"), "residuals"
        )

    def path(self) -> None:
        if self.index == self.overview.best:
            notes.note("This is the best minimum. Pick another in the gallery to see what lies between them.")
            return
        shares = np.linspace(0, 1, 161)
        components.chart(charts.path_chart(shares, self.overview.path(self.index, shares)), "path")
        notes.small(
            "Points move in straight lines, and each node takes the shortest turn. A hump is a barrier on this path."
        )

    def one_node(self) -> None:
        overview, index = self.overview, self.index
        with st.container(horizontal=True, vertical_alignment="bottom"):
            node = self._node("moved node")
            options = ["Held", "Events re-optimised"]
            refit = (
                state.choice(
                    st.segmented_control, "The rest", "refit", options[0], options=options, required=True
                )
                == options[1]
            )
        grid, angles = self._grid(_COST_CELLS), np.linspace(-np.pi, np.pi, 181)
        costs, turning = compute(
            "landscape",
            (overview, index, node, refit),
            lambda progress: (
                overview.position_costs(index, node, grid, refit, progress),
                overview.heading_costs(index, node, angles, refit),
            ),
            "Mapping the cost",
        )
        left, right = st.columns(2)
        with left:
            names = self.measured.measurements.node_names
            components.chart(
                maps.cost_map(
                    *grid, costs, overview.shown(index), overview.reference.nodes[node], node, names
                ),
                "position",
            )
        with right:
            components.chart(
                charts.heading_chart(angles, *turning, overview.request.directions.cost.name), "heading"
            )
        rest = (
            "The other nodes are held, and the events are fitted anew at every point."
            if refit
            else "All other nodes and all events are held."
        )
        notes.small(f"The node moves at its own height and heading, or turns where it stands. {rest}")

    def basins(self) -> None:
        overview = self.overview
        with st.container(horizontal=True, vertical_alignment="bottom"):
            node = self._node("started node")
            options = ["This minimum", "The best"]
            base = state.choice(
                st.segmented_control, "All else starts at", "base", options[0], options=options, required=True
            )
        index, grid = self.index if base == options[0] else overview.best, self._grid(_BASIN_CELLS)
        known, inputs = sorted({*self.cards, self.index}), (overview, index, node, self.index)
        labels = compute(
            "basins",
            (inputs, known),
            lambda progress: overview.basins(index, node, grid, known, progress),
            "Running a start from every cell",
        )
        about, cell = state.kept("cell", (None, 0))
        left, right = st.columns(2)
        with left:
            ends = [(f"#{one + 1}", colour(overview, one, self.cards)) for one in known]
            names, home = self.measured.measurements.node_names, overview.reference.nodes[node]
            figure = maps.basin_map(
                *grid,
                labels,
                ends,
                overview.shown(index),
                home,
                node,
                names,
                cell if about == inputs else None,
            )
            components.chart(figure, "basin map", lambda keys: state.keep("cell", (inputs, keys[0])))
        with right:
            if about == inputs:
                result = play(
                    self.measured,
                    overview,
                    "cell-run",
                    (inputs, cell),
                    lambda: overview.cell_run(index, node, grid, cell),
                    "250px",
                    judged=True,
                )
                notes.findings(result.findings)
            else:
                notes.note(
                    "Each cell is a start with the node there, coloured by where the run ends. Click one to play it."
                )

    def intervene(self) -> None:
        overview, index = self.overview, self.index
        if not can_animate(overview.reference):
            notes.note("This scene is past the editor's limit of 20 nodes and 200 events.")
            return
        solved, support = overview.request.solved, overview.request.support
        box, inputs = _box(self.measured, overview, index), (overview, index)
        about, layout = state.kept("intervention", (None, None))
        touched = about == inputs
        if not touched:
            layout = Layout.of(
                overview.editable(index), (1,) * solved.dim, solved.node_names, solved.event_names
            )
        left, right = st.columns([42, 58])
        with left:
            components.editor(
                layout,
                "intervention",
                lambda new: state.keep("intervention", (inputs, new)),
                title="The stuck estimate",
                height="340px",
                subject=f"{id(overview)} {index}",
                box=box,
                doa=pack_doa(np.where(solved.heard[..., None], solved.doa, np.nan)),
                truth=pack_poses([support.select(overview.reference)]),
                unit="m" if overview.truth else "",
            )
        with right:
            about, method = state.kept("continue with", (None, None))
            method = method if about is overview else overview.request.method
            tip = "The run goes on from the estimate as you leave it."
            state.tied(
                st.selectbox,
                "Continue with",
                "continue with",
                method,
                lambda new: state.keep("continue with", (overview, new)),
                options=METHODS,
                help=tip,
            )
            edited = support.expand(layout.geometry())
            result = play(
                self.measured,
                overview,
                "continued",
                (index, layout, method),
                lambda: overview.resume(index, edited, method),
                "270px",
                autoplay=touched or method != overview.request.method,
                judged=True,
            )
        notes.findings(result.findings)


def tabs(measured: Subject, overview: MinimaOverview, index: int, cards: list[int]) -> None:
    """Only the open tab is computed."""
    own = _Tabs(measured, overview, index, cards)
    contents = {
        "Residuals": own.residuals,
        "Path to the best": own.path,
        "One node": own.one_node,
        "Basins": own.basins,
        "Intervene": own.intervene,
    }
    for tab, content in zip(
        st.tabs(list(contents), key="minimum tabs", on_change="rerun"), contents.values(), strict=True
    ):
        if tab.open:
            with tab, st.container(key=f"roomy-{content.__name__}"), guarded():
                content()
