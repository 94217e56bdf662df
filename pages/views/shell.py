"""What surrounds every page: navigation, style, links and presentation mode."""

import threading
from collections.abc import Callable

import streamlit as st
from threadpoolctl import threadpool_limits

from pages.session import address, costs_file, notes, state
from pages.session.work import guarded
from pages.views import components
from pages.views.lectern import lectern
from pages.views.lecture_panel import lecture_buttons
from pages.views.results import is_quick
from raygeo_core.scenes.presets import SCENES, matching
from raygeo_core.scenes.view import Page

PAGES = {
    "explore": "Explore",
    "learn": "Learn",
    "compare": "Compare",
    "local_minima": "Local minima",
    "room": "Room",
    "experiments": "Experiments",
    "your_data": "Your data",
}

_running = threading.local()
threadpool_limits(1)  # the matrices are small, and idle BLAS threads would only fight the other sessions


def _script(page: str) -> str:
    return str(components.WEB.parents[1] / f"{page}.py")


def navigate() -> None:
    icon = components.WEB / "icon.svg"
    st.set_page_config(page_icon=str(icon), layout="wide", initial_sidebar_state=300)
    st.logo(str(components.WEB / "logo.svg"), icon_image=str(icon))
    pages = [
        st.Page(_script(name), title=title, url_path=name)
        for name, title in PAGES.items()
        if name != "explore"
    ]
    pages.insert(0, st.Page(_script("explore"), title="Explore", url_path="home", default=True))
    pages.append(st.Page(_script("explore"), title="Explore", url_path="explore", visibility="hidden"))
    page = st.navigation(pages, position="top")
    st.set_page_config(page_title=f"{page.title} · RayGeo")
    _running.page = page.url_path or "explore"
    try:
        page.run()
    finally:
        _running.page = None


def go_to(page: Page) -> None:
    """Switch to another page. Unlike a click on the menu, this takes a borrowed scene along."""
    state.look(page=page)
    st.switch_page(_script(page))


def _outline() -> object:
    """All that the sidebar shows of the scene. Moving a point changes it only when the scene stops being a preset."""
    scene = state.scene()
    layout, rest = scene.layout, {name: value for name, value in scene if name != "layout"}
    surveyed = [node.surveyed for node in layout.nodes]
    return rest, layout.room, layout.node_names, layout.event_names, surveyed, matching(SCENES, scene)


def around_editor(draw: Callable[[], None], *, quick: bool = True) -> None:
    """Call `draw`, which draws the editor and all that depends on it. A quick scene is drawn in a Streamlit fragment.

    A drag then reruns only that fragment. A widget in a fragment cannot interrupt a run in progress, so a slow scene
    reruns the whole page instead. `quick=False` treats every scene as slow.
    """
    scene, outline = state.scene(), _outline()

    def part() -> None:
        if _outline() != outline or "complaint" in st.session_state:
            st.rerun()
        address.write()
        with guarded():
            draw()
        address.write()

    alone = quick and is_quick(scene) and scene.measuring.source != "room"
    state.scratch().editor_in_fragment = alone
    if alone:
        st.fragment(part)()
    else:
        # A fragment has a container too, so the editor stays mounted when this choice changes.
        with st.container():
            draw()


def show(page: Callable[[], None]) -> None:
    """Draw a page inside the app's frame. Every page script ends with this call.

    If a fresh server's first request is for a page's own URL, Streamlit runs that script without `app.py`. The
    navigation is then set up here.
    """
    if not getattr(_running, "page", None):
        navigate()
        return
    address.read(_running.page)
    if state.view().page != _running.page:  # a link or a step of a lecture has set another page
        go_to(state.view().page)
    sheets = ["app.css", "lecture.css", *["presenting.css"] * state.presenting()]
    st.html(f"<style>{''.join(map(components.asset, sheets))}</style>")
    components.chrome()
    with st.container(key="top"):
        lecture_buttons()
        lectern()
        if complaint := st.session_state.pop("complaint", None):
            notes.problem(complaint)
        costs_file.follow()
    address.write()
    with guarded():
        page()
    address.write(settled=True)  # the page may have changed the screen
