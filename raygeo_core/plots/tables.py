"""Errors against the truth, as tables of columns."""

import numpy as np

from raygeo_core.analysis.bounds import cramer_rao
from raygeo_core.errors import InputError
from raygeo_core.geometry.accuracy import SUCCESS, Accuracy
from raygeo_core.io.results import NamedColumns
from raygeo_core.scenes.scene import Scene
from raygeo_core.units import angle_text, length_text


def accuracy_table(accuracy: Accuracy) -> NamedColumns:
    """A table of the RMSE and the paper's error ε for nodes, events and headings. Rows with no truth are left out."""
    rows = [
        ("Nodes", f"{accuracy.node_rmse:.3f} m", accuracy.epsilon[1]),
        ("Events", f"{accuracy.event_rmse:.3f} m", accuracy.epsilon[2]),
        ("Headings", angle_text(np.degrees(accuracy.rotation_rmse), 2), accuracy.epsilon[0]),
    ]
    rows = [row for row in rows if not row[1].startswith("nan")]
    return {
        "": [name for name, *_ in rows],
        "RMSE": [rmse for _, rmse, _ in rows],
        "ε (Eq. 17)": [f"{epsilon:.4f}" for *_, epsilon in rows],
        f"ε ≤ {SUCCESS}": ["yes" if epsilon <= SUCCESS else "no" for *_, epsilon in rows],
    }


def node_error_table(accuracy: Accuracy, names: tuple[str, ...]) -> NamedColumns:
    return {
        "node": names,
        "off by (m)": accuracy.node_errors,
        "turned by (°)": np.degrees(accuracy.rotation_errors),
    }


def bound_note(scene: Scene) -> str:
    """A note that states the Cramér–Rao bound for the scene's noise, or "" if there is no such bound."""
    noise, truth = scene.measuring.noise_arguments(), scene.geometry()
    try:
        bounds = {"from the DoAs alone": cramer_rao(truth, noise["doa_noise"])}
    except InputError:  # the DoAs are exact, or too few for a bound
        return ""
    if scene.measuring.tdoa:
        shared = scene.estimating.shared_clocks
        bounds["with the TDoAs too"] = cramer_rao(
            truth, noise["doa_noise"], noise["tdoa_noise"], shared_clocks=shared
        )
    parts = (
        f"{length_text(one.node_rmse)} for the nodes and {length_text(one.event_rmse)} for the events {how}"
        for how, one in bounds.items()
    )
    opening = "With this noise and no gaps or outliers, no unbiased method can beat the Cramér–Rao bound."
    return f"{opening} That bound is an RMSE of {', or '.join(parts)}."


def alignment_note(accuracy: Accuracy) -> str:
    if accuracy.rigid:
        return "The estimate was moved and turned onto the truth. It is in metres, so an error in its size counts."
    return "The estimate has no size of its own, so it was moved, turned and scaled onto the truth."
