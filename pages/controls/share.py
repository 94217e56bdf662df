"""Taking a scene elsewhere: links, files, a playground, a script, and presentation mode."""

from urllib.parse import urlsplit

import streamlit as st
from streamlit.typing import UploadedFile

from pages.session import lectures, notes, own_data, state
from pages.session.work import guarded
from raygeo_core.io.links import link_query, parse_link
from raygeo_core.io.scene_files import parse_scene, scene_json
from raygeo_core.lectures.lecture import is_lecture, parse_lecture
from raygeo_core.plots.playground import MAX_TASK, MAX_TITLE, left_out, playground_html
from raygeo_core.scenes.scene import UPLOADED, Scene
from raygeo_core.scenes.script import scene_script


def _open_file(file: UploadedFile | None) -> None:
    """Open an uploaded scene or lecture. While a challenge is open, the scene counts as an attempt at it."""
    if file and is_lecture(file.getvalue()):
        lectures.adopt(parse_lecture(file.getvalue(), file.name), file.name)
    elif file:
        take = state.set_scene if state.screen().reason == "challenge" else state.replace_scene
        take(parse_scene(file.getvalue(), file.name))


def _open_link(text: str) -> None:
    if text.strip():
        opened, faults = parse_link(text, state.screen().own)
        state.replace_screen(state.screen().opening(opened))
        if faults:
            state.complain(" ".join(faults))


def _playground(scene: Scene) -> None:
    """The controls for saving a playground.

    They are in a Streamlit form, because a bare download button would miss text that is still being typed.
    """
    st.markdown("**A playground: this scene in one file that needs no server**")
    title, task, opening = state.screen().aside.playground or ("", "", False)
    with st.form("playground", border=False):
        title = st.text_input("Title", title, max_chars=MAX_TITLE, placeholder="Optional")
        task = st.text_area(
            "Task", task, max_chars=MAX_TASK, height=68, placeholder="Optional: what should the reader try?"
        )
        opening = st.checkbox("Begin with the idea in twenty seconds", opening)
        if st.form_submit_button("Make the playground"):
            state.set_screen(state.screen().with_aside(playground=(title, task, opening)))
    if state.screen().aside.playground:
        if note := left_out(scene):
            notes.note(note, "doubtful")
        st.download_button(
            "Save playground.html",
            lambda: playground_html(scene, title, task, opening=opening),
            "playground.html",
            "text/html",
            type="primary",
            on_click="ignore",
            icon=":material/download:",
        )


def _link_and_file(scene: Scene) -> None:
    st.markdown("**Link to what you see**")
    with guarded():
        address = urlsplit(st.context.url or "/")
        query = link_query(state.screen().shared())
        st.code(address._replace(path=address.path or "/", query=query).geturl(), None)
    if own_data.current().present:
        notes.note(
            "Your uploaded data is not in the link or the scene file. Send those files along.", "doubtful"
        )
    if lectures.given() and state.view().lecture != lectures.DEMO:
        notes.note(
            "The link holds this step's picture, but not its words or goals. Hand out the lecture for those."
        )
    if scene.measuring.signal == UPLOADED and scene.measuring.sound:
        notes.note("The uploaded sound is not in the link. The scene file does hold it.", "doubtful")
    st.download_button(
        "Save the scene",
        scene_json(scene),
        "scene.json",
        "application/json",
        on_click="ignore",
        icon=":material/download:",
    )
    state.inlet(
        st.file_uploader, "Open a scene file", "scene file", _open_file, type="json", max_upload_size=1
    )
    state.inlet(st.text_input, "Open a link", "link", _open_link, placeholder="Paste it here")


def _panel() -> None:
    """The Share panel. It has two columns, so that all of it is in view on a small screen."""
    scene = state.scene()
    with st.container(key="share-panel"):
        left, right = st.columns(2, gap="medium")
    with left:
        _link_and_file(scene)
    with right:
        _playground(scene)
        st.markdown("**Copy as Python**")
        with guarded():
            st.code(scene_script(scene, state.view().page), "python", height=130)


def share_controls() -> None:
    with st.container(horizontal=True):
        panel = st.popover("Share", icon=":material/share:", width="stretch", key="share", on_change="rerun")
        st.button(
            "Present",
            icon=":material/present_to_all:",
            help="Large pictures for a lecture. Space plays, the arrows step and Esc leaves.",
            on_click=state.start_presenting,
            width="stretch",
        )
    if panel.open:
        with panel:
            _panel()
