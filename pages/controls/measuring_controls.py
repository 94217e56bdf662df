"""The sidebar's controls for how the DoAs and TDoAs are simulated: exactly, with noise, or in a reverberant room."""

import streamlit as st
from streamlit.typing import UploadedFile

from pages.session import notes, state
from pages.session.subject import Subject
from raygeo_core.acoustics.arrays import coordinates_text, parse_coordinates
from raygeo_core.acoustics.room import shortest_rt60
from raygeo_core.acoustics.settings import ARRAYS, DOA_ALGORITHMS, REFLECTIONS, SIGNALS, SNR_RANGE
from raygeo_core.limits import MAX_RT60
from raygeo_core.measurement.faults import FAULTS
from raygeo_core.recordings.audio import read_clip
from raygeo_core.scenes.reverberation import DOA_ESTIMATORS, doa_estimator, in_room, room_effect
from raygeo_core.scenes.scene import MAX_SEED, UPLOADED, Sound

_SOURCES = {"ideal": "Ideal", "noise": "DoA noise", "room": "Reverberant room"}
_CUSTOM = "custom"
_NO_FAULT = "none"
_FIRST_ARRAY = ((0.05, 0.0, -0.03), (-0.03, 0.05, -0.03), (-0.03, -0.05, -0.03), (0.0, 0.0, 0.05))


def _slider(label: str, field: str, high: float, step: float, shown: str, tip: str, low: float = 0.0) -> None:
    state.bound(
        st.slider,
        label,
        f"measuring.{field}",
        min_value=low,
        max_value=high,
        step=step,
        format=shown,
        help=tip,
    )


def _select(label: str, field: str, options: dict[str, str], tip: str) -> None:
    state.bound(
        st.selectbox, label, f"measuring.{field}", options=list(options), format_func=options.get, help=tip
    )


def _common(*, seeded: bool = True) -> None:
    tip = "Without TDoAs, the size of the layout stays unknown."
    state.bound(st.checkbox, "Measure TDoAs", "measuring.tdoa", help=tip)
    if seeded:
        tip = "Another seed draws other noise of the same strength."
        state.bound(
            st.number_input, "Noise seed", "measuring.seed", min_value=0, max_value=MAX_SEED, help=tip
        )


def _clock_controls() -> None:
    """The controls for the clocks, which affect only the TDoAs."""
    _slider("TDoA noise", "tdoa_noise_ms", 5.0, 0.01, "%.2f ms", "Sound travels 3.4 cm in 0.1 ms.")
    tip = "How far each node's clock may be ahead of, or behind, the first node's."
    _slider("Clock offsets", "clock_offsets_ms", 100.0, 1.0, "±%.0f ms", tip)
    tip = (
        "How much faster or slower each node's clock may run than the first node's. The events are ten "
        "seconds apart, so 10 ppm adds 3.4 cm of path from one event to the next. The method auto can fit drift."
    )
    _slider("Clock drift", "clock_drift_ppm", 200.0, 1.0, "±%.0f ppm", tip)
    if state.scene().layout.dim == 2:
        tip = (
            "How far the sounds are above the nodes. The azimuths stay the same, but the TDoAs shrink, "
            "so the layout comes out too small. The method auto can fit this height."
        )
        _slider("Talker height", "event_height_m", 3.0, 0.05, "%.2f m", tip)


def _noise_controls() -> None:
    tip = "The typical error of a DoA: the standard deviation σ of von Mises–Fisher noise, with κ = 1/σ²."
    _slider("DoA noise", "doa_noise_deg", 30.0, 0.1, "%.1f°", tip)
    if not (fold := state.fold("Outliers, gaps and clocks")):
        return
    with fold:
        tip = "The share of DoAs that point in a random direction."
        _slider("Outliers", "outliers_percent", 50.0, 1.0, "%.0f %%", tip)
        tip = "How often a node fails to hear an event."
        _slider("Missing", "missing_percent", 80.0, 1.0, "%.0f %%", tip)
        _common()
        if state.scene().measuring.tdoa:
            _clock_controls()


def _fault_controls() -> None:
    scene = state.scene()
    fault, names = scene.measuring.fault, scene.layout.node_names
    if not (fold := state.fold("Break a node")):
        return
    with fold:
        state.tied(
            st.selectbox,
            "Fault",
            "fault",
            fault or _NO_FAULT,
            lambda new: state.change("measuring.fault", None if new == _NO_FAULT else new),
            options=[_NO_FAULT, *FAULTS],
            format_func=str.capitalize,
            help="\n".join(f"- **{name.capitalize()}**: {text}." for name, text in FAULTS.items()),
        )
        if fault and names:
            state.tied(
                st.selectbox,
                "Broken node",
                "faulty node",
                names[scene.broken_node()],
                lambda name: state.change("measuring.faulty_node", name),
                options=names,
            )
            notes.small(f"{FAULTS[fault]}.")


def _take_sound(file: UploadedFile | None) -> None:
    if file:
        state.change("measuring.sound", Sound.of(read_clip(file.getvalue(), file.name)))


def _take_coordinates(text: str) -> None:
    # The text is kept, so that a mistake can be mended without typing it all again.
    state.scratch().array_draft = text
    state.change("measuring.array", parse_coordinates(text))
    state.scratch().array_draft = None


def _array_controls() -> None:
    scene = state.scene()
    array = scene.measuring.array
    first = tuple(point[: scene.layout.dim] for point in _FIRST_ARRAY)
    state.tied(
        st.selectbox,
        "Array",
        "array",
        array if isinstance(array, str) else _CUSTOM,
        lambda name: state.change("measuring.array", first if name == _CUSTOM else name),
        options=[*ARRAYS, _CUSTOM],
        format_func=lambda name: ARRAYS.get(name, "Coordinates of my own"),
        help="Every node has this array, and it turns with the node.",
    )
    if not isinstance(array, str):
        text = state.scratch().array_draft or coordinates_text(array)
        tip = "Write one microphone per line: x, y and in 3D also z, in metres in the node's frame."
        state.tied(st.text_area, "Microphones", "microphones", text, _take_coordinates, help=tip, height=130)


def set_reverberation(rt60: float) -> None:
    """Set the scene's RT60 and switch the reverberant room on. A value below the room's shortest RT60 is raised to it.

    A value of 0 switches the room off, and so does moving the slider down from the shortest RT60. The Room page always
    simulates a room, so there these set the RT60 to 0 instead.
    """
    scene = state.scene()
    on_room_page = state.view().page == "room"
    shortest, inside = shortest_rt60(scene.layout.room), on_room_page or scene.measuring.source == "room"
    echoing = rt60 > 0 and not (inside and rt60 < scene.measuring.rt60_s <= shortest)
    rt60 = min(max(rt60, shortest), MAX_RT60) if echoing else 0.0
    if on_room_page:
        state.change("measuring.rt60_s", rt60)
    elif echoing:
        state.set_scene(in_room(scene).with_measuring(rt60_s=rt60))
    elif inside:
        state.set_screen(state.screen().out_of_room())


def _room_key() -> object:
    scene = state.scene()
    return scene.layout, scene.measuring.changed(source="room")


def note_room_effect(measured: Subject) -> None:
    """Store the text on the room's DoA error for `room_effect_text`. A page calls this once it has its measurements.

    The sidebar shows that text but is drawn before the room is simulated, so a changed room reruns the page once.
    """
    scene = measured.scene
    if scene and scene.measuring.source == "room" and state.scratch().room_effect[0] != _room_key():
        state.scratch().room_effect = _room_key(), room_effect(scene, measured.measurements)
        st.rerun()


def room_effect_text() -> str:
    """The sentence on the DoA error that the scene's room causes, which is shown beside the control."""
    key, sentence = state.scratch().room_effect
    return sentence if key == _room_key() else "The DoA error is known once the room has been simulated."


def _doa_estimator_control() -> None:
    """The switch between the paper's way of finding a DoA and RayGeo's."""
    measuring = state.scene().measuring
    state.tied(
        st.segmented_control,
        "DoA estimator",
        "doa estimator",
        doa_estimator(measuring),
        lambda name: state.set_scene(state.scene().with_measuring(**DOA_ESTIMATORS.get(name, {}))),
        options=list(DOA_ESTIMATORS),
        help="Textbook is the plain SRP-PHAT that the paper uses. RayGeo's SRP-PHAT listens most to the start "
        "of each sound, before the echoes arrive, and trusts a clear DoA more than a blurred one.",
        width="stretch",
    )


def room_controls(*, expanded: bool = False) -> None:
    settings = state.scene().measuring
    tip = "The time that a sound takes to die away by 60 dB. At 0 the room has no echoes."
    _slider("RT60", "rt60_s", MAX_RT60, 0.05, "%.2f s", tip)
    notes.small(room_effect_text())
    _doa_estimator_control()
    if not (fold := state.fold("Signal, array and algorithm", expanded=expanded)):
        return
    with fold:
        _slider(
            "SNR",
            "snr_db",
            SNR_RANGE[1],
            1.0,
            "%.0f dB",
            "How much louder the sound is than each microphone's own noise.",
            SNR_RANGE[0],
        )
        _select("Signal", "signal", {**SIGNALS, UPLOADED: "An uploaded WAV"}, "What every event sounds like.")
        if settings.signal == UPLOADED:
            state.inlet(st.file_uploader, "Sound", "sound", _take_sound, type=["wav", "flac"])
            notes.small(
                f"Playing {settings.sound.name}."
                if settings.sound
                else "A noise burst plays until you upload a sound."
            )
        _array_controls()
        _select(
            "DoA algorithm", "doa_algorithm", DOA_ALGORITHMS, "How a node finds a direction in what it hears."
        )
        _select(
            "Reflections",
            "reflections",
            REFLECTIONS,
            "Fast leaves out the late reflections. Full keeps them all, and can take minutes.",
        )
        tip = "A clear DoA then counts for more than a blurred one. In the paper, every DoA counts the same."
        state.bound(st.checkbox, "Weight DoAs by reliability", "measuring.reliabilities", help=tip)
        _common()


def _choose_source(source: str) -> None:
    scene = state.scene()
    state.set_scene(in_room(scene) if source == "room" else scene.with_measuring(source=source))


def measuring_controls() -> None:
    notes.section("Measurements")
    state.tied(
        st.selectbox,
        "Measurements",
        "measuring.source",
        state.scene().measuring.source,
        _choose_source,
        options=list(_SOURCES),
        format_func=_SOURCES.get,
        label_visibility="collapsed",
    )
    source = state.scene().measuring.source
    if source == "noise":
        _noise_controls()
    elif source == "room":
        room_controls()
    else:
        _common(seeded=False)
    _fault_controls()
