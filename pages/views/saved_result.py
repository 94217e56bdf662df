"""A result that was saved earlier, with all that its file carries."""

import streamlit as st

from pages.session import known_rows, notes, own_data
from pages.views import components
from raygeo_core.io.results import parse_result
from raygeo_core.plots.saved import saved_events, saved_nodes, saved_storyboard, saved_verdict


def saved_result() -> None:
    sources = own_data.current().sources("result")
    if not sources:
        notes.note(
            "In the sidebar, choose a result saved by this page, by Explore or by raygeo calibrate --out."
        )
        return
    saved = parse_result(sources[0].data, sources[0].name)
    notes.verdict(saved_verdict(saved))
    left, right = st.columns([58, 42])
    with left:
        components.player(saved_storyboard(saved), "saved", components.fill(400))
    with right:
        notes.findings(saved.findings, under=saved_verdict(saved))
        for sentence in filter(None, (saved.frame, *saved.notes)):
            notes.small(sentence)
    tables = {"Nodes": [saved_nodes(saved)], "Events": [saved_events(saved)]}
    if saved.known:
        parts = (known_rows.point_rows(saved.known), known_rows.tape_rows(saved.known))
        tables["What was known"] = [known_rows.columns(rows) for rows in parts if rows]
    for tab, own in zip(st.tabs(list(tables)), tables.values(), strict=True):
        with tab:
            for table in own:
                notes.table(table)
