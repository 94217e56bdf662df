"""The headings that mean something in a log, beside those that every table knows."""

from collections.abc import Collection, Iterable
from functools import lru_cache

from raygeo_core.io.tables.directions import DIRECTION_KEYS
from raygeo_core.io.tables.energy import ENERGY
from raygeo_core.io.tables.headings import NODE, Column, with_suffixes
from raygeo_core.io.tables.times import TIME

TAG = (
    *with_suffixes("tag beacon source talker speaker target event"),
    *("mac", "address", "instanceid", "edinstanceid"),
)
TRACK = (*with_suffixes("track"), "id")
COUNTER = (
    *with_suffixes("sequence seq packet"),
    *("seqnum", "sequencenum", "counter", "packetcounter", "packetcount", "eventcounter"),
    "periodiceventcounter",
)
"""The headings of a packet counter.
A source numbers its packets, and every node that hears one logs the same number.
"""
WHEN = (*TIME, *COUNTER)
KEYS = (*WHEN, *NODE, *DIRECTION_KEYS, *ENERGY, *TAG, *TRACK)


@lru_cache(maxsize=4096)
def key_of(heading: str) -> str:
    return Column.from_heading(0, heading).key


def has_key(headings: Iterable[str], keys: Collection[str]) -> bool:
    return any(key_of(heading) in keys for heading in headings)
