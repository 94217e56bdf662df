"""The sidebar's controls for bringing in the user's own files, and the list of those files."""

from html import escape
from typing import Any

import streamlit as st

from pages.controls.method_menu import literal
from pages.session import notes, own_data, state
from pages.session.own_state import File, OwnData, Role
from raygeo_core.errors import InputError
from raygeo_core.io.tables.table import Source
from raygeo_core.limits import MAX_RECORDING_BYTES, MAX_TABLE_BYTES
from raygeo_core.plots.plan_image import MAX_PLAN_BYTES

TABLES, PASTED, LOGS, RECORDINGS, SAVED = WAYS = (
    "Upload tables",
    "Paste tables",
    "Upload logs",
    "Upload recordings",
    "Open a saved result",
)
_FORMATS = "CSV, tab-separated text or .xlsx."
_UPLOADERS: dict[Role, tuple[str, str]] = {
    "doa": ("DoAs", _FORMATS),
    "tdoa": (
        "TDoAs (optional)",
        f"TDoAs, or the time at which each node heard each event. With surveyed nodes they need no DoAs. {_FORMATS}",
    ),
    "log": (
        "Logs",
        "Time-stamped directions: ODAS's output, JSON Lines or a table. Give one file per node, named "
        "after the node, or one file with a column called node.",
    ),
    "recording": (
        "Recordings",
        "Give recordings.toml with the audio files and any table of events that it names, or one zip of "
        "them all. The Room page makes an example.",
    ),
    "known": (
        "What is known (optional)",
        f"Surveyed points or measured distances, for the estimator to use. They appear under the picture. {_FORMATS}",
    ),
    "truth": ("Truth (optional)", _FORMATS),
    "plan": ("Floor plan", "PNG or JPEG."),
    "layouts": ("Layouts", "A recordings.toml."),
    "result": ("Result", "A result that RayGeo saved as JSON."),
}
"""The label and the help of each role's uploader."""
_MANY = ("log", "recording", "known", "truth")
_MOST_BYTES = {"log": MAX_RECORDING_BYTES, "recording": MAX_RECORDING_BYTES, "plan": MAX_PLAN_BYTES}
_SAMPLES: dict[Role, str] = {
    "doa": "node,event,azimuth_deg\nn1,e1,32.5",
    "tdoa": "event,node,ref_node,tdoa_s\ne1,n2,n1,0.0021",
    "truth": "node,x,y,yaw_deg\nn1,1.2,0.4,90",
}
_ROLE_NAMES = {"doa": "DoAs", "tdoa": "TDoAs", "known": "what is known", "plan": "floor plan"}


def _take(role: Role, sources: list[Source]) -> None:
    """Add uploaded files to the user's data as `role`, such as "doa". If one is refused, the others are still added."""
    refusals = []
    before = own_data.current()
    data, news = before, []
    for source in sources:
        try:
            data = data.adding(role, source)
            news.append(data.news)
        except InputError as error:
            refusals.append(str(error))
    if news:
        own_data.put(data.changed(news=" ".join(filter(None, dict.fromkeys(news))), earlier=before.changed()))
    if refusals:
        state.complain(" ".join(refusals))


def uploader(role: Role) -> None:
    """The uploader for one kind of file. Each upload moves to the sidebar's list of files, and leaves it empty."""
    serials, (label, tip), many = state.scratch().uploaders, _UPLOADERS[role], role in _MANY

    def changed(files: Any) -> None:
        serials[role] = state.next_serial(serials.get(role, 0))
        _take(role, [Source(file.name, file.getvalue()) for file in (files if many else [files]) if file])

    state.inlet(
        st.file_uploader,
        label,
        f"{role} {serials.get(role, 0)}",
        changed,
        accept_multiple_files=many,
        max_upload_size=_MOST_BYTES.get(role, MAX_TABLE_BYTES) // 10**6,
        help=tip,
    )


def _paster(role: Role) -> None:
    label, data = _UPLOADERS[role][0], own_data.current()
    name = f"the pasted {label.split()[0]}"
    pasted = next(
        (file for file in (*data.unread, *data.files) if (file.role, file.name) == (role, name)), None
    )

    def take(text: str) -> None:
        if text.strip():
            _take(role, [Source(name, text.encode())])
        elif pasted:
            own_data.put(own_data.current().removing(pasted))

    text = pasted.source.data.decode(errors="replace") if pasted else ""
    tip = "Press Ctrl+Enter to use the table."
    state.tied(st.text_area, label, role, text, take, placeholder=_SAMPLES[role], help=tip)


def _row(number: int, file: File, status: str) -> None:
    about = ", ".join(filter(None, (_ROLE_NAMES.get(file.role, file.role), status)))
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        st.html(
            f'<div class="raygeo-file{" unused" * bool(status)}"><b>{escape(file.name)}</b> <span>{about}</span></div>'
        )
        st.button(
            f"Remove {literal(file.name)}",
            icon=":material/close:",
            key=f"remove {number} {hash(file.name)}",
            type="tertiary",
            on_click=lambda: own_data.put(own_data.current().removing(file)),
        )


def _change_button(label: str, change: Any, **options: Any) -> None:
    st.button(label, on_click=lambda: own_data.put(change(own_data.current())), **options)


def file_list() -> None:
    data = own_data.current()
    in_use = data.in_use
    rows = [(file, "" if file in in_use else "not in use") for file in data.files]
    rows += [(file, "not read") for file in data.unread]
    if rows:
        with st.container(key="file-list", gap=None):
            for number, (file, status) in enumerate(rows):
                _row(number, file, status)
    if data.news:
        notes.small(data.news)
    with st.container(horizontal=True):
        if data.news and data.earlier:
            _change_button("Undo", lambda now: now.earlier or now, icon=":material/undo:", width="stretch")
        if data.own is not None and data.own != OwnData():
            _change_button("Back to my files", OwnData.leaving_example, width="stretch")
        elif rows:
            _change_button("Clear", OwnData.cleared, width="stretch")


def upload_controls() -> str:
    """Draw the uploaders, and return the chosen one of `WAYS`."""
    notes.section("Files")
    way = state.choice(st.selectbox, "Input", "input", options=WAYS, label_visibility="collapsed")
    roles: dict[str, tuple[Role, ...]] = {
        TABLES: ("doa", "tdoa", "known", "truth"),
        PASTED: ("known",),
        LOGS: ("log", "known", "truth"),
        RECORDINGS: ("recording", "known", "truth"),
        SAVED: ("result",),
    }
    for role in _SAMPLES if way == PASTED else ():
        _paster(role)
    for role in roles[way]:
        uploader(role)
    file_list()
    return way
