"""Every method by name: those that are built in, those of the user, and any chain of them."""

from collections.abc import Mapping
from dataclasses import replace

from raygeo_core.errors import InputError
from raygeo_core.limits import MAX_CHAIN
from raygeo_core.search.method import Method
from raygeo_core.search.reseat import Reseat
from raygeo_core.search.stages import Descent
from raygeo_core.style import Style, spare_style
from raygeo_core.terms.costs import COSTS

AUTO = "auto"
"""The name of the method that `calibrate` runs unless it is told another."""

_OF_COSTS = {
    name: Method.minimising(cost, spare_style(-1 - k)) for k, (name, cost) in enumerate(COSTS.items())
}

BUILT_IN: dict[str, Method] = {
    method.name: method
    for method in (
        *_OF_COSTS.values(),
        replace(
            Method.chain([_OF_COSTS["ray"], _OF_COSTS["ml"]]),
            label="Rays, then angles",
            description="The paper's chain: ray finds the right valley, and ml refines it.",
            style=Style("#7a4bdc", "dash", "star", "\\"),
            in_paper=True,
        ),
        Method(
            "reseat",
            (Reseat(),),
            "Rays, then reseating",
            "RayGeo's own, not the paper's. Where ray is trapped, it picks up the node that fits worst, puts it down "
            "in its best pose among all poses, and solves again. After another cost, it keeps to that cost.",
            Style("#5b34b8", "longdash", "hexagram", "|"),
        ),
        Method(
            AUTO,
            (*(Descent(COSTS["ray"], degrees) for degrees in (40, 20, 10)), Descent(COSTS["ml"], 9)),
            "Robust, many starts",
            "auto runs ray and then ml from many starts, sets outliers aside, and refines with the TDoAs.",
            Style("#b546d6", "dashdot", "triangle-down", "+"),
            robust=True,
            searches=True,
        ),
    )
}

_own: dict[str, Method] = {}
"""The user's methods. The whole dictionary is replaced at once, so that no thread sees half of a change."""


def own_methods() -> dict[str, Method]:
    return _own


def set_own_methods(methods: Mapping[str, Method]) -> None:
    global _own
    _own = dict(methods)


def listed_methods() -> dict[str, Method]:
    """The methods that a menu offers: the built-in ones, and then the user's.

    Other chains are built from these on demand.
    """
    return BUILT_IN | _own


def _parts(pieces: list[str], listed: Mapping[str, Method]) -> list[Method] | None:
    """Match `pieces`, the words between a chain's + signs, to listed methods. Returns None if they do not match.
    The longest match wins, so that "ray+ml" is found as one listed method.
    """
    if not pieces:
        return []
    for count in range(len(pieces), 0, -1):
        first = listed.get("+".join(pieces[:count]).strip())
        if first and (rest := _parts(pieces[count:], listed)) is not None:
            return [first, *rest]
    return None


def method_named(name: object) -> Method:
    """The method with this name, or the chain of several methods whose names are joined by +.

    >>> [stage.name for stage in method_named("jacob2013+ray+ml").stages]
    ['jacob2013', 'ray', 'ml']
    """
    listed = listed_methods()
    if isinstance(name, str) and name in listed:
        return listed[name]
    pieces = name.split("+") if isinstance(name, str) else [repr(name)]
    if len(pieces) > MAX_CHAIN:
        raise InputError(f"A chain may have up to {MAX_CHAIN} stages, and this one has {len(pieces)}.")
    if (parts := _parts(pieces, listed)) is None:
        unknown = next(piece for piece in pieces if piece.strip() not in listed)
        what = f"{unknown!r} in the chain {name!r}" if len(pieces) > 1 else repr(name)
        raise InputError(
            f"Unknown method {what}. Choose one of: {', '.join(listed)}. Join them with + to run one after "
            "another. For a method of your own, give --costs FILE.py, or call register_cost or register_method."
        )
    if len(parts) == 1:
        return parts[0]
    for part in parts:
        if part.searches:
            raise InputError(
                f"{part.name} searches from many starts by itself, so it cannot be a stage of {name!r}. "
                f"Run {part.name} alone, or chain ray+ml in its place."
            )
    chain = Method.chain(parts)
    return listed.get(chain.name, chain)  # the name may be a listed one that was typed with spaces


def find_method(name: str) -> Method | None:
    """The method of a name, or None where `method_named` would refuse the name."""
    try:
        return method_named(name)
    except InputError:
        return None


def titled(name: str) -> str:
    """A method's title. A saved file may name a method that is not loaded, and its title is then just its name.

    >>> titled("ml"), titled("mine")
    ('Angle alone (ml)', 'mine')
    """
    return method.title if (method := find_method(name)) else name


def label(name: str) -> str:
    """A method's label, or its name if it is not loaded."""
    return method.label if (method := find_method(name)) else name


def style_of(name: str) -> Style:
    """A method's style. A method that is not loaded gets a spare style, which is derived from its name."""
    return method.style if (method := find_method(name)) else spare_style(sum(name.encode()))
