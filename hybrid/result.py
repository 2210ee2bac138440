"""What all public results share: one line in a terminal, and a small table in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from html import escape
from typing import Generic, TypeVar

import pandas as pd

Contents = TypeVar("Contents")

PREVIEW_ROWS = 20
_MOST_REMARKS = 6
_LONGEST_HEADLINE = 200


class Result(ABC):
    """A dataclass that inherits this needs `repr=False`."""

    @abstractmethod
    def summary(self) -> pd.DataFrame:
        """The answer, as a table."""

    @abstractmethod
    def _headline(self) -> str:
        """What follows the name of the class, such as "of 3 regions"."""

    def _preview(self) -> pd.DataFrame:
        """What a notebook shows."""
        return self.summary()

    def _remarks(self) -> Iterable[object]:
        """What nobody should read the table without."""
        return ()

    def _title(self) -> str:
        title = " ".join(f"{type(self).__name__} {self._headline()}".split())
        return title if len(title) <= _LONGEST_HEADLINE else f"{title[:_LONGEST_HEADLINE]}…"

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def _repr_html_(self) -> str:
        table, remarks = self._preview(), list(dict.fromkeys(map(str, self._remarks())))
        if (more := len(remarks) - _MOST_REMARKS) > 0:
            remarks[_MOST_REMARKS:] = [f"… and {more:,} more."]
        if len(table) > PREVIEW_ROWS:
            remarks.insert(0, f"These are the first {PREVIEW_ROWS} rows; summary() has them all.")
        rows = table.head(PREVIEW_ROWS).to_html(
            index=False, border=0, na_rep="", float_format=_number, escape=True
        )
        items = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
        # The classes keep a notebook from typesetting a "$" in a user's text as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escape(self._title())}</strong></p>{rows}<ul>{items}</ul></div>"
        )


class Facade(Result, Generic[Contents]):
    """The small public face of a result whose contents may change from release to release."""

    def __init__(self, results: Contents) -> None:
        self._results = results


def contents(result: Facade[Contents]) -> Contents:
    """What lies behind a public result, for the package's own use."""
    return result._results


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
