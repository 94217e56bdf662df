"""Matching the names in the user's survey to those in the measurements. A survey may list points that were not used."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from typing import NoReturn, TypeVar

from raygeo_core.errors import InputError, listed
from raygeo_core.measurement.known import Known, KnownEvent
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.measurement.names import ALIKE, EVENT_PREFIX, likeness, loose, series

AnyKnownPoint = TypeVar("AnyKnownPoint", bound=KnownEvent)

_MOST_COMPARED = 200
"""At most this many names are checked for misspellings, since comparing spellings is slow."""


class _Names:
    """A lookup of the measurements' node names or event names that tolerates differences in spelling."""

    def __init__(self, names: Sequence[str]) -> None:
        self.all, self._exact = names, set(names)
        self._by_spelling: dict[str, list[str]] = {}
        for name in names:
            self._by_spelling.setdefault(loose(name), []).append(name)

    def find(self, name: str) -> str | None:
        """The measurements' spelling of `name`: an exact match, or the only one equal under `loose`. Otherwise None."""
        if name in self._exact:
            return name
        alike = self._by_spelling.get(loose(name), [])
        return alike[0] if len(alike) == 1 else None

    def refuse(self, what: str, name: str, meant: Sequence[str] = ()) -> NoReturn:
        close = get_close_matches(loose(name), self._by_spelling, 3, ALIKE)
        nearest = meant or [one for like in close for one in self._by_spelling[like]]
        hint = f"The nearest {'are' if len(nearest) > 1 else 'is'} {listed(nearest)}"
        raise InputError(
            f"{what} {name!r}, which is not in the measurements. "
            f"{hint if nearest else f'They have {listed(self.all)}'}. Correct the name, or leave that entry out."
        )


def _slip_for(name: str, strangers: Collection[str], unsurveyed: Sequence[str], kind: str) -> str | None:
    """The measured point without a survey entry for which the surveyed `name` seems to be a typo, or None.

    `strangers` are all surveyed names that match no measured point. An event name that differs only in its number, as
    e7 does from e6, is a different event. For a node that counts as a typo, unless the survey has more unmatched names
    of that series than there are nodes that they could mean.
    """
    kin = [other for other in unsurveyed if series(other) == series(name)]
    padded = [other for other in kin if _unpadded(other) == _unpadded(name)]
    spare = kind == "event" or sum(series(other) == series(name) for other in strangers) > len(kin)
    suspects = padded or [other for other in unsurveyed if not (spare and other in kin)][:_MOST_COMPARED]
    meant = max(suspects, key=lambda other: likeness(name, other), default=None)
    return meant if meant and (padded or likeness(name, meant) >= ALIKE) else None


def _unpadded(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", loose(name))


def _points(
    given: Sequence[AnyKnownPoint], kind: str, names: _Names, others: _Names
) -> tuple[tuple[AnyKnownPoint, ...], list[str]]:
    """Split the surveyed nodes or events into those that were measured, respelt to match, and the names of the rest.

    `others` holds the measured events' names when `kind` is "node", and the nodes' when it is "event".
    """
    what, found = f"What is known names the {kind}", {point.name: names.find(point.name) for point in given}
    strangers, surveyed = [name for name, match in found.items() if match is None], set(found.values())
    unsurveyed = [name for name in names.all if name not in surveyed]
    for name in strangers[:_MOST_COMPARED]:
        # A node that is listed as an event, or the reverse, is refused. A plain number is let through if any other name
        # matched, since numbered nodes and numbered events share names by chance.
        if others.find(name) is not None and not (loose(name).isdigit() and len(strangers) < len(found)):
            other = "a node" if kind == "event" else "an event"
            raise InputError(
                f"{what} {name!r}, but in the measurements that is {other}. List it under the heading "
                f"{other.split()[1]}."
            )
        if len(strangers) == len(found):
            names.refuse(what, name)
        if meant := _slip_for(name, strangers, unsurveyed, kind):
            names.refuse(what, name, [meant])
    kept = (
        point if match == point.name else point.changed(name=match)
        for point in given
        if (match := found[point.name]) is not None
    )
    return tuple(kept), strangers


def matched(known: Known, measurements: Measurements) -> tuple[Known, list[str]]:
    """Respell the names in `known` as in the measurements. Also return the surveyed names that were not measured."""
    nodes, events = _Names(measurements.node_names), _Names(measurements.event_names)
    kept_nodes, spare_nodes = _points(known.nodes, "node", nodes, events)
    kept_events, spare_events = _points(known.events, "event", events, nodes)
    spare = [*spare_nodes, *spare_events]
    unused = set(map(loose, spare))
    ends = _Names([*nodes.all, *(EVENT_PREFIX + name if name in nodes.all else name for name in events.all)])

    def end(name: str) -> str | None:
        bare = name.removeprefix(EVENT_PREFIX)
        if name in spare_nodes:  # the name means a surveyed node that measured nothing, not an event
            return None
        if (found := ends.find(name)) is not None or loose(bare) in unused:
            return found
        return bare if bare in events.all else ends.refuse("A distance names the unknown node or event", name)

    tapes = []
    for tape in known.tapes:
        first, second = end(tape.first), end(tape.second)
        if first is not None and second is not None:
            same = (first, second) == (tape.first, tape.second)
            tapes.append(tape if same else tape.changed(first=first, second=second))
    return known.changed(nodes=kept_nodes, events=kept_events, tapes=tuple(tapes)), spare
