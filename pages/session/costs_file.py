"""The user's file of costs and methods that `raygeo app --costs` names. It is the only code that the app loads."""

from pathlib import Path

import streamlit as st

from pages.session import notes, state
from raygeo_core.errors import InputError
from raygeo_core.scenes.unknown_costs import with_loaded_costs
from raygeo_core.search.methods import find_method
from raygeo_core.search.own_costs import costs_revision
from raygeo_core.search.own_files import load_costs, warnings_of

_LOOK_EVERY = 2.0  # seconds between two checks for a change of the file
_paths: list[Path] = []


def watch(path: Path) -> None:
    _paths[:] = [path.absolute()]


def _load() -> tuple[str, str]:
    """Reload the file if it has changed. Returns the revision of the loaded costs, and any error or warning as text."""
    try:
        for path in _paths:
            load_costs(path)
    except InputError as error:
        return (
            costs_revision(),
            f"{error} Until you correct the file, RayGeo keeps the methods that it had loaded.",
        )
    return costs_revision(), " ".join(message for path in _paths for message in warnings_of(path))


def _rerun_if_changed(seen: tuple[str, str]) -> None:
    if _load() != seen:
        st.rerun()


def follow() -> None:
    """Reload the file if it has changed, and replace or drop any of the scene's methods that are not loaded."""
    _, problem = seen = _load()
    if problem:
        notes.problem(problem)
    scene, note = with_loaded_costs(state.scene())
    if note:
        state.set_scene(scene)
        notes.problem(note)
    if (beside := state.view().beside) and not find_method(beside):
        state.look(beside="")
        notes.problem(f"The second method, {beside}, is not loaded, so only the first is shown.")
    if _paths:
        st.fragment(_rerun_if_changed, run_every=_LOOK_EVERY)(seen)
