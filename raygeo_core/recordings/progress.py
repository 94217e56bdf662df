"""Progress for work that comes in parts."""

from raygeo_core.types import Progress


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The `Progress` of a part that takes the whole from the share `start` to the share `end`."""
    return lambda share: progress(min(end, start + share * (end - start)))
