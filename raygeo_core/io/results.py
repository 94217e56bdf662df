"""Results as JSON files and as tables."""

from __future__ import annotations

import os
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.documents import Document, FormatVersion, document_json, parse_document
from raygeo_core.errors import InputError
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.regions import deviations
from raygeo_core.geometry.rotations import as_angles
from raygeo_core.io.tables.table import Source
from raygeo_core.measurement.known import Known
from raygeo_core.types import Array

Vector = tuple[float, ...]
Matrix = tuple[Vector, ...]
NamedColumns = dict[str, Any]
"""A table to show or to write, as a dictionary from each column's heading to its values."""


class SavedEvent(Document):
    name: str
    position: Vector | None
    covariance: Matrix | None = None


class SavedNode(SavedEvent):
    rotation: Matrix | None
    clock_offset_s: float | None = None


class SavedLayout(Document):
    nodes: tuple[SavedNode, ...]
    events: tuple[SavedEvent, ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            if self.dim not in (2, 3) or not self.nodes or not self.events:
                raise ValueError
            self.geometry, self.covariances  # noqa: B018
        except ValueError:
            raise InputError("its positions and matrices must be all 2D or all 3D. Save it again.") from None
        return self

    @property
    def dim(self) -> int:
        return next((len(node.position) for node in self.nodes if node.position), 0)

    def _stack(self, values: list[Any], axes: int) -> Array:
        shape = (self.dim,) * axes
        return np.stack([np.full(shape, np.nan) if one is None else np.reshape(one, shape) for one in values])

    @property
    def geometry(self) -> Geometry:
        return Geometry._trusted(
            self._stack([node.position for node in self.nodes], 1),
            self._stack([node.rotation for node in self.nodes], 2),
            self._stack([event.position for event in self.events], 1),
        )

    @property
    def covariances(self) -> Array:
        """(N+S,D,D): the covariances of the nodes, followed by those of the events."""
        return self._stack([item.covariance for item in (*self.nodes, *self.events)], 2)


class SavedResult(SavedLayout):
    """A result as it is saved. These fields are the keys of the result file, so none may change its meaning."""

    format_version: FormatVersion = 1
    metric: bool
    findings: tuple[Finding, ...]
    method: str = ""
    solver: str = ""
    doa_noise_deg: float | None = None
    outliers: tuple[tuple[str, str], ...] = ()
    alternatives: tuple[SavedLayout, ...] = ()
    trusted: bool | None = None
    """Whether the result can be trusted. It is None in older files, which did not record that."""
    known: Known = Known()
    frame: str = ""
    notes: tuple[str, ...] = ()
    clock_drifts: tuple[float | None, ...] | None = None
    event_heights: tuple[float | None, ...] | None = None

    added_in: ClassVar = dict.fromkeys(
        ("trusted", "known", "frame", "notes", "clock_drifts", "event_heights"), 2
    )


def _known(values: Array) -> Any:
    return (values + 0.0).tolist() if np.isfinite(values).all() else None


def _each(values: Array | None) -> list[float | None] | None:
    return None if values is None else [_known(value) for value in values]


def _layout(result: Calibration, geometry: Geometry) -> dict[str, list[dict[str, Any]]]:
    names = result.measurements
    poses = zip(names.node_names, geometry.nodes, geometry.rotations, strict=True)
    places = zip(names.event_names, geometry.events, strict=True)
    return {
        "nodes": [
            {"name": name, "position": _known(at), "rotation": _known(turn)} for name, at, turn in poses
        ],
        "events": [{"name": name, "position": _known(at)} for name, at in places],
    }


def result_json(result: Calibration) -> str:
    names, layout = result.measurements, _layout(result, result.geometry)
    covariances = [*result.node_covariances, *result.event_covariances]
    for item, covariance in zip([*layout["nodes"], *layout["events"]], covariances, strict=True):
        item["covariance"] = _known(covariance)
    if result.clock_offsets is not None:
        for node, offset in zip(layout["nodes"], result.clock_offsets, strict=True):
            node["clock_offset_s"] = _known(offset)
    saved = SavedResult.model_validate(
        {
            **layout,
            "metric": result.metric,
            "trusted": result.trusted,
            "known": result.known,
            "frame": result.frame,
            "notes": result.notes,
            "clock_drifts": _each(result.clock_drifts),
            "event_heights": _each(result.event_heights),
            "findings": result.findings,
            "method": result.method,
            "solver": result.solver,
            "doa_noise_deg": np.degrees(result.noise),
            "outliers": [
                (names.node_names[i], names.event_names[j]) for i, j in np.argwhere(result.outliers)
            ],
            "alternatives": [_layout(result, other) for other in result.alternatives],
        }
    )
    return document_json(saved)


def parse_result(data: bytes, name: str) -> SavedResult:
    return parse_document(SavedResult, data, name, "metric")


def load_result(path: str | os.PathLike[str]) -> SavedResult:
    """Read a saved result: its `geometry`, `metric`, `findings`, and `nodes` and `events` with their names."""
    source = Source.from_path(path)
    return parse_result(source.data, source.name)


def _positions(points: Array, covariances: Array | None, metric: bool) -> NamedColumns:
    unit = " (m)" if metric else ""
    columns = {f"{axis}{unit}": values for axis, values in zip("xyz", points.T, strict=False)}
    return columns if covariances is None else {**columns, f"±{unit}": deviations(covariances)}


def node_table(
    names: tuple[str, ...], geometry: Geometry, covariances: Array | None, metric: bool
) -> NamedColumns:
    """The table of the nodes' positions and headings. Its column ± is each position's expected RMS error."""
    angles = zip(
        ("yaw (°)", "pitch (°)", "roll (°)"), np.degrees(as_angles(geometry.rotations)).T, strict=False
    )
    return {"node": names, **_positions(geometry.nodes, covariances, metric), **dict(angles)}


def event_table(
    names: tuple[str, ...], geometry: Geometry, covariances: Array | None, metric: bool
) -> NamedColumns:
    return {"event": names, **_positions(geometry.events, covariances, metric)}


def result_table(result: Calibration) -> NamedColumns:
    """The table of the nodes, with any clock offsets and drifts, and each node's count of outlying DoAs."""
    table = node_table(
        result.measurements.node_names, result.geometry, result.node_covariances, result.metric
    )
    if result.clock_offsets is not None:
        table["clock (ms)"] = 1000 * result.clock_offsets
    if result.clock_drifts is not None:
        table["drift (ppm)"] = 1e6 * result.clock_drifts
    table["outliers"] = result.outliers.sum(axis=1)
    return table


def result_events(result: Calibration) -> NamedColumns:
    """The table of the events, with a column of heights if the result estimated them."""
    table = event_table(
        result.measurements.event_names, result.geometry, result.event_covariances, result.metric
    )
    return table if result.event_heights is None else {**table, "height (m)": result.event_heights}
