"""The controls of the Compare page: the menu of methods, and one solver switch that applies to all of them."""

from collections.abc import Sequence

import streamlit as st

from pages.controls.estimating_controls import SOLVER_HELP
from pages.controls.method_menu import methods_menu
from pages.session import state
from raygeo_core.scenes.scene import MOST_COMPARED
from raygeo_core.search.methods import find_method, method_named
from raygeo_core.search.stages import SOLVER_NAMES, SOLVERS

Entrant = tuple[str, str]

_BOTH = "Both"


def _pairs(methods: Sequence[str], solver: str) -> list[Entrant]:
    solvers = list(SOLVERS) if solver == _BOTH else [solver]
    return list(dict.fromkeys((name, method_named(name).solver(one)) for name in methods for one in solvers))


def _methods() -> list[str]:
    return list(dict.fromkeys(method for method, _ in state.scene().compare if find_method(method)))


def _solver() -> str | None:
    """The position of the solver switch.

    It is None for a saved scene whose mix of solvers the switch does not offer.
    """
    chosen = set(state.scene().compare)
    return next((solver for solver in (*SOLVERS, _BOTH) if set(_pairs(_methods(), solver)) == chosen), None)


def _choose_methods(methods: list[str]) -> None:
    pairs = _pairs(methods, _solver() or "lm")
    if len(pairs) > MOST_COMPARED:
        pairs = _pairs(methods, "lm")
        state.complain(f"Compare shows {MOST_COMPARED} runs at most, so all now use {SOLVER_NAMES['lm']}.")
    state.change("compare", pairs)


def methods_control() -> None:
    methods_menu(
        "Methods",
        "compare",
        _methods(),
        _choose_methods,
        max_selections=MOST_COMPARED,
        wrap=True,
        placeholder="Choose two to six methods, or type a chain such as ray+reseat+ml",
        label_visibility="collapsed",
    )


def solver_switch() -> None:
    methods = _methods()
    if not any(method_named(name).takes_solver for name in methods):
        return
    state.tied(
        st.segmented_control,
        "Solver",
        "solver",
        _solver(),
        lambda solver: state.change("compare", _pairs(methods, solver)) if solver else None,
        options=[*SOLVERS, *[_BOTH] * (len(_pairs(methods, _BOTH)) <= MOST_COMPARED)],
        format_func=lambda solver: SOLVER_NAMES.get(solver, solver),
        required=_solver() is not None,
        help=SOLVER_HELP,
        label_visibility="collapsed",
        width="stretch",
    )
