"""What every analysis returns for one region."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hybrid.analysis.intervals import Estimate
from hybrid.analysis.quality import Doubt, grade
from hybrid.errors import HybridError
from hybrid.types import Array


@dataclass
class Findings:
    """Rows of named tables. `summary` answers the question; `fitted` is what plots draw."""

    rows: defaultdict[str, list[dict[str, object]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    skipped: list[str] = field(default_factory=list)
    doubts: list[tuple[str, list[Doubt]]] = field(default_factory=list)
    """For each row of the summary, what it is of and what speaks against it."""

    def add(self, table: str, **row: object) -> None:
        self.rows[table].append(row)

    def note(self, text: str) -> None:
        self.add("notes", note=text)

    def add_parameter(
        self, name: str, estimate: Estimate, on_bound: bool, **labels: object
    ) -> None:
        self.add(
            "parameters",
            **labels,
            parameter=name,
            estimate=estimate.value,
            standard_error=estimate.standard_error,
            low=estimate.low,
            high=estimate.high,
            on_bound=bool(on_bound),
        )

    def add_fitted(
        self, dates: pd.DatetimeIndex, columns: dict[str, Array], **labels: object
    ) -> None:
        for date, *values in zip(dates, *columns.values(), strict=True):
            self.add("fitted", **labels, date=date, **dict(zip(columns, values, strict=True)))

    def conclude(self, subject: str, doubts: Iterable[Doubt], /, **row: object) -> None:
        """Add a row to the summary."""
        self.add("summary", **row)
        self.doubts.append((subject, list(doubts)))

    @contextmanager
    def skipping(self, subject: str) -> Iterator[None]:
        """Note why one wave or period cannot be fitted, and go on to the next."""
        try:
            yield
        except HybridError as error:
            self.skipped.append(error.message)
            self.note(f"{subject} was not fitted. {error.message}")

    def checked(self) -> "Findings":
        """These findings, unless everything was skipped."""
        if not self.rows["summary"]:
            raise HybridError(self.skipped[0])
        return self

    def tables(self) -> dict[str, pd.DataFrame]:
        """With each row of the summary graded, and the reasons first among the notes."""
        summary, notes = [], []
        for row, (subject, doubts) in zip(self.rows["summary"], self.doubts, strict=True):
            gravest_first = sorted(doubts, key=lambda doubt: not doubt.is_grave)
            reasons = " ".join(doubt.text for doubt in gravest_first)
            summary.append(row | {"quality": grade(doubts), "doubts": reasons})
            if doubts:
                notes.append({"note": f"{subject} is {grade(doubts)}. {reasons}"})
        tables: dict[str, list[Any]] = {**self.rows, "summary": summary}
        tables["notes"] = [*notes, *self.rows["notes"]]
        return {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}
