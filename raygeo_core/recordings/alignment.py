"""Bring recorders that started apart, and whose clocks drift, roughly onto the first node's clock.

The alignment only says where in each file to listen. TDoAs are measured in the files' own times, so they still
include the offsets and the drift.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raygeo_core.acoustics.onsets import STEP, TOLERANCE, best_offsets, common_onsets
from raygeo_core.errors import InputError, listed
from raygeo_core.recordings.node import NodeRecording
from raygeo_core.types import Array, Progress

MAX_DRIFT = 200e-6
"""The rates of two recorders' clocks are assumed to differ by at most this share (200 ppm)."""
_BLUR = 0.02
"""Attacks are blurred over this many seconds before they are compared, since the paths to two nodes differ in length.
"""
_MOST_DRIFTS = 20
_FULL_ATTACK = 10.0
"""Attacks are clipped at this many decibels, so that no single sound decides the alignment."""
_CLEAR = 1.5
"""The best shift is accepted only if it fits this many times as well as any shift that is not its neighbour."""
_ALIKE = 0.3
"""Two recordings are of the same take only if their attacks correlate by at least this much."""
_OFFSET_SLACK = 0.15
"""An offset that the user gave may be corrected by at most this many seconds."""
_SAME = 0.5
"""Two stretches of a few seconds hold the same sounds if their attacks correlate by more than this."""
_STRETCH = 8.0
"""Two aligned recordings are checked for dropped samples in stretches of this many seconds."""


class _Match(NamedTuple):
    likeness: float
    clear: bool
    offset: float
    drift: float


def aligned(
    nodes: list[NodeRecording], given: list[float | None], warnings: list[str], progress: Progress
) -> list[NodeRecording]:
    """Set each node's clock `offset` and `drift`, by matching its attacks to those of the nodes before it."""
    done = nodes[:1]
    for node, offset in zip(nodes[1:], given[1:], strict=True):
        progress(len(done) / len(nodes))
        twin = next((other for other in done if other.file == node.file), None)
        if twin and offset is None:
            done.append(replace(node, offset=twin.offset, drift=twin.drift))
        else:
            done.append(_aligned(node, offset, done, warnings))
    return done


def _aligned(
    node: NodeRecording, given: float | None, done: list[NodeRecording], warnings: list[str]
) -> NodeRecording:
    likeness, likest = 0.0, done[0]
    for other in done:
        match = _match(node, other, given)
        if match.likeness > _ALIKE and (match.clear or given is not None):
            node = replace(node, offset=match.offset, drift=match.drift)
            warnings += _skips(node, other)
            return node
        if match.likeness > likeness:
            likeness, likest = match.likeness, other
    offset = _by_onsets(node, done) if given is None else given
    node = replace(node, offset=offset or 0.0)
    if offset is None:
        warnings.append(
            f"There are no clear onsets to align {node.file} by, so it is taken to start with "
            f"{done[0].file}. If it does not, give node {node.name} an offset_s."
        )
    elif likeness > _ALIKE:
        warnings += _skips(node, likest)
    elif likeness:
        warnings.append(
            f"{node.file} does not sound like the files before it. Check that it is from the same "
            f"take{'' if given is None else ', and its offset_s'}."
        )
    return node


def _pattern(node: NodeRecording, times: Array, blur: float = _BLUR, stride: int = 1) -> Array:
    """The node's attacks at `times`, blurred and scaled to mean 0 and norm 1.

    `times` are seconds into the node's own file, about `STEP` apart.
    """
    from scipy.ndimage import gaussian_filter1d

    attacks = np.minimum(node.loudness.attacks_at(times), _FULL_ATTACK).astype(np.float32)
    smooth = gaussian_filter1d(attacks, blur / STEP)[::stride]
    smooth -= smooth.mean()
    return smooth / (np.linalg.norm(smooth) or 1)


def _skips(node: NodeRecording, other: NodeRecording) -> list[str]:
    """A warning if part of one recording is out of step with the other, as when a recorder drops samples."""
    from scipy.signal import correlate, find_peaks

    start = max(each.common_time(0.0) for each in (node, other))
    end = min(each.common_time(each.duration) for each in (node, other))
    for first in np.arange(start, end - _STRETCH / 2, _STRETCH / 2):
        times = np.arange(first, min(first + _STRETCH, end), STEP)
        own, known = (_pattern(each, each.own_time(times)) for each in (node, other))
        curve = correlate(own, known, method="fft")
        shifts = (np.arange(len(curve)) - len(known) + 1) * STEP
        peak, in_step = int(np.argmax(curve)), curve[np.abs(shifts) < _OFFSET_SLACK].max()
        # A single sound would match any other, so several are needed.
        several = len(find_peaks(own, own.max() / 3)[0]) > 3
        if several and curve[peak] > max(_SAME, 2 * in_step):
            return [
                f"{node.file} is {abs(shifts[peak]):.2f} s out of step with {other.file} around "
                f"{node.own_time(times.mean()):.0f} s, as when a recorder drops samples. Cut the files "
                "before or after the gap, or record again."
            ]
    return []


def _match(node: NodeRecording, other: NodeRecording, near: float | None) -> _Match:
    """The clock offset and drift at which the node's attacks correlate best with those of the aligned node `other`."""
    from scipy.signal import correlate

    span = min(node.duration, other.duration)
    count = min(int(MAX_DRIFT * span / _BLUR), _MOST_DRIFTS)
    blur = max(_BLUR, MAX_DRIFT * span / (count + 1) / 2)
    stride = max(1, int(blur / 2 / STEP))

    start = other.common_time(0.0)
    known = _pattern(other, other.own_time(start + np.arange(0, other.duration, STEP)), blur, stride)
    best = _Match(0.0, False, 0.0, 0.0)
    for drift in np.arange(-count, count + 1) * MAX_DRIFT / max(count, 1):
        own = _pattern(node, np.arange(0, node.duration, STEP) * (1 + drift), blur, stride)
        curve = correlate(own, known, method="fft")
        offsets = ((np.arange(len(curve)) - len(known) + 1) * stride * STEP - start) * (1 + drift)
        if near is not None:
            curve[np.abs(offsets - near) > _OFFSET_SLACK + abs(drift) * span] = 0
        peak = int(np.argmax(curve))
        if curve[peak] > best.likeness:
            rival = curve[np.abs(offsets - offsets[peak]) > 6 * blur].max(initial=0)
            best = _Match(
                float(curve[peak]), curve[peak] > _CLEAR * rival, float(offsets[peak]), float(drift)
            )
    return best


def _by_onsets(node: NodeRecording, done: list[NodeRecording]) -> float | None:
    """The offset at which the most onsets match the aligned nodes'. This is the fallback for few or regular sounds."""
    own = node.loudness.onsets()
    known = common_onsets([other.common_time(other.loudness.onsets()) for other in done], 1)
    if not len(own) or not len(known):
        return None
    offsets, matched = best_offsets(own, known)
    nearest, fewer = min(offsets, key=abs), min(len(own), len(known))
    if matched < max(min(2, fewer), fewer / 3):
        fault = "its sounds do not match those of the nodes before it"
    elif len(offsets) > 1 and abs(nearest) > TOLERANCE:
        choices = listed(f"{offset:.2f} s" for offset in offsets)
        fault = f"offsets of {choices} fit equally well, as when events are evenly spaced"
    else:
        return nearest
    raise InputError(
        f"Cannot align {node.file}: {fault}. Check that it is the right file, and give node {node.name} an "
        "offset_s: the time of a sound in this file minus its time in the first node's."
    )
