"""Measuring the DoAs and TDoAs of each sound in the recordings.

A slice is a short window around one attack, and a stay is a run of slices from one place. Each stay gives one event.
While the source moves, each slice is an event of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from raygeo_core.acoustics.onsets import RISE_DB, STEP
from raygeo_core.acoustics.tdoa import judged_tdoa
from raygeo_core.recordings.alignment import MAX_DRIFT
from raygeo_core.recordings.node import Heard, NodeRecording
from raygeo_core.recordings.sounds import HeardSound
from raygeo_core.types import Array, Progress

_LEAD, _TAIL = 0.25, 0.1
"""A whole sound's window begins up to `_LEAD` seconds before the sound, and ends `_TAIL` seconds after it."""
_MAX_LAG = 0.25
_SLICE_LEAD, _SLICE_TAIL = 0.11, 0.07
"""A slice begins `_SLICE_LEAD` seconds before its attack, and ends `_SLICE_TAIL` seconds after it.

A walking talker moves only about 7 cm between the attack and the slice's end.
"""
_SLICE_SHIFT = 0.08
"""A node may hear an attack this many seconds before or after the others. Sound travels 27 m in that time."""
_SLICE_LAG = 0.04
_DISTINCT = 1.3
"""A slice's TDoA is used only if its correlation peak is this many times as high as any other peak."""
_STILL = 0.03
"""A source stands still if its path differences change by less than this many metres, beyond what drift explains."""
_STILL_DEVIATIONS = 2.5
"""With only two nodes, two slices agree only if their DoAs also differ by less than this many standard deviations."""
_STANDING_SHARE = 0.2
"""A talker counts as mostly standing if this share of the pairs of nearby slices show no movement.

The share is low because one poor slice spoils many pairs.
"""
_STANDING_SHARE_OF_TWO = 0.4
"""With only two nodes, this larger share must agree, because a walker's slices often agree by chance."""
_SHORTEST_STOP = 0.7
"""A walker has stopped if the slices agree for this many seconds. Over a shorter time they can agree by chance."""
_SLICE_ERROR = np.radians(0.8)
"""A slice's DoA has an error of this angle however clear its sound is."""
_SHORTEST_WALK = 3
"""If the talker mostly stands, it takes this many slices in a row that agree with no other to count as a walk.

Shorter runs of such slices are dropped as errors.
"""
_NEIGHBOURS = 4
"""Each slice is compared with this many of the slices that follow it."""
_FIRST_PASS = 0.6
"""Slicing a sound's strong attacks takes this share of the progress bar. Its weaker attacks take the rest."""
_REACH = 1.5
"""Only slices at most this many seconds apart are compared. A stay's DoA window is at most twice this long."""


@dataclass(frozen=True, eq=False)
class HeardEvent:
    time: float
    """The moment at which the TDoAs hold, in seconds into the first node's file."""
    doa: Array
    """(N,D): each node's DoA, or NaN where it was not measured."""
    weights: Array
    tdoa: Array
    """(N,): the arrival time in each node's file, minus that in the first file that has one, in seconds."""

    @property
    def timed(self) -> int:
        return int(np.isfinite(self.tdoa).sum())


@dataclass(frozen=True, eq=False)
class Listener:
    nodes: Sequence[NodeRecording]
    dim: int
    algorithm: str
    speed_of_sound: float

    def events(self, sound: HeardSound, progress: Progress, *, split: bool) -> list[HeardEvent]:
        """The events of one sound, in order of time. Without `split`, a moving source gives only its longest stay."""
        start, end = sound.start - min(_LEAD, sound.lead), sound.start + sound.duration + _TAIL
        slices = []
        for index, moment in enumerate(sound.moments.tolist() if len(sound.moments) > 1 else []):
            progress(_FIRST_PASS * index / len(sound.moments))
            if (found := self._slice(moment)).timed > 1:
                slices.append(found)
        if len(slices) < (1 if split else 2):
            return [self._window(sound.start, start, end)]
        stays = self._stays(slices)
        if len(stays) == 1 and len(stays[0]) > 1 and stays[0][0].time < end:
            return [self._pooled(stays[0], start, end)]
        if not split:
            return [self._pooled(max(stays, key=len))]
        events = [self._pooled(stay) for stay in stays if len(stay) > 1 or len(stays) == 1]
        steps = [stay[0] for stay in stays if len(stay) == 1 < len(stays)]
        # A walking source has no long stay to average over, so its weaker attacks are sliced too.
        lesser = _within_walks(sound.lesser_moments, stays)
        for index, moment in enumerate(lesser):
            progress(_FIRST_PASS + (1 - _FIRST_PASS) * index / len(lesser))
            if (found := self._slice(moment)).timed > 1:
                steps.append(found)
        events += (
            replace(step, weights=step.weights / (1 + step.weights * _SLICE_ERROR**2)) for step in steps
        )
        return sorted(events, key=lambda event: event.time)

    def _pooled(self, stay: list[HeardEvent], start: float = np.inf, end: float = -np.inf) -> HeardEvent:
        """Combine the slices from one place into one event.

        The DoAs come from one window of up to 3 s.
        The TDoAs come from the best confirmed slice alone, because clock drift would smear them over a longer window.
        """
        if len(stay) == 1:
            return stay[0]
        anchor = max(stay, key=lambda each: (self._support(each, stay), each.timed))
        first, last = min(start, stay[0].time - _SLICE_LEAD), max(end, stay[-1].time + _SLICE_TAIL)
        first = max(first, min(anchor.time - _REACH, last - 2 * _REACH))
        whole = self._window(anchor.time, first, min(last, first + 2 * _REACH), timed=False)
        return replace(whole, tdoa=anchor.tdoa)

    def _support(self, one: HeardEvent, stay: list[HeardEvent]) -> int:
        """How well a slice is confirmed: its TDoAs in common with each agreeing slice, summed over the best two."""
        agreeing = (other for other in stay if other is not one and self._agree(one, other, 2))
        return sum(sorted(int(np.isfinite(one.tdoa - other.tdoa).sum()) for other in agreeing)[-2:])

    def _agree(self, one: HeardEvent, other: HeardEvent, least: int) -> bool:
        """Whether at least `least` nodes timed both slices, and all of them show that the source has not moved."""
        apart, changes = abs(one.time - other.time), one.tdoa - other.tdoa
        changes = changes[np.isfinite(changes)]
        if apart > _REACH or len(changes) < min(least, len(self.nodes)):
            return False
        # A single TDoA hardly changes along much of a walk, so the DoAs must agree as well.
        if len(self.nodes) == 2:
            variances = (1 / np.maximum([one.weights, other.weights], 1e-9) + _SLICE_ERROR**2).sum(axis=0)
            if (np.sum((one.doa - other.doa) ** 2, axis=1) > _STILL_DEVIATIONS**2 * variances).any():
                return False
        return bool(np.ptp(changes) < _STILL / self.speed_of_sound + MAX_DRIFT * apart)

    def _stays(self, slices: list[HeardEvent]) -> list[list[HeardEvent]]:
        """Group the slices into stays, which are runs from one place.

        A poor slice between two that agree joins their stay.
        """
        steps = [
            self._agree(one, other, 2)
            for index, one in enumerate(slices)
            for other in slices[index + 1 : index + _NEIGHBOURS + 1]
            if other.time - one.time < _REACH and np.isfinite(one.tdoa - other.tdoa).sum() > 1
        ]
        share = _STANDING_SHARE if len(self.nodes) > 2 else _STANDING_SHARE_OF_TWO
        standing = steps.count(False) <= 1 or steps.count(True) >= share * len(steps)
        runs, first, last = [], 0, 0
        for index, each in enumerate(slices):
            for later in range(index + 1, min(index + _NEIGHBOURS + 1, len(slices))):
                if self._agree(each, slices[later], 2 if standing else 3):
                    last = max(last, later)
            if index == last:
                runs.append(slices[first : last + 1])
                first = last = index + 1
        if not standing:
            return [
                part for run in runs for part in ([run] if self._is_stop(run) else [[each] for each in run])
            ]
        kept = []
        for lone, group in groupby(runs, lambda run: len(run) == 1):
            if len(walk := list(group)) >= _SHORTEST_WALK or not lone:
                kept += walk
        return kept or [[max(slices, key=lambda each: each.timed)]]

    def _is_stop(self, run: list[HeardEvent]) -> bool:
        """Whether a walker stood still during a run of slices, and did not just turn round."""
        agreeing = sum(self._agree(one, other, 2) for one, other in pairwise(run))
        return run[-1].time - run[0].time > _SHORTEST_STOP and agreeing >= 2 / 3 * (len(run) - 1)

    def _window(self, time: float, start: float, end: float, *, timed: bool = True) -> HeardEvent:
        rises = {
            index: node.loudness.rise(node.own_time(min(time, start + _LEAD)), node.own_time(end))
            for index, node in enumerate(self.nodes)
            if node.covers(time)
        }
        # Background noise has a direction too.
        # So if the event is loud at some node, only the nodes whose level also rises are measured.
        least = RISE_DB / 2 if max(rises.values(), default=0) > 2 * RISE_DB else 0
        heard = self._listen({i: start for i, rise in rises.items() if rise >= least}, end - start)
        return self._event(time, heard, self._tdoas(heard if timed else {}, _MAX_LAG, 0.0))

    def _slice(self, moment: float) -> HeardEvent:
        """Measure the DoAs and TDoAs in a short window around one attack.

        Each node's window is shifted to where its attacks best match those of the node with the strongest attack.
        """
        reach = round(_SLICE_SHIFT / STEP)
        times = moment + STEP * np.arange(-4 * reach, 4 * reach + 1)
        attacks = {
            index: node.loudness.attacks_at(node.own_time(times))
            for index, node in enumerate(self.nodes)
            if node.covers(moment - _SLICE_LEAD) and node.covers(moment + _SLICE_TAIL)
        }
        pattern = max(attacks.values(), key=lambda own: own[3 * reach : 5 * reach].max(), default=times)
        starts = {}
        for index, own in attacks.items():
            shift = int(np.argmax(np.correlate(own, pattern[reach:-reach]))) - reach
            starts[index] = moment + shift * STEP - _SLICE_LEAD
        heard = self._listen(starts, _SLICE_LEAD + _SLICE_TAIL)
        return self._event(moment, heard, self._tdoas(heard, _SLICE_LAG, _DISTINCT))

    def _listen(self, starts: dict[int, float], seconds: float) -> dict[int, Heard]:
        beam_top, heard = min(node.top for node in self.nodes), {}
        for index, start in starts.items():
            node = self.nodes[index]
            if found := node.listen(
                node.own_time(start), seconds, self.algorithm, self.speed_of_sound, beam_top
            ):
                heard[index] = found
        return heard

    def _tdoas(self, heard: dict[int, Heard], max_lag: float, distinct: float) -> Array:
        """The TDoAs (N,) relative to the first node that has one. Each is found by correlation with the clearest node.

        A TDoA is kept only if its peak is `distinct` times as high as any other.
        A single microphone always needs `_DISTINCT`, since nothing else shows that it heard the event.
        """
        tdoa = np.full(len(self.nodes), np.nan)
        if not heard:
            return tdoa
        clearest = max(heard.values(), key=lambda found: (found.weight, found.evidence))
        for index, found in heard.items():
            lag, height = (
                (0.0, np.inf) if found is clearest else judged_tdoa(found.beam, clearest.beam, max_lag)
            )
            if height >= (distinct if self.nodes[index].array else _DISTINCT):
                tdoa[index] = found.start + lag
        return tdoa - tdoa[np.argmax(np.isfinite(tdoa))]

    def _event(self, time: float, heard: dict[int, Heard], tdoa: Array) -> HeardEvent:
        doa, weights = np.full((len(self.nodes), self.dim), np.nan), np.zeros(len(self.nodes))
        for index, found in heard.items():
            if found.doa is not None:
                doa[index], weights[index] = found.doa, found.weight
        return HeardEvent(time, doa, weights, tdoa)


def _within_walks(moments: Array, stays: list[list[HeardEvent]]) -> list[float]:
    """The moments that lie between two slices of a source that moves."""
    steps = [(one[0].time, other[0].time) for one, other in pairwise(stays) if len(one) == len(other) == 1]
    return [
        moment for start, end in steps for moment in moments[(moments > start) & (moments < end)].tolist()
    ]
