"""The button that takes a failed run to its explanation on Local minima."""

import streamlit as st

from pages.session import state, subject
from pages.views import shell
from raygeo_core.analysis.outcome.judge import Outcome
from raygeo_core.calibration.calibrate import Calibration


def why_button(
    result: Calibration,
    outcome: Outcome,
    key: str = "why",
    *,
    own: bool = False,
    seed: int | None = None,
    label: str = "Why?",
) -> None:
    """Draw the "Why?" button, which opens this run on the Local minima page.

    It is left out if the verdict is green, the layout is undetermined, or the measurements lack full DoAs.
    That page explains the scene on screen, so the button borrows the screen for the scene with this run's method and
    solver. `own` says that the run is of the user's data. `seed` is the run's seed, if that is not the scene's.
    """
    if outcome.tone == "good" or not result.determined or not subject.has_rays(result.measurements):
        return
    tip = "Open this run on Local minima, to see the cause and the way out."
    if st.button(label, key=key, type="primary", help=tip):
        settings = {"method": result.method, "solver": result.solver}
        run = state.scene().with_estimating(**settings, **({} if seed is None else {"seed": seed}))
        if state.screen().reason == "lecture":
            state.set_scene(run)
        else:
            state.borrow(run, "run")
        subject.choose(own=own)
        shell.go_to("local_minima")
