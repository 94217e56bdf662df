"""A room with named nodes and events, in the units people type: metres and degrees."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from raygeo_core.documents import Document
from raygeo_core.errors import InputError
from raygeo_core.geometry.alignment import placed
from raygeo_core.geometry.families import UNIFORM
from raygeo_core.geometry.geometry import Geometry, default_names
from raygeo_core.geometry.random import random_geometry, room_size
from raygeo_core.geometry.rotations import as_angles, from_angles
from raygeo_core.limits import MAX_EDITOR_EVENTS, MAX_EDITOR_NODES, MAX_ROOM_SIDE

_USUAL_HEIGHT = 3.0


class Event(Document):
    name: Annotated[str, Field(min_length=1, max_length=200)]
    position: tuple[Annotated[float, Field(ge=-1e6, le=1e6)], ...]


class Node(Event):
    angles_deg: tuple[float, ...]
    """Yaw in 2D; yaw, pitch and roll in 3D."""
    surveyed: bool = False
    """Whether the estimator is told this node's true position."""

    added_in: ClassVar = {"surveyed": 2}


class Layout(Document):
    room: tuple[float, ...]
    nodes: tuple[Node, ...]
    events: tuple[Event, ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        dim = len(room_size(self.room))
        for kind, items, most in (
            ("node", self.nodes, MAX_EDITOR_NODES),
            ("event", self.events, MAX_EDITOR_EVENTS),
        ):
            if len(items) > most:
                raise InputError(
                    f"{len(items)} {kind}s are past the editor's limit of {most}. Use tables for larger scenes."
                )
            for name, uses in Counter(item.name for item in items).items():
                if uses > 1:
                    raise InputError(f"{uses} {kind}s are named {name}. Give each its own name.")
            for item in items:
                if len(item.position) != dim:
                    raise InputError(f"In this room, {kind} {item.name} needs {dim} coordinates.")
        for node in self.nodes:
            if len(node.angles_deg) != 2 * dim - 3:
                raise InputError(
                    f"In {dim}D, node {node.name} needs {'a yaw' if dim == 2 else 'three angles'}."
                )
        return self

    @classmethod
    def of(
        cls,
        geometry: Geometry,
        room: Sequence[float],
        node_names: Sequence[str] | None = None,
        event_names: Sequence[str] | None = None,
        *,
        rounded: bool = False,
    ) -> Layout:
        """The layout of a geometry. `rounded` gives whole degrees and centimetres, or 0.1 mm in a room under 1 m."""
        nodes, angles, events = geometry.nodes, np.degrees(as_angles(geometry.rotations)), geometry.events
        if rounded:
            digits = 2 if min(room) >= 1 else 4
            nodes, angles, events = nodes.round(digits), angles.round(), events.round(digits)
        poses = zip(
            node_names or default_names("n", len(nodes)), nodes.tolist(), angles.tolist(), strict=True
        )
        places = zip(event_names or default_names("e", len(events)), events.tolist(), strict=True)
        fields = {
            "room": tuple(room),
            "nodes": [{"name": name, "position": at, "angles_deg": turn} for name, at, turn in poses],
            "events": [{"name": name, "position": at} for name, at in places],
        }
        return Layout.checked(fields, "The layout")

    @classmethod
    def around(cls, geometry: Geometry) -> Layout:
        """The layout of a geometry, in a room whose sides are whole metres. Points that are NaN are left out.

        A room has a corner at the origin, so a geometry with negative or very large coordinates is shifted. If it is
        larger than the largest room allowed, its far points stay outside.
        """
        nodes = placed(geometry.nodes) & np.isfinite(geometry.rotations).all(axis=(1, 2))
        events = placed(geometry.events)
        if not nodes.any() or not events.any():
            raise InputError("The geometry places no node or no event, so it makes no scene.")
        points = np.concatenate([geometry.nodes[nodes], geometry.events[events]])
        inside = points.min() >= 0 and points.max() <= MAX_ROOM_SIDE
        shift = np.zeros(geometry.dim) if inside else 1 - np.ceil(points.min(axis=0))
        room = np.minimum(np.floor(points.max(axis=0) + shift) + 1, MAX_ROOM_SIDE)
        moved = Geometry._trusted(
            geometry.nodes[nodes] + shift, geometry.rotations[nodes], geometry.events[events] + shift
        )
        node_names = list(compress(default_names("n", len(nodes)), nodes))
        event_names = list(compress(default_names("e", len(events)), events))
        return cls.of(moved, room.tolist(), node_names, event_names)

    @classmethod
    def random(
        cls, nodes: int, events: int, room: Sequence[float], seed: int, family: str = UNIFORM
    ) -> Layout:
        """A random layout whose points keep clear of the walls and of each other, so that real arrays would fit."""
        sides = room_size(room)
        clearance = min(0.5, sides.min() / 4, 0.3 * (sides.prod() / max(nodes, 1)) ** (1 / len(sides)))
        drawn = random_geometry(nodes, events, room, seed, clearance=clearance, layout=family)
        return cls.of(drawn, room, rounded=True)

    @property
    def dim(self) -> int:
        return len(self.room)

    @property
    def node_names(self) -> tuple[str, ...]:
        return tuple(node.name for node in self.nodes)

    @property
    def event_names(self) -> tuple[str, ...]:
        return tuple(event.name for event in self.events)

    def geometry(self) -> Geometry:
        if not self.nodes or not self.events:
            missing = "events" if self.nodes else "nodes"
            raise InputError(
                f"The scene has no {missing}, so nothing is measured. Add some on the floor plan."
            )
        return self.geometry_for(self.node_names, self.event_names)

    def geometry_for(self, node_names: Sequence[str], event_names: Sequence[str]) -> Geometry:
        """The layout's geometry in the order of these names, with NaN for a name that the layout lacks."""
        dim = self.dim
        nodes, events = np.full((len(node_names), dim), np.nan), np.full((len(event_names), dim), np.nan)
        rotations = np.full((len(node_names), dim, dim), np.nan)
        known = [node for node in self.nodes if node.name in node_names]
        if known:
            rows = [node_names.index(node.name) for node in known]
            nodes[rows] = [node.position for node in known]
            rotations[rows] = from_angles(np.radians([node.angles_deg for node in known]))
        for event in self.events:
            if event.name in event_names:
                events[event_names.index(event.name)] = event.position
        return Geometry._trusted(nodes, rotations, events)

    def in_dimension(self, dim: int, seed: int = 0) -> Layout:
        """The same floor plan in 2D, or in 3D with random heights."""
        if dim == self.dim:
            return self
        rng = np.random.default_rng([seed, 6])

        def lifted(position: tuple[float, ...]) -> tuple[float, ...]:
            return (*position, round(rng.uniform(0.5, _USUAL_HEIGHT - 0.5), 2))[:dim]

        return Layout(
            room=(*self.room, _USUAL_HEIGHT)[:dim],
            nodes=tuple(
                n.changed(position=lifted(n.position), angles_deg=(*n.angles_deg, 0, 0)[: 2 * dim - 3])
                for n in self.nodes
            ),
            events=tuple(Event(name=event.name, position=lifted(event.position)) for event in self.events),
        )
