"""The first release's home of `read_clip`, which is in `recordings.audio`."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    # Looked up on use, because `recordings` imports `io`.
    if name == "read_clip":
        return import_module("raygeo_core.recordings.audio").read_clip
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
