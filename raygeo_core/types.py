"""Type aliases shared by the whole library."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

Mask = Any
"""An array of booleans. A tighter type would fail the checks, since NumPy types `any(axis=…)` as possibly a scalar."""

Progress = Callable[[float], None]
"""Called with the share of the work that is done. It may raise to cancel the work."""


def no_progress(share: float) -> None:
    """The `Progress` for callers that do not watch."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The `Progress` of one part of the work, which covers the whole's
    progress from the share `start` to the share `end`.
    """
    return lambda share: progress(min(end, start + share * (end - start)))
