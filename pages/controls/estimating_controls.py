"""The sidebar's controls for the estimator and its start."""

import streamlit as st

from pages.controls.method_menu import method_help, method_menu, offered
from pages.session import notes, state
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.scene import MAX_SEED, Estimating
from raygeo_core.search.method import Method
from raygeo_core.search.methods import find_method, listed_methods, method_named, titled
from raygeo_core.search.stages import SOLVER_NAMES, SOLVERS
from raygeo_core.search.starts import perturb

_STARTS = {
    "random": "Random",
    "truth": "The truth",
    "perturbed": "The truth, perturbed",
    "given": "One that I place",
}
SOLVER_HELP = "Levenberg–Marquardt is fast, and auto always uses it. L-BFGS-B is the paper's solver."
CLOCKS_HELP = "Declare that all nodes record on one clock, so that no offsets are fitted."


def given_start() -> Layout:
    """The start that the user places by hand. A node or event that is not placed yet gets a perturbed true pose."""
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


def _choose_method(name: str) -> None:
    state.change("estimating.method", name)


def method_control() -> None:
    method_menu(
        "Method", "estimating.method", state.scene().estimating.method, _choose_method, help=method_help()
    )


def _then_control(method: Method) -> None:
    """The "Then run" menu, which appends a stage to the chosen method.

    After a choice, the Method menu shows the longer chain, and this menu is empty again.
    """
    state.tied(
        st.selectbox,
        "Then run",
        "then",
        None,
        lambda name: _choose_method(method_named(f"{method.name}+{name}").name),
        options=[name for name, one in listed_methods().items() if len(one.stages) == 1],
        format_func=titled,
        placeholder="Add a stage…",
        help="The stage goes on from where the method above ends.",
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


def _assumption_controls(searches: bool) -> None:
    """The controls for what the estimator may assume: shared clocks, level nodes in 3D, and the sounds' height in 2D.

    A control that would have no effect is hidden, unless it is switched on and the user may want to switch it off.
    """
    scene = state.scene()
    settings, timed = scene.estimating, scene.measuring.tdoa
    if timed or settings.shared_clocks:
        state.bound(st.checkbox, "Clocks are shared", "estimating.shared_clocks", help=CLOCKS_HELP)
    if scene.layout.dim == 3 and (searches or settings.level):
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
    """Draw the estimator's controls. `method=False` is for the Compare page, which has its own method and solver menus.

    `truth=False` is for the user's own data. It hides the starts that need a truth, and the assumptions that are set on
    the Your data page.
    """
    scene = state.scene()
    settings = scene.estimating
    names = [settings.method] if method else [name for name, _ in scene.compare]
    methods = [one for one in map(find_method, names) if one]
    searches = any(one.searches for one in methods)
    notes.section("Estimator" if method else "Start")
    if method:
        method_control()
    # This menu appears only after a second method was chosen in presentation mode or by a link.
    if (view := state.view()).beside and view.page == "explore":
        state.choice(
            st.selectbox,
            "Beside it",
            "beside",
            options=["", *offered(view.beside)],
            format_func=lambda name: titled(name) if name else "Nothing",
        )
    tip = "Run again from another random start."
    st.button(
        "Try another start", icon=":material/refresh:", on_click=_another_start, help=tip, width="stretch"
    )
    if not (fold := state.fold("Solver, start and λ" if method else "Start and λ")):
        return
    with fold:
        if method and not searches:
            _then_control(methods[0])
        if method and methods[0].takes_solver:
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
        if not truth or settings.start in ("random", "perturbed") or searches:
            seed_control()
        if any(cost.bounded for one in methods for cost in one.costs):
            lambda_control()
        if truth:
            _assumption_controls(searches)
