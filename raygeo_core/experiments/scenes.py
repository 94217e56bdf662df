"""The scene behind a trial. Every trial is the run of a scene, so any trial can be repeated alone."""

from typing import Any, NamedTuple

import numpy as np

from raygeo_core.acoustics.settings import Acoustics
from raygeo_core.experiments.rows import Trial
from raygeo_core.experiments.settings import Experiment, GridPoint
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.random import random_geometry
from raygeo_core.geometry.rotations import as_angles, from_angles
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.measurement.synthetic import scattered, simulate
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.methods import find_method
from raygeo_core.search.stages import YARDSTICK
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver.state import State
from raygeo_core.terms.direction import Directions

_ROOM_CLEARANCE = 0.5


def trial_seed(experiment: Experiment, point: GridPoint, trial: int) -> int:
    """The seed of a trial.

    All methods, solvers, noise levels and RT60s share it, so that they are compared on the same layouts.
    """
    entropy = [experiment.seed, point.dim, point.nodes, point.events, trial]
    return int(np.random.SeedSequence(entropy).generate_state(1)[0])


def searches(name: str) -> bool:
    return (method := find_method(name)) is not None and method.searches


def doa_algorithm(experiment: Experiment, method: str) -> str | None:
    """The DoA estimator for a method in the rooms study, or None in any other study.

    `auto` gets RayGeo's default estimator, and every other method gets the paper's textbook SRP-PHAT.
    """
    if experiment.study != "rooms":
        return None
    return Acoustics.doa_algorithm if searches(method) else "srp-phat-plain"


def _measuring(experiment: Experiment, point: GridPoint, method: str) -> dict[str, Any]:
    if experiment.study == "rooms":
        return {
            "source": "room",
            "rt60_s": point.rt60_s,
            "reflections": experiment.reflections,
            "doa_algorithm": doa_algorithm(experiment, method),
            "reliabilities": searches(method),  # the paper's costs have no weights
        }
    noise = (
        {"source": "noise", "doa_noise_deg": point.noise_deg, "tdoa_noise_ms": 0} if point.noise_deg else {}
    )
    return {
        **noise,
        "tdoa": experiment.study != "traps",
    }  # the traps study has no TDoAs, because a trap is a matter of shape and TDoAs give only the size


def _layout(experiment: Experiment, point: GridPoint, seed: int) -> Geometry:
    clearance = _ROOM_CLEARANCE if experiment.study == "rooms" else 0.0
    return random_geometry(
        point.nodes, point.events, point.room, seed, clearance=clearance, layout=point.layout
    )


def scene_at(experiment: Experiment, point: GridPoint, trial: int, method: str) -> Scene:
    seed = trial_seed(experiment, point, trial)
    start = "truth" if experiment.study == "noise" else "random"
    fields = {
        "layout": Layout.of(_layout(experiment, point, seed), point.room),
        "measuring": {"seed": seed, **_measuring(experiment, point, method)},
        "estimating": {"seed": seed, "method": method, "solver": experiment.solver, "start": start},
    }
    return Scene.checked(fields, "The trial")


def trial_scene(experiment: Experiment, row: Trial) -> Scene:
    """The scene behind a row of the study. Its `calibrate()` reproduces that row's result."""
    return scene_at(experiment, row.point, row.trial, row.method)


class Drawn(NamedTuple):
    """The true geometries, measurements and starts of a batch of trials, identical to what their scenes would give."""

    truths: State
    directions: Directions
    starts: State
    measurements: list[Measurements]
    """Each trial's measurements. The list is empty in the traps study, which needs only the DoAs."""


def draw(experiment: Experiment, point: GridPoint, seeds: list[int]) -> Drawn:
    """Generate the random inputs of some trials, for any study except the rooms study.

    No `Scene` is built, since building and checking one takes longer than solving it.
    """
    noise = float(np.radians(point.noise_deg))
    layouts = State.of(*(_layout(experiment, point, seed) for seed in seeds))
    degrees = np.degrees(as_angles(layouts.rotations))  # a scene stores its rotations in degrees
    truths = layouts._replace(rotations=from_angles(np.radians(degrees)))
    trials, measured = [(truths.geometry(k), seed) for k, seed in enumerate(seeds)], []
    if experiment.study == "traps":
        doa = np.stack([scattered(truth.directions(), noise, seed) for truth, seed in trials], axis=1)
        doa /= np.hypot.reduce(doa, axis=3, keepdims=True)  # normalised in the same way as in `Measurements`
        directions = Directions(YARDSTICK, np.ascontiguousarray(doa.mT))
    else:
        measured = [simulate(truth, doa_noise=noise, seed=seed) for truth, seed in trials]
        directions = Directions.of(YARDSTICK, measured)
    if experiment.study == "noise":
        return Drawn(truths, directions, truths, measured)
    starts = State.join(RandomStarts((point.nodes, point.events, point.dim), seed).draw(1) for seed in seeds)
    return Drawn(truths, directions, starts, measured)
