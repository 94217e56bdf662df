"""Write the synthetic example sets beside this file: python examples/make_examples.py"""

import csv
import io
from pathlib import Path

import numpy as np

from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.random import random_geometry
from raygeo_core.geometry.rotations import from_angles
from raygeo_core.io.atomic import write_files
from raygeo_core.io.tables.csv_text import csv_text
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


def survey(tables: dict[str, str], nodes: int) -> str:
    """The positions of a set's first few nodes, as a tape would give them."""
    rows = list(csv.DictReader(io.StringIO(tables["truth_nodes.csv"])))[:nodes]
    axes = [axis for axis in "xyz" if axis in rows[0]]
    return csv_text(
        ["node", *axes], ([row["node"], *(round(float(row[axis]), 2) for axis in axes)] for row in rows)
    )


def odas_logs(seed: int) -> dict[str, str]:
    """Four arrays on tables, each started at its own moment, log 14 utterances at 10 frames a second."""
    rng = np.random.default_rng(seed)
    names = ["door", "window", "shelf", "board"]
    truth = Geometry(
        [[0.9, 0.8, 0.75], [5.2, 1.0, 0.75], [4.8, 4.1, 1.1], [1.1, 3.9, 0.75]],
        from_angles(rng.uniform(-np.pi, np.pi, (4, 1)) * [1, 0, 0]),
        rng.uniform([0.5, 0.5, 1.3], [5.5, 4.5, 1.9], (14, 3)),
    )
    edges = 30 + np.cumsum(rng.integers(5, 16, 2 * 14))
    files = {"truth_nodes.csv": nodes_csv(truth, names)}
    for name, directions in zip(names, truth.directions(), strict=True):
        frames = []
        for count, turn in enumerate(np.searchsorted(edges, np.arange(rng.integers(25), edges[-1] + 5)), 1):
            if turn % 2:
                vector, energy = rng.normal(directions[turn // 2], np.radians(2.5)), rng.uniform(0.3, 0.7)
            else:
                vector, energy = rng.normal(size=3), rng.uniform(0.03, 0.18)
            x, y, z = vector / np.linalg.norm(vector)
            source = f'{{ "x": {x:.3f}, "y": {y:.3f}, "z": {abs(z):.3f}, "E": {energy:.3f} }}'
            frames.append(f'{{\n    "timeStamp": {count},\n    "src": [\n        {source}\n    ]\n}}\n')
        files[f"{name}.json"] = "".join(frames)
    return files


if __name__ == "__main__":
    sets = {
        "office_2d": example(["laptop", "phone", "tablet", "speaker", "screen"], "talk", (7, 5), 1.5, 1),
        "hall_3d": example(
            ["stage", "balcony", "door", "organ", "pillar", "gallery"], "clap", (12, 9, 5), 2, 13
        ),
        "table_logs": odas_logs(0),
    }
    for tables in sets.values():
        tables["known.csv"] = survey(tables, nodes=3)
    here = Path(__file__).parent
    write_files({here / name / file: text for name, files in sets.items() for file, text in files.items()})
