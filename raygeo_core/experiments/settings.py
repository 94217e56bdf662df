"""What a study runs: its grid, its methods and how many trials."""

from __future__ import annotations

import shlex
from collections.abc import Iterable
from dataclasses import dataclass, fields
from itertools import product
from typing import Any, NamedTuple

from raygeo_core.acoustics.room import Room
from raygeo_core.acoustics.settings import REFLECTIONS
from raygeo_core.errors import InputError, check_choice, check_count, check_number
from raygeo_core.geometry.random import PAPER_ROOM
from raygeo_core.limits import MAX_EDITOR_EVENTS, MAX_EDITOR_NODES, MAX_RT60
from raygeo_core.scenes.scene import MAX_SEED
from raygeo_core.search.methods import AUTO, BUILT_IN_METHODS, METHODS, SOLVERS
from raygeo_core.search.support import unknowns

STUDIES = {
    "convergence": "How often a random start reaches the truth, from exact measurements.",
    "noise": "How the errors grow with DoA noise, from a start at the truth.",
    "rooms": "The errors in simulated reverberant rooms, from a random start.",
}
MAX_TRIALS = 100_000
NOISE_RANGE = (0.001, 30.0)

_PAPER_METHODS = tuple(method for method in BUILT_IN_METHODS if method != AUTO)
_DEFAULTS: dict[str, dict[str, Any]] = {
    "convergence": {"nodes": (3, 5, 10), "events": (5, 10, 20), "methods": BUILT_IN_METHODS, "trials": 1000},
    "noise": {"noise_deg": (0.5, 1, 2, 5, 10), "methods": _PAPER_METHODS, "trials": 1000},
    "rooms": {"rt60_s": (0.4, 0.8), "methods": ("ray", "ray+ml", AUTO), "trials": 100},
}
_QUICK: dict[str, dict[str, Any]] = {
    "convergence": {"nodes": (3, 5, 8), "events": (5, 10, 15), "trials": 8},
    "noise": {"trials": 30},
    "rooms": {"trials": 2},
}


def method_order(method: str) -> tuple[int, str]:
    """The built-in methods as the paper has them, then the user's own by name."""
    return (BUILT_IN_METHODS.index(method) if method in BUILT_IN_METHODS else len(BUILT_IN_METHODS)), method


class Point(NamedTuple):
    """One place on a study's grid. A study without noise, or without a room, has 0 there."""

    nodes: int
    events: int
    noise_deg: float
    rt60_s: float


@dataclass(frozen=True)
class Experiment:
    """A study with all its settings. Make one with `of` or `quick`, and vary it with `dataclasses.replace`.

    >>> Experiment.of("noise", noise_deg=[2, 1], methods=["ray", "ml"], trials=50).total_rows
    200
    """

    study: str
    methods: tuple[str, ...]
    trials: int
    """At each point of the grid."""
    solver: str = "lm"
    dim: int = 3
    nodes: tuple[int, ...] = (5,)
    events: tuple[int, ...] = (10,)
    noise_deg: tuple[float, ...] = ()
    rt60_s: tuple[float, ...] = ()
    reflections: str = "fast"
    seed: int = 0

    @classmethod
    def of(cls, study: str, **changes: Any) -> Experiment:
        """At the paper's size."""
        check_choice(study, STUDIES, "study")
        for name in changes:
            check_choice(name, [field.name for field in fields(cls)[1:]], "setting")
        return cls(study, **_DEFAULTS[study] | changes)

    @classmethod
    def quick(cls, study: str, **changes: Any) -> Experiment:
        """Small enough to watch: about 15 s on one core."""
        check_choice(study, STUDIES, "study")
        return cls.of(study, **_QUICK[study] | changes)

    def __post_init__(self) -> None:
        check_choice(self.study, STUDIES, "study")
        check_choice(self.solver, SOLVERS, "solver")
        check_choice(self.reflections, REFLECTIONS, "reflections mode")
        check_count(self.dim, "The dimension", 2, 3)
        check_count(self.trials, "The number of trials", 1, MAX_TRIALS)
        check_count(self.seed, "The seed", 0, MAX_SEED)
        for name in ("dim", "trials", "seed"):
            object.__setattr__(self, name, int(getattr(self, name)))
        self._tidy_lists()
        self._check_grid()

    def _tidy_lists(self) -> None:
        """Sorted and without repeats, so that equal studies are equal values."""
        lists = {
            "methods": (lambda value: check_choice(value, METHODS, "method"), str),
            "nodes": (lambda value: check_count(value, "A number of nodes", 2, MAX_EDITOR_NODES), int),
            "events": (lambda value: check_count(value, "A number of events", 3, MAX_EDITOR_EVENTS), int),
            "noise_deg": (lambda value: check_number(value, "The DoA noise in degrees", *NOISE_RANGE), float),
            "rt60_s": (lambda value: check_number(value, "RT60 in seconds", 0, MAX_RT60), float),
        }
        for name, (check, kind) in lists.items():
            given = getattr(self, name)
            values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
            for value in values:
                check(value)
            ordered = sorted(set(map(kind, values)), key=method_order if name == "methods" else float)
            object.__setattr__(self, name, tuple(ordered))

    def _check_grid(self) -> None:
        study = self.study
        for what, values, used in (
            ("method", self.methods, True),
            ("number of nodes", self.nodes, True),
            ("number of events", self.events, True),
            ("noise level", self.noise_deg, study == "noise"),
            ("RT60", self.rt60_s, study == "rooms"),
        ):
            if used != bool(values):
                cure = f"needs at least one {what}. Choose one" if used else f"takes no {what}. Leave it out"
                raise InputError(f"The {study} study {cure}.")
        if study != "rooms" and self.reflections != "fast":
            raise InputError(f"The {study} study has no room. Leave the reflections out.")
        for rt60 in self.rt60_s:
            Room.from_rt60(self.room, rt60, self.reflections)
        if study == "convergence":  # which may show that too small a scene never succeeds
            return
        if len(self.nodes) > 1 or len(self.events) > 1:
            raise InputError(f"The {study} study has one size. Give one number of nodes and one of events.")
        (nodes,), (events,) = self.nodes, self.events
        if nodes * events * (self.dim - 1) < unknowns(nodes, events, self.dim):
            raise InputError(
                f"{nodes} nodes and {events} events cannot be determined in {self.dim}D. Add nodes or events."
            )

    @property
    def has_own_costs(self) -> bool:
        return not set(self.methods) <= set(BUILT_IN_METHODS)

    def command(self, costs: str = "FILE.py") -> str:
        """The shortest command that runs this study.

        >>> Experiment.of("rooms", rt60_s=[0.2, 0.4], trials=5).command()
        'raygeo experiment rooms --trials 5 --rt60 0.2 0.4 --out DIR'
        """
        usual, words = Experiment.of(self.study), ["raygeo", "experiment", self.study]
        for name, value in vars(self).items():
            if value != getattr(usual, name):
                values = value if isinstance(value, tuple) else [value]
                words += [f"--{name.removesuffix('_s').replace('_', '-')}", *map(str, values)]
        return shlex.join([*words, *(["--costs", costs] if self.has_own_costs else []), "--out", "DIR"])

    @property
    def room(self) -> tuple[float, ...]:
        return PAPER_ROOM[: self.dim]

    @property
    def points(self) -> list[Point]:
        grid = product(self.nodes, self.events, self.noise_deg or [0.0], self.rt60_s or [0.0])
        return [Point(*values) for values in grid]

    @property
    def total_rows(self) -> int:
        """One row for each point, trial and method."""
        return len(self.points) * self.trials * len(self.methods)
