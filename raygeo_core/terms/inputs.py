"""Everything that terms are made from: the measurements, what is known, and what the user declared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property

from raygeo_core.errors import InputError, listed
from raygeo_core.measurement.known import Known
from raygeo_core.measurement.measurements import Measurements

EVENT_PREFIX = "event:"
"""Marks a tape's end as an event, where a node has the same name."""


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _matched(name: str, names: Sequence[str], what: str) -> str:
    """The name as the measurements spell it. Case and spacing may differ, if only one name then fits."""
    if name in names:
        return name
    spelt = {one: _folded(one) for one in names}
    if len(alike := [one for one in names if spelt[one] == _folded(name)]) == 1:
        return alike[0]
    close = get_close_matches(_folded(name), set(spelt.values()), 3, 0.5)
    nearest = [one for like in close for one in names if spelt[one] == like]
    hint = f"The nearest are {listed(nearest)}" if len(nearest) > 1 else f"The nearest is {listed(nearest)}"
    raise InputError(
        f"{what} {name!r}, which is not in the measurements. "
        f"{hint if nearest else f'They have {listed(names)}'}. Correct the name, or leave that entry out."
    )


def matched(known: Known, measurements: Measurements) -> Known:
    """What is known, with every name checked against the measurements and spelt as they do."""
    nodes, events = measurements.node_names, measurements.event_names
    ends = (*nodes, *(EVENT_PREFIX + name if name in nodes else name for name in events))

    def end(name: str) -> str:
        if name not in ends and name.removeprefix(EVENT_PREFIX) in events:
            return name.removeprefix(EVENT_PREFIX)
        return _matched(name, ends, "A distance names the unknown node or event")

    return Known(
        nodes=tuple(
            n.changed(name=_matched(n.name, nodes, "What is known names the node")) for n in known.nodes
        ),
        events=tuple(
            e.changed(name=_matched(e.name, events, "What is known names the event")) for e in known.events
        ),
        tapes=tuple(tape.changed(first=end(tape.first), second=end(tape.second)) for tape in known.tapes),
    )


@dataclass(frozen=True, eq=False)
class Inputs:
    measurements: Measurements
    known: Known = field(default_factory=Known)
    """With matched names. It may name points that `measurements` lacks because they cannot be placed."""
    shared_clocks: bool = False
    level: bool = False
    event_height: float | None = None
    all_node_names: tuple[str, ...] = ()
    """Those of nodes that cannot be placed too, so that a tape to one is not taken for a tape to an event."""

    @cached_property
    def nodes(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.measurements.node_names)}

    @cached_property
    def events(self) -> dict[str, int]:
        """Each event's index among all points, which count the nodes first."""
        return {name: index for index, name in enumerate(self.measurements.event_names, len(self.nodes))}

    def point(self, name: str) -> int | None:
        """The index of a tape's end among all points."""
        if name in self.nodes or name in self.all_node_names:
            return self.nodes.get(name)
        return self.events.get(name, self.events.get(name.removeprefix(EVENT_PREFIX)))
