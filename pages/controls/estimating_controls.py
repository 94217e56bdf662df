"""The sidebar's controls for the estimator and its start."""

import re

import streamlit as st

from pages.session import notes, state
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.scene import MAX_SEED, Estimating
from raygeo_core.search.methods import AUTO, CHAINS, METHODS, SOLVER_NAMES, SOLVERS, describe, titled
from raygeo_core.search.starts import perturb

_STARTS = {
    "random": "Random",
    "truth": "The truth",
    "perturbed": "The truth, perturbed",
    "given": "One that I place",
}
SOLVER_HELP = "Levenberg–Marquardt is fast, and auto always uses it. L-BFGS-B is the paper's solver."
CLOCKS_HELP = "Declare that all nodes record on one clock, so that no offsets are fitted."


def literal(text: str) -> str:
    """Text for one line of Markdown, with nothing in it taken for markup. An own cost's words are the user's."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))


def method_help() -> str:
    """Every method that is loaded now, as a list in Markdown."""
    return "\n".join(f"- **{literal(titled(one))}**: {literal(describe(one))}" for one in METHODS)


def given_start() -> Layout:
    """The start that the user places, with a stand-in for each node or event that it lacks."""
    scene = state.scene()
    layout, given = scene.layout, scene.estimating.given
    shaken = Layout.of(
        perturb(scene.geometry(), 0.2), layout.room, layout.node_names, layout.event_names, rounded=True
    )
    if given is None:
        return shaken
    given = given.in_dimension(layout.dim)
    nodes, events = ({item.name: item for item in items} for items in (given.nodes, given.events))
    return shaken.changed(
        nodes=[nodes.get(node.name, node) for node in shaken.nodes],
        events=[events.get(event.name, event) for event in shaken.events],
    )


def _choose_start(start: str) -> None:
    if start == "given":
        state.change("estimating.given", given_start())
        state.look(editing="start")
    state.change("estimating.start", start)


def _another_start() -> None:
    if state.scene().estimating.start != "perturbed":
        state.change("estimating.start", "random")
    state.advance("estimating.seed")


def method_control() -> None:
    state.bound(
        st.selectbox, "Method", "estimating.method", options=METHODS, format_func=titled, help=method_help()
    )


def lambda_control() -> None:
    tip = "The shortest ray that the ray cost allows. It sets the size of the solution, and the solver's path to it."
    state.bound(
        st.number_input,
        "λ",
        "estimating.lam",
        min_value=0.001,
        max_value=10.0,
        step=0.05,
        format="%.3f",
        help=tip,
    )


def seed_control() -> None:
    tip = "The same seed always gives the same start."
    state.bound(st.number_input, "Start seed", "estimating.seed", min_value=0, max_value=MAX_SEED, help=tip)


def _assumption_controls(methods: list[str]) -> None:
    """What the estimator is told of the set-up: the clocks, level nodes in 3D, and the sounds' height in 2D.

    A setting that cannot act is hidden, unless it is set and the user may want to take it back.
    """
    scene = state.scene()
    settings, timed = scene.estimating, scene.measuring.tdoa
    if timed or settings.shared_clocks:
        state.bound(st.checkbox, "Clocks are shared", "estimating.shared_clocks", help=CLOCKS_HELP)
    if scene.layout.dim == 3 and (AUTO in methods or settings.level):
        tip = "Declare that every node's z axis points up, as on a table. Only auto uses this."
        state.bound(st.checkbox, "Nodes are level", "estimating.level", help=tip)
    if scene.layout.dim == 2 and (timed or settings.event_height_m is not None):
        _height_controls(settings.event_height_m)


def _height_controls(height: float | None) -> None:
    state.tied(
        st.checkbox,
        "Talker height is known",
        "height known",
        height is not None,
        lambda known: state.change("estimating.event_height_m", 0.0 if known else None),
        help="Declare how far the sounds are above the nodes. Otherwise auto estimates that from the TDoAs.",
    )
    if height is not None:
        state.bound(
            st.number_input,
            "Declared height (m)",
            "estimating.event_height_m",
            min_value=0.0,
            max_value=100.0,
            step=0.1,
            help="0 declares that the sounds lie in the nodes' plane.",
        )


def _start_controls(settings: Estimating) -> None:
    state.tied(
        st.selectbox,
        "Start",
        "start",
        settings.start,
        _choose_start,
        options=list(_STARTS),
        format_func=_STARTS.get,
        help="Where the solver begins. A method sees the truth only if you choose it as the start.",
    )
    if settings.start == "perturbed":
        tip = "Positions are shaken by this share of the scene's spread, and angles by this many radians."
        state.bound(
            st.slider,
            "Perturbation",
            "estimating.perturbation",
            min_value=0.0,
            max_value=2.0,
            step=0.05,
            help=tip,
        )


def estimating_controls(*, method: bool = True, truth: bool = True) -> None:
    """`method=False` is for Compare, which chooses its own methods and solver.

    `truth=False` is for the user's own data, whose set-up is declared on Your data.
    """
    scene = state.scene()
    settings = scene.estimating
    methods = [settings.method] if method else [name for name, _ in scene.compare]
    notes.section("Estimator" if method else "Start")
    if method:
        method_control()
    tip = "Run again from another random start."
    st.button(
        "Try another start", icon=":material/refresh:", on_click=_another_start, help=tip, width="stretch"
    )
    if not (fold := state.fold("Solver, start and λ" if method else "Start and λ")):
        return
    with fold:
        if method and settings.method != AUTO:
            state.bound(
                st.selectbox,
                "Solver",
                "estimating.solver",
                options=list(SOLVERS),
                format_func=SOLVER_NAMES.get,
                help=SOLVER_HELP,
            )
        if truth:
            _start_controls(settings)
        if not truth or settings.start in ("random", "perturbed") or AUTO in methods:
            seed_control()
        if any(stage.cost.bounded for name in methods for stage in CHAINS.get(name, ())):
            lambda_control()
        if truth:
            _assumption_controls(methods)
