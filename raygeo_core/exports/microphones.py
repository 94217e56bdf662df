"""Where every microphone is, from a calibration and the arrays' layouts."""

import os
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.acoustics.arrays import MicrophoneArray
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.errors import InputError, float_array, listed
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.io.tables.table import Source
from raygeo_core.recordings.manifest import parse_manifest
from raygeo_core.types import Array

Arrays = str | os.PathLike[str] | Mapping[str, ArrayLike] | ArrayLike
"""The path of a recordings.toml, each node's microphones (m,2) or (m,3) by its name, or one layout for all."""

# A layout wider than this many metres was most likely written in centimetres or millimetres.
_WIDEST = 5.0


def layout_of(array: MicrophoneArray | None) -> Array:
    """The positions (m,D) of an array's microphones. A node without an array has a single microphone."""
    return np.zeros((1, 3)) if array is None else array.positions


def manifest_layouts(source: Source) -> dict[str, Array]:
    """Each node's microphones, from a recordings.toml. Its audio files are not needed."""
    return {node.name: layout_of(node.array) for node in parse_manifest(source).nodes}


def _centred(name: str, coordinates: ArrayLike) -> Array:
    """A layout's microphones (m,3), relative to their mean, which is the node's position."""
    points = float_array(coordinates, f"The microphones of node {name}")
    if points.ndim != 2 or points.shape[1] not in (2, 3) or not points.size or not np.isfinite(points).all():
        raise InputError(
            f"The microphones of node {name} have shape {points.shape} or hold NaN. Give one row "
            "[x, y] or [x, y, z] for each, in metres; a pyroomacoustics array needs .T first."
        )
    if np.ptp(points, axis=0).max() > _WIDEST:
        raise InputError(f"The array of node {name} is over {_WIDEST:g} m across. Give it in metres.")
    return np.pad(points - points.mean(axis=0), ((0, 0), (0, 3 - points.shape[1])))


def _layouts(arrays: Arrays, names: tuple[str, ...]) -> dict[str, Array]:
    if isinstance(arrays, str | os.PathLike):
        arrays = manifest_layouts(Source.from_path(arrays))
    if not isinstance(arrays, Mapping):
        return {name: _centred(name, arrays) for name in names}
    if missing := [name for name in names if name not in arrays]:
        raise InputError(
            f"There is no layout for {listed(missing)}, only for {listed(map(str, arrays)) or 'none'}. "
            "Give every node's microphones, under the name that it has in the DoAs."
        )
    return {name: _centred(name, arrays[name]) for name in names}


def node_microphones(
    result: Calibration, arrays: Arrays, geometry: Geometry | None = None
) -> dict[str, Array]:
    """Each node's microphones (m,3) in the result's frame. Pass `geometry`, in metres, to use another frame."""
    if not isinstance(result, Calibration):
        raise InputError(f"Expected the result of calibrate, not {type(result).__name__}.")
    if not result.metric and geometry is None:
        raise InputError(
            "The result has no scale, so microphones in metres cannot be put into it. Add TDoAs, a "
            "distance or known positions."
        )
    measured, dim = result.measurements, result.geometry.dim
    geometry = geometry or result.geometry
    reversed_nodes = np.nansum(result.doa[..., 1] * measured.doa[..., 1], axis=1) < 0
    found = {}
    for node, (name, points) in enumerate(_layouts(arrays, measured.node_names).items()):
        # This node's DoAs fitted only when mirrored, so mirror its microphone layout too.
        if reversed_nodes[node]:
            points[:, 1] *= -1
        if len(points) > 1:  # a single microphone needs no heading
            points[:, :dim] = points[:, :dim] @ geometry.rotations[node]
        points[:, :dim] += geometry.nodes[node]
        found[name] = points if np.isfinite(points).all() else np.full_like(points, np.nan)
    return found


def microphone_positions(result: Calibration, arrays: Arrays) -> Array:
    """(3,M) metres: every microphone, node by node, as pyroomacoustics takes them.

    `arrays` is the path of a recordings.toml, a dict from each node's name to its microphones (m,2) or (m,3)
    in its own frame, or one such layout for all. A 2D result lies in z = 0. A node that was not placed is NaN.

    >>> from raygeo_core import calibrate, random_geometry, simulate
    >>> result = calibrate(simulate(random_geometry(nodes=5, events=10)))
    >>> microphone_positions(result, [[0.05, 0], [0, 0.05], [-0.05, 0], [0, -0.05]]).shape
    (3, 20)
    """
    return np.concatenate(list(node_microphones(result, arrays).values())).T
