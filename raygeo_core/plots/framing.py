"""Chooses the coordinate frame in which a result is drawn and listed: its own, the truth's, or a floor plan's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.trust.notes import MAY_BE_MIRRORED
from raygeo_core.errors import InputError
from raygeo_core.geometry.alignment import Similarity, placed, spread
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.io.results import NamedColumns, event_table, node_table, result_table
from raygeo_core.measurement.known import Known
from raygeo_core.plots.advice import Advice, advice_overlay, findings_in
from raygeo_core.plots.culprits import blame
from raygeo_core.plots.frames import placement
from raygeo_core.plots.panels import bounds, run_panel, still, storyboard
from raygeo_core.types import Array, Json, Progress, no_progress
from raygeo_core.units import length_text

_LEAST_PIXELS = 10
"""The two clicks on a floor plan must be at least this many pixels apart, to fix its scale and rotation."""
_LEAST_PIN_GAP = 0.02
"""The two pinned nodes or events must be further apart in x and y than this share of the layout's RMS radius."""
_AGREEMENT = 0.05
"""The user is warned if the pinned points' distance in the result differs from the given one by over this fraction."""


class Pins(NamedTuple):
    """Two points that were clicked on a floor plan."""

    size: tuple[int, int]
    """The image's width and height in pixels."""
    clicks: Sequence[Sequence[float]]
    """(2,2): each click as a share of the image's width from the left, and of its height from the top."""
    metres: float | None
    """The distance between the two points in metres. None takes it from the result."""
    points: tuple[int, int] | None
    """The indices of the two clicked points, counting nodes first: node n is n, and event s is N + s.

    None means that the user clicked the origin and a point on the +x axis.
    """


@dataclass(frozen=True, eq=False)
class Framed:
    """One layout of a result, with the frame in which it is shown."""

    result: Calibration
    layout: int
    """Which layout this is: 0 for the estimate, or the number of one of its alternatives."""
    view: Similarity
    """The similarity from the result's own frame to this one."""
    metric: bool
    sentence: str
    """A sentence that tells the user which coordinates are shown."""
    truth: Geometry | None = None
    corners: Array | None = None
    """(3,D): the floor plan's top left, top right and bottom left corners, in this frame."""
    doubt: str = ""

    @property
    def geometry(self) -> Geometry:
        return self.view.apply([self.result.geometry, *self.result.alternatives][self.layout])

    @property
    def covariances(self) -> Array | None:
        """(N+S,D,D): the points' covariances in this frame. An alternative layout has none."""
        whole = np.concatenate([self.result.node_covariances, self.result.event_covariances])
        return None if self.layout else self.view.covariances(whole)

    def node_table(self) -> NamedColumns:
        result, covariances, names = self.result, self.covariances, self.result.measurements.node_names
        if covariances is None:
            return node_table(names, self.geometry, None, self.metric)
        framed = node_table(names, result.geometry, result.node_covariances, result.metric)
        rest = {heading: column for heading, column in result_table(result).items() if heading not in framed}
        return node_table(names, self.geometry, covariances[: len(names)], self.metric) | rest

    def event_table(self) -> NamedColumns:
        covariances, names = self.covariances, self.result.measurements.event_names
        own = None if covariances is None else covariances[-len(names) :]
        table, heights = event_table(names, self.geometry, own, self.metric), self.result.event_heights
        return table if heights is None or self.layout else table | {"height (m)": heights}

    def findings(self, room: Sequence[float] | None = None) -> list[Finding]:
        """The findings. The positions that they suggest for new sounds are in this frame, and inside any `room`."""
        return findings_in(self.result, self.view, room)

    @property
    def notes(self) -> list[str]:
        """The result's notes. The warning of a mirror image is left out when the result is shown against its truth."""
        return [note for note in self.result.notes if self.truth is None or note != MAY_BE_MIRRORED]

    def advice(self, progress: Progress = no_progress) -> Advice:
        """Advice on where to make the next sound. It covers the layout's bounding box, as the walls are not known."""
        return advice_overlay(self.result, self.view, *bounds([self.geometry]), progress, walled=False)

    def storyboard(self, *, run: bool = False, room: Sequence[float] | None = None) -> Json:
        """A picture of the layout with its 95 % regions, or with `run` an animation of the run that found it.

        An alternative layout is always a still picture, and has rays instead of regions.
        """
        result, names = self.result, self.result.measurements
        if self.layout:
            panel = still(self.geometry, doa=result.doa)
        elif run:
            panel = run_panel(result, self.truth, view=self.view, regions=True)
        else:
            panel = still(
                self.geometry, covariances=self.covariances, **blame(result, judge(result, self.truth))
            )
        drawn = storyboard(
            [panel], names.node_names, names.event_names, truth=self.truth, room=room, metric=self.metric
        )
        return drawn | {"surveyed": surveyed(result.known)}


def surveyed(known: Known) -> list[str]:
    """The nodes to mark as surveyed: those with a known x and y."""
    return [node.name for node in known.nodes if len(node.position) > 1 and None not in node.position[:2]]


def _has_own_coordinates(result: Calibration) -> bool:
    """Whether the user has given an x or y coordinate of any node or event, or the yaw of any node."""
    known = result.known
    places = [value for point in (*known.nodes, *known.events) for value in point.position[:2]]
    return any(value is not None for value in [*places, *(a for n in known.nodes for a in n.angles_deg[:1])])


def framed(result: Calibration, truth: Geometry | None = None, layout: int = 0) -> Framed:
    """A layout in the user's coordinates if they gave any, else in those of the truth, else in the result's own."""
    dim = result.geometry.dim
    own = Framed(result, layout, Similarity(1.0, np.eye(dim), np.zeros(dim)), result.metric, result.frame)
    if truth is None:
        return own
    fit = placement(own.geometry, truth, rigid=result.metric)
    if (placed(truth.points) & placed(own.geometry.points)).sum() < 2 or fit.scale <= 0:
        return own
    if _has_own_coordinates(result):
        sentence = f"{own.sentence} The truth is moved and turned to fit the result best."
        return replace(own, sentence=sentence, truth=fit.inverse().apply(truth))
    fitted = "moved and turned" if result.metric else "moved, turned and scaled"
    sentence = f"The coordinates are the truth's, in metres. The result was {fitted} to fit the truth best."
    return Framed(result, layout, fit, True, sentence, truth)


def _ends(seen: Framed, pins: Pins) -> tuple[Array, str, str]:
    """(2,2): the x and y of the two pinned points in the frame of `seen`. Their names are returned too."""
    if pins.points is None:
        if not seen.metric:
            raise InputError("The result has no scale yet. Pick two nodes or events on the plan instead.")
        if pins.metres is None:
            raise InputError("Give the distance between the two points, which is the plan's scale.")
        return np.array([[0.0, 0], [pins.metres, 0]]), "the origin", "the point on +x"
    measured, points = seen.result.measurements, seen.geometry.points
    first, second = ((*measured.node_names, *measured.event_names)[point] for point in pins.points)
    ends = points[list(pins.points), :2]
    for name in (name for name, known in zip((first, second), placed(ends), strict=True) if not known):
        raise InputError(
            f"{name} could not be placed, so the plan cannot be pinned to it. Choose another point."
        )
    if np.linalg.norm(ends[1] - ends[0]) <= _LEAST_PIN_GAP * spread(points):
        raise InputError(f"Seen from above, {first} and {second} coincide. Choose two points far apart.")
    if pins.metres is None and not seen.metric:
        raise InputError(f"Give the distance from {first} to {second}, since the result has no scale yet.")
    return ends, first, second


def on_plan(seen: Framed, pins: Pins) -> Framed:
    """Align a result with a floor plan by a similarity.

    The two clicks and the two pinned points get the same midpoint and the same direction. The distance between them
    sets the plan's scale, and also the result's if it has none. Unless the user has given coordinates of their own, the
    plan defines the frame: the first click is the origin, +x is to the right and +y is up.
    """
    pixels = np.array(pins.clicks) * pins.size * (1, -1)
    across = pixels[1] - pixels[0]
    if np.linalg.norm(across) < _LEAST_PIXELS:
        raise InputError("The two points are too close on the plan. Pick two that are far apart.")
    ends, first, second = _ends(seen, pins)
    along = ends[1] - ends[0]
    found = float(np.linalg.norm(along))
    metres, dim = pins.metres or found, seen.geometry.dim
    pitch = metres / np.linalg.norm(across)  # metres for each pixel

    angle = np.arctan2(*across[::-1]) - np.arctan2(*along[::-1])
    scale, turn, shift = 1.0 if seen.metric else metres / found, np.eye(dim), np.zeros(dim)
    turn[:2, :2] = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
    shift[:2] = pitch * across / 2 - scale * turn[:2, :2] @ ends.mean(axis=0)
    onto = Similarity(scale, turn, shift)

    width, height = pins.size
    corners = np.zeros((3, dim))
    corners[:, :2] = pitch * (np.array([[0, 0], [width, 0], [0, -height]]) - pixels[0])
    if dim == 3:  # in 3D the plan lies under all points
        corners[:, 2] = min(0.0, scale * np.nanmin(seen.geometry.points[:, 2]))

    doubt = ""
    if seen.metric and abs(found - metres) > _AGREEMENT * metres:
        doubt = (
            f"{first} and {second} are {length_text(found)} apart in the result, seen from above, and "
            f"{length_text(metres)} on the plan. Check the distance, and which points they are."
        )
    if pins.points is None or (seen.metric and _has_own_coordinates(seen.result)):
        return replace(seen, corners=onto.inverse().points(corners), doubt=doubt)
    view = Similarity(scale * seen.view.scale, turn @ seen.view.rotation, onto.points(seen.view.shift))
    sentence = f"In the floor plan's frame, in metres: the origin is where you clicked {first}, and +y is up the plan."
    if dim == 3:
        sentence += " The plan does not change the heights."
    if not seen.metric:
        sentence += " Your distance gives the scale. The stated errors leave out any error in that distance."
    return Framed(
        seen.result, seen.layout, view, True, sentence, seen.truth and onto.apply(seen.truth), corners, doubt
    )
