"""What the nodes measured: all that an estimator ever sees."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.errors import InputError, check_choice, check_number, float_array
from raygeo_core.geometry.geometry import default_names
from raygeo_core.limits import check_size
from raygeo_core.types import Array, Mask

SPEED_OF_SOUND = 343.0


class Written(NamedTuple):
    """How a field of `Measurements` is written in the table of DoAs."""

    heading: str
    decimals: int | None = None
    factor: float = 1.0
    """The field's values are multiplied by this to give the column's unit."""
    usual: float = np.nan
    """The column is left out of the table if every measured value equals this one."""


def _declared(*axes: str, column: Written | None = None, blank: Any = np.nan) -> dict[str, Any]:
    """The dataclass metadata for an array field of `Measurements`. Selecting, padding and writing all read it.

    `axes` names the leading axes, "node" or "event". `blank` is the value for a node that measured nothing.
    `column` says how the field is written in the table of DoAs; by default it goes under its own name.
    """
    return {"axes": axes, "column": column, "blank": blank}


_PAIRS = ("node", "event")
_CORE = ("doa", "tdoa", "node_names", "event_names")
"""These fields are always written, as the tables' main columns, so `optional_columns` skips them."""


@dataclass(frozen=True, eq=False, init=False)
class Measurements:
    """DoAs (N,S,D) as unit vectors in each node's frame, and optional TDoAs (N,S) in seconds.

    A TDoA is the arrival at node i minus the arrival at node 0. NaN means not measured. Only differences
    within an event are used, so if node 0 missed an event, any other node may be that event's reference.
    `weights` (N,S) are the DoAs' relative reliabilities, in proportion to 1/variance; 0 drops a DoA.
    `times` (S,) are the seconds at which the events sounded, on any one clock, and `ranges` (N,S) the metres
    from node to event. A node whose DoAs are all NaN may still have TDoAs or ranges.

    `doa` is None for single microphones, and `calibrate` then takes the dimension from the known positions.
    `linear` (N,) marks the arrays that are lines along their own x. Their DoAs give only the angle to that axis.
    `azimuths` labels the table's convention: "local" (from each node's +x), "north", or "bearing" (zero unstated).
    `scatter` (N,S) is for DoAs that are means of repeats: the standard error in radians that those repeats show.
    """

    doa: Array = field(metadata=_declared(*_PAIRS))
    tdoa: Array | None = field(metadata=_declared(*_PAIRS))
    node_names: tuple[str, ...] = field(metadata=_declared("node"))
    event_names: tuple[str, ...] = field(metadata=_declared("event"))
    weights: Array = field(metadata=_declared(*_PAIRS, column=Written("weight", usual=1)))
    speed_of_sound: float
    ranges: Array | None = field(metadata=_declared(*_PAIRS, column=Written("range_m", 9)))
    times: Array | None = field(metadata=_declared("event", column=Written("time_s", 6)))
    linear: Mask = field(metadata=_declared("node", column=Written("linear", usual=0), blank=False))
    scatter: Array | None = field(metadata=_declared(*_PAIRS, column=Written("scatter_deg", 8, 180 / np.pi)))
    azimuths: str

    def __init__(
        self,
        doa: ArrayLike | None,
        tdoa: ArrayLike | None = None,
        *,
        node_names: Sequence[str] | None = None,
        event_names: Sequence[str] | None = None,
        weights: ArrayLike | None = None,
        speed_of_sound: float = SPEED_OF_SOUND,
        times: ArrayLike | None = None,
        ranges: ArrayLike | None = None,
        linear: ArrayLike = False,
        azimuths: str = "local",
        scatter: ArrayLike | None = None,
    ) -> None:
        directions = (
            _no_directions(ranges if tdoa is None else tdoa) if doa is None else float_array(doa, "doa")
        )
        if directions.ndim != 3 or directions.shape[2] not in (2, 3) or not directions.size:
            raise InputError(
                f"doa must have shape (nodes, events, 2) or (nodes, events, 3), not {directions.shape}. "
                "Give one unit vector for each node and event."
            )
        nodes, events, _ = directions.shape
        check_size(nodes, events)
        check_number(speed_of_sound, "The speed of sound in m/s", 1, 1e9)
        self._hold("speed_of_sound", float(speed_of_sound))
        self._hold("node_names", _names(node_names, "node", nodes))
        self._hold("event_names", _names(event_names, "event", events))
        self._hold("doa", self._unit(directions))
        self._hold("weights", self._weights(weights))
        self._hold("tdoa", None if tdoa is None else self._per_pair(tdoa, "tdoa"))
        if self.tdoa is not None:
            self._refuse(np.isinf(self.tdoa), "TDoA", "is infinite. Use NaN for one that was not measured")
        self._hold("times", None if times is None else self._times(times))
        self._hold("ranges", None if ranges is None else self._per_pair(ranges, "ranges"))
        if self.ranges is not None:
            bad = np.isinf(self.ranges) | (self.ranges <= 0)
            self._refuse(bad, "range", "must be above 0 and finite. Use NaN for one that was not measured")
        self._hold("scatter", None if scatter is None else self._per_pair(scatter, "scatter"))
        if self.scatter is not None:
            bad = np.isinf(self.scatter) | (self.scatter < 0)
            self._refuse(
                bad, "scatter", "must be finite, and 0 or more. Use NaN where a DoA was not repeated"
            )
        check_choice(azimuths, ("local", "north", "bearing"), "kind of azimuths")
        self._hold("azimuths", azimuths)
        self._hold("linear", _flags(linear, nodes))
        if not (
            self.heard.any()
            or any(one is not None and np.isfinite(one).any() for one in (self.tdoa, self.ranges))
        ):
            raise InputError("Every DoA is missing (NaN, or of weight 0). Give at least one measured DoA.")

    @property
    def dim(self) -> int:
        return int(self.doa.shape[2])

    @property
    def heard(self) -> Array:
        """(N,S) booleans: which DoAs were measured and count."""
        return self.weights > 0

    @property
    def hearing(self) -> Mask:
        """(N,) booleans: which nodes have any DoA."""
        return self.heard.any(axis=1)

    def changed(self, **fields: Any) -> Measurements:
        """A checked copy with some of the constructor's arguments replaced."""
        return Measurements(**{**vars(self), **fields})

    def restricted(self, nodes: Mask, events: Mask) -> Measurements:
        """A copy with only the nodes and the events in these masks."""
        masks, parts = {"node": nodes, "event": events}, {}
        for one in fields(self):
            if (axes := one.metadata.get("axes")) and (values := getattr(self, one.name)) is not None:
                parts[one.name] = np.asarray(values)[np.ix_(*(masks[axis] for axis in axes))]
        return self.changed(**parts)

    def with_nodes(self, names: Sequence[str]) -> Measurements:
        """A copy with more nodes at the end, which have measured nothing."""
        parts: dict[str, Any] = {"node_names": (*self.node_names, *names)}
        for one in fields(self):
            if "node" in one.metadata.get("axes", ()) and isinstance(
                values := getattr(self, one.name), np.ndarray
            ):
                blanks = np.full((len(names), *values.shape[1:]), one.metadata["blank"])
                parts[one.name] = np.concatenate([values, blanks])
        return self.changed(**parts)

    def optional_columns(self) -> Iterator[tuple[str, Array]]:
        """The heading and the (N,S) values of each further column that the table of DoAs needs."""
        measured = ~np.isnan(self.doa[..., 0])
        for one in fields(self):
            if one.name in _CORE or not one.metadata or (values := getattr(self, one.name)) is None:
                continue
            axes, column = one.metadata["axes"], one.metadata["column"] or Written(one.name)
            values = column.factor * np.broadcast_to(
                values[:, None] if axes == ("node",) else values, measured.shape
            )
            if axes == _PAIRS and not np.isnan(
                column.usual
            ):  # such a value is written only beside a measured DoA
                values = np.where(measured, values, np.nan)
            if (values[~np.isnan(values)] != column.usual).any():
                yield column.heading, values if column.decimals is None else values.round(column.decimals)

    def silenced(self, nodes: Mask, *names: str) -> Measurements:
        """A copy in which the masked `nodes` measured nothing. With `names`, only those fields are blanked."""
        names = names or tuple(one.name for one in fields(self) if one.metadata.get("axes") == _PAIRS)
        arrays = {name: values for name in names if (values := getattr(self, name)) is not None}
        return self.changed(**{name: np.where(nodes, np.nan, values.T).T for name, values in arrays.items()})

    def _hold(self, name: str, value: object) -> None:
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        object.__setattr__(self, name, value)

    def _refuse(self, bad: Mask, what: str, fault: str) -> None:
        for node, event in np.argwhere(bad):
            raise InputError(
                f"The {what} of node {self.node_names[node]} for event {self.event_names[event]} "
                f"(index [{node}, {event}]) {fault}."
            )

    def _unit(self, directions: Array) -> Array:
        missing = np.isnan(directions)
        self._refuse(
            missing.any(axis=2) & ~missing.all(axis=2),
            "DoA",
            "is partly NaN. Make every component NaN to mark it as not measured",
        )
        self._refuse(np.isinf(directions).any(axis=2), "DoA", "is infinite. Give a unit vector, or NaN")
        lengths = np.hypot.reduce(directions, axis=2)
        self._refuse(
            np.abs(lengths - 1) > 0.02,
            "DoA",
            "is not a unit vector. Divide directions by their length, and use NaN for one not measured",
        )
        return directions / lengths[..., None]

    def _per_pair(self, values: ArrayLike, what: str) -> Array:
        array = float_array(values, what)
        if array.shape != self.doa.shape[:2]:
            raise InputError(
                f"{what} must have shape {self.doa.shape[:2]}, nodes by events like doa, not {array.shape}."
            )
        return array

    def _times(self, times: ArrayLike) -> Array:
        values = float_array(times, "times")
        if values.shape != self.doa.shape[1:2] or np.isinf(values).any():
            raise InputError(
                f"times must be {self.doa.shape[1]} finite numbers of seconds, one for each event, not "
                f"{'infinite' if np.isinf(values).any() else f'shape {values.shape}'}. Use NaN for an unknown time."
            )
        return values

    def _weights(self, weights: ArrayLike | None) -> Array:
        measured = ~np.isnan(self.doa[..., 0])
        values = np.where(measured, 1.0 if weights is None else self._per_pair(weights, "weights"), 0.0)
        self._refuse(~np.isfinite(values) | (values < 0), "weight", "must be a finite number, 0 or more")
        return values


def _no_directions(lengths: ArrayLike | None) -> Array:
    shape = () if lengths is None else float_array(lengths, "tdoa").shape
    if len(shape) != 2:
        raise InputError("Without DoAs, give tdoa or ranges of shape (nodes, events).")
    return np.full((*shape, 2), np.nan)


def _flags(linear: ArrayLike, count: int) -> Mask:
    flags = np.asarray(linear)
    if flags.dtype != bool or flags.shape not in ((), (count,)):
        raise InputError(f"linear must be True, False, or a list of {count} such values, one for each node.")
    return np.broadcast_to(flags, count).copy()


def _names(names: Sequence[str] | None, kind: str, count: int) -> tuple[str, ...]:
    if names is None:
        return default_names(kind[0], count)
    if isinstance(names, str) or not hasattr(names, "__len__") or len(names) != count:
        raise InputError(f"{kind}_names must be a list of {count} names, one for each {kind}.")
    texts = tuple(str(name) for name in names)
    name, uses = Counter(texts).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{uses} {kind}s are named {name!r}. Give each {kind} its own name.")
    return texts
