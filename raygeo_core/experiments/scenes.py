"""The scene behind a trial. A study runs nothing but scenes, so any trial can be repeated alone."""

import numpy as np

from raygeo_core.acoustics.settings import Acoustics
from raygeo_core.experiments.rows import Trial
from raygeo_core.experiments.settings import Experiment, Point
from raygeo_core.geometry.random import random_geometry
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.methods import AUTO

_ROOM_CLEARANCE = 0.5


def trial_seed(experiment: Experiment, point: Point, trial: int) -> int:
    """Methods, solvers, noise levels and RT60s share it, so that they are compared on the same layouts."""
    entropy = [experiment.seed, experiment.dim, point.nodes, point.events, trial]
    return int(np.random.SeedSequence(entropy).generate_state(1)[0])


def doa_algorithm(experiment: Experiment, method: str) -> str | None:
    """In a room the paper's methods get the paper's textbook SRP-PHAT, and `auto` gets RayGeo's default."""
    if experiment.study != "rooms":
        return None
    return Acoustics.doa_algorithm if method == AUTO else "srp-phat-plain"


def _measuring(experiment: Experiment, point: Point, method: str) -> dict[str, object]:
    if experiment.study == "rooms":
        return {
            "source": "room",
            "rt60_s": point.rt60_s,
            "reflections": experiment.reflections,
            "doa_algorithm": doa_algorithm(experiment, method),
            "reliabilities": method == AUTO,  # the paper's costs have no weights
        }
    if experiment.study == "noise":
        return {"source": "noise", "doa_noise_deg": point.noise_deg, "tdoa_noise_ms": 0}
    return {"source": "ideal"}


def scene_at(experiment: Experiment, point: Point, trial: int, method: str) -> Scene:
    seed = trial_seed(experiment, point, trial)
    clearance = _ROOM_CLEARANCE if experiment.study == "rooms" else 0.0
    truth = random_geometry(point.nodes, point.events, experiment.room, seed, clearance=clearance)
    start = "truth" if experiment.study == "noise" else "random"
    fields = {
        "layout": Layout.of(truth, experiment.room),
        "measuring": {"seed": seed, **_measuring(experiment, point, method)},
        "estimating": {"seed": seed, "method": method, "solver": experiment.solver, "start": start},
    }
    return Scene.checked(fields, "The trial")


def trial_scene(experiment: Experiment, row: Trial) -> Scene:
    """The scene whose `calibrate()` ends where this row of the experiment did."""
    return scene_at(experiment, row.point, row.trial, row.method)
