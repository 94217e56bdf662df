"""Write the synthetic example sets beside this file: python examples/make_examples.py"""

from pathlib import Path

import numpy as np

from raygeo_core.geometry.random import random_geometry
from raygeo_core.io.atomic import write_files
from raygeo_core.io.tables.measurements import doa_csv, tdoa_csv
from raygeo_core.io.tables.truth import events_csv, nodes_csv
from raygeo_core.measurement.synthetic import simulate


def example(nodes: list[str], sound: str, room: tuple[float, ...], noise: float, seed: int) -> dict[str, str]:
    """The four tables of one set. `noise` is in degrees."""
    events = [f"{sound}{number:02}" for number in range(1, 21)]
    truth = random_geometry(len(nodes), len(events), room, seed, clearance=0.6)
    measurements = simulate(
        truth,
        doa_noise=np.radians(noise),
        outliers=0.04,
        missing=0.05,
        tdoa_noise=0.05e-3,
        clock_offsets=5e-3,
        seed=seed,
        node_names=nodes,
        event_names=events,
    )
    return {
        "doa.csv": doa_csv(measurements),
        "tdoa.csv": tdoa_csv(measurements),
        "truth_nodes.csv": nodes_csv(truth, nodes),
        "truth_events.csv": events_csv(truth, events),
    }


if __name__ == "__main__":
    sets = {
        "office_2d": example(["laptop", "phone", "tablet", "speaker", "screen"], "talk", (7, 5), 1.5, 1),
        "hall_3d": example(["amber", "blue", "coral", "green", "ivory", "plum"], "clap", (12, 9, 5), 2, 13),
    }
    here = Path(__file__).parent
    write_files({here / name / file: text for name, files in sets.items() for file, text in files.items()})
