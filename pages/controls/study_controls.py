"""The sidebar's controls for a study of the user's own."""

from typing import Any

import streamlit as st

from pages.controls.estimating_controls import SOLVER_HELP
from pages.session import notes, state
from raygeo_core.acoustics.settings import REFLECTIONS
from raygeo_core.experiments.settings import Experiment
from raygeo_core.scenes.scene import MAX_SEED
from raygeo_core.scenes.view import StudyChoices
from raygeo_core.search.methods import AUTO, METHODS, SOLVER_NAMES, SOLVERS, titled

GRIDS: dict[str, dict[str, tuple[str, list[Any]]]] = {
    "convergence": {
        "nodes": ("Nodes", [2, 3, 4, 5, 6, 8, 10, 12, 15, 20]),
        "events": ("Events", [3, 4, 5, 6, 8, 10, 15, 20, 30, 50]),
    },
    "noise": {"noise_deg": ("DoA noise (°)", [0.1, 0.2, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0])},
    "rooms": {"rt60_s": ("RT60 (s)", [0.0, 0.2, 0.4, 0.6, 0.8, 1.2, 1.6, 2.0])},
}
MOST_TRIALS = 2000


def study_controls(study: str) -> Experiment:
    quick = Experiment.quick(study)

    def choices() -> StudyChoices:
        return state.view().studies.get(study, StudyChoices())

    def chosen(name: str) -> Any:
        default = getattr(quick, name)
        value = default if (own := getattr(choices(), name)) is None else own
        value = list(value) if isinstance(value, tuple) else value
        if name == "trials":
            return min(value, MOST_TRIALS)
        return [one for one in value if one in METHODS] if name == "methods" else value

    def setting(widget: Any, label: str, name: str, **options: Any) -> None:
        def store(new: Any) -> None:
            state.look(studies={**state.view().studies, study: choices().changed(**{name: new})})

        state.tied(widget, label, f"{study} {name}", chosen(name), store, **options)

    notes.section("Run your own")
    tip = "The paper has 1000 trials per point, and 100 in its study of rooms."
    setting(
        st.number_input, "Trials per point", "trials", min_value=1, max_value=MOST_TRIALS, step=10, help=tip
    )
    setting(
        st.segmented_control, "Dimensions", "dim", options=[2, 3], format_func="{}D".format, required=True
    )
    if set(chosen("methods")) != {AUTO}:
        setting(
            st.selectbox,
            "Solver",
            "solver",
            options=list(SOLVERS),
            format_func=SOLVER_NAMES.get,
            help=SOLVER_HELP,
        )
    for name, (label, values) in GRIDS[study].items():
        setting(st.multiselect, label, name, options=values)
    if fold := state.fold("Methods and seed"):
        with fold:
            setting(st.multiselect, "Methods", "methods", options=list(METHODS), format_func=titled)
            if study == "rooms":
                setting(
                    st.selectbox,
                    "Reflections",
                    "reflections",
                    options=list(REFLECTIONS),
                    format_func=REFLECTIONS.get,
                )
            setting(st.number_input, "Seed", "seed", min_value=0, max_value=MAX_SEED)
    names = ("trials", "dim", "solver", "methods", "reflections", "seed", *GRIDS[study])
    return Experiment.quick(study, **{name: chosen(name) for name in names})
