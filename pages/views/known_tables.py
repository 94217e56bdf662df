"""Two editable tables, for surveyed points and for measured distances. An uploaded file can fill them."""

from typing import Any

import streamlit as st

from pages.controls.row_editor import row_editor
from pages.session import known_rows, notes, own_data
from pages.session.known_rows import FROM, METRES, POINT, TO, WITHIN_DEG, WITHIN_M, Row
from pages.views import results
from raygeo_core.io.tables.known import known_csv
from raygeo_core.measurement.measurements import Measurements

_TIPS = {
    WITHIN_M: "How far off the value may be, as a standard deviation. An empty cell means 0.01 m, and 0 means exact.",
    WITHIN_DEG: "How far off the angles may be, as a standard deviation. An empty cell means 1°, and 0 means exact.",
}


def _editor(kind: str, headings: list[str], choices: dict[str, list[str]]) -> None:
    """Draw one of the two tables. `kind` is "points" or "tapes", the field of `OwnData` that holds its rows.

    `choices` gives the options of each column that is a menu of names.
    """
    rows: tuple[Row, ...] = getattr(own_data.current(), kind)
    columns: dict[str, Any] = {}
    for heading in headings:
        if heading in choices:  # the menu also lists uploaded names that the measurements lack
            names = dict.fromkeys([*choices[heading], *filter(None, (row.get(heading) for row in rows))])
            columns[heading] = st.column_config.SelectboxColumn(options=list(names))
        else:
            least = 0.0 if heading in (*_TIPS, METRES) else None
            columns[heading] = st.column_config.NumberColumn(
                min_value=least, help=_TIPS.get(heading), format="plain"
            )
    types = {heading: "string" if heading in choices else float for heading in headings}
    row_editor(
        f"known-{kind}",
        lambda: getattr(own_data.current(), kind),
        lambda edited: own_data.update(**{kind: tuple(edited)}),
        types,
        columns,
    )


def known_tables(measurements: Measurements) -> None:
    data, nodes, events = own_data.current(), measurements.node_names, measurements.event_names
    headings = known_rows.point_headings(measurements.dim, data.points)
    names = known_rows.tape_ends(nodes, events)
    points, tapes = st.columns([3, 2]) if len(headings) <= 6 else (st.container(), st.container())
    with points:
        notes.small(
            "Surveyed points, in your own coordinates. Pick the last row to add one, and "
            "leave empty what you do not know."
        )
        _editor("points", headings, {POINT: known_rows.point_names(nodes, events)})
    with tapes:
        notes.small("Distances that you measured between any two nodes or events.")
        _editor("tapes", known_rows.TAPE_HEADINGS, {FROM: names, TO: names})
    if data.points or data.tapes:
        with st.container(horizontal=True):
            if known := known_rows.known_of(data.points, data.tapes)[0]:
                results.download("What is known as CSV", lambda: known_csv(known), "known.csv")
            st.button("Empty both tables", on_click=lambda: own_data.put(own_data.current().without_known()))
