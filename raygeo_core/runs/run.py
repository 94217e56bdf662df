"""`Run`, which holds the iterates of any optimiser, and `load_run`, which reads one from a file."""

from __future__ import annotations

import itertools
import math
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.calibration.request import Request
from raygeo_core.errors import InputError, counted, float_array
from raygeo_core.geometry.alignment import placed
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.io.atomic import write_files
from raygeo_core.limits import MAX_ITERATES, MAX_RUN_BYTES
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.runs import arrays, containers
from raygeo_core.search.method import Method
from raygeo_core.search.own_stage import ForeignStage, Iterates
from raygeo_core.search.support import Support, find_support
from raygeo_core.search.transposed import TRANSPOSED, fits_transposed, transposed
from raygeo_core.solver.state import State
from raygeo_core.style import spare_style
from raygeo_core.types import Array

RUN_NAME = "your run"
"""This stands in for the method's name when another program made the iterates."""


@dataclass(frozen=True, eq=False)
class _Replay(ForeignStage):
    """A stage that replays fixed iterates, whatever the start."""

    geometries: tuple[Geometry, ...]
    costs: Array | None
    support: Support

    @property
    def name(self) -> str:
        return RUN_NAME

    def iterates(self, measurements: Measurements, start: Geometry) -> Iterates:
        costs = itertools.repeat(math.nan) if self.costs is None else self.costs.tolist()
        return zip(map(self.support.select, self.geometries), costs, strict=False)


def _check_geometry(geometry: object, what: str, measurements: Measurements) -> None:
    if not isinstance(geometry, Geometry):
        raise InputError(
            f"{what} must be a Geometry, not {type(geometry).__name__}. Wrap its arrays in "
            "Geometry(nodes, rotations, events)."
        )
    count, events, dim = measurements.doa.shape
    for part, shape in (("nodes", (count, dim)), ("events", (events, dim))):
        if (own := getattr(geometry, part).shape) != shape:
            raise InputError(
                f"{what} has {part} of shape {own}. With doa of shape {measurements.doa.shape}, they must have "
                f"shape {shape}."
            )
    if not all(np.isfinite(one).all() for one in (geometry.nodes, geometry.rotations, geometry.events)):
        raise InputError(f"{what} has NaN in it. Give every node and event a place.")


def _checked_costs(costs: ArrayLike, count: int) -> Array:
    values = float_array(costs, "costs")
    if values.shape != (count,):
        raise InputError(
            f"costs has shape {values.shape}. It must have shape ({count},), one for each iterate."
        )
    for index in np.flatnonzero(~np.isfinite(values)):
        raise InputError(f"costs is {values[index]} at iterate {index + 1} of {count}. Give finite numbers.")
    values.flags.writeable = False
    return values


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Run:
    """The iterates of any optimiser, from its start to its end, with the measurements that it was given.

    `show` plays it, and `judge` tells how it ended. `costs` has the optimiser's own cost of each iterate.

    >>> from raygeo_core import random_geometry, simulate
    >>> truth = random_geometry(nodes=5, events=10)
    >>> Run(simulate(truth), [random_geometry(5, 10, seed=1), truth], truth=truth)
    <Run of 2 iterates: 5 nodes, 10 events, 3D>
    """

    measurements: Measurements
    iterates: tuple[Geometry, ...]
    truth: Geometry | None
    costs: Array | None

    def __init__(
        self,
        measurements: Measurements,
        iterates: Iterable[Geometry],
        *,
        truth: Geometry | None = None,
        costs: ArrayLike | None = None,
    ) -> None:
        if not isinstance(measurements, Measurements):
            raise InputError(
                f"A run needs Measurements, not {type(measurements).__name__}. Wrap the DoAs in Measurements(doa)."
            )
        if not measurements.heard.any():
            raise InputError("A run needs DoAs, and these measurements have none.")
        if not isinstance(iterates, Iterable):
            raise InputError(f"The iterates must be a list of Geometry, not one {type(iterates).__name__}.")
        kept = tuple(itertools.islice(iterates, MAX_ITERATES + 1))
        arrays.check_count(len(kept))
        for index, one in enumerate(kept):
            _check_geometry(one, f"iterates[{index}]", measurements)
        if truth is not None:
            _check_geometry(truth, "The truth", measurements)
        values = None if costs is None else _checked_costs(costs, len(kept))
        vars(self).update(measurements=measurements, iterates=kept, truth=truth, costs=values)

    @classmethod
    def of(cls, result: Calibration, truth: Geometry | None = None) -> Run:
        """The `Run` of a RayGeo result, to hand to another program.

        Nodes and events that were not solved are left out.
        """
        steps = list(result.trace)
        batch = State.of(*(step.geometry for step in steps))
        # If the result was mirrored to match a survey, mirror it back, so that it fits the DoAs as measured.
        if result._solution.mirror_image:
            batch = batch.mirrored()
        nodes, events = placed(batch.nodes).all(axis=0), placed(batch.events).all(axis=0)
        support = Support(nodes & np.isfinite(batch.rotations).all(axis=(0, 2, 3)), events, True)
        truth = truth and support.select(truth)
        is_whole = (
            truth is not None and np.isfinite(truth.points).all() and np.isfinite(truth.rotations).all()
        )
        costs = result.trace.costs
        return cls(
            support.restrict(result.measurements),
            [support.select(batch.geometry(index)) for index in range(batch.size)],
            truth=truth if is_whole else None,
            costs=costs if np.isfinite(costs).all() else None,
        )

    def __repr__(self) -> str:
        count, events, dim = self.measurements.doa.shape
        return f"<Run of {counted(len(self.iterates), 'iterate')}: {count} nodes, {events} events, {dim}D>"

    @cached_property
    def _calibration(self) -> Calibration:
        support = find_support(self.measurements.heard, self.measurements.dim)
        stage = _Replay(self.iterates, self.costs, support)
        method = Method(RUN_NAME, (stage,), RUN_NAME, "Another program made it.", spare_style(0), own=True)
        request = Request(self.measurements, RUN_NAME, unlisted=method)
        return Calibration(request, request.descend(State.of(support.select(self.iterates[0]))))

    def calibration(self) -> Calibration:
        """The run's end as a result, with its findings and with the iterates as its trace. Nothing is solved."""
        return self._calibration

    def to_bytes(self, suffix: str) -> bytes:
        """The content of the run's file, for the suffix "npz" or "mat"."""
        named = arrays.to_arrays(
            arrays.Contents(self.measurements, list(self.iterates), self.truth, self.costs)
        )
        data = containers.write_arrays(named, suffix)
        if len(data) > MAX_RUN_BYTES:  # such a file could not be opened again
            raise InputError(
                f"This run is past the limit of {MAX_RUN_BYTES / 1e6:g} MB for a file. Keep fewer iterates."
            )
        return data

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .npz file for NumPy or a .mat file for MATLAB, depending on the path's suffix."""
        if (
            not isinstance(path, str | os.PathLike)
            or Path(path).suffix[1:].lower() not in containers.SUFFIXES
        ):
            raise InputError(
                f"A run is saved as .npz or .mat. Give a file name that ends so, not {str(path)!r}."
            )
        write_files({Path(path): self.to_bytes(Path(path).suffix[1:].lower())})


def parse_run(data: bytes, name: str) -> Run:
    try:
        found = arrays.from_arrays(containers.read_arrays(data, arrays.NAMES, arrays.check_shapes))
        return Run(found.measurements, found.iterates, truth=found.truth, costs=found.costs)
    except InputError as error:
        raise InputError(f"{name} cannot be opened as a run. {error}") from None


def _slipped(run: Run) -> dict[str, bool]:
    """Two flags: whether the iterates fit the DoAs only with their rotations transposed, and whether the truth does."""
    ends = {"run": run.iterates[-1], "truth": run.truth}
    return {name: end is not None and fits_transposed(run.measurements, end) for name, end in ends.items()}


def transposed_note(run: Run) -> str:
    """A warning if the run, or else its truth, fits the DoAs only with its rotations transposed."""
    name = next((name for name, slipped in _slipped(run).items() if slipped), "")
    return name and f"The {name} {TRANSPOSED}."


def with_rotations_mended(run: Run) -> Run:
    """A copy of the run with the iterates' or the truth's rotations transposed, if they fit the DoAs only that way."""
    slipped = _slipped(run)
    iterates = map(transposed, run.iterates) if slipped["run"] else run.iterates
    truth = transposed(run.truth) if run.truth and slipped["truth"] else run.truth
    return Run(run.measurements, iterates, truth=truth, costs=run.costs)


def load_run(path: str | os.PathLike[str]) -> Run:
    """Read a run from a .npz or .mat file. It warns if the rotations fit the DoAs only when transposed."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A run is given by the path of its file, not by {type(path).__name__}.")
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_RUN_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    run = parse_run(data, str(path))
    if note := transposed_note(run):
        warnings.warn(note, stacklevel=2)
    return run
