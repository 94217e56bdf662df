"""How much less error five advised events leave than five random ones.

Run `python -m benchmarks.advice`. Ten events are made in one part of the room, as people tend to, and then
five more: at the advised places, or anywhere in the room. The advice sees no truth. It is given the room's
places in its own frame, as a floor plan would give them.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.setups import ROOM, Setup
from benchmarks.trust import SETTINGS, scored
from raygeo_core.calibration.trust.next_sound import best_places
from raygeo_core.geometry.alignment import fit_similarity
from raygeo_core.types import Array

SCENES, NODES, FIRST, MORE = 40, 4, 10, 5


def error_with(setup: Setup, first: Array, more: Array) -> float:
    """The first events keep their noise, and the others get the same draws whatever their places."""
    setup.events = np.vstack([first, more])
    setup.rng = np.random.default_rng(round(1e6 * setup.noise))
    setup.listen()
    return scored(setup.calibrate(), setup).error


def trial(dim: int, timed: bool, seed: int) -> tuple[float, float, float]:
    """The node RMSE before, with random events, and with advised ones."""
    setup = Setup(dim, timed, seed, NODES, FIRST)
    setup.place(setup.nodes, setup.events * np.r_[0.6, 0.7, 1.0][:dim] + np.r_[1.0, 1.0, 0.0][:dim])
    room = setup.rng.uniform(0.3, ROOM[:dim] - 0.3, (400, dim))
    room = room[np.linalg.norm(room[:, None] - setup.nodes, axis=2).min(axis=1) > 0.5]
    first = setup.events
    random = error_with(setup, first, room[:MORE])
    setup.events = first
    for name in ("azimuths", "elevations", "paths", "distances", "heard"):
        setattr(setup, name, getattr(setup, name)[:, :FIRST])
    result = setup.calibrate()
    before, view = scored(result, setup).error, fit_similarity(result.geometry, setup.truth)
    advised = view.points(best_places(result, MORE, view.inverse().points(room)))
    return before, random, error_with(setup, first, np.vstack([advised, room])[:MORE])


def main() -> None:
    print(f"Median node RMSE over {SCENES} scenes\n| Setting | Before | Five random | Five advised | Ratio |")
    for dim, timed in SETTINGS:
        before, random, advised = np.nanmedian([trial(dim, timed, seed) for seed in range(SCENES)], axis=0)
        cells = " | ".join(f"{100 * error:.1f} cm" for error in (before, random, advised))
        print(f"| {dim}D{', TDoAs' * timed} | {cells} | {advised / random:.2f} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
