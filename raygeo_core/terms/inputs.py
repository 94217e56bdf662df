"""Everything that terms are made from: the measurements, what is known, and what the user declared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property

from raygeo_core.errors import InputError, listed
from raygeo_core.measurement.known import Known
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.measurement.names import loose

EVENT_PREFIX = "event:"
"""Marks a tape's end as an event, where a node has the same name."""


def _matched(name: str, names: Sequence[str], what: str, others: Sequence[str] = ()) -> str:
    """The name as the measurements spell it. It may be spelt loosely, if only one name then fits.

    `others` are the events' names where a node's is wanted, and the other way round.
    """
    if name in names:
        return name
    spelt = {one: loose(one) for one in names}
    if len(alike := [one for one in names if spelt[one] == loose(name)]) == 1:
        return alike[0]
    if loose(name) in map(loose, others):
        kind = "a node" if what.endswith("event") else "an event"
        raise InputError(
            f"{what} {name!r}, but in the measurements that is {kind}. List it under the heading {kind.split()[1]}."
        )
    close = get_close_matches(loose(name), set(spelt.values()), 3, 0.5)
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
            n.changed(name=_matched(n.name, nodes, "What is known names the node", events))
            for n in known.nodes
        ),
        events=tuple(
            e.changed(name=_matched(e.name, events, "What is known names the event", nodes))
            for e in known.events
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
