"""The layout as editable tables, for exact values and for the keyboard."""

from typing import Any

import pandas as pd
import streamlit as st

from pages.session import notes, state
from raygeo_core.errors import InputError
from raygeo_core.scenes.edits import SURVEYED, edited_rows, headings, layout_rows, number_headings, with_rows


def _table(kind: str) -> None:
    layout = state.scene().layout
    rows, columns = layout_rows(layout, kind), headings(layout.dim, kind)
    # The widget reports its edits against the rows it began with. It begins anew, and so loses the keyboard
    # focus, only when something else has changed the layout.
    memory: dict[str, Any] = st.session_state.setdefault(f"{kind} table", {"version": 0})
    if memory.get("shows") != rows or f"{kind}-{memory['version']}" not in st.session_state:
        memory.update(version=state.next_serial(memory["version"]), began=rows, shows=rows, fault=None)
    version = memory["version"]
    key = f"{kind}-{version}"

    def store() -> None:
        if version != memory["version"]:  # a lagging browser has sent the edits of an earlier table again
            return
        edits = st.session_state[key]
        try:
            edited = edited_rows(
                memory["began"], edits["edited_rows"], edits["added_rows"], edits["deleted_rows"]
            )
            state.change("layout", with_rows(state.scene().layout, kind, edited))
            memory.update(shows=layout_rows(state.scene().layout, kind), fault=None)
        except InputError as error:
            memory["fault"] = str(error)

    kinds = {"name": "string", SURVEYED: bool, **dict.fromkeys(number_headings(layout.dim, kind), float)}
    frame = pd.DataFrame(memory["began"], columns=columns).astype({name: kinds[name] for name in columns})
    tick = st.column_config.CheckboxColumn(help="The estimator is told this node's position.", default=False)
    st.data_editor(
        frame,
        key=key,
        on_change=store,
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        column_config={SURVEYED: tick},
    )
    if memory["fault"]:
        notes.problem(memory["fault"])


def layout_tables() -> None:
    fold = st.expander("Exact positions and angles", key="tables", on_change="rerun")
    if fold.open:
        for column, kind in zip(fold.columns([3, 2]), ("nodes", "events"), strict=True):
            with column:
                _table(kind)
