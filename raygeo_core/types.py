"""Type aliases shared by the whole library, and two helpers for `Progress` callbacks."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

Mask = Any
"""An array of booleans. A tighter type would fail the checks, since NumPy types `any(axis=…)` as possibly a scalar."""

Json = dict[str, Any]
"""A JSON object, such as a storyboard or a part of a saved file."""

Progress = Callable[[float], None]
"""Called with the share of the work that is done. It may raise to cancel the work."""


def no_progress(share: float) -> None:
    """A `Progress` that does nothing."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """A `Progress` for one part of the work, which maps that part's 0 to 1 onto `start` to `end` of the whole."""
    return lambda share: progress(min(end, start + share * (end - start)))
