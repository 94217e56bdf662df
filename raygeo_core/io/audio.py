"""Keeps `read_clip` importable from `io.audio`, as in the first release. It is defined in `recordings.audio`."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    # The import waits until the name is used, because `recordings` itself imports `io`.
    if name == "read_clip":
        return import_module("raygeo_core.recordings.audio").read_clip
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
