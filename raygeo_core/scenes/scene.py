"""`Scene`: everything needed to repeat a run.

Its fields are the keys of the scene file, so none may change its meaning.
"""

from __future__ import annotations

import base64
import binascii
import os
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from raygeo_core.acoustics.settings import Acoustics, Clip
from raygeo_core.acoustics.simulation import simulate_room
from raygeo_core.calibration.calibrate import Calibration, calibrate
from raygeo_core.documents import Document, FormatVersion, document_json, pack
from raygeo_core.errors import InputError, check_choice
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.limits import MAX_CHAIN, MAX_NAME
from raygeo_core.measurement.faults import Fault, with_fault
from raygeo_core.measurement.known import Known, KnownNode
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.measurement.synthetic import simulate
from raygeo_core.scenes.layout import Layout
from raygeo_core.search.stages import SOLVERS
from raygeo_core.search.starts import perturb
from raygeo_core.types import Progress, no_progress

MAX_SEED = 2**32 - 1
MOST_COMPARED = 6
UPLOADED = "uploaded"


def _one_of(choices: Any, what: str) -> AfterValidator:
    def check(value: str) -> str:
        check_choice(value, choices, what)
        return value

    return AfterValidator(check)


Seed = Annotated[int, Field(ge=0, le=MAX_SEED)]
MethodName = Annotated[str, Field(pattern=r"^\w[\w .+-]*$", max_length=MAX_CHAIN * (MAX_NAME + 1))]
"""Any plausible name or chain of names, so that a scene opens even if it names a method that is not loaded."""
Solver = Annotated[str, _one_of(SOLVERS, "solver")]


class Sound(Document):
    """An uploaded signal."""

    name: str
    pcm_base64: str

    @classmethod
    def of(cls, clip: Clip) -> Sound:
        return cls(name=clip.name, pcm_base64=base64.b64encode(clip.pcm).decode())

    def clip(self) -> Clip:
        try:
            return Clip(self.name, base64.b64decode(self.pcm_base64, validate=True))
        except binascii.Error:
            raise InputError(f"The sound {self.name} is damaged. Upload it again.") from None


class Measuring(Document):
    source: Literal["ideal", "noise", "room"] = "ideal"
    seed: Seed = 0
    tdoa: bool = True

    doa_noise_deg: float = Field(default=2.0, ge=0, le=30)
    outliers_percent: float = Field(default=0.0, ge=0, le=50)
    missing_percent: float = Field(default=0.0, ge=0, le=80)
    tdoa_noise_ms: float = Field(default=0.05, ge=0, le=5)
    clock_offsets_ms: float = Field(default=0.0, ge=0, le=100)
    clock_drift_ppm: float = Field(default=0.0, ge=0, le=200)
    event_height_m: float = Field(default=0.0, ge=0, le=3)
    """How many metres the sounds are above the nodes. It has an effect only in 2D."""

    fault: Fault | None = None
    faulty_node: str = ""
    """The name of the node that has the fault. If no node has this name, the last node has the fault."""

    rt60_s: float = 0.4
    snr_db: float = 30.0
    signal: str = "noise"
    sound: Sound | None = None
    array: str | tuple[tuple[float, ...], ...] = "cube"
    doa_algorithm: str = "srp-phat"
    reflections: str = "fast"
    reliabilities: bool = True

    added_in: ClassVar = dict.fromkeys(("clock_drift_ppm", "event_height_m", "fault", "faulty_node"), 2)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.acoustics()
        return self

    def acoustics(self) -> Acoustics:
        """The room's `Acoustics`. If the signal is "uploaded" but there is no sound yet, a noise burst is used."""
        signal: str | Clip = self.signal
        if signal == UPLOADED:
            signal = self.sound.clip() if self.sound else "noise"
        return Acoustics(self.rt60_s, self.snr_db, signal, self.array, self.doa_algorithm, self.reflections)

    def noise_arguments(self, dim: int = 3) -> dict[str, Any]:
        """The noise settings as keywords of `simulate`, in its units."""
        if self.source != "noise":
            return {}
        return {
            "doa_noise": float(np.radians(self.doa_noise_deg)),
            "outliers": self.outliers_percent / 100,
            "missing": self.missing_percent / 100,
            "tdoa_noise": self.tdoa_noise_ms / 1000,
            "clock_offsets": self.clock_offsets_ms / 1000,
            "clock_drift": self.clock_drift_ppm / 1e6,
            "event_height": self.event_height_m if dim == 2 else 0.0,
            "seed": self.seed,
        }


class Estimating(Document):
    method: MethodName = "ray+ml"
    solver: Solver = "lm"
    start: Literal["random", "truth", "perturbed", "given"] = "random"
    seed: Seed = 0
    perturbation: float = Field(default=0.2, ge=0, le=2)
    given: Layout | None = None
    lam: float = Field(default=0.1, ge=0.001, le=10)
    shared_clocks: bool = False
    level: bool = False
    event_height_m: float | None = Field(default=None, ge=0, le=100)
    """For a 2D scene, the sounds' height above the nodes that the estimator assumes. None lets `auto` estimate it."""

    added_in: ClassVar = {"level": 2, "event_height_m": 2}


class Scene(Document):
    format_version: FormatVersion = 1
    layout: Layout
    layout_seed: Seed = 0
    measuring: Measuring = Measuring()
    estimating: Estimating = Estimating()
    known: Known = Known()
    """Prior knowledge for the estimator, such as measured distances. `all_known` adds the surveyed nodes to it."""
    compare: tuple[tuple[MethodName, Solver], ...] = Field(
        default=(("ray", "lm"), ("ml", "lm"), ("jacob2013", "lm")), max_length=MOST_COMPARED
    )
    minima_starts: int = Field(default=300, ge=10, le=5000)

    added_in: ClassVar = {"known": 2}

    @classmethod
    def of(cls, geometry: Geometry) -> Scene:
        """The scene whose truth is this geometry, with exact measurements and a random start.

        >>> from raygeo_core import random_geometry
        >>> Scene.of(random_geometry(4, 8)).with_estimating(method="ml").calibrate().method
        'ml'
        """
        if not isinstance(geometry, Geometry):
            raise InputError(f"A scene is made of a Geometry, not of {type(geometry).__name__}.")
        return cls(layout=Layout.around(geometry))

    def geometry(self) -> Geometry:
        """The scene's true geometry."""
        return self.layout.geometry()

    def all_known(self) -> Known:
        """All the estimator's prior knowledge: `known`, plus the positions of the nodes marked as surveyed."""
        surveyed = (KnownNode(name=n.name, position=n.position) for n in self.layout.nodes if n.surveyed)
        return self.known + Known(nodes=tuple(surveyed))

    def measure(self, progress: Progress = no_progress) -> Measurements:
        measured, settings = self._faultless(progress), self.measuring
        if settings.fault is None:
            return measured
        return with_fault(measured, settings.fault, self.broken_node(), settings.seed)

    def broken_node(self) -> int:
        """The index of the node to which a simulated fault applies: the one named `faulty_node`, or else the last."""
        names, name = self.layout.node_names, self.measuring.faulty_node
        return names.index(name) if name in names else len(names) - 1

    def _faultless(self, progress: Progress) -> Measurements:
        layout, settings = self.layout, self.measuring
        names: Any = {"node_names": layout.node_names, "event_names": layout.event_names}
        if settings.source != "room":
            return simulate(
                self.geometry(), tdoa=settings.tdoa, **settings.noise_arguments(layout.dim), **names
            )
        heard = simulate_room(
            self.geometry(),
            layout.room,
            seed=settings.seed,
            progress=progress,
            **vars(settings.acoustics()),
            **names,
        )
        if settings.tdoa and settings.reliabilities:
            return heard
        weights = heard.weights if settings.reliabilities else None
        return Measurements(heard.doa, heard.tdoa if settings.tdoa else None, weights=weights, **names)

    def start(self) -> Geometry | None:
        """The geometry from which the estimator begins, or None for a random start.

        Points that a given start lacks are NaN.
        """
        settings, layout = self.estimating, self.layout
        if settings.start == "truth":
            return self.geometry()
        if settings.start == "perturbed":
            return perturb(self.geometry(), settings.perturbation, settings.seed)
        if settings.start == "given" and settings.given:
            return settings.given.in_dimension(layout.dim).geometry_for(layout.node_names, layout.event_names)
        return None

    def calibrate(
        self, measurements: Measurements | None = None, progress: Progress = no_progress
    ) -> Calibration:
        """Run the scene's estimator on `measurements`, or on the scene's simulated measurements if none are given."""
        settings = self.estimating
        return calibrate(
            measurements or self.measure(progress),
            settings.method,
            settings.solver,
            init=self.start(),
            seed=settings.seed,
            lam=settings.lam,
            **self.declared(),
            progress=progress,
        )

    def declared(self) -> dict[str, Any]:
        """What the estimator is told besides the measurements, as keywords of `calibrate` and of `Request`."""
        settings, flat = self.estimating, self.layout.dim == 2
        return {
            "shared_clocks": settings.shared_clocks,
            "known": self.all_known(),
            "level": settings.level and not flat,
            "event_height": settings.event_height_m if flat else None,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the scene as a JSON file, which the app and `load_scene` can open."""
        try:
            Path(path).expanduser().write_bytes(document_json(self).encode())
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None

    def link(self, page: str = "explore", app: str = "http://127.0.0.1:8501") -> str:
        """The URL that opens the scene on a page of the app. An uploaded sound is left out."""
        check_choice(page, ("explore", "compare", "local_minima", "room"), "page for a scene")
        return f"{app.rstrip('/')}/{page}?scene={pack(self.with_measuring(sound=None).model_dump_json())}"

    def with_measuring(self, **fields: Any) -> Scene:
        return self.changed(measuring=self.measuring.changed(**fields))

    def with_estimating(self, **fields: Any) -> Scene:
        return self.changed(estimating=self.estimating.changed(**fields))
