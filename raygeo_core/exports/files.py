"""A calibration as files: its nodes, its events and its microphones."""

import io
import os
from pathlib import Path

import numpy as np

from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.errors import InputError
from raygeo_core.exports.microphones import Arrays, node_microphones
from raygeo_core.io.atomic import write_files
from raygeo_core.io.tables.csv_text import csv_text
from raygeo_core.io.tables.truth import OnMap, events_csv, nodes_csv
from raygeo_core.types import Array


def microphone_files(microphones: dict[str, Array]) -> dict[str, str | bytes]:
    """The contents of microphones.csv, with a row for each microphone, and of microphones.npy, a (3,M) array."""
    rows = (
        (name, number, *point)
        for name, points in microphones.items()
        for number, point in enumerate(points.round(9).tolist(), 1)
    )
    array = io.BytesIO()
    np.save(array, np.ascontiguousarray(np.concatenate(list(microphones.values())).T))
    return {
        "microphones.csv": csv_text(["node", "microphone", "x", "y", "z"], rows),
        "microphones.npy": array.getvalue(),
    }


def map_origin(result: Calibration) -> OnMap | None:
    """The geographic origin for converting the result to latitude and longitude, or None if that is impossible.

    The result must be in metres, and the survey must show where north is, by two positions or one node's yaw.
    """
    known = result.known
    places = {point.position[:2] for point in (*known.nodes, *known.events) if None not in point.position[:2]}
    turned = len(places - {()}) > 1 or any(node.angles_deg[:1] not in ((), (None,)) for node in known.nodes)
    heights = any(point.position[2:] not in ((), (None,)) for point in (*known.nodes, *known.events))
    return OnMap(known.origin, heights) if known.origin and result.metric and turned else None


def export_files(result: Calibration, arrays: Arrays | None = None) -> dict[str, str | bytes]:
    """The contents of each file that `export` writes, by file name."""
    if not isinstance(result, Calibration):
        raise InputError(f"Expected the result of calibrate, not {type(result).__name__}.")
    names, origin = result.measurements, map_origin(result)
    return {
        "nodes.csv": nodes_csv(result.geometry, names.node_names, origin),
        "events.csv": events_csv(result.geometry, names.event_names, origin),
        **({} if arrays is None else microphone_files(node_microphones(result, arrays))),
    }


def export(result: Calibration, folder: str | os.PathLike[str], arrays: Arrays | None = None) -> None:
    """Write nodes.csv and events.csv into `folder`, in the result's frame and the format of `read_known`.

    If the survey was in latitude and longitude, both tables give degrees too.
    With `arrays`, as for `microphone_positions`, microphones.csv and microphones.npy are written too.
    """
    write_files({Path(folder) / name: data for name, data in export_files(result, arrays).items()})
