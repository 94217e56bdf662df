"""Builds the JSON that the browser's player draws. Large arrays are sent as base64, and 2D as 3D with z = 0."""

import base64
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from raygeo_core.analysis.minima.moments import moments
from raygeo_core.analysis.outcome.judge import Outcome, judge, judge_layout
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.geometry.alignment import Similarity, near_the_rest, placed
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.regions import region_axes
from raygeo_core.limits import MAX_EDITOR_EVENTS, MAX_EDITOR_NODES
from raygeo_core.plots.culprits import blame
from raygeo_core.plots.frames import animate, result_view
from raygeo_core.plots.style import GREY, node_colours
from raygeo_core.types import Array, Json, Mask

_NEAR_ROOM = 0.3  # the view widens by up to this share of the room's sides to include an estimate
_NEAR_SHARED_ROOM = 0.05  # this replaces `_NEAR_ROOM` when several estimates share the view


def pack(values: Array, kind: str = "<f4") -> str:
    return base64.b64encode(np.clip(values, -1e30, 1e30).astype(kind).tobytes()).decode()


def _in_3d(values: Array) -> Array:
    return values if values.shape[-1] == 3 else np.concatenate([values, 0 * values[..., :1]], axis=-1)


def _quaternions(matrices: Array) -> Array:
    known: Mask = np.isfinite(matrices).all(axis=(-2, -1))
    dim = matrices.shape[-1]
    full = np.tile(np.eye(3), (*known.shape, 1, 1))
    full[known, :dim, :dim] = matrices[known]
    quaternions = Rotation.from_matrix(full.reshape(-1, 3, 3), assume_valid=True).as_quat()
    return np.where(known[..., None], quaternions.reshape(*known.shape, 4), np.nan)


def pack_poses(geometries: Sequence[Geometry]) -> str:
    """Encode geometries as base64: an origin, then each geometry's nodes, local-to-world quaternions and events.

    The origin is float64. Positions are float32 offsets from it, so they stay precise even in large map coordinates.
    """
    nodes, rotations, events = (
        np.array([getattr(one, part) for one in geometries]) for part in ("nodes", "rotations", "events")
    )
    last = nodes[-1][placed(nodes[-1])]
    origin = np.median(last, axis=0) if len(last) else np.zeros(nodes.shape[-1])
    parts = (_in_3d(nodes - origin), _quaternions(rotations.mT), _in_3d(events - origin))
    rows = np.concatenate([part.reshape(len(geometries), -1) for part in parts], axis=1)
    return pack(_in_3d(origin), "<f8") + pack(rows)


def pack_doa(doa: Array) -> str:
    return pack(_in_3d(doa))


def can_animate(geometry: Geometry) -> bool:
    return len(geometry.nodes) <= MAX_EDITOR_NODES and len(geometry.events) <= MAX_EDITOR_EVENTS


@dataclass(frozen=True, eq=False)
class Panel:
    shown: Geometry
    """The geometry in the panel's last frame."""
    data: Json = field(repr=False)


def still(
    geometry: Geometry,
    title: str = "",
    *,
    doa: Array | None = None,
    lengths: Array | None = None,
    covariances: Array | None = None,
    outliers: Array | None = None,
    **extra: Any,
) -> Panel:
    """A panel that shows one geometry, without animation.

    With `doa` it has rays. Their lengths are `lengths`, which default to the node–event distances.
    """
    data: Json = {"title": title, "poses": pack_poses([geometry]), **extra}
    if doa is not None and can_animate(geometry):
        data |= {"doa": pack_doa(doa), "lengths": pack(geometry.distances() if lengths is None else lengths)}
        data["outliers"] = [] if outliers is None else np.flatnonzero(outliers).tolist()
    if covariances is not None:
        drawn = covariances if can_animate(geometry) else covariances[: len(geometry.nodes)]
        data["regions"] = _pack_regions(drawn)
    return Panel(geometry, data)


def _pack_regions(covariances: Array) -> str:
    return pack(_in_3d(_in_3d(region_axes(covariances)).mT))


def _covariances(result: Calibration, view: Similarity) -> Array:
    return view.covariances(np.concatenate([result.node_covariances, result.event_covariances]))


def estimate_panel(
    result: Calibration, truth: Geometry | None, title: str = "", layout: int = 0, **extra: Any
) -> Panel:
    """A panel with the result and its 95 % regions. If `layout` is above 0, it has that alternative with rays."""
    geometry = [result.geometry, *result.alternatives][layout]
    view = result_view(result, truth or (result.geometry if layout else None), geometry)
    extra = blame(result, judge_layout(result, truth, layout)) | extra
    if layout:
        return still(view.apply(geometry), title, doa=result.doa, **extra)
    return still(view.apply(geometry), title, covariances=_covariances(result, view), **extra)


def run_panel(
    result: Calibration,
    truth: Geometry | None,
    title: str = "",
    *,
    view: Similarity | None = None,
    regions: bool = False,
    outcome: Outcome | None = None,
    **extra: Any,
) -> Panel:
    """A panel that animates a run. It is aligned with the truth, unless `view` gives another similarity.

    A scene too large to animate shows only its result. With `regions`, the last frame has the 95 % regions unless the
    verdict is bad. The points that `outcome` blames are marked, unless `culprits` are given.
    """
    outcome = outcome or judge(result, truth)
    if "culprits" not in extra:
        extra = blame(result, outcome) | extra
    view = view or result_view(result, truth)
    shown = view.apply(result.geometry)
    if not can_animate(shown):
        return still(shown, title, covariances=_covariances(result, view), **extra)
    truth = truth if outcome.accuracy else None  # there is no error curve if a point ran away
    frames = animate(result, shown, truth)
    steps = list(zip(frames.iterates, frames.views, strict=True))
    lengths = [
        view.scale * np.linalg.norm(one.tips - one.geometry.nodes[:, None], axis=2) for one, view in steps
    ]
    poses = [view.apply(one.geometry) for one, view in steps]
    headless = 0 * shown.rotations  # this is NaN for a single microphone, whose heading means nothing
    back = [view.inverse() for view in frames.views]
    turns = _quaternions(np.array([view.rotation for view in back]))
    data = {
        "title": title,
        "poses": pack_poses(
            [Geometry._trusted(one.nodes, one.rotations + headless, one.events) for one in poses]
        ),
        "doa": pack_doa(result.doa),
        "lengths": pack(np.array(lengths)),
        "outliers": np.flatnonzero(result.outliers).tolist() if result.method_record.robust else [],
        "raw": pack(
            np.column_stack(
                [[view.scale for view in back], turns, _in_3d(np.array([view.shift for view in back]))]
            ),
            "<f8",
        ),
        "iterations": [one.iteration for one in frames.iterates],
        "stages": [one.stage for one in frames.iterates],
        "costs": np.nan_to_num([one.cost for one in frames.iterates]).tolist(),
        "errors": None if frames.errors is None else np.nan_to_num(frames.errors).tolist(),
        "errorLabel": "DoA miss (°)" if truth is None else "Node error",
        "errorUnit": "" if truth is None else "m",
        "reason": str(result.trace.reason),
        "moments": [moment.data() for moment in moments(result, outcome)],
        **extra,
    }
    if regions and outcome.tone != "bad":
        data["regions"] = _pack_regions(_covariances(result, view))
    return Panel(shown, data)


def bounds(geometries: Sequence[Geometry], room: Sequence[float] | None = None) -> tuple[Array, Array]:
    """The low and high corners of the box to show.

    It holds the room, the first geometry without its runaway points, and those points of the other geometries that lie
    near them. The player shows any point beyond the picture as an arrowhead at the edge.
    """
    dim = geometries[0].dim
    known = [one.points for one in geometries if placed(one.points).any()]
    parts = [points[near_the_rest(points)] for points in known]
    walls = [] if room is None else [np.array([np.zeros(dim), room])]
    if parts:
        core = np.concatenate([parts[0], *walls])
        sides = np.ptp(core, axis=0)
        reach = (_NEAR_ROOM if len(parts) <= 2 else _NEAR_SHARED_ROOM) * (sides + sides.max()) / 2
        least, most = core.min(axis=0) - reach, core.max(axis=0) + reach
        parts = [part[((part >= least) & (part <= most)).all(axis=1)] for part in parts]
    parts += walls
    points = np.concatenate(parts or [np.eye(dim)])
    low, high = points.min(axis=0), points.max(axis=0)
    slack = np.maximum(0.1 * ((high - low).max() or 1.0) - (high - low), 0) / 2
    return low - slack, high + slack


def storyboard(
    panels: Sequence[Panel],
    node_names: Sequence[str],
    event_names: Sequence[str],
    *,
    truth: Geometry | None = None,
    room: Sequence[float] | None = None,
    metric: bool = True,
) -> Json:
    """A storyboard, which is the player's input: some panels that share one camera and one timeline."""
    low, high = bounds([*([truth] if truth else []), *(panel.shown for panel in panels)], room)
    data = {
        "dim": len(low),
        "unit": "m" if metric else "",
        "room": room and _in_3d(np.array(room)).tolist(),
        "low": _in_3d(low).tolist(),
        "high": _in_3d(high).tolist(),
        "nodeNames": list(node_names),
        "eventNames": list(event_names),
        "colours": node_colours(node_names),
        "grey": GREY,
        "truth": truth and pack_poses([truth]),
        "panels": [panel.data for panel in panels],
    }
    return {"id": hashlib.blake2b(json.dumps(data).encode(), digest_size=8).hexdigest(), **data}


def run_storyboard(
    result: Calibration,
    truth: Geometry | None = None,
    room: Sequence[float] | None = None,
    layout: int = 0,
    outcome: Outcome | None = None,
) -> Json:
    """The storyboard of one run. If `layout` is above 0, it is a still picture of that alternative instead."""
    names = result.measurements
    panel = (
        estimate_panel(result, truth, layout=layout)
        if layout
        else run_panel(result, truth, regions=True, outcome=outcome)
    )
    metric = result.metric or truth is not None
    return storyboard([panel], names.node_names, names.event_names, truth=truth, room=room, metric=metric)
