"""The errors that users are meant to see, and the exit codes that go with them."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from enum import IntEnum


class ExitCode(IntEnum):
    OK = 0
    BAD_INPUT = 2
    PARTLY_FAILED = 3
    STALE_DATA = 4
    BUSY = 5
    IO_FAILED = 6


class HybridError(Exception):
    """A problem that the user can act on. The message names the cause, then the remedy."""

    exit_code = ExitCode.BAD_INPUT


class TransferError(HybridError):
    """A download or a write failed; the input itself may be sound."""

    exit_code = ExitCode.IO_FAILED


@dataclass(frozen=True)
class Failure:
    """Why one region has no result, while the others may. No `model` means the data is at fault."""

    region: str
    reason: str
    model: str | None = None

    def __str__(self) -> str:
        subject = self.region if self.model is None else f"{self.region} ({self.model})"
        return f"{subject}: {self.reason}"


def suggest(word: str, choices: Iterable[str], most: int = 15) -> str:
    """The remedy for an unknown name: the nearest choice, or else the list."""
    names = list(choices)
    by_folded = {name.casefold(): name for name in names}
    if close := get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[close[0]]!r}?"
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return f"Choose from {', '.join(names[:most])}{rest}."
