"""One thing that is wrong or doubtful about a calibration."""

from dataclasses import dataclass

_NOTES = ("no-scale", "loose-events", "noisy-node", "widened-errors", "wall-echo")


@dataclass(frozen=True)
class Finding:
    code: str
    message: str
    nodes: tuple[int, ...] = ()
    events: tuple[int, ...] = ()

    @property
    def warning(self) -> bool:
        """False for a note, whose effect the stated error already counts."""
        return self.code not in _NOTES
