"""One thing that is wrong or doubtful about a calibration."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    code: str
    message: str
    nodes: tuple[int, ...] = ()
    events: tuple[int, ...] = ()

    @property
    def warning(self) -> bool:
        """False for `no-scale`, which casts no doubt on the shape."""
        return self.code != "no-scale"
