"""Everything that terms are made from: the measurements, what is known, and what the user declared."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

from raygeo_core.measurement.known import Known
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.measurement.names import EVENT_PREFIX


@dataclass(frozen=True, eq=False)
class Inputs:
    measurements: Measurements
    known: Known = field(default_factory=Known)
    """The user's surveyed positions, headings and distances, with names spelt as in the measurements.
    It may name points that were dropped from `measurements` because they cannot be solved.
    """
    shared_clocks: bool = False
    level: bool = False
    event_height: float | None = None
    whole: Measurements | None = None
    """The measurements as they were given, if `measurements` is only a part of them."""

    def using(self, part: Measurements) -> Inputs:
        return replace(self, measurements=part, whole=self.whole or self.measurements)

    @cached_property
    def nodes(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.measurements.node_names)}

    @cached_property
    def events(self) -> dict[str, int]:
        """Each event's index among all points, which are numbered nodes first."""
        return {name: index for index, name in enumerate(self.measurements.event_names, len(self.nodes))}

    def point(self, name: str) -> int | None:
        """The index among all points of the node or event with this name, or None if it is not being solved."""
        if name in (self.whole or self.measurements).node_names:
            return self.nodes.get(name)
        return self.events.get(name, self.events.get(name.removeprefix(EVENT_PREFIX)))
