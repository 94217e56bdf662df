"""Putting every node's times on one clock, or asking for the offset that the logs do not give."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from raygeo_core.errors import InputError, listed
from raygeo_core.logs.consistency import ClockCheck, Path, check_clock
from raygeo_core.logs.log import Log, Trail
from raygeo_core.logs.patterns import Marks, Match, Timeline, activity, jumps, loudness, matches
from raygeo_core.logs.search import find_shifts

_MOST_REFERENCES = 3
_CONFIRMED = "as logged, which the directions confirm"
_AS_GOOD = 0.05
"""A clock that should already be shared is shifted only if that raises the patterns' correlation by this much."""
_CLEARLY_ALIKE = 0.75
"""A different frame rate is accepted only above this correlation. Many rates are tried, so some match by chance."""
_USUAL_RATIOS = (2, 1 / 2, 4, 1 / 4, 3, 1 / 3, 3 / 2, 2 / 3)
"""The usual ratios between the frame rates of devices with different hop sizes or sampling rates."""


class ClockError(InputError):
    """The logs cannot be aligned unless the user gives offsets. `nodes` has the names of all nodes, in order."""

    nodes: tuple[str, ...] = ()
    have_counters: bool = False
    """Whether every log has a packet counter beside its times."""


@dataclass(frozen=True)
class Clock:
    """A node's time t is `stretch * t + offset` on the common clock."""

    offset: float = 0.0
    stretch: float = 1.0
    how: str = "as logged"


def align(
    logs: Sequence[Log],
    trails: Sequence[dict[str, Trail]],
    given: Mapping[int, float],
    doubts: list[str],
    on_trust: bool = True,
) -> list[Clock]:
    """Find the `Clock` that maps each node's times to the first node's. `given` has the user's offsets by node index.

    With `on_trust`, logs that should share a clock keep their times even if nothing confirms that.
    A `ClockError` asks the user for any offset that cannot be found.
    """
    aligner = _Aligner(
        logs, trails, {0: Clock()} | {node: Clock(at, how="as given") for node, at in given.items()}
    )
    # A source that moves far between reports needs a more precise offset than matching the pauses can give.
    # So for such a source, first search for the offsets at which the nodes' rays meet.
    if outrun := any(trail.outrun for trail in trails[0].values()):
        aligner.by_search()
    unplaced = len(aligner.waiting())
    # In a log that reports almost continuously, the gaps are dropouts, which can match another log's by chance.
    # So such a log's clock is first checked by whether the rays meet.
    aligner.by_directions([node for node in aligner.waiting() if aligner.continuous(node)])
    aligner.by_pattern(loudness)
    aligner.by_pattern(activity)
    aligner.by_directions(aligner.waiting())
    aligner.by_pattern(jumps)
    aligner.by_frame_rate()
    if not outrun or len(aligner.waiting()) < unplaced:
        aligner.by_search()
    aligner.as_meant(doubts, on_trust)
    return [aligner.clocks[node] for node in range(len(logs))]


class _Aligner:
    """Aligns the clocks in steps. Each method aligns the nodes that it can, and leaves the others to the next."""

    def __init__(
        self, logs: Sequence[Log], trails: Sequence[dict[str, Trail]], clocks: dict[int, Clock]
    ) -> None:
        self.logs, self.trails, self.clocks = logs, trails, clocks
        self.undecided: dict[int, Match] = {}
        self.likeness: dict[int, float] = {}
        self.checks: dict[int, ClockCheck] = {}
        self.misfits: dict[int, bool] = {}
        """For each node that the search could not align, whether its logged times fit clearly worse than shifted ones.
        """

    def waiting(self) -> list[int]:
        return [node for node in range(len(self.logs)) if node not in self.clocks]

    def timeline(self, node: int, clock: Clock) -> Timeline:
        start, end = (moment * clock.stretch + clock.offset for moment in self.logs[node].span)
        return (start, end), {
            tag: one.retimed(clock.stretch, clock.offset) for tag, one in self.trails[node].items()
        }

    def meant(self, node: int) -> bool:
        """Whether the node's clock is expected to be the same as the first node's."""
        return self.logs[node].clock is not None and self.logs[node].clock == self.logs[0].clock

    def continuous(self, node: int) -> bool:
        trail = max(self.trails[node].values(), key=lambda trail: len(trail.times))
        gaps = np.diff(trail.times)
        return bool(gaps[gaps < 8 * trail.step].sum() > 0.7 * gaps.sum())

    def by_pattern(self, marks: Marks) -> None:
        tried: dict[int, list[int]] = {node: [] for node in self.waiting()}
        # There are two rounds, since a node that was aligned late may be the only one that overlaps another.
        for _ in range(2):
            for node in self.waiting():
                fresh = [other for other in reversed(self.clocks) if other not in (0, *tried[node])]
                for other in ([] if tried[node] else [0]) + fresh[: _MOST_REFERENCES - 1]:
                    tried[node].append(other)
                    if self._matched(node, other, marks):
                        break

    def _matched(self, node: int, other: int, marks: Marks) -> bool:
        for match in matches(self.timeline(other, self.clocks[other]), self.timeline(node, Clock()), marks):
            margin = _AS_GOOD if match.decisive else 0.25 * match.likeness
            if match.real and self.meant(node) and match.likeness_as_is > match.likeness - margin:
                self.clocks[node] = Clock()
                return True
            if match.decisive:
                how = f"by its {'jumps' if marks is jumps else 'pauses'}"
                self.clocks[node], self.likeness[node] = Clock(match.offset, how=how), match.likeness
                return True
            if match.real:
                self.undecided.setdefault(node, match)
        return False

    def by_directions(self, waiting: list[int]) -> None:
        """Accept the logged times of each waiting node whose rays to a moving source meet the other nodes' rays."""
        if not waiting:
            return
        current = [self.timeline(node, self.clocks.get(node, Clock()))[1] for node in range(len(self.logs))]

        def passes(node: int, partners: list[int]) -> bool:
            own = current[node]
            tag = max(own, key=lambda tag: len(own[tag].times))
            others = [current[other][tag] for other in partners if other != node and tag in current[other]]
            check = self.checks[node] = check_clock(own[tag], others)
            return check.fitting if self.meant(node) else check.confirmed

        passed = [node for node in waiting if passes(node, [*self.clocks, *waiting])]
        if any(self.checks[node].contradicted for node in waiting):
            return
        if passed:  # the confirmed nodes may be better partners for the rest than the first node
            passed += [
                node for node in waiting if node not in passed and passes(node, [*passed, *self.clocks])
            ]
        self.clocks.update(dict.fromkeys(passed, Clock(how=_CONFIRMED)))

    def by_search(self) -> None:
        """Search for the clock offsets at which the nodes' rays to a moving source meet, a few nodes at a time."""
        tag = max(self.trails[0], key=lambda tag: len(self.trails[0][tag].times))
        # Elevations may carry too little information, as for a talker at the arrays' height.
        # So in 3D a second pass uses the azimuths alone, which works if the nodes are level.
        for flat in (False, True)[: self.logs[0].directions.shape[1] - 1]:
            while self._searched(tag, flat):
                pass

    def _searched(self, tag: str, flat: bool) -> bool:
        """Search for the offsets with one source's directions. Returns whether any waiting node was aligned."""
        old = [node for node in self.clocks if tag in self.trails[node]][:_MOST_REFERENCES]
        new = [node for node in self.waiting() if tag in self.trails[node]][: _MOST_REFERENCES + 1 - len(old)]
        if not new:
            return False
        placed, waiting = (
            [Path(self.timeline(node, self.clocks.get(node, Clock()))[1][tag], flat) for node in nodes]
            for nodes in (old, new)
        )
        if (found := find_shifts(placed, waiting)) is None:
            return False
        if not found.decisive:
            self.misfits.update(dict.fromkeys(new, not found.as_logged))
            return False
        for node, shift in zip(new, found.shifts.tolist(), strict=True):
            kept = not shift or (found.as_logged and self.meant(node))
            self.clocks[node] = (
                Clock(how=_CONFIRMED) if kept else Clock(shift, how="to make the directions fit")
            )
        return True

    def by_frame_rate(self) -> None:
        """Try other frame rates, since frames of unknown length may last longer at one node than at another."""
        first = self.timeline(0, self.clocks[0])
        poor = [node for node, likeness in self.likeness.items() if likeness < _CLEARLY_ALIKE]
        for node in [] if self.logs[0].in_seconds else self.waiting() + poor:
            known = self.undecided[node].likeness if node in self.undecided else self.likeness.get(node, 0)
            found = [
                (match.likeness, stretch, match.offset)
                for stretch in self._stretches(node)
                for match in matches(first, self.timeline(node, Clock(stretch=stretch)), loudness)
                if match.decisive and match.likeness > max(_CLEARLY_ALIKE, known + 2 * _AS_GOOD)
            ]
            if found:
                _, stretch, offset = max(found)
                self.clocks[node] = Clock(
                    offset, stretch, f"by its pauses, with frames {stretch:.3g} times as long"
                )

    def _stretches(self, node: int) -> Iterator[float]:
        first, own = (
            np.ptp(np.concatenate([one.times for one in self.trails[i].values()])) for i in (0, node)
        )
        if own and 0.01 < first / own < 100:
            yield float(first / own)
        yield from _USUAL_RATIOS

    def as_meant(self, doubts: list[str], on_trust: bool) -> None:
        """The last step: keep the logged times of each node that is still unaligned, or raise `ClockError`.

        The times are kept only with `on_trust`, if the node should share the first node's clock and nothing contradicts
        that.
        """
        waiting = self.waiting()
        first, last = self.timeline(0, self.clocks[0])[0]
        outside = {
            node
            for node in waiting
            if min(self.logs[node].span[1], last) <= max(self.logs[node].span[0], first)
        }
        for node in sorted(waiting, key=lambda node: (node not in outside, -self.checks[node].improvement)):
            apart = node in outside
            if (
                not (on_trust and self.meant(node))
                or apart
                or node in self.undecided
                or self.misfits.get(node, self.checks[node].contradicted)
            ):
                raise self._question(node, sorted(outside) or waiting, apart)
            self.clocks[node] = Clock()
        if waiting:
            doubts.append(
                f"Nothing in the logs can check the clock of {listed(self.logs[node].node for node in waiting)}, so "
                "their times were taken as they are. If the devices were not synchronised, give their offsets."
            )

    def _question(self, node: int, waiting: list[int], apart: bool) -> ClockError:
        name, first = self.logs[node].node, self.logs[0].node
        unit = "seconds" if self.logs[0].in_seconds else "frames"
        if any(trail.outrun for trail in self.trails[node].values()):
            cause = "it is logged too slowly for its pauses to give an offset, and its directions do not settle one"
        elif match := self.undecided.get(node):
            cause = (
                f"its pattern of activity fits offsets of {match.offset:.2f} and {match.rival_offset:.2f} {unit} "
                "almost equally, as when sounds come at even intervals"
            )
        elif self.meant(node) and apart:
            gap = self.logs[0].span[0] - self.logs[node].span[0]
            cause = (
                f"their times do not overlap (it starts {abs(gap):,.0f} {unit} {'earlier' if gap > 0 else 'later'}: "
                "check time zones and dates), and they share no pattern of activity"
            )
        elif self.meant(node):
            cause = "the directions do not fit together as they were logged, and no one offset clearly makes them fit"
        else:
            cause = "each counts time from its own start, and they share no pattern of sound and silence"
        rest = [self.logs[other].node for other in waiting if other != node]
        likewise = f" Do the same for {listed(rest)}." if rest else ""
        error = ClockError(
            f"The log of {name} cannot be aligned with that of {first}, because {cause}. Give the number of {unit} to "
            f"add to its times, with --offset {name} {unit.upper()}.{likewise} If the logs share one clock, use "
            "--same-clock instead. In Python these are offsets= and same_clock=True. Next time, clap a few times at "
            "uneven intervals."
        )
        error.nodes = tuple(log.node for log in self.logs)
        error.have_counters = all(log.spare_counter for log in self.logs)
        return error
