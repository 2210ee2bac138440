"""A hub's repository on disk: its rules, its calendar and its locations."""

import datetime
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from hybrid.data.names import fold
from hybrid.errors import HybridError
from hybrid.hubs.cells import as_dates, as_numbers, as_text, read_columns
from hybrid.hubs.config import END, Hub
from hybrid.hubs.rounds import DatedRound

_CONFIG = "hub-config"
_SUPPORT = ("auxiliary-data", "supporting-files")
_NAMES = ("location_name", "abbreviation")


@dataclass(frozen=True, eq=False)
class HubFolder:
    tasks: Path
    config: Hub

    @classmethod
    def at(cls, path: Path) -> "HubFolder":
        """From the hub's folder, or from its `tasks.json`, which may stand alone."""
        if path.is_dir() and not is_hub(path):
            raise HybridError(
                f"{path.absolute()} is not a hub's folder: it has no {_CONFIG}/tasks.json. "
                "Give the folder of the hub's repository."
            )
        tasks = path / _CONFIG / "tasks.json" if path.is_dir() else path
        return cls(tasks, Hub.load(tasks))

    @classmethod
    def around(cls, source: object) -> "HubFolder | None":
        """The hub that is `source`, or that keeps it among its submissions."""
        if not isinstance(source, str | os.PathLike) or not os.path.exists(source):  # noqa: PTH110
            return None
        path = Path(source).resolve()
        for folder in [path, *path.parents][:4]:
            if is_hub(folder):
                hub = cls.at(folder)
                return hub if path == folder or path.is_relative_to(hub.model_output) else None
        return None

    @property
    def root(self) -> Path:
        folder = self.tasks.parent
        return folder.parent if folder.name == _CONFIG else folder

    @property
    def model_output(self) -> Path:
        return self.root / self.config.model_output_dir

    @property
    def target_data(self) -> Path:
        return self.root / "target-data"

    @cached_property
    def rounds(self) -> list[DatedRound]:
        """In order of their dates."""
        dated = sorted(self.config.dated_rounds(), key=lambda pair: pair[0])
        usual = next(reversed(self._shifts.values()), None)
        return [DatedRound(day, rules, self._shifts.get(day, usual)) for day, rules in dated]

    @cached_property
    def populations(self) -> dict[str, float]:
        if "population" not in (table := self._locations):
            return {}
        people = as_numbers(table["population"], "locations.csv")
        return people.set_axis(table["location"]).dropna().to_dict()

    @cached_property
    def aliases(self) -> dict[str, tuple[str, ...]]:
        """Each location's code, and then its other names."""
        table = self._locations.set_index("location")
        names = table[[name for name in _NAMES if name in table]].apply(as_text)
        return {code: (code, *filter(None, row)) for code, *row in names.itertuples()}

    def codes_of(self, regions: Iterable[str], allowed: Iterable[object]) -> dict[str, str]:
        """The `allowed` location of each region that has one, by its code or by a name."""
        codes = [str(code) for code in allowed]
        known = {fold(name): code for code in codes for name in self.aliases.get(code, ())}
        known |= {fold(code): code for code in codes} | {code: code for code in codes}
        return {r: code for r in regions if (code := known.get(r) or known.get(fold(r)))}

    @cached_property
    def _locations(self) -> pd.DataFrame:
        for path in self._supporting("locations*.csv"):
            table, _ = read_columns(path, ("location", "population", *_NAMES))
            if "location" in table:
                return table.assign(location=as_text(table["location"]))
        return pd.DataFrame({"location": []})

    @cached_property
    def _shifts(self) -> dict[datetime.date, int]:
        """From a list of the rounds' weeks, or else from the newest file of the hub's own models.

        `tasks.json` lists the horizons and the end dates, but not which goes with which.
        """
        if {target.time_unit for target in self.config.targets()} != {"week"}:
            return {}
        own = (
            path
            for path in self.model_output.glob("*/2*")
            if any(word in path.parent.name.lower() for word in ("ensemble", "baseline"))
        )
        start = self.config.rounds[-1].date_column
        for path in [*self._supporting("*week*.csv"), *sorted(own, key=lambda p: p.name)[-1:]]:
            with suppress(HybridError, KeyError):
                table, label = read_columns(path, (start, "horizon", END))
                days, weeks = as_dates(table[start], label), as_numbers(table["horizon"], label)
                shifts = ((as_dates(table[END], label) - days).dt.days - 7 * weeks).dropna()
                if len(shifts):
                    by_day = shifts.groupby(days).median()
                    return {day.date(): int(shift) for day, shift in by_day.items()}
        return {}

    def _supporting(self, pattern: str) -> list[Path]:
        return [path for name in _SUPPORT for path in sorted((self.root / name).glob(pattern))]


def is_hub(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.isfile(  # noqa: PTH113
        Path(source, _CONFIG, "tasks.json")  # Path's own test raises on a name that is too long.
    )
