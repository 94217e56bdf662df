"""Explore: what happens when I move this, add noise, or change the estimator?"""

from pathlib import Path

import numpy as np
import streamlit as st

from pages.controls.estimating_controls import estimating_controls, given_start
from pages.controls.layout_tables import layout_tables
from pages.controls.measuring_controls import measuring_controls, note_room_effect, room_effect_text
from pages.controls.scene_controls import scene_controls
from pages.controls.share import share_controls
from pages.session import lectures, notes, state, subject
from pages.session.work import compute, guarded
from pages.views import components, exercise, results, shell
from pages.views.lecture_strip import beside, lecture_strip
from pages.views.why import why_button
from raygeo_core.acoustics.simulation import array_clearance, room_notes
from raygeo_core.plots.advice import Advice, advice_overlay
from raygeo_core.plots.comparison import side_by_side
from raygeo_core.plots.frames import result_view
from raygeo_core.plots.live import following
from raygeo_core.plots.overlays import Overlay
from raygeo_core.plots.panels import bounds, pack_poses
from raygeo_core.plots.tables import bound_note
from raygeo_core.scenes.presets import SCENES, matching
from raygeo_core.scenes.scene import Scene
from raygeo_core.scenes.script import scene_settings
from raygeo_core.search.methods import AUTO, method_named, titled

PROBLEM = (
    "Where are the microphone arrays (nodes) and the sounds (events)? The first picture is the truth. "
    "The second is found from directions alone."
)


def height() -> str:
    """The CSS height of the editor and of the player.

    Presentation mode leaves space for its strip of controls, and for a taller verdict if there is a second method.
    During a lecture the player's charts are hidden, so less space is left.
    """
    if not state.presenting():
        return components.fill(330)
    more = 26 * bool(beside()) + 26 * (state.scene().measuring.source == "room")
    return components.fill((280 if lectures.is_being_given() else 376) + more)


def survey_note(method: str) -> None:
    searches = method_named(method).searches
    with st.container(key="aside"):
        notes.small(
            "The 95 % regions now show the error in the room's own coordinates, so they are small at surveyed nodes."
            + ("" if searches else " This method solves first, and then moves its answer onto the survey.")
        )
        if not searches:
            st.button("Use auto", on_click=state.change, args=("estimating.method", AUTO))


def edit(overlay: Overlay) -> None:
    scene = state.scene()
    layout = scene.layout
    placeable = (
        scene.estimating.start == "given" and layout.nodes and layout.events and exercise.may_change("start")
    )
    if placeable and state.view().editing == "start":
        truth = scene.geometry()
        components.editor(
            given_start(),
            "start-editor",
            lambda new: state.change("estimating.given", new),
            title="The start",
            height=height(),
            camera="player",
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
            title=exercise.title_of_truth(),
            surveys=exercise.may_change(),
            locked=exercise.locked_points(),
            **overlay.data,
            height=height(),
            camera="player",
            clearance=clearance,
            subject=exercise.subject(),
        )
    if placeable:
        state.choice(
            st.segmented_control,
            "Edit",
            "editing",
            options=["scene", "start"],
            format_func="The {}".format,
            required=True,
            label_visibility="collapsed",
        )
    if (preset := matching(SCENES, scene)) and not lectures.is_being_given():
        notes.small(SCENES[preset].caption)
    elif any(node.surveyed for node in layout.nodes):
        survey_note(scene.estimating.method)


def sidebar() -> None:
    with st.sidebar:
        share_controls()
        scene_controls()
        measuring_controls()
        estimating_controls()


def introduce() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="introduction"):
        notes.small(PROBLEM)
        st.page_link(
            Path(__file__).with_name("learn.py"),
            label="New here? Start with Learn",
            query_params={"lesson": "opening"},
        )


def picture(scene: Scene, runs: list[results.Shown]) -> int:
    """Draw the player with the runs. Returns 0 if it shows the estimate, or k for the k-th layout that fits as well."""
    place, shown = st.container(), runs[0]
    surveyed = [node.name for node in scene.layout.nodes if node.surveyed]
    if len(runs) > 1:
        judged = [(one.result, one.outcome) for one in runs]
        twin, storyboard = 0, side_by_side(judged, runs[0].truth, runs[0].room)
    else:
        twin = results.twin_switch(shown.result)
        source = "directions and the survey" if surveyed else "directions alone"
        title, storyboard = (
            f"{f'Twin {twin}' if twin else 'The estimate'}, from {source}",
            shown.storyboard(twin),
        )
        storyboard = {**storyboard, "panels": [{**storyboard["panels"][0], "title": title}]}
    storyboard = following(
        storyboard, scene, shown.result.measurements, "editor", [one.result.method for one in runs]
    )
    first_visit = not state.scratch().explored
    state.scratch().explored = True
    with place:
        components.player(
            storyboard,
            "player",
            height(),
            surveyed=surveyed,
            autoplay=first_visit,
            leading=True,
            folded=lectures.is_being_given(),
        )
    return twin


def calibrate(scene: Scene) -> list[results.Shown]:
    """Run the scene's method, and also the second method if one is chosen under "Beside it"."""
    measured = subject.of_scene(scene)
    note_room_effect(measured)
    runs = [results.calibrated("explore", measured, scene.estimating)]
    if method := beside():
        runs.append(results.calibrated("beside", measured, scene.estimating.changed(method=method)))
    return runs


def verdicts(runs: list[results.Shown]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="verdicts"):
        for number, shown in enumerate(runs):
            outcome = shown.outcome if runs[1:] else shown.outcome_on_screen()
            notes.verdict(outcome, titled(shown.result.method) if runs[1:] else "")
            # The "Why?" button explains the estimate, so it is hidden while an alternative layout is shown.
            if outcome is shown.outcome:
                why_button(shown.result, outcome, f"why-{number}" if number else "why")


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
    if state.presenting() and scene.measuring.source == "room":
        notes.small(room_effect_text())
    left, right = st.columns([1, 2] if beside() else 2)
    below = st.container()
    errors = state.fold("Errors and downloads")
    layout_tables()
    with left:
        plan, advising = st.container(), state.fold("Where to make the next sound")
    # The editor is drawn before the result is computed, unless it needs the result to show the next sound's place.
    if not advising:
        with plan:
            edit(Overlay())
    overlay = Overlay()
    with guarded(headline):
        with headline:
            runs = calibrate(scene)
            if exercise.is_on():
                with st.container():
                    exercise.explore_checklist()
            else:
                verdicts(runs)
        shown = runs[0]
        with right:
            twin = picture(scene, runs)
        with below:
            outcome = shown.outcome_of(twin)
            # A lecture has little room, and the findings on a trapped run only repeat its verdict.
            if not (lectures.is_being_given() and outcome.trapped):
                notes.findings(shown.findings, under=outcome)
            if scene.measuring.source == "room":
                notes.small(" ".join(room_notes(scene.layout.room, scene.measuring.acoustics())))
        if errors:
            with errors:
                details(scene, shown, twin)
        if advising:
            with advising:
                overlay, sentence = advise(scene, shown)
                notes.small(sentence)
    if advising:
        with plan:
            edit(overlay)


def page() -> None:
    if not state.presenting():
        sidebar()
    if exercise.challenge():
        exercise.challenge_line()
    elif not state.presenting() and state.screen().reason != "lecture":
        introduce()
    lecture_strip()
    second = beside()
    quick = not second or results.is_quick(state.scene().with_estimating(method=second))
    shell.around_editor(answer, quick=quick)


shell.show(page)
