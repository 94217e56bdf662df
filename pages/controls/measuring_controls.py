"""The sidebar's controls for how DoAs and TDoAs come about."""

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from pages.session import notes, state
from raygeo_core.acoustics.arrays import coordinates_text, parse_coordinates
from raygeo_core.acoustics.settings import ARRAYS, DOA_ALGORITHMS, REFLECTIONS, SIGNALS, SNR_RANGE
from raygeo_core.limits import MAX_RT60
from raygeo_core.measurement.faults import FAULTS
from raygeo_core.recordings.audio import read_clip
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
    state.bound(st.checkbox, "Measure TDoAs", "measuring.tdoa", help="Without them the size stays unknown.")
    if seeded:
        tip = "Another seed draws other noise of the same strength."
        state.bound(
            st.number_input, "Noise seed", "measuring.seed", min_value=0, max_value=MAX_SEED, help=tip
        )


def _noise_controls() -> None:
    tip = "The standard deviation σ of von Mises–Fisher noise, along each axis across the ray: κ = 1/σ²."
    _slider("DoA noise", "doa_noise_deg", 30.0, 0.1, "%.1f°", tip)
    if not (fold := state.fold("Outliers, gaps and clocks")):
        return
    with fold:
        _slider(
            "Outliers", "outliers_percent", 50.0, 1.0, "%.0f %%", "The share of DoAs that point anywhere."
        )
        _slider(
            "Missing",
            "missing_percent",
            80.0,
            1.0,
            "%.0f %%",
            "The share of pairs in which nothing is heard.",
        )
        _slider("TDoA noise", "tdoa_noise_ms", 5.0, 0.01, "%.2f ms", "0.1 ms is 3.4 cm of path.")
        _slider(
            "Clock offsets",
            "clock_offsets_ms",
            100.0,
            1.0,
            "±%.0f ms",
            "How far each clock may be from the first.",
        )
        tip = (
            "How much each clock may gain or lose on the first. The events are ten seconds apart, so 10 ppm "
            "adds 3.4 cm of path from one to the next. auto can fit it."
        )
        _slider("Clock drift", "clock_drift_ppm", 200.0, 1.0, "±%.0f ppm", tip)
        if state.scene().layout.dim == 2:
            tip = (
                "How far the sounds are above the nodes. The azimuths stay the same, but the TDoAs shrink, "
                "and the layout with them. auto can fit it."
            )
            _slider("Talker height", "event_height_m", 3.0, 0.05, "%.2f m", tip)
        _common()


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
                scene.measuring.faulty_node if scene.measuring.faulty_node in names else names[-1],
                lambda name: state.change("measuring.faulty_node", name),
                options=names,
            )
            notes.small(f"{FAULTS[fault]}.")


def _take_sound(file: UploadedFile | None) -> None:
    if file:
        state.change("measuring.sound", Sound.of(read_clip(file.getvalue(), file.name)))


def _take_coordinates(text: str) -> None:
    state.keep("array draft", text)  # so that a mistake can be mended rather than typed again
    state.change("measuring.array", parse_coordinates(text))
    state.keep("array draft", None)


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
        help="Every node has this array, turned with it.",
    )
    if not isinstance(array, str):
        text = state.kept("array draft", None) or coordinates_text(array)
        tip = "One microphone a line: x, y and in 3D z, in metres in the node's frame."
        state.tied(st.text_area, "Microphones", "microphones", text, _take_coordinates, help=tip, height=130)


def room_controls(*, expanded: bool = False) -> None:
    settings = state.scene().measuring
    _slider(
        "RT60",
        "rt60_s",
        MAX_RT60,
        0.05,
        "%.2f s",
        "The time sound takes to die away by 60 dB. 0 is anechoic.",
    )
    if not (fold := state.fold("Signal, array and algorithm", expanded=expanded)):
        return
    with fold:
        _slider(
            "SNR", "snr_db", SNR_RANGE[1], 1.0, "%.0f dB", "Of each microphone's own noise.", SNR_RANGE[0]
        )
        _select("Signal", "signal", {**SIGNALS, UPLOADED: "An uploaded WAV"}, "What every event sounds like.")
        if settings.signal == UPLOADED:
            state.inlet(st.file_uploader, "Sound", "sound", _take_sound, type=["wav", "flac"])
            notes.small(
                f"Playing {settings.sound.name}." if settings.sound else "Until then, a noise burst plays."
            )
        _array_controls()
        _select(
            "DoA algorithm", "doa_algorithm", DOA_ALGORITHMS, "How a node finds a direction in what it hears."
        )
        _select(
            "Reflections",
            "reflections",
            REFLECTIONS,
            "Fast limits the order of reflection. Full can take minutes.",
        )
        tip = "A clear DoA then counts for more than a blurred one. The paper counts all alike."
        state.bound(st.checkbox, "Weight DoAs by reliability", "measuring.reliabilities", help=tip)
        _common()


def measuring_controls() -> None:
    notes.section("Measurements")
    state.bound(
        st.selectbox,
        "Measurements",
        "measuring.source",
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
