"""What the user knows, as two editable tables that an upload can fill."""

from typing import Any

import pandas as pd
import streamlit as st

from pages.session import known_rows, notes, own_data, state
from pages.session.known_rows import FROM, METRES, POINT, TO, WITHIN_DEG, WITHIN_M, Row
from pages.views import results
from raygeo_core.io.tables.known import known_csv
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.scenes.edits import edited_rows

_TIPS = {
    WITHIN_M: "The standard deviation: 0.01 if empty. 0 holds it fixed.",
    WITHIN_DEG: "The standard deviation of the angles: 1 if empty. 0 holds them fixed.",
}


def _editor(kind: str, headings: list[str], choices: dict[str, list[str]]) -> None:
    """`kind` is a field of `OwnData`, and `choices` has the names that each column of names offers."""
    rows: tuple[Row, ...] = getattr(own_data.current(), kind)
    # The widget reports its edits against the rows it began with. It begins anew, and so loses the keyboard
    # focus, only when something else has changed the rows or the names.
    memory: dict[str, Any] = st.session_state.setdefault(f"known {kind}", {"version": 0})
    outside = (headings, choices)
    gone = f"known-{kind}-{memory['version']}" not in st.session_state
    if gone or memory["shows"] != rows or memory["outside"] != outside:
        memory.update(version=state.next_serial(memory["version"]), began=rows, shows=rows, outside=outside)
    version, began = memory["version"], memory["began"]
    key = f"known-{kind}-{version}"

    def store() -> None:
        if version == memory["version"]:  # a lagging browser may send the edits of an earlier table again
            edits = st.session_state[key]
            edited = edited_rows(began, edits["edited_rows"], edits["added_rows"], edits["deleted_rows"])
            memory["shows"] = tuple(edited)
            own_data.update(**{kind: tuple(edited)})

    columns: dict[str, Any] = {}
    for heading in headings:
        if heading in choices:  # with any name of an upload that the measurements lack
            names = dict.fromkeys([*choices[heading], *filter(None, (row.get(heading) for row in began))])
            columns[heading] = st.column_config.SelectboxColumn(options=list(names))
        else:
            least = 0.0 if heading in (*_TIPS, METRES) else None
            columns[heading] = st.column_config.NumberColumn(
                min_value=least, help=_TIPS.get(heading), format="plain"
            )
    types = {heading: "string" if heading in choices else float for heading in headings}
    frame = pd.DataFrame(list(began), columns=headings).astype(types)
    st.data_editor(
        frame,
        key=key,
        on_change=store,
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        column_config=columns,
    )


def known_tables(measurements: Measurements) -> None:
    data, nodes, events = own_data.current(), measurements.node_names, measurements.event_names
    headings = known_rows.point_headings(measurements.dim, data.points)
    names = known_rows.tape_ends(nodes, events)
    points, tapes = st.columns([3, 2]) if len(headings) <= 6 else (st.container(), st.container())
    with points:
        notes.small(
            "Points, in your own coordinates. Click the last row to add one, and leave empty what you do not know."
        )
        _editor("points", headings, {POINT: known_rows.point_names(nodes, events)})
    with tapes:
        notes.small("Tapes, between any two nodes or events.")
        _editor("tapes", known_rows.TAPE_HEADINGS, {FROM: names, TO: names})
    if data.points or data.tapes:
        with st.container(horizontal=True):
            if known := known_rows.known_of(data.points, data.tapes)[0]:
                results.download("What is known as CSV", lambda: known_csv(known), "known.csv")
            st.button("Empty both tables", on_click=lambda: own_data.update(points=(), tapes=()))
