"""Explore: what happens when I move this, add noise, or change the estimator?"""

from pathlib import Path

import numpy as np
import streamlit as st

from pages.controls.estimating_controls import estimating_controls, given_start
from pages.controls.layout_tables import layout_tables
from pages.controls.measuring_controls import measuring_controls
from pages.controls.scene_controls import scene_controls
from pages.controls.share import share_controls
from pages.session import notes, state, subject
from pages.session.work import compute, guarded
from pages.views import components, results, shell
from raygeo_core.acoustics.simulation import array_clearance, room_notes
from raygeo_core.plots.advice import Advice, advice_overlay
from raygeo_core.plots.frames import result_view
from raygeo_core.plots.live import following
from raygeo_core.plots.overlays import Overlay
from raygeo_core.plots.panels import bounds, pack_poses
from raygeo_core.plots.tables import bound_note
from raygeo_core.scenes.presets import PRESETS, matching
from raygeo_core.scenes.scene import Scene
from raygeo_core.scenes.script import scene_settings
from raygeo_core.search.methods import AUTO

HEIGHT = components.fill(362)
PROBLEM = (
    "Where are the microphone arrays (nodes) and the sounds (events)? The first picture is the truth. "
    "The second is found from directions alone."
)


def survey_note(method: str) -> None:
    with st.container(key="aside"):
        notes.small(
            "Regions are now in the room's own frame: small at the surveyed nodes, and elsewhere as good as those "
            "fix it." + ("" if method == AUTO else f" {method} is only moved onto them. auto fits them too.")
        )
        if method != AUTO:
            st.button("Use auto", on_click=state.change, args=("estimating.method", AUTO))


def edit(overlay: Overlay) -> None:
    scene = state.scene()
    layout, editing = scene.layout, "The scene"
    placeable = scene.estimating.start == "given" and layout.nodes and layout.events
    if placeable:
        editing = state.kept("editing", editing)
    if editing == "The start":
        truth = scene.geometry()
        components.editor(
            given_start(),
            "start-editor",
            lambda new: state.change("estimating.given", new),
            title="The start",
            height=HEIGHT,
            subject=repr((layout.node_names, layout.event_names, layout.dim)),
            box=bounds([truth, given_start().geometry()], layout.room),
            truth=pack_poses([truth]),
        )
    else:
        clearance = 0.0
        if scene.measuring.source == "room":
            with guarded(st.empty()):
                clearance = array_clearance(scene.measuring.array, layout.dim) + 0.01
        components.editor(
            layout,
            "editor",
            lambda new: state.change("layout", new),
            title="The truth: drag anything",
            surveys=True,
            **overlay.data,
            height=HEIGHT,
            clearance=clearance,
        )
    if placeable:
        state.choice(
            st.segmented_control,
            "Edit",
            "editing",
            "The scene",
            options=["The scene", "The start"],
            required=True,
            label_visibility="collapsed",
        )
    if preset := matching(PRESETS, scene):
        notes.small(PRESETS[preset].caption)
    elif any(node.surveyed for node in layout.nodes):
        survey_note(scene.estimating.method)


def sidebar() -> None:
    with st.sidebar:
        share_controls()
        scene_controls(PRESETS)
        measuring_controls()
        estimating_controls()


def introduce() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="introduction"):
        notes.small(PROBLEM)
        st.page_link(Path(__file__).with_name("learn.py"), label="New here? Start with Learn")


def picture(scene: Scene, shown: results.Shown) -> int:
    """Returns which of the twins is shown."""
    place, wide = st.container(), state.presenting()
    twin = results.twin_switch(shown.result)
    stage = following(shown.stage(twin), scene, shown.result.measurements, "editor")
    surveyed = [node.name for node in scene.layout.nodes if node.surveyed]
    source = "directions and the survey" if surveyed else "directions alone"
    title = f"{f'Twin {twin}' if twin else 'The estimate'}, from {source}"
    stage |= {"panels": [{**stage["panels"][0], "title": title}], "surveyed": surveyed}
    first_visit = not state.kept("explored", False)
    state.keep("explored", True)
    with place:
        height = components.fill(240) if wide else HEIGHT
        components.player(stage, "player", height, wide=wide, autoplay=first_visit)
    return twin


def advise(scene: Scene, shown: results.Shown) -> Advice:
    result, room = shown.result, np.array(scene.layout.room)
    view = result_view(result, shown.truth)
    return compute(
        "advice",
        shown,
        lambda progress: advice_overlay(result, view, 0 * room, room, progress),
        "Weighing the places",
    )


def details(scene: Scene, shown: results.Shown, twin: int) -> None:
    with st.container(horizontal=True):
        results.run_downloads(shown, scene_settings(scene))
    if accuracy := shown.accuracy(twin):
        results.error_tables(accuracy, scene.layout.node_names)
    if scene.measuring.source == "noise":
        notes.small(bound_note(scene))


def answer() -> None:
    scene = state.scene()
    headline = notes.headline()
    left, right = (None, st.container()) if state.presenting() else st.columns([42, 58])
    below = st.container()
    errors = state.fold("Errors and downloads")
    layout_tables()
    plan, advising = left and left.container(), None
    if left:
        with left:
            advising = state.fold("Where to make the next sound")
    if plan and not advising:  # the plan goes out first, unless it needs the result
        with plan:
            edit(Overlay())
    overlay = Overlay()
    with guarded(headline):
        with headline:
            shown = results.calibrated("explore", subject.of_scene(scene), scene.estimating)
            notes.verdict(shown.verdict)
        with right:
            twin = picture(scene, shown)
        with below:
            notes.findings(shown.result.findings)
            if scene.measuring.source == "room":
                notes.small(" ".join(room_notes(scene.layout.room, scene.measuring.acoustics())))
        if errors:
            with errors:
                details(scene, shown, twin)
        if advising:
            with advising:
                overlay, sentence = advise(scene, shown)
                notes.small(sentence)
    if plan and advising:
        with plan:
            edit(overlay)


def page() -> None:
    sidebar()
    if not state.presenting():
        introduce()
    shell.around_editor(answer)


shell.show(page)
