"""The sidebar's controls for bringing in the user's own files."""

import streamlit as st

from pages.session import notes, own_data, state
from pages.session.own_data import OwnData
from raygeo_core.io.tables.table import Source
from raygeo_core.limits import MAX_TABLE_BYTES

WAYS = ("Upload tables", "Paste tables", "Upload recordings", "Open a saved result")
_TABLES = {
    "doa": ("DoAs", "node,event,azimuth_deg\nn1,e1,32.5"),
    "tdoa": ("TDoAs (optional)", "event,node,ref_node,tdoa_s\ne1,n2,n1,0.0021"),
    "truth": ("Truth (optional)", "node,x,y,yaw_deg\nn1,1.2,0.4,90"),
}


def _key(name: str) -> str:
    return f"{name} {state.kept('uploads', 0)}"


def replace_all(data: OwnData) -> None:
    """New keys empty the widgets, whose files are no longer the ones in use."""
    state.keep("own data", data)
    state.keep("uploads", state.kept("uploads", 0) + 1)
    for name in _TABLES:
        state.keep(f"pasted {name}", "")


def _take(name: str, sources: list[Source]) -> None:
    if own_data.current().example:
        state.keep("own data", OwnData())
    if name in ("truth", "recordings"):
        own_data.update(**{name: tuple(sources)})
    else:
        own_data.update(**{name: sources[0] if sources else None}, recordings=())


def _uploader(
    name: str,
    label: str,
    *,
    many: bool = False,
    megabytes: int = MAX_TABLE_BYTES // 10**6,
    tip: str | None = None,
) -> None:
    def take() -> None:
        files = st.session_state[_key(name)]
        _take(name, [Source(file.name, file.getvalue()) for file in (files if many else [files]) if file])

    st.file_uploader(
        label,
        key=_key(name),
        accept_multiple_files=many,
        max_upload_size=megabytes,
        on_change=state.attempt(take),
        help=tip,
    )


def _paster(name: str, label: str, sample: str) -> None:
    def take(text: str) -> None:
        state.keep(f"pasted {name}", text)
        _take(name, [Source(f"the pasted {label.split()[0]}", text.encode())] if text.strip() else [])

    state.tied(
        st.text_area,
        label,
        name,
        state.kept(f"pasted {name}", ""),
        take,
        placeholder=sample,
        help="Ctrl+Enter applies it.",
    )


def upload_controls() -> str:
    """Returns the chosen one of `WAYS`."""
    notes.section("Files")
    way = state.choice(st.selectbox, "Input", "input", WAYS[0], options=WAYS, label_visibility="collapsed")
    if way == WAYS[0]:
        for name, (label, _) in _TABLES.items():
            _uploader(name, label, many=name == "truth", tip="CSV, tab-separated text or .xlsx.")
    elif way == WAYS[1]:
        for name, (label, sample) in _TABLES.items():
            _paster(name, label, sample)
    elif way == WAYS[2]:
        tip = (
            "recordings.toml, one WAV or FLAC a node, and any table of events; or one zip of them. The "
            "Room page makes an example."
        )
        _uploader("recordings", "Recordings", many=True, megabytes=200, tip=tip)
        _uploader("truth", _TABLES["truth"][0], many=True)
    return way
