"""Progress on standard error, for commands that may take a while."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from raygeo_core.types import Progress

_QUIET = 1.0
"""Progress is shown only after this many seconds of work."""
_EVERY = {True: 0.2, False: 5.0}
"""The seconds between two updates on a terminal (True), and between two lines in a log (False)."""


@contextmanager
def meter(doing: str) -> Iterator[Progress]:
    """Shows "doing: 42 %". On a terminal that is one line, which is wiped at the end."""
    live, due, shown = sys.stderr.isatty(), time.monotonic() + _QUIET, ""

    def show(share: float) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due, shown = time.monotonic() + _EVERY[live], f"{doing}: {100 * share:.0f} %"
            print(shown, end="\r" if live else "\n", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if live and shown:
            print(" " * len(shown), end="\r", file=sys.stderr, flush=True)
