"""The errors that users are meant to see, and the exit codes that go with them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from enum import IntEnum

from hybrid.options.spelling import as_keywords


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
    """What the command would exit with."""

    @property
    def message(self) -> str:
        """The text for the command line, where options are flags. `str` has them as keywords."""
        return super().__str__()

    def __str__(self) -> str:
        return as_keywords(self.message)


class TransferError(HybridError):
    """A download or a write failed; the input itself may be sound."""

    exit_code = ExitCode.IO_FAILED


@dataclass(frozen=True)
class Failure:
    """Why one series has no result, while the others may. No `model` means the data is at fault."""

    region: str
    """The location's name."""
    reason: str
    """The cause, and then the remedy."""
    model: str | None = None
    """The model that failed."""
    group: str | None = None
    """The group, if the data has any."""
    signal: str = "cases"
    """What the series counts or measures."""

    def __str__(self) -> str:
        series = series_label(self.region, self.group, self.signal)
        return f"{series}{f' ({self.model})' if self.model else ''}: {self.reason}"


def for_python(failures: Iterable[Failure]) -> list[Failure]:
    """The same failures, with keywords in place of flags."""
    return [replace(failure, reason=as_keywords(failure.reason)) for failure in failures]


def series_label(location: str, group: str | None, signal: str = "cases") -> str:
    """Such as "Texas", or "Texas · 60+ · admissions"."""
    return " · ".join(filter(None, [location, group, None if signal == "cases" else signal]))


def suggest(word: str, choices: Iterable[str], most: int = 15) -> str:
    """The remedy for an unknown name: the nearest choice, or else the list."""
    names = list(choices)
    by_folded = {name.casefold(): name for name in names}
    if close := get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[close[0]]!r}?"
    return f"Choose from {abridged(names, most)}."


def abridged(values: Iterable[object], most: int = 8) -> str:
    """The first few, and how many more there are."""
    names = [str(value) for value in values]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")
