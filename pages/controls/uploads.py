"""The sidebar's controls for bringing in the user's own files."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from pages.session import notes, own_data, state
from pages.session.own_data import OwnData
from raygeo_core.io.tables.table import Source
from raygeo_core.limits import MAX_TABLE_BYTES

TABLES, PASTED, LOGS, RECORDINGS, SAVED = WAYS = (
    "Upload tables",
    "Paste tables",
    "Upload logs",
    "Upload recordings",
    "Open a saved result",
)
_TABLES = {
    "doa": ("DoAs", "node,event,azimuth_deg\nn1,e1,32.5"),
    "tdoa": ("TDoAs (optional)", "event,node,ref_node,tdoa_s\ne1,n2,n1,0.0021"),
    "truth": ("Truth (optional)", "node,x,y,yaw_deg\nn1,1.2,0.4,90"),
}
_FORMATS = "CSV, tab-separated text or .xlsx."
_MOST_UPLOADED_MB = 200


def replace_all(data: OwnData) -> None:
    """New keys empty the widgets, whose files are no longer the ones in use."""
    st.session_state["own data"] = data
    serials = state.scratch().uploaders
    serials.update({name: state.next_serial(serial) for name, serial in serials.items()})


def _take(name: str, sources: list[Source]) -> None:
    own_data.leave_example()
    if name == "truth":
        own_data.update(truth=tuple(sources))
    elif name in _TABLES:
        own_data.update_inputs(**{name: sources[0] if sources else None}, logs=(), recordings=())
    else:
        others: dict[str, object] = {"doa": None, "tdoa": None, "logs": (), "recordings": (), "offsets": {}}
        own_data.update_inputs(**others | {name: tuple(sources)}, columns="")


def uploader(
    name: str,
    label: str,
    take: Callable[[list[Source]], object],
    *,
    many: bool = False,
    holds: bool = True,
    megabytes: int = MAX_TABLE_BYTES // 10**6,
    tip: str | None = None,
) -> None:
    """Hands its files to `take` when they change. Unless it `holds` them, it is then empty again."""
    serial = state.scratch().uploaders.setdefault(name, 0)
    key = f"{name} {serial}"

    def changed(files: Any) -> None:
        if not holds:
            state.scratch().uploaders[name] = state.next_serial(serial)
        take([Source(file.name, file.getvalue()) for file in (files if many else [files]) if file])

    state.inlet(
        st.file_uploader, label, key, changed, accept_multiple_files=many, max_upload_size=megabytes, help=tip
    )


def _paster(name: str, label: str, sample: str) -> None:
    def take(text: str) -> None:
        own_data.update(pasted={**own_data.current().pasted, name: text})
        _take(name, [Source(f"the pasted {label.split()[0]}", text.encode())] if text.strip() else [])

    state.tied(
        st.text_area,
        label,
        name,
        own_data.current().pasted.get(name, ""),
        take,
        placeholder=sample,
        help="Press Ctrl+Enter to use the table.",
    )


def _table_uploader(name: str) -> None:
    timing = "TDoAs, or the time at which each node heard each event. With surveyed nodes they need no DoAs. "
    tip = timing * (name == "tdoa") + _FORMATS
    uploader(name, _TABLES[name][0], partial(_take, name), many=name == "truth", tip=tip)


def upload_controls() -> str:
    """Returns the chosen one of `WAYS`."""
    notes.section("Files")
    way = state.choice(st.selectbox, "Input", "input", TABLES, options=WAYS, label_visibility="collapsed")
    if way == SAVED:
        return way
    if way == TABLES:
        _table_uploader("doa")
        _table_uploader("tdoa")
    elif way == PASTED:
        for name, (label, sample) in _TABLES.items():
            _paster(name, label, sample)
    elif way == LOGS:
        tip = (
            "Time-stamped directions: ODAS's output, JSON Lines or a table. Give one file per node, named "
            "after the node, or one file with a column called node."
        )
        uploader("logs", "Logs", partial(_take, "logs"), many=True, megabytes=_MOST_UPLOADED_MB, tip=tip)
    elif way == RECORDINGS:
        tip = (
            "Give recordings.toml with the audio files and any table of events that it names, or one zip of "
            "them all. The Room page makes an example."
        )
        uploader(
            "recordings",
            "Recordings",
            partial(_take, "recordings"),
            many=True,
            megabytes=_MOST_UPLOADED_MB,
            tip=tip,
        )
    tip = f"Surveyed points or measured distances, for the estimator to use. They appear under the picture. {_FORMATS}"
    uploader("known", "What is known (optional)", own_data.add_known, many=True, holds=False, tip=tip)
    if way != PASTED:
        _table_uploader("truth")
    return way
