"""Giving memory back to the system."""

import ctypes
import gc
import sys


def release_memory() -> None:
    """Free what only cycles hold. glibc keeps freed pages for itself until it is asked to return them."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
