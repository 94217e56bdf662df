"""The user's own costs and methods: registering them, and taking them to other processes."""

import pickle
import re
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from raygeo_core.errors import InputError, check_number
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.limits import MAX_NAME
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.search.method import Method
from raygeo_core.search.methods import BUILT_IN, own_methods, set_own_methods
from raygeo_core.search.own_stage import OwnStage
from raygeo_core.style import spare_style
from raygeo_core.terms.own_cost import Differenced, OwnCost, UserResidual
from raygeo_core.user_code import UserCode

Value = TypeVar("Value")
UserRun = Callable[[Measurements, Geometry], Geometry | Iterable[Geometry | tuple[Geometry, float]]]

_NAME = re.compile(rf"\w([\w .+-]{{0,{MAX_NAME - 2}}}[\w+])?")


@dataclass
class _Registry:
    revision: str = ""
    """An identifier that changes whenever a user's method changes. It is empty while there are no such methods."""
    past: set[str] = field(default_factory=set)
    """The revisions that were made in this process."""


_registry = _Registry()
_lock = threading.RLock()
_collected: ContextVar[dict[str, Method] | None] = ContextVar("collected", default=None)


def costs_revision() -> str:
    """An identifier that changes whenever a user's cost or method does.

    Any cache of results should have it in its key.
    """
    return _registry.revision


def replace_costs(methods: Mapping[str, Method]) -> None:
    """Replace all of the user's methods by these. They get the spare styles in order."""
    with _lock:
        set_own_methods(
            {name: replace(one, style=spare_style(k)) for k, (name, one) in enumerate(methods.items())}
        )
        _registry.revision = uuid.uuid4().hex if methods else ""
        _registry.past.add(_registry.revision)


def exchange(gone: Iterable[str], new: Mapping[str, Method]) -> None:
    """Drop some of the user's methods and add others, in one step.

    A method whose name stays keeps its place in the list.
    """
    with _lock:
        dropped = set(gone) - new.keys()
        replace_costs({name: one for name, one in own_methods().items() if name not in dropped} | dict(new))


@contextmanager
def collecting() -> Iterator[dict[str, Method]]:
    """Inside this block, registered methods are only collected, and are not put to use."""
    methods: dict[str, Method] = {}
    token = _collected.set(methods)
    try:
        yield methods
    finally:
        _collected.reset(token)


def _register(method: Method) -> None:
    if (collected := _collected.get()) is not None:
        collected[method.name] = method
    else:
        exchange((), {method.name: method})


def _check(kind: str, name: object, function: object, signature: str, description: object) -> None:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot name a {kind}. Use up to {MAX_NAME} letters, digits and _ . + -, as in 'my_{kind}'."
        )
    # Earlier releases let a user's cost take any name but the paper's and "auto".
    # So such a cost may still replace a newer built-in method.
    if (taken := BUILT_IN.get(name)) and (taken.in_paper or taken.searches or kind != "cost"):
        raise InputError(f"The {kind} {name!r} is built in. Give yours another name.")
    if not callable(function):
        raise InputError(f"The {kind} {name!r} needs a function {signature}, not {type(function).__name__}.")
    if not isinstance(description, str):
        raise InputError(f"The description of the {kind} {name!r} must be text.")


def register_cost(
    name: str, residual: UserResidual, *, degree: float = 0, latex: str = "", description: str = ""
) -> None:
    """Add a method that minimises the sum of squares of `residual` over all pairs of node and event.

    `residual(v, u)` returns an array (…,K), and needs no derivatives. v is the vector from the node to the event,
    and u is the measured unit direction. Both are (…,D), in the world's frame.
    `degree` is the power of length in the unit of the squared residual: 0 for angles and 2 for distances. Above 0,
    a solver can lower the cost by shrinking the scene to a point. If `degree` is left at 0, RayGeo measures it.
    `latex` and `description` are shown in the app. Registering a name again replaces its cost.
    """
    _check("cost", name, residual, "residual(v, u)", description)
    check_number(degree, f"The degree of the cost {name!r}", 0, 16)
    if not isinstance(latex, str):
        raise InputError(f"The latex of the cost {name!r} must be text.")
    formula = " ".join(latex.split()).strip("$") or r"\sum_{ij} \lVert r(v_{ij}, u_{ij}) \rVert^2"
    behaviour = " ".join(description.split()) or "Your own cost."
    differenced = Differenced(UserCode.of(f"The cost {name!r}", residual))
    cost = OwnCost(name, None, formula, differenced, degree or differenced.degree(), behaviour)
    _register(Method.minimising(cost, spare_style(0), own=True))


def register_method(name: str, run: UserRun, *, description: str = "") -> None:
    """Add a method that is any function of yours: an optimiser, a closed-form start or a constraint.

    `run(measurements, start)` returns a `Geometry`, or yields one for each iterate, or yields pairs of a
    `Geometry` and its cost. It is handed only the nodes and events that the DoAs can place. The name then
    serves wherever a method is named, alone or in a chain such as "mine+ml". Registering a name again
    replaces its method.
    """
    _check("method", name, run, "run(measurements, start)", description)
    stage = OwnStage(name, UserCode.of(f"The method {name!r}", run))
    behaviour = " ".join(description.split()) or "Your own method."
    _register(Method(name, (stage,), name, behaviour, spare_style(0), own=True))


def _call_with(
    revision: str, methods: bytes, function: Callable[..., Value], /, *arguments: Any, **keywords: Any
) -> Value:
    with _lock:  # the process that registered the methods has them already, perhaps in a newer version
        if _registry.revision != revision and revision not in _registry.past:
            set_own_methods(pickle.loads(methods))
            _registry.revision = revision
    return function(*arguments, **keywords)


def with_own_costs(function: Callable[..., Value]) -> Callable[..., Value]:
    """Wrap `function` so that, in a worker process, it first registers the user's methods there."""
    with _lock:
        if not (methods := own_methods()):
            return function
        return partial(_call_with, _registry.revision, pickle.dumps(methods), function)
