"""The layout as editable tables, for exact values and for the keyboard."""

import streamlit as st

from pages.controls.row_editor import row_editor
from pages.session import state
from raygeo_core.scenes.edits import SURVEYED, headings, layout_rows, number_headings, with_rows


def _table(kind: str) -> None:
    dim = state.scene().layout.dim
    kinds = {"name": "string", SURVEYED: bool, **dict.fromkeys(number_headings(dim, kind), float)}
    tick = st.column_config.CheckboxColumn(help="The estimator is told this node's position.", default=False)
    row_editor(
        kind,
        lambda: layout_rows(state.scene().layout, kind),
        lambda rows: state.change("layout", with_rows(state.scene().layout, kind, rows)),
        {name: kinds[name] for name in headings(dim, kind)},
        {SURVEYED: tick},
    )


def layout_tables() -> None:
    fold = st.expander("Exact positions and angles", key="tables", on_change="rerun")
    if fold.open:
        for column, kind in zip(fold.columns([3, 2]), ("nodes", "events"), strict=True):
            with column:
                _table(kind)
