"""The user's own costs: registering them, loading them from a file, and taking them to other processes."""

import os
import pickle
import re
import runpy
import threading
import uuid
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from raygeo_core.errors import InputError, check_number
from raygeo_core.search.method import Method
from raygeo_core.search.methods import BUILT_IN_METHODS, set_own_methods
from raygeo_core.style import spare_style
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.own_cost import Differenced, OwnCost, UserResidual, failure

Value = TypeVar("Value")

_NAME = re.compile(r"\w([\w .+-]{0,38}[\w+])?")


@dataclass
class _Registry:
    revision: str = ""
    """Changes whenever a cost does, and is empty while there are none."""
    past: set[str] = field(default_factory=set)
    """The revisions that began in this process."""


@dataclass(frozen=True)
class _File:
    text: bytes
    names: tuple[str, ...]
    problem: str | None = None


_registry = _Registry()
_files: dict[Path, _File] = {}
_lock = threading.RLock()
_loading: ContextVar[dict[str, OwnCost] | None] = ContextVar("loading", default=None)


def own_costs() -> dict[str, OwnCost]:
    with _lock:
        return {name: cost for name, cost in COSTS.items() if isinstance(cost, OwnCost)}


def costs_revision() -> str:
    """Changes whenever an own cost does. Whatever keeps results should have it in its key."""
    return _registry.revision


def replace_costs(costs: dict[str, OwnCost]) -> None:
    """Make these the own costs. Other threads never miss a name that stays."""
    with _lock:
        gone = own_costs().keys() - costs.keys()
        COSTS.update(costs)
        set_own_methods(
            {
                one.name: Method.minimising(one, spare_style(k), own=True)
                for k, one in enumerate(costs.values())
            }
        )
        for name in gone:
            del COSTS[name]
        _registry.revision = uuid.uuid4().hex if costs else ""
        _registry.past.add(_registry.revision)


def register_cost(
    name: str, residual: UserResidual, *, degree: float = 0, latex: str = "", description: str = ""
) -> None:
    """Add a method that minimises the sum of squares of `residual` over all pairs of node and event.

    `residual(v, u)` takes the event minus the node and the measured unit direction, both (…,D) in the world,
    and returns (…,K). It needs no derivatives. `degree` is the power of length in the unit of the squared
    residual: 0 for angles, 2 for distances, which can collapse. `latex` and `description` are shown in the
    app. Registering a name again replaces its cost.
    """
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot name a cost. Use up to 40 letters, digits and _ . + -, as in 'my_cost'."
        )
    if name in BUILT_IN_METHODS:
        raise InputError(f"The cost {name!r} is built in. Give yours another name.")
    if not callable(residual):
        raise InputError(f"The cost {name!r} needs a function residual(v, u), not {type(residual).__name__}.")
    check_number(degree, f"The degree of the cost {name!r}", 0, 16)
    if not isinstance(latex, str) or not isinstance(description, str):
        raise InputError(f"The latex and the description of the cost {name!r} must be text.")
    formula = " ".join(latex.split()).strip("$") or r"\sum_{ij} \lVert r(v_{ij}, u_{ij}) \rVert^2"
    behaviour = " ".join(description.split()) or "Your own cost."
    cost = OwnCost(name, None, formula, Differenced(name, residual), degree, behaviour)
    if (found := cost.residual.degree()) is not None and found > 0 and not degree:
        warnings.warn(
            f"The cost {name!r} grows as length to the power {found:g}. Register it with degree={found:g}, "
            "or a run that collapses is not seen as one.",
            stacklevel=2,
        )
    if (loading := _loading.get()) is not None:
        loading[name] = cost
    else:
        with _lock:
            replace_costs({**own_costs(), name: cost})


def _run(path: Path) -> dict[str, OwnCost]:
    """The costs that a file registers, without putting them to use."""
    costs: dict[str, OwnCost] = {}
    token = _loading.set(costs)
    try:
        runpy.run_path(str(path), run_name="raygeo_own_costs")
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"The costs in {path.name} could not be loaded. {failure(error)}.") from None
    finally:
        _loading.reset(token)
    if not costs:
        raise InputError(
            f"{path.name} registers no cost. Call raygeo_core.register_cost(name, residual) at its top level."
        )
    return costs


def load_costs(path: str | os.PathLike[str]) -> tuple[str, ...]:
    """Run a Python file that calls `register_cost`, and return the names that it registers.

    The file runs again only when its text has changed, so call this whenever a saved change should count.
    A cost that it no longer registers is dropped. While it is broken, this raises and the last costs stay.
    """
    file = Path(path).expanduser().absolute()
    try:
        text = file.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the costs in {path}: {error.strerror}. Give a Python file.") from None
    with _lock:
        last = _files.get(file)
        if last is None or last.text != text or not set(last.names) <= COSTS.keys():
            names = last.names if last else ()
            try:
                costs = _run(file)
            except InputError as error:
                last = _File(text, names, str(error))
            else:
                replace_costs({name: cost for name, cost in own_costs().items() if name not in names} | costs)
                last = _File(text, tuple(costs))
            _files[file] = last
    if last.problem:
        raise InputError(last.problem)
    return last.names


def _call_with(
    revision: str, costs: bytes, function: Callable[..., Value], /, *arguments: Any, **keywords: Any
) -> Value:
    with _lock:  # in the process that registered them, the costs are there already and may be newer
        if _registry.revision != revision and revision not in _registry.past:
            replace_costs(pickle.loads(costs))
            _registry.revision = revision
    return function(*arguments, **keywords)


def with_own_costs(function: Callable[..., Value]) -> Callable[..., Value]:
    """`function`, made to bring today's own costs to whichever process calls it: a pool's, or Dask's."""
    with _lock:
        if not (costs := own_costs()):
            return function
        return partial(_call_with, _registry.revision, pickle.dumps(costs), function)
