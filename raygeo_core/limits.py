"""The limits on the size of inputs, and the error for running out of memory."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from raygeo_core.errors import InputError

MAX_NODES = 64
MAX_EVENTS = 20_000
MAX_TAPED_EVENTS = 500
MAX_EDITOR_NODES = 20
MAX_EDITOR_EVENTS = 200
MAX_STARTS = 100_000
MAX_CHAIN = 8
MAX_NAME = 40
MAX_ITERATES = 20_000
MAX_RUN_BYTES = 50 * 10**6
MAX_TABLE_BYTES = 50 * 10**6
MAX_RECORDING_BYTES = 200 * 10**6
MAX_ROOM_SIDE = 100.0
MAX_RT60 = 2.0


class OutOfMemory(InputError, MemoryError):
    """Input that is too large for this computer's memory."""


@contextmanager
def memory_for(shape: Sequence[int]) -> Iterator[None]:
    """Turn a `MemoryError` into a message with advice. `shape` begins with the numbers of nodes and events."""
    try:
        yield
    except MemoryError:
        raise OutOfMemory(
            f"Memory ran out while calibrating {shape[0]} nodes and {shape[1]:,} events. Close other programs, or "
            "keep fewer events: the memory grows with their number, and a few thousand fix the nodes well."
        ) from None


def check_size(nodes: int, events: int) -> None:
    if nodes > MAX_NODES:
        raise InputError(f"{nodes} nodes are past the limit of {MAX_NODES}. Calibrate them in groups.")
    if events > MAX_EVENTS:
        raise InputError(f"{events:,} events are past the limit of {MAX_EVENTS:,}. Keep the clearest ones.")
