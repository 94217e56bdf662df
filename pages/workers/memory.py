"""Giving memory back to the system. glibc needs to be asked; elsewhere these calls do little."""

import ctypes
import gc
import sys

_M_ARENA_MAX = -8


def _glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux" and (call := getattr(ctypes.CDLL(None), function, None)):
        call(*arguments)


def share_one_heap() -> None:
    """Make all threads share one malloc arena.

    Each page run has its own thread, and glibc would otherwise create many arenas that are never fully freed.
    """
    _glibc("mallopt", _M_ARENA_MAX, 1)


def release_memory() -> None:
    """Collect the garbage, and give the free memory back to the system."""
    gc.collect()
    _glibc("malloc_trim", 0)
