"""Animates a pass, which is the lowest path found between two minima."""

from typing import Any

import numpy as np

from raygeo_core.analysis.minima.pass_story import deed, steady_views, summit
from raygeo_core.analysis.minima.passes import Pass
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.plots.panels import Panel, can_animate, pack, pack_doa, pack_poses, still, storyboard
from raygeo_core.plots.style import GREY, node_colours
from raygeo_core.search.methods import method_named
from raygeo_core.types import Array, Json

_FARTHEST = 1.0
"""To show a culprit that swings far out, the view extends each way by at most this multiple of its longest side."""


def _ray_lengths(way: Pass, layout: Geometry) -> Array:
    """(N,S): the length at which to draw each ray.

    If the cost has the bound λ, this is the event's projection onto the ray, but at least λ. Otherwise it is the
    distance from the node to the event.
    """
    if not method_named(way.method).bounded:
        return layout.distances()
    along = np.vecdot(way.measurements.doa @ layout.rotations, layout.events - layout.nodes[:, None])
    return np.maximum(along, way.lam)


def _trail(way: Pass, frames: list[Geometry], culprits: Json) -> Json:
    """The line that the first culprit, a node or else an event, traces during the pass."""
    nodes, colours = culprits["nodes"], node_colours(way.measurements.node_names)
    places = [frame.nodes[nodes[0]] if nodes else frame.events[culprits["events"][0]] for frame in frames]
    colour = colours[nodes[0]] if nodes else GREY
    return {"points": np.round(places, 6).tolist(), "colour": colour, "width": 7, "opacity": 0.28}


def as_film(drawn: Json) -> Json:
    """Adapt the storyboard of a pass: make its timeline linear, and widen its view to hold the culprit's trail."""
    low, high = np.array(drawn["low"]), np.array(drawn["high"])
    reach, dim = _FARTHEST * (high - low).max(), drawn["dim"]
    for trail in drawn["panels"][0].get("paths", ()):
        points = np.clip(trail["points"], low[:dim] - reach, high[:dim] + reach)
        low[:dim], high[:dim] = (
            np.minimum(low[:dim], points.min(axis=0)),
            np.maximum(high[:dim], points.max(axis=0)),
        )
    return {**drawn, "low": low.tolist(), "high": high.tolist(), "film": "along the way"}


def pass_panel(way: Pass, reference: Geometry | None = None, title: str = "", **extra: Any) -> Panel:
    """A panel that animates a pass, with its last layout aligned with `reference`.

    A scene too large to animate shows only the layout with the highest cost.
    """
    views, top = steady_views(way, reference), summit(way, reference)
    frames = [view.apply(layout) for view, layout in zip(views, way.path, strict=True)]
    culprits = deed(way, reference).data()["culprits"]
    if not can_animate(frames[0]):
        return still(frames[int(way.costs.argmax())], title, culprits=culprits, **extra)
    lengths = [view.scale * _ray_lengths(way, layout) for view, layout in zip(views, way.path, strict=True)]
    data = {
        "title": title,
        "poses": pack_poses(frames),
        "doa": pack_doa(way.measurements.doa),
        "lengths": pack(np.array(lengths)),
        "outliers": [],
        "iterations": list(range(len(frames))),
        "stages": [method_named(way.method).stages[-1].name] * len(frames),
        "costs": way.costs.tolist(),
        "moments": [top.data()] if top else [],
        "culprits": culprits,
        "paths": [_trail(way, frames, culprits)],
        **extra,
    }
    return Panel(frames[0], data)


def pass_storyboard(
    way: Pass, truth: Geometry | None = None, room: tuple[float, ...] | None = None, title: str = ""
) -> Json:
    """The storyboard of a pass. It is drawn over the truth or, without one, over the pass's last layout."""
    names, reference = way.measurements, truth or way.path[-1]
    panels = [pass_panel(way, reference, title)]
    drawn = storyboard(
        panels, names.node_names, names.event_names, truth=reference, room=room, metric=bool(truth)
    )
    return as_film(drawn if truth else {**drawn, "truthName": "the end"})
