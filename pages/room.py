"""Room: what does reverberation do to the DoAs, and then to the geometry?"""

import numpy as np
import streamlit as st
from plotly.graph_objects import Figure

from pages.controls.estimating_controls import estimating_controls
from pages.controls.measuring_controls import note_room_effect, room_controls, room_effect_text
from pages.controls.scene_controls import scene_controls
from pages.controls.share import share_controls
from pages.session import notes, state, subject
from pages.session.work import compute, guarded
from pages.views import components, results, shell
from pages.views.lecture_strip import lecture_strip
from pages.views.why import why_button
from raygeo_core.acoustics.arrays import microphone_array
from raygeo_core.acoustics.inspection import PairReport, inspect_pair
from raygeo_core.acoustics.simulation import room_notes
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import angle_between
from raygeo_core.plots import acoustics, maps
from raygeo_core.plots.panels import still, storyboard
from raygeo_core.plots.style import node_colours
from raygeo_core.recordings.export import export_recordings, is_level
from raygeo_core.scenes.reverberation import other_causes
from raygeo_core.scenes.scene import Scene
from raygeo_core.types import Array

PURPOSE = (
    "Echoes reach an array from the wrong directions, and pull its DoAs off. "
    "This page simulates the sound, and calibrates from what each array hears."
)
STORY_HEIGHT = 510
"""The height in pixels of the picture of the sound paths. The two charts stacked beside it add up to this height."""


def worst_pair(errors: Array) -> tuple[int, int]:
    return divmod(int(np.nanargmax(errors)), errors.shape[1])


def choose_pair(errors: Array) -> tuple[int, int]:
    """The node and the event to show. It is the pair with the worst DoA, until the user picks another."""
    node, event = state.view().pair or worst_pair(errors)
    return (node, event) if node < errors.shape[0] and event < errors.shape[1] else worst_pair(errors)


def pair_controls(scene: Scene, pair: tuple[int, int], errors: Array) -> None:
    for side, (label, names) in enumerate(
        (("Node", scene.layout.node_names), ("Event", scene.layout.event_names))
    ):
        state.tied(
            st.selectbox,
            label,
            label,
            names[pair[side]],
            lambda name, side=side, names=names: state.look(
                pair=(*pair[:side], names.index(name), *pair[side + 1 :])
            ),  # type: ignore[misc]
            options=names,
            width=110,
            label_visibility="collapsed",
        )
        if not side:
            st.markdown("hears", width="content")
    if pair != worst_pair(errors):
        tip = "Show the node and the event whose DoA is most wrong."
        st.button("Worst pair", on_click=lambda: state.look(pair=None), help=tip)


def paths_picture(scene: Scene, report: PairReport, node: int, event: int, colour: str) -> None:
    """The room with the chosen node and event alone, so that nothing hides the paths between them."""
    layout, truth = scene.layout, scene.geometry()
    pair = Geometry(truth.nodes[[node]], truth.rotations[[node]], truth.events[[event]])
    echoes = " and the strongest echoes" * (len(report.strongest) > 1)
    panel = still(pair, f"The direct path{echoes}", paths=acoustics.path_lines(report, colour), named=True)
    drawn = storyboard([panel], [layout.node_names[node]], [layout.event_names[event]], room=layout.room)
    components.player(drawn | {"colours": [colour]}, "reflections", f"{STORY_HEIGHT - 42}px")


def titled_chart(figure: Figure, title: str, name: str) -> None:
    figure.update_layout(title={"text": title, "font_size": 14, "x": 0}, margin_t=28)
    components.chart(figure.update_xaxes(title_standoff=4), name)


def pair_story(scene: Scene, report: PairReport, pair: tuple[int, int]) -> None:
    """Draw one pair's sound paths three ways: their routes in the room, their arrival times and their directions."""
    colour = node_colours(scene.layout.node_names)[pair[0]]
    upper = 220 if scene.layout.dim == 2 else 180  # a map of the sphere needs more height than a curve
    left, right = st.columns([54, 46])
    with left:
        paths_picture(scene, report, *pair, colour)
    with right:
        arrivals = acoustics.arrivals_figure(report, colour, upper)
        titled_chart(arrivals, "When each path arrives", "response")
        if report.doa:
            directions = acoustics.direction_figure(
                report.doa, report.true_direction, colour, list(report.bearings[1:]), STORY_HEIGHT - upper
            )
            titled_chart(directions, "Where each path comes from", "direction")
        else:
            notes.note("This node heard nothing of the event, so the measurement is missing.", "doubtful")


def other_causes_note(
    scene: Scene, measured: subject.Subject, report: PairReport, pair: tuple[int, int]
) -> None:
    """Add a note if the array or a fault spoils this DoA, since the pictures could be read as blaming the room."""
    if report.doa and (
        text := other_causes(scene, *pair, report.doa.estimate, measured.measurements.doa[pair])
    ):
        with st.container(horizontal=True, vertical_alignment="center"):
            notes.note(text)
            if scene.measuring.fault and scene.broken_node() == pair[0]:
                st.button("Mend the node", on_click=state.change, args=("measuring.fault", None))


def decay_and_tdoa(scene: Scene, report: PairReport, node: int) -> None:
    names = scene.layout.node_names
    colour = node_colours(names)[node]
    left, right = st.columns(2)
    with left:
        st.markdown("**How the sound dies away**")
        components.chart(acoustics.decay_figure(report.response, colour), "decay")
        if report.response.truncated:
            notes.small(
                "Fast mode cuts off the late echoes. Choose full reflections to measure the room's own RT60."
            )
    with right:
        st.markdown("**How the TDoA is found**")
        if report.gcc:
            components.chart(acoustics.correlation_figure(report.gcc, colour), "correlation")
            notes.small(
                f"The peak is at the arrival time at {names[node]} minus that at {names[report.gcc.other]}."
            )
        else:
            notes.note("A TDoA needs this node and another to hear the event.")


def flat_array_note(scene: Scene, measured: subject.Subject) -> None:
    """For planar arrays in 3D, report their median bias in elevation, and offer a button that declares them level."""
    truth, level = scene.geometry(), scene.estimating.level
    array = microphone_array(scene.measuring.array, truth.dim)
    if truth.dim == 2 or len(array.span) != 2:
        return
    true = np.abs(truth.directions() @ array.front)
    lift = np.degrees(np.nanmedian(np.arcsin(measured.measurements.doa @ array.front) - np.arcsin(true)))
    read = f"These flat arrays read elevations {abs(lift):.1f}° too {'high' if lift > 0 else 'low'} at the median."
    with st.container(horizontal=True, vertical_alignment="center"):
        if level:
            notes.note(f"{read} The nodes are declared level, so auto fits that bias and does not tilt them.")
        else:
            notes.note(f"{read} A fit in 3D hides that by tilting the nodes.")
        if level or is_level(truth):
            st.button(
                "Let them tilt" if level else "Declare them level",
                key="level",
                on_click=lambda: state.change("estimating.level", not level),
            )


def export(scene: Scene) -> None:
    layout, settings = scene.layout, scene.measuring
    notes.small(
        "You get one WAV file per node, with the arrays' layout, the event times and the truth. "
        "Your data and raygeo measure can read them."
    )
    if st.button("Record this scene", icon=":material/mic:"):
        state.scratch().record = layout, settings
    if state.scratch().record == (layout, settings):
        archive = compute(
            "recordings",
            (layout, settings),
            lambda progress: export_recordings(
                scene.geometry(),
                layout.room,
                settings.acoustics(),
                settings.seed,
                layout.node_names,
                layout.event_names,
                progress,
            ),
            "Recording",
        )
        results.download(f"recordings.zip ({len(archive) / 1e6:.1f} MB)", archive, "recordings.zip")


def page() -> None:
    with st.sidebar:
        share_controls()
        scene_controls()
        notes.section("Room")
        room_controls()
        estimating_controls()
    lecture_strip(method=False, start=False)
    scene = state.scene().with_measuring(source="room")
    layout, settings = scene.layout, scene.measuring
    if not state.presenting():
        with st.container(key="introduction"):
            notes.small(PURPOSE)
    with st.container(horizontal=True):
        headline = notes.headline()
        actions = st.container(width="content")
    with headline:
        measured = subject.of_scene(scene, "room")
        note_room_effect(measured)
        shown = results.calibrated("room result", measured, scene.estimating)
    with headline:
        notes.verdict(shown.outcome)
    if state.scene().measuring.source != "room":
        tip = "The other pages do not take their measurements from this room yet."
        actions.button(
            "Use it on every page", on_click=state.change, args=("measuring.source", "room"), help=tip
        )
    else:
        with actions:
            why_button(shown.result, shown.outcome)

    errors = np.where(
        measured.measurements.heard,
        angle_between(measured.measurements.doa, scene.geometry().directions()),
        np.nan,
    )
    node, event = choose_pair(errors)
    causes, story = st.container(), st.container()
    line = st.container(horizontal=True, vertical_alignment="center")
    with line:
        pair_controls(scene, (node, event), errors)
    with story:
        report = compute(
            "pair",
            (measured, node, event),
            lambda _: inspect_pair(
                scene.geometry(), layout.room, settings.acoustics(), settings.seed, node, event
            ),
            "Listening",
            shared=measured.preset,
        )
        pair_story(scene, report, (node, event))
    with causes:
        other_causes_note(scene, measured, report, (node, event))
    line.audio(report.wav)
    if state.presenting():
        with line:
            notes.small(room_effect_text())

    left, right = st.columns([46, 54])
    with left:
        title = "Each DoA's error: pick one to see its paths"
        figure = maps.pair_map(errors, measured.measurements, title, chosen=(node, event), height=290)
        components.chart(figure, "errors", lambda pair: state.look(pair=pair))
    with right:
        components.player(shown.final_storyboard(results.twin_switch(shown.result)), "room-result", "265px")
    flat_array_note(scene, measured)
    notes.findings(shown.findings, under=shown.outcome_on_screen())
    notes.small(" ".join(room_notes(layout.room, settings.acoustics())))
    if fold := state.fold("The decay and the TDoA"):
        with fold:
            decay_and_tdoa(scene, report, node)
    if fold := state.fold("Recordings of this room"):
        with fold, guarded():
            export(scene)


shell.show(page)
