"""Looking into one minimum: its residuals, the landscapes around it, and a way out.

The tabs stand beside one picture, which plays the minimum's own run unless a tab has another to show.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.session import notes, state
from pages.session.subject import Subject
from pages.session.work import compute, guarded
from pages.views import components
from raygeo_core.analysis.minima.explanation import residual_angles
from raygeo_core.analysis.minima.overview import Grid, MinimaOverview
from raygeo_core.analysis.verdict import Verdict
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.plots import charts, maps
from raygeo_core.plots.live import grabbable
from raygeo_core.plots.minima import colour, run_verdict
from raygeo_core.plots.panels import Json, bounds, can_animate, pack_doa, pack_poses, run_panel
from raygeo_core.scenes.layout import Layout
from raygeo_core.search.methods import METHODS, titled
from raygeo_core.types import Array

_BASIN_CELLS, _COST_CELLS = 30, 44
_HEIGHT = "clamp(300px, 92vh - 395px, 820px)"  # the gallery above it grows with the window too
_INVITATION = "Pull a node, or turn it by its ring. Then let go."


def _box(measured: Subject, overview: MinimaOverview, index: int) -> tuple[Array, Array]:
    """Around the reference and one minimum."""
    low, high = bounds([overview.reference, overview.shown(index)], measured.room)
    margin = (0.03 if measured.room else 0.12) * (high - low).max()
    return low - margin, high + margin


@dataclass(frozen=True)
class _Tabs:
    measured: Subject
    overview: MinimaOverview
    index: int
    cards: list[int]
    picture: DeltaGenerator
    autoplay: bool

    def _play(
        self,
        name: str,
        inputs: object,
        run: Callable[[], Calibration],
        title: str,
        *,
        autoplay: bool = True,
        shared: bool = False,
    ) -> Verdict:
        """`run` goes to another process, so it must not refer to `self`."""
        measured, overview = self.measured, self.overview

        def prepare() -> tuple[list[Finding], Verdict, Json]:
            result = run()
            panel = run_panel(result, overview.truth, title, view=overview.view(result.geometry))
            stage = measured.stage([panel], overview.reference)
            stage = grabbable(stage, result.measurements, result.method, overview.request.lam)
            return result.findings, run_verdict(overview, result), stage

        findings, verdict, stage = compute(name, (overview, inputs), lambda _: prepare(), shared=shared)
        with self.picture:
            invitation = _INVITATION if "fit" in stage["panels"][0] else ""
            components.player(stage, "replay", _HEIGHT, autoplay=autoplay, invitation=invitation)
            notes.findings(findings)
        return verdict

    def _replay(self) -> None:
        overview, index = self.overview, self.index
        self._play(
            "replay",
            index,
            lambda: overview.replay(index),
            f"A run that ends in #{index + 1}",
            autoplay=self.autoplay,
            shared=self.measured.preset,
        )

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
            width=110,
        )
        return node

    def _grid(self, cells: int) -> Grid:
        return Grid.over(*_box(self.measured, self.overview, self.index), cells)

    def residuals(self) -> None:
        self._replay()
        notes.bullets(self.overview.explanation(self.index))
        if not self.overview.right[self.index]:
            notes.note(self.overview.cure(self.index), headline="Cure")
        measurements = self.measured.measurements
        angles = residual_angles(measurements, self.overview.minima[self.index].geometry)
        components.chart(
            maps.pair_map(angles, measurements, "The angle by which each DoA misses its event"), "residuals"
        )

    def path(self) -> None:
        self._replay()
        if self.index == self.overview.best:
            notes.note("This is the best minimum. Pick another in the gallery to see what lies between them.")
            return
        shares = np.linspace(0, 1, 161)
        components.chart(charts.path_chart(shares, self.overview.path(self.index, shares)), "path")
        notes.small(
            "Points move in straight lines, and each node takes the shortest turn. A hump is a barrier on this path."
        )

    def one_node(self) -> None:
        self._replay()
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
            shared=self.measured.preset,
        )
        names, home = self.measured.measurements.node_names, overview.reference.nodes[node]
        components.chart(maps.cost_map(*grid, costs, overview.shown(index), home, node, names), "position")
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
        about, cell = state.kept("cell", (None, 0))
        if about == inputs:
            title = "A run from the cell that you clicked"
            notes.verdict(
                self._play(
                    "cell-run", (inputs, cell), lambda: overview.cell_run(index, node, grid, cell), title
                )
            )
        else:
            self._replay()
            notes.note(
                "Each cell is a start with the node there, coloured by where it ends. Click one to play it."
            )
        labels = compute(
            "basins",
            (inputs, known),
            lambda progress: overview.basins(index, node, grid, known, progress),
            "Running a start from every cell",
            shared=self.measured.preset,
        )
        ends = [(f"#{one + 1}", colour(overview, one, self.cards)) for one in known]
        names, home = self.measured.measurements.node_names, overview.reference.nodes[node]
        clicked = cell if about == inputs else None
        figure = maps.basin_map(*grid, labels, ends, overview.shown(index), home, node, names, clicked)
        components.chart(figure, "basin map", lambda keys: state.keep("cell", (inputs, keys[0])))

    def intervene(self) -> None:
        overview, index = self.overview, self.index
        if not can_animate(overview.reference):
            self._replay()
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
        about, method = state.kept("continue with", (None, None))
        method = method if about is overview else overview.request.method
        state.tied(
            st.selectbox,
            "Continue with",
            "continue with",
            method,
            lambda new: state.keep("continue with", (overview, new)),
            options=METHODS,
            format_func=titled,
            help="The run goes on from the estimate as you leave it below.",
        )
        components.editor(
            layout,
            "intervention",
            lambda new: state.keep("intervention", (inputs, new)),
            title="The stuck estimate",
            height="260px",
            subject=f"{id(overview)} {index}",
            box=box,
            doa=pack_doa(np.where(solved.heard[..., None], solved.doa, np.nan)),
            truth=pack_poses([support.select(overview.reference)]),
            unit="m" if overview.truth else "",
        )
        edited = support.expand(layout.geometry())
        with st.container():
            verdict = self._play(
                "continued",
                (index, layout, method),
                lambda: overview.resume(index, edited, method),
                f"Going on with {method}",
                autoplay=touched or method != overview.request.method,
            )
            notes.verdict(verdict)


def tabs(
    measured: Subject,
    overview: MinimaOverview,
    index: int,
    cards: list[int],
    picture: DeltaGenerator,
    *,
    autoplay: bool,
) -> None:
    """Only the open tab is computed. It draws the player in `picture`."""
    own = _Tabs(measured, overview, index, cards, picture, autoplay)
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
            with tab, guarded():
                content()
