"""An editable table whose rows are kept elsewhere, so that they outlive the widget and its page."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from pages.session import notes, state
from raygeo_core.errors import InputError
from raygeo_core.scenes.edits import Row, edited_rows


def row_editor(
    name: str,
    rows: Callable[[], Sequence[Row]],
    store: Callable[[list[Row]], object],
    types: Mapping[str, Any],
    columns: Mapping[str, Any],
) -> None:
    """An editable table. `store` is given all rows after each edit.
    If it refuses them, the reason is shown under the table.

    `types` has the pandas type of each heading, in order, and `columns` is Streamlit's `column_config`.
    """
    # The widget reports edits relative to the rows that it was created with. Recreating it loses the keyboard focus,
    # so that is done only when something else has changed the rows or the columns.
    memory: dict[str, Any] = st.session_state.setdefault(f"{name} table", {"version": 0})
    now, form = rows(), repr((types, columns))
    if f"{name}-{memory['version']}" not in st.session_state or (memory["shows"], memory["form"]) != (
        now,
        form,
    ):
        memory.update(
            version=state.next_serial(memory["version"]), began=now, shows=now, form=form, fault=None
        )
    version = memory["version"]
    key = f"{name}-{version}"

    def receive() -> None:
        if version != memory["version"]:  # a lagging browser has sent the edits of an earlier table again
            return
        edits = st.session_state[key]
        try:
            store(
                edited_rows(memory["began"], edits["edited_rows"], edits["added_rows"], edits["deleted_rows"])
            )
            memory.update(shows=rows(), fault=None)
        except InputError as error:
            memory["fault"] = str(error)

    st.data_editor(
        pd.DataFrame(list(memory["began"]), columns=list(types)).astype(types),
        key=key,
        on_change=receive,
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        column_config=columns,
    )
    if memory["fault"]:
        notes.problem(memory["fault"])
