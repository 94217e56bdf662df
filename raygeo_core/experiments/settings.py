"""What a study runs: its grid, its methods and how many trials."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from itertools import product
from math import prod
from typing import Any, NamedTuple

from raygeo_core.acoustics.room import Room
from raygeo_core.acoustics.settings import REFLECTIONS
from raygeo_core.errors import InputError, check_choice, check_count, check_number
from raygeo_core.geometry.families import FAMILIES, UNIFORM
from raygeo_core.geometry.random import PAPER_ROOM
from raygeo_core.io.command_line import command_line
from raygeo_core.limits import MAX_EDITOR_EVENTS, MAX_EDITOR_NODES, MAX_RT60
from raygeo_core.scenes.scene import MAX_SEED
from raygeo_core.search.methods import AUTO, BUILT_IN, find_method, method_named
from raygeo_core.search.stages import SOLVERS
from raygeo_core.search.support import unknowns

STUDIES = {
    "traps": "Where each method is trapped, and by what, from the same random starts.",
    "convergence": "How often a random start reaches the truth, from exact measurements.",
    "noise": "How the errors grow with DoA noise, from a start at the truth.",
    "rooms": "The errors in simulated reverberant rooms, from a random start.",
}
NOISE_RANGE = (0.001, 30.0)

AXES = {
    "dim": "dim",
    "layout": "layouts",
    "nodes": "nodes",
    "events": "events",
    "noise_deg": "noise_deg",
    "rt60_s": "rt60_s",
}
"""Maps each field of `GridPoint` to the field of `Experiment` that lists its values. Points sort in this order."""

_PAPER_METHODS = tuple(name for name, method in BUILT_IN.items() if method.in_paper)
_SIZES = {"nodes": (3, 5, 10), "events": (5, 10, 20)}
_DEFAULTS: dict[str, dict[str, Any]] = {
    "traps": {**_SIZES, "noise_deg": 0, "methods": ("ml", "ray"), "trials": 200},
    "convergence": {**_SIZES, "methods": (*_PAPER_METHODS, "ray+reseat", AUTO), "trials": 1000},
    "noise": {"noise_deg": (0.5, 1, 2, 5, 10), "methods": _PAPER_METHODS, "trials": 1000},
    "rooms": {"rt60_s": (0.4, 0.8), "methods": ("ray", "ray+ml", "ray+reseat+ml", AUTO), "trials": 100},
}
_QUICK: dict[str, dict[str, Any]] = {
    "traps": {"trials": 100},
    "convergence": {"nodes": (3, 5, 8), "events": (5, 10, 15), "trials": 8},
    "noise": {"trials": 30},
    "rooms": {"trials": 2},
}


def method_order(name: str) -> tuple[int, bool, str]:
    """A sort key: the paper's methods in the paper's order, then all others by name, and `auto` last."""
    rank = _PAPER_METHODS.index(name) if name in _PAPER_METHODS else len(_PAPER_METHODS)
    return rank, name in BUILT_IN and BUILT_IN[name].searches, name


class GridPoint(NamedTuple):
    """One combination of settings on a study's grid.

    A study without noise, or without a room, has 0 for that setting.
    """

    nodes: int
    events: int
    noise_deg: float
    rt60_s: float
    layout: str = UNIFORM
    dim: int = 3

    @property
    def order(self) -> tuple[float, ...]:
        return self.dim, list(FAMILIES).index(self.layout), *self[:4]

    @property
    def room(self) -> tuple[float, ...]:
        return PAPER_ROOM[: self.dim]

    def words(self, axes: Iterable[str]) -> str:
        """The point's settings along some axes, in words.

        >>> GridPoint(5, 10, 0.5, 0, "ring").words(["layout", "events", "noise_deg"])
        'nodes in a ring, 10 events, 0.5° of noise'
        """
        texts = {
            "dim": f"{self.dim}D",
            "layout": FAMILIES[self.layout].label.lower(),
            "nodes": f"{self.nodes} nodes",
            "events": f"{self.events} events",
            "noise_deg": f"{self.noise_deg:g}° of noise" if self.noise_deg else "exact DoAs",
            "rt60_s": f"RT60 {self.rt60_s:g} s",
        }
        return ", ".join(texts[axis] for axis in axes)


def _check_name(name: object) -> None:
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise InputError(f"Give each method by its name, not as {name!r}. register_method gives one a name.")


def _check_noise(degrees: Any) -> None:
    if degrees != 0:
        check_number(degrees, "The DoA noise in degrees", *NOISE_RANGE)


_LISTS: dict[str, tuple[Callable[[Any], None], type, Callable[[Any], Any]]] = {
    "methods": (_check_name, str, method_order),
    "dim": (lambda value: check_count(value, "The dimension", 2, 3), int, int),
    "nodes": (lambda value: check_count(value, "A number of nodes", 2, MAX_EDITOR_NODES), int, int),
    "events": (lambda value: check_count(value, "A number of events", 3, MAX_EDITOR_EVENTS), int, int),
    "noise_deg": (_check_noise, float, float),
    "rt60_s": (lambda value: check_number(value, "RT60 in seconds", 0, MAX_RT60), float, float),
    "layouts": (lambda value: check_choice(value, FAMILIES, "family of layouts"), str, list(FAMILIES).index),
}
"""For each setting that is a list: the check of a value, the value's type, and the key that sorts the values."""


@dataclass(frozen=True)
class Experiment:
    """A study with all its settings. Make one with `of` or `quick`, and vary it with `dataclasses.replace`.

    A setting that takes a list also accepts a single value.
    A study that was read from a folder may name methods that are not loaded.

    >>> Experiment.of("noise", noise_deg=[2, 1], methods=["ray", "ml"], trials=50).total_rows
    200
    """

    study: str
    methods: tuple[str, ...]
    trials: int
    """The number of trials at each point of the grid."""
    solver: str = "lm"
    dim: tuple[int, ...] = (3,)
    nodes: tuple[int, ...] = (5,)
    events: tuple[int, ...] = (10,)
    noise_deg: tuple[float, ...] = ()
    rt60_s: tuple[float, ...] = ()
    reflections: str = "fast"
    seed: int = 0
    layouts: tuple[str, ...] = (UNIFORM,)

    @classmethod
    def of(cls, study: str, **changes: Any) -> Experiment:
        """A study at its full default size, with `changes` applied. The paper's studies get its number of trials."""
        check_choice(study, STUDIES, "study")
        for name in changes:
            check_choice(name, [field.name for field in fields(cls)[1:]], "setting")
        experiment = cls(study, **_DEFAULTS[study] | changes)
        for name in experiment.methods:
            method_named(name)
        return experiment

    @classmethod
    def quick(cls, study: str, **changes: Any) -> Experiment:
        """A study that is small enough to watch. It takes under about 15 s on one core."""
        check_choice(study, STUDIES, "study")
        return cls.of(study, **_QUICK[study] | changes)

    def __post_init__(self) -> None:
        check_choice(self.study, STUDIES, "study")
        check_choice(self.solver, SOLVERS, "solver")
        check_choice(self.reflections, REFLECTIONS, "reflections mode")
        check_count(self.trials, "The number of trials", 1, sys.maxsize)
        check_count(self.seed, "The seed", 0, MAX_SEED)
        for name in ("trials", "seed"):
            object.__setattr__(self, name, int(getattr(self, name)))
        self._tidy_lists()
        self._check_axes()
        self._check_scenes()

    def _tidy_lists(self) -> None:
        """Sort each list of settings and drop its repeats, so that equal studies compare as equal."""
        for name, (check, kind, key) in _LISTS.items():
            given = getattr(self, name)
            values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
            for value in values:
                check(value)
            object.__setattr__(self, name, tuple(sorted(set(map(kind, values)), key=key)))
        if self.study in ("convergence", "rooms") and self.noise_deg == (0,):
            object.__setattr__(self, "noise_deg", ())

    def _check_axes(self) -> None:
        study = self.study
        for what, values, used, several in (
            ("method", self.methods, True, True),
            ("dimension", self.dim, True, study == "traps"),
            ("family of layouts", self.layouts, True, study == "traps"),
            ("number of nodes", self.nodes, True, True),
            ("number of events", self.events, True, True),
            ("noise level", self.noise_deg, study in ("traps", "noise"), True),
            ("RT60", self.rt60_s, study == "rooms", True),
        ):
            if used != bool(values):
                cure = f"needs at least one {what}. Choose one" if used else f"takes no {what}. Leave it out"
                raise InputError(f"The {study} study {cure}.")
            if len(values) > 1 and not several:
                raise InputError(f"The {study} study takes one {what}. The traps study takes several.")
        if study in ("noise", "rooms") and len(self.nodes) * len(self.events) > 1:
            raise InputError(f"The {study} study has one size. Give one number of nodes and one of events.")
        if study == "noise":
            check_number(self.noise_deg[0], "The DoA noise in degrees", *NOISE_RANGE)
        if study != "rooms" and self.reflections != "fast":
            raise InputError(f"The {study} study has no room. Leave the reflections out.")

    def _check_scenes(self) -> None:
        for rt60 in self.rt60_s:
            Room.from_rt60(PAPER_ROOM[: self.dim[0]], rt60, self.reflections)
        if self.study == "convergence":  # this study may include scenes that are too small to solve
            return
        for dim, nodes, events in product(self.dim, self.nodes, self.events):
            if nodes * events * (dim - 1) < unknowns(nodes, events, dim):
                raise InputError(
                    f"{nodes} nodes and {events} events cannot be determined in {dim}D. Add nodes or events."
                )

    @property
    def own_methods(self) -> tuple[str, ...]:
        """The methods that need a user's code, whether or not that code is loaded."""
        return tuple(name for name in self.methods if (method := find_method(name)) is None or method.own)

    def command(self, costs: str = "FILE.py") -> str:
        """The shortest command that runs this study.

        >>> Experiment.of("rooms", rt60_s=[0.2, 0.4], trials=5).command()
        'raygeo experiment rooms --trials 5 --rt60 0.2 0.4 --out DIR'
        """
        usual, words = Experiment(self.study, **_DEFAULTS[self.study]), ["raygeo", "experiment", self.study]
        for name, value in vars(self).items():
            if value != getattr(usual, name):
                values = value if isinstance(value, tuple) else [value]
                words += [f"--{name.removesuffix('_s').replace('_', '-')}", *map(str, values)]
        return command_line([*words, *(["--costs", costs] if self.own_methods else []), "--out", "DIR"])

    def values(self, axis: str) -> tuple[Any, ...]:
        """The values that the study's points have along one of the `AXES`."""
        return getattr(self, AXES[axis]) or (0.0,)

    @property
    def varied(self) -> list[str]:
        """The axes along which the points differ."""
        return [axis for axis in AXES if len(self.values(axis)) > 1]

    @property
    def fixed(self) -> list[str]:
        """The axes along which the study has just one value."""
        return [axis for axis, setting in AXES.items() if len(getattr(self, setting)) == 1]

    @property
    def points(self) -> list[GridPoint]:
        return [GridPoint(**dict(zip(AXES, one, strict=True))) for one in product(*map(self.values, AXES))]

    @property
    def total_rows(self) -> int:
        """The number of rows in the finished study, which has one for each point, trial and method."""
        return prod(len(self.values(axis)) for axis in AXES) * self.trials * len(self.methods)
