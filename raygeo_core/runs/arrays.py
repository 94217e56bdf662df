"""The named arrays of a run's file.

RayGeo writes the iteration first. MATLAB's users put it last, and often keep each point as a column. The shape
of `doa` gives N, S and D, and with those the shapes of the other arrays tell which order a file has.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from raygeo_core.errors import InputError, float_array, listed
from raygeo_core.geometry.geometry import Geometry, default_names
from raygeo_core.limits import MAX_ITERATES, check_size
from raygeo_core.measurement.measurements import SPEED_OF_SOUND, Measurements
from raygeo_core.runs.containers import Shapes
from raygeo_core.solver.state import State
from raygeo_core.types import Array

_PARTS = ("nodes", "rotations", "events")
_REQUIRED = ("doa", *_PARTS)
_TRUTH = tuple(f"true_{part}" for part in _PARTS)
_OF_PAIRS = ("weights", "tdoa", "ranges")
_OF_ONE_AXIS = ("times", "linear", "node_names", "event_names")
NAMES = (*_REQUIRED, "costs", *_TRUTH, *_OF_PAIRS, *_OF_ONE_AXIS, "speed_of_sound")

_SKEW = 1e-3
"""A rotation times its transpose may differ from the identity by this much, as in `Geometry`."""


class _Order(NamedTuple):
    """Which axes of a file's arrays are (K, points, D) for positions, and (K, N, D, D) for rotations.
    K counts the iterates.
    """

    points: tuple[int, ...]
    rotations: tuple[int, ...]


_ORDERS = (_Order((0, 1, 2), (0, 1, 2, 3)), _Order((2, 0, 1), (3, 0, 1, 2)), _Order((2, 1, 0), (3, 2, 0, 1)))
"""A file may have its iteration axis first, or last, or last with each point as a column."""


class Contents(NamedTuple):
    measurements: Measurements
    iterates: list[Geometry]
    truth: Geometry | None
    costs: Array | None


def _reordered(shape: tuple[int, ...], axes: tuple[int, ...]) -> tuple[int, ...]:
    """A file's shape in RayGeo's order of axes, or () if it does not fit.

    A missing last axis is taken to have length 1, because MATLAB drops such an axis.
    """
    if len(shape) == len(axes) - 1 and axes[0] > 0:
        shape = (*shape, 1)
    return tuple(shape[axis] for axis in axes) if len(shape) == len(axes) else ()


def _arranged(values: Array, axes: tuple[int, ...]) -> Array:
    return (values[..., None] if values.ndim < len(axes) else values).transpose(axes)


def _find_orders(shapes: Shapes, names: Sequence[str]) -> tuple[list[_Order], list[_Order]]:
    """The orders that the shapes allow for the positions, and for the rotations. The likeliest come first."""
    count, events, dim = shapes["doa"]
    nodes, rotations, sounds = (shapes[name] for name in names)
    k = "K, " if names[0] in _PARTS else ""

    def refusal(name: str, wanted: str) -> InputError:
        either = " The iteration may come first or last." if k else ""
        return InputError(
            f"The array {name} has shape {shapes[name]}. With doa of shape {shapes['doa']}, it must have shape "
            f"({wanted}).{either}"
        )

    if not (orders := [one for one in _ORDERS if _reordered(nodes, one.points)[1:] == (count, dim)]):
        raise refusal(names[0], f"{k}{count}, {dim}")
    lengths = {one: _reordered(nodes, one.points)[0] for one in orders}
    k = k and f"{lengths[orders[0]]}, "
    if not (
        orders := [one for one in orders if _reordered(sounds, one.points) == (lengths[one], events, dim)]
    ):
        raise refusal(names[2], f"{k}{events}, {dim}")
    order, wanted = orders[0], (lengths[orders[0]], count, dim, dim)
    if not (turns := [one for one in (order, *_ORDERS) if _reordered(rotations, one.rotations) == wanted]):
        raise refusal(names[1], f"{k}{count}, {dim}, {dim}")
    return orders, turns


def check_count(iterates: int) -> None:
    if iterates > MAX_ITERATES:
        raise InputError(
            f"{iterates:,} iterates are past the limit of {MAX_ITERATES:,}. Keep fewer, such as every tenth."
        )
    if iterates < 1:
        raise InputError("There are no iterates. Give at least one.")


def check_shapes(shapes: Shapes) -> None:
    """Refuse a file for any fault that its arrays' shapes show, before the arrays are loaded."""
    given_truth = [name for name in _TRUTH if name in shapes]
    if missing := [name for name in (*_REQUIRED, *(_TRUTH if given_truth else ())) if name not in shapes]:
        raise InputError(
            f"It lacks {listed(missing)}, and holds {listed(sorted(shapes), 8) or 'nothing'}. A run has the arrays "
            f"{listed(_REQUIRED)}. A truth has all of {listed(_TRUTH)}."
        )
    if len(doa := shapes["doa"]) != 3 or doa[2] not in (2, 3):
        raise InputError(
            f"The array doa has shape {doa}. It must have shape (nodes, events, 2) or (nodes, events, 3), "
            "with a unit vector for each node and event."
        )
    check_size(*doa[:2])
    order = _find_orders(shapes, _PARTS)[0][0]
    check_count(_reordered(shapes["nodes"], order.points)[0])


def _skewed(rotations: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.abs(rotations @ rotations.mT - np.eye(rotations.shape[-1])).max(axis=(-2, -1)) > _SKEW


def _geometries(arrays: Mapping[str, Array], names: Sequence[str]) -> list[Geometry]:
    """The iterates, or the truth as a list of one."""
    orders, turns = _find_orders({name: values.shape for name, values in arrays.items()}, names)
    nodes, given, events = (float_array(arrays[name], f"The array {name}") for name in names)
    # If some sizes are equal, the shapes allow several orders.
    # Only the right one gives proper rotations, which shows where the axis K is.
    turn = min(turns, key=lambda one: _skewed(_arranged(given, one.rotations)).sum())
    order = min(orders, key=lambda one: (one == _ORDERS[0]) != (turn == _ORDERS[0]))
    rotations = _arranged(given, turn.rotations)
    batch = State(_arranged(nodes, order.points), rotations, _arranged(events, order.points))

    def refuse(name: str, bad: Array, point: str, fault: str) -> None:
        for iterate, index in np.argwhere(bad):
            when = f" in iterate {iterate + 1} of {batch.size}" if name in _PARTS else ""
            raise InputError(
                f"The array {name}, of shape {arrays[name].shape}, is wrong for {point} {index + 1}{when}: {fault}."
            )

    for name, values, point in zip(names, batch[:3], ("node", "node", "event"), strict=True):
        finite = np.asarray((np.abs(values) < 1e100).reshape(*values.shape[:2], -1).all(axis=2))
        refuse(name, ~finite, point, "it has NaN or infinity there. Give only iterates that are finite")
    refuse(names[1], _skewed(rotations), "node", "that matrix is not orthonormal. Give a rotation matrix")
    refuse(
        names[1], np.linalg.det(rotations) < 0, "node", "that matrix is a reflection. Give it determinant +1"
    )
    return [batch.geometry(index) for index in range(batch.size)]


def _measurements(arrays: Mapping[str, Array]) -> Measurements:
    given: dict[str, Any] = {name: arrays[name] for name in _OF_PAIRS if name in arrays}
    given |= {name: arrays[name].ravel() for name in _OF_ONE_AXIS if name in arrays}
    for name in given.keys() & {"node_names", "event_names"}:
        given[name] = [str(one).rstrip() for one in given[name]]  # a .mat file pads names to one length
    if "linear" in given:
        given["linear"] = given["linear"] != 0
    if "speed_of_sound" in arrays:
        speed = float_array(arrays["speed_of_sound"], "The array speed_of_sound")
        given["speed_of_sound"] = speed.item() if speed.size == 1 else speed
    return Measurements(arrays["doa"], **given)


def from_arrays(arrays: Mapping[str, Array]) -> Contents:
    """The contents of a run's file, from arrays that have passed `check_shapes`."""
    truths = _geometries(arrays, _TRUTH) if _TRUTH[0] in arrays else [None]
    if len(truths) != 1:
        raise InputError(f"The array true_nodes has shape {arrays['true_nodes'].shape}. Give one truth.")
    costs = arrays.get("costs")
    if costs is not None and costs.size == max(costs.shape, default=1):  # MATLAB gives a vector two axes
        costs = costs.ravel()
    return Contents(_measurements(arrays), _geometries(arrays, _PARTS), truths[0], costs)


def to_arrays(contents: Contents) -> dict[str, Array]:
    """The named arrays of a run's file.

    Any field of the measurements besides the DoAs is written only if it is not the default.
    """
    measured, iterates, truth, costs = contents
    count, events, _ = measured.doa.shape
    arrays: dict[str, Any] = {"doa": measured.doa, "costs": costs}
    for part in _PARTS:
        arrays[part] = np.stack([getattr(one, part) for one in iterates])
        arrays[f"true_{part}"] = truth and getattr(truth, part)
    defaults: dict[str, Any] = {
        "weights": np.isfinite(measured.doa[..., 0]),
        "linear": np.zeros(count),
        "node_names": default_names("n", count),
        "event_names": default_names("e", events),
        "speed_of_sound": SPEED_OF_SOUND,
    }
    for name in (*_OF_PAIRS, *_OF_ONE_AXIS, "speed_of_sound"):
        if name not in defaults or not np.array_equal(getattr(measured, name), defaults[name]):
            arrays[name] = getattr(measured, name)
    return {name: np.asarray(arrays[name]) for name in NAMES if arrays.get(name) is not None}
