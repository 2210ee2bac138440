"""Making room for the workers."""

import ctypes
import sys


def release_freed_memory() -> None:
    """The GNU C library keeps what small arrays have left, unless it is asked to give it back."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
