"""Giving memory back to the system. glibc needs to be asked; elsewhere these calls do little."""

import ctypes
import gc
import sys

_M_ARENA_MAX = -8


def _glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux" and (call := getattr(ctypes.CDLL(None), function, None)):
        call(*arguments)


def share_one_heap() -> None:
    """Each run of a page has a thread, and glibc would spread them over many heaps that never quite empty."""
    _glibc("mallopt", _M_ARENA_MAX, 1)


def release_memory() -> None:
    """Free what only cycles hold, and return the free pages."""
    gc.collect()
    _glibc("malloc_trim", 0)
