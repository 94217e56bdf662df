"""`Log` holds what one node logged, and `Trail` the rows of it that are the sound of one source."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from raygeo_core.types import Array

TIME_OF_DAY = "the time of day"
PACKET_COUNTER = "a packet counter"


@dataclass(frozen=True, eq=False)
class Log:
    """The rows of one node's log that have a direction, in order of time. Each array has one entry per row."""

    node: str
    file: str
    times: Array
    directions: Array
    energies: Array | None
    decibels: bool
    """Whether the file gave the energies in decibels. They are stored here as amplitudes either way."""
    ranges: Array | None
    tags: Array
    """Each row's source, as an index into `tag_names`. A tag's name means the same source at every node."""
    tag_names: tuple[str, ...]
    tracks: Array
    """Each row's track. Track numbers tell this node's sources apart, and mean nothing at another node."""
    span: tuple[float, float]
    """The times at which the log starts and ends, including rows in which nothing was heard."""
    in_seconds: bool
    clock: str | None
    """A label for the kind of clock: `TIME_OF_DAY`, `PACKET_COUNTER`, the name of a file with several nodes, or None.

    Logs with the same label, other than None, are expected to share a clock.
    """
    of_day: bool = False
    """Whether the times were written as hours, minutes and seconds, with no date."""
    azimuths: str = "local"
    """A label for the azimuth convention: "local", "north" or "bearing". See `Measurements.azimuths`."""
    swapped: float = 0.0
    """If the dates could also be read with day and month swapped, the seconds that this would add. Otherwise 0."""
    spare_counter: bool = False
    """Whether the file has a packet counter beside the times that were read."""
    period: int = 0
    """The count at which a packet counter was seen to wrap around, or 0."""

    def shifted(self, by: float) -> Log:
        return replace(self, times=self.times + by, span=(self.span[0] + by, self.span[1] + by))

    def at(self, times: Array) -> Log:
        """The same rows with other times, sorted again by time."""
        order = np.argsort(times, kind="stable")
        rows = {key: values[order] for key, values in vars(self).items() if isinstance(values, np.ndarray)}
        span = float(times.min()), float(times.max())
        return replace(self, **rows | {"times": times[order]}, span=span)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Trail:
    """The rows of a `Log` that belong to one source's tag and count as sound."""

    rows: Array
    times: Array
    directions: Array
    step: float
    """The usual time between reports.
    If each sound is reported only once, it is a fraction of the time between sounds.
    """
    noise: float
    """The standard deviation of a direction along one axis, in radians."""
    crowded: Array
    """The times at which the node heard two sources at once."""
    loud: Array
    """The times at which the energy was above the threshold, whatever the direction.
    It is empty if there is no threshold.
    """
    outrun: bool = False
    """Whether the source outruns the log: it moves far between one report and the next (see `outrunning_tags`)."""

    def retimed(self, stretch: float, offset: float) -> Trail:
        times, crowded, loud = (values * stretch + offset for values in (self.times, self.crowded, self.loud))
        return replace(self, times=times, step=self.step * stretch, crowded=crowded, loud=loud)

    def only(self, kept: Array) -> Trail:
        return replace(self, rows=self.rows[kept], times=self.times[kept], directions=self.directions[kept])


def running_sums(values: Array) -> Array:
    """Cumulative sums with a leading row of zeros, so that `sums[b] - sums[a]` is the sum of `values[a:b]`."""
    return np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])


def nearest(times: Array, moments: Array) -> Array:
    """For each of `moments`, the index of the closest of the sorted `times`."""
    return np.searchsorted((times[1:] + times[:-1]) / 2, moments)
