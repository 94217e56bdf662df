"""The sidebar's settings for reading and calibrating the user's own data."""

from typing import Any

import streamlit as st

from pages.controls.estimating_controls import CLOCKS_HELP
from pages.controls.method_menu import method_help, method_menu
from pages.session import known_rows, notes, own_data, state
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.scenes.scene import MAX_SEED
from raygeo_core.search.methods import AUTO, find_method


def _tape(measurements: Measurements) -> None:
    names = known_rows.tape_ends(measurements.node_names, measurements.event_names)
    tip = "Without TDoAs, one distance gives the scale. To give more distances, open What is known under the picture."
    data = own_data.current()

    def tick(taped: bool) -> None:
        """Store the names of the measured distance's two ends, so that new files cannot change which ones they are."""
        own_data.update(taped=taped, tape_from=data.tape_from or names[0], tape_to=data.tape_to or names[1])

    state.tied(st.checkbox, "I measured a distance", "taped", data.taped, tick, help=tip)
    if not data.taped:
        return
    for label, name in (("From", "tape_from"), ("To", "tape_to")):
        own_data.choice(st.selectbox, label, name, options=list(dict.fromkeys([*names, getattr(data, name)])))
    own_data.choice(
        st.number_input, "Metres", "tape_metres", min_value=0.001, max_value=1e5, step=0.1, format="%.3f"
    )


def clockwise_control() -> None:
    state.tied(
        st.checkbox,
        "Azimuths run clockwise",
        "clockwise",
        own_data.current().settings.clockwise,
        lambda clockwise: own_data.update_settings(clockwise=clockwise),
        help="Tick this if the result is a mirror image of your room.",
    )


def _folded(read: own_data.Read) -> None:
    """The controls under "More settings". Only those that can affect these measurements are shown."""
    measurements, recorded = read.measurements, own_data.current().measured[0].role == "recording"
    timed = measurements.tdoa is not None
    if measurements.dim == 3 and measurements.heard.any():
        tip = "Every array's +z points up, as when they lie on a table."
        own_data.choice(st.checkbox, "The arrays are level", "level", read.level, help=tip)
    if measurements.dim == 2 and (
        timed or measurements.ranges is not None or own_data.current().event_height is not None
    ):
        own_data.choice(
            st.number_input,
            "Height of the sounds (m)",
            "event_height",
            None,
            min_value=0.0,
            max_value=100.0,
            step=0.1,
            placeholder="Estimated",
            help="How far the sounds are above or below the arrays. This changes the TDoAs and ranges.",
        )
    if not recorded and measurements.heard.any():
        clockwise_control()
        state.tied(
            st.checkbox,
            "The arrays are lines",
            "linear",
            own_data.current().settings.linear,
            lambda linear: own_data.update_settings(linear=linear),
            help="Each array's microphones lie along its own x. A DoA then gives only the angle to that axis.",
        )
    if timed and not recorded:  # recordings take the speed from their TOML file
        state.tied(
            st.number_input,
            "Speed of sound (m/s)",
            "speed",
            measurements.speed_of_sound,
            lambda speed: own_data.update_settings(speed_of_sound=speed),
            min_value=1.0,
            max_value=1e9,
            step=1.0,
            help="It is 343 m/s in air at 20 °C.",
        )
    own_data.choice(st.number_input, "Start seed", "seed", min_value=0, max_value=MAX_SEED)


def estimator_controls(read: own_data.Read) -> dict[str, Any]:
    """Draw the estimator's controls, and return the method and the seed. `own_data.declared` has the other settings."""
    notes.section("Estimator")
    if not find_method(method := own_data.current().method):
        notes.note(f"The method {method} is no longer loaded, so {AUTO} is used in its place.", "doubtful")
        method = AUTO
    method_menu("Method", "own method", method, lambda name: own_data.update(method=name), help=method_help())
    measurements = read.measurements
    if measurements.tdoa is not None:
        own_data.choice(
            st.checkbox, "Clocks are shared", "shared_clocks", read.shared_clocks, help=CLOCKS_HELP
        )
    _tape(measurements)
    if fold := state.fold("More settings"):
        with fold:
            _folded(read)
    return {"method": method, "seed": own_data.current().seed}
