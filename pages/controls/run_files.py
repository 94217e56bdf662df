"""The "Open a run" panel, which uploads the iterates that another optimiser has saved."""

import streamlit as st
from streamlit.typing import UploadedFile

from pages.session import notes, state
from raygeo_core.limits import MAX_ITERATES, MAX_RUN_BYTES
from raygeo_core.runs import snippets
from raygeo_core.runs.containers import SUFFIXES
from raygeo_core.runs.run import parse_run


def _take(file: UploadedFile | None) -> None:
    """Open an uploaded run. If the file is refused, the run that was open stays."""
    if file:
        state.scratch().opened = file.name, parse_run(file.getvalue(), file.name)
        state.look(subject="run", film="run")


def open_a_run() -> None:
    panel = st.popover("Open a run", icon=":material/upload:", width="stretch", key=_key(), on_change="rerun")
    if not panel.open:
        return
    with panel, st.container(width=620):
        state.inlet(
            st.file_uploader,
            "The iterates of your own optimiser, as .npz or .mat",
            f"{_key()} file",
            _take,
            type=list(SUFFIXES),
            max_upload_size=MAX_RUN_BYTES // 10**6,
        )
        matlab, pytorch = st.tabs(["MATLAB", "PyTorch"])
        matlab.code(snippets.MATLAB, "matlab")
        pytorch.code(snippets.PYTORCH, "python")
        notes.small(
            "X holds the nodes and E the events. R takes the world to a node, so that a DoA points along "
            "R (event − node). You may add costs, and true_nodes, true_rotations and true_events. "
            f"The limit is {MAX_ITERATES:,} iterates."
        )


def _key() -> str:
    """The popover's key.

    It changes with each run that is opened, so that the popover is shut and its uploader is empty.
    """
    opened = state.scratch().opened
    return f"open a run {id(opened[1]) if opened else 0}"
