"""Which column plays which role."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hybrid.data.loading.table import Table
from hybrid.data.names import fold
from hybrid.data.parsing.dates import looks_like_date
from hybrid.data.parsing.filters import conditions
from hybrid.data.parsing.headers import PLACE_LEVELS, meaning_of, named_columns, people_per_rate
from hybrid.data.parsing.words import VAGUE, signal_of
from hybrid.errors import HybridError, suggest
from hybrid.options import ReadOptions
from hybrid.signals import SERIES, SIGNALS

_TIME_MEANINGS = ("date", "week_start", "week")
_ALIAS_MEANINGS = ("region", "city", "state", "city_code", "code")


@dataclass
class Layout:
    """Positions of columns, by meaning."""

    time: dict[str, int] = field(default_factory=dict)
    """One of date, week_start and week, with any year, month and as_of."""
    places: dict[str, int] = field(default_factory=dict)
    aliases: list[int] = field(default_factory=list)
    """Other names and codes of the same places."""
    counts: dict[str, int] = field(default_factory=dict)
    """The columns of values, by form."""
    indicators: list[int] = field(default_factory=list)
    """Columns that may name each row's signal."""
    group: int | None = None
    population: int | None = None
    rate: tuple[int, float] | None = None
    """A column of the first count per so many people, from which the population follows."""
    days: list[int] = field(default_factory=list)
    """In a wide table: the columns that are named for a day each."""

    @property
    def has_counts(self) -> bool:
        return bool(self.counts or self.days)

    @property
    def meanings(self) -> dict[int, str]:
        found = dict.fromkeys(self.aliases, "another name of the region")
        found |= {position: name.replace("_", " ") for name, position in self.time.items()}
        found |= {self.time["as_of"]: "as_of"} if "as_of" in self.time else {}
        found |= dict.fromkeys(self.places.values(), "region")
        found |= {position: role for role, position in self.counts.items()}
        if self.population is not None:
            found[self.population] = "population"
        if self.rate:
            found[self.rate[0]] = f"population, from a rate per {self.rate[1]:,.0f} people"
        return found


def header_score(cells: Sequence[str], options: ReadOptions) -> int:
    named = {fold(name) for name in named_columns(options).values()}
    known = sum(fold(cell) in named or meaning_of(cell) is not None for cell in cells[:200])
    dates = sum(map(looks_like_date, cells[:20]))
    return known + (dates if dates > 4 else 0)  # A row of counts may hold a few dates too.


def find_layout(table: Table, options: ReadOptions) -> Layout:
    candidates = _candidates(table, options)
    best = {meaning: positions[0] for meaning, positions in candidates.items()}
    layout = Layout(population=best.get("population"), group=best.get("group"))
    layout.time = _time_columns(best, table.header)
    if not layout.time:
        days = [position for position, name in enumerate(table.header) if looks_like_date(name)]
        layout.days = days if len(days) > 1 else []
    layout.counts = {} if layout.days else _count_columns(best, table.header, options)
    if len(layout.counts) == 1 and not layout.counts.keys() & named_columns(options).keys():
        layout.indicators = candidates.get("indicator", [])
    _refuse_twins(table, layout)
    levels = ["region"] if "region" in best else [*PLACE_LEVELS, "zone", "city_code"]
    layout.places = {level: best[level] for level in levels if level in best}
    others = [p for meaning in _ALIAS_MEANINGS for p in candidates.get(meaning, [])]
    others = [position for position in others if position not in layout.places.values()]
    if not layout.places and others:
        layout.places["region"] = others.pop(0)
    layout.aliases = sorted(others, key=lambda p: not re.search("name|nom", fold(table.header[p])))
    layout.rate = _rate_column(table.header, layout.counts, options)
    return layout


def refuse_incomplete(table: Table, layout: Layout) -> None:
    names = ", ".join(repr(name[:40]) for name in table.header[:30])
    if not layout.time and not layout.days:
        raise HybridError(
            f"{table.label} has no column of dates that is known by its name. "
            f"Name it with --column date=NAME. The columns are {names}."
        )
    if not layout.has_counts:
        raise HybridError(no_cases_message(table.label) + f" The columns are {names}.")


def no_cases_message(label: str) -> str:
    return (
        f"{label} has no column of cases that is known by its name. Name it with --column "
        "cases=NAME for running totals, or --column new_cases=NAME for daily or weekly counts."
    )


def refuse_unknown_columns(options: ReadOptions, headers: list[str]) -> None:
    for role, name in named_columns(options).items():
        if fold(name) not in map(fold, headers):
            remedy = suggest(str(name), headers)
            raise HybridError(f"There is no column {name!r} to read as {role}. {remedy}")
    for name in conditions(options):
        if fold(name) not in map(fold, headers):
            raise HybridError(f"There is no column {name!r} for --where. {suggest(name, headers)}")


def _candidates(table: Table, options: ReadOptions) -> dict[str, list[int]]:
    """The columns that may have each meaning, the likeliest first."""
    named = named_columns(options).items()
    chosen = {role: found for role, name in named if (found := table.find(name)) is not None}
    ranked = sorted(
        (meaning[1], position, meaning[0])
        for position, header in enumerate(table.header)
        if position not in chosen.values() and (meaning := meaning_of(header))
    )
    if "weeklyrate" in map(fold, table.header):  # FluSight's "value" is a week's count.
        ranked = [(rank, p, "new_value" if name == VAGUE else name) for rank, p, name in ranked]
    candidates = {role: [position] for role, position in chosen.items()}
    for _, position, name in ranked:
        candidates.setdefault(name, []).append(position)
    return candidates


def _time_columns(best: dict[str, int], header: list[str]) -> dict[str, int]:
    main = next((meaning for meaning in _TIME_MEANINGS if meaning in best), None)
    if main is None:
        # pandas writes an index of dates under an empty name.
        wide = any(map(looks_like_date, header))
        counts = any(signal_of(meaning) in (*SIGNALS, "value") for meaning in best)
        return {"date": 0} if header[:1] == [""] and counts and not wide else {}
    name = fold(header[best[main]])
    parts = ["as_of"]
    if re.search(r"week|seman|settiman|^se$", name) and main != "week_start":
        parts += ["year"]
    elif name in ("day", "dia", "giorno") and "month" in best:
        parts += ["year", "month"]
    return {meaning: best[meaning] for meaning in (main, *parts) if meaning in best}


def _count_columns(best: dict[str, int], header: list[str], options: ReadOptions) -> dict[str, int]:
    """One column a signal: the user's choice, or else running totals, which survive blanks."""
    named = named_columns(options)
    counts: dict[str, int] = {}
    for signal in (*SIGNALS, "value"):
        if forms := [form for form in (signal, f"new_{signal}", f"?{signal}") if form in best]:
            form = min(forms, key=lambda form: form not in named)
            if form in named or _is_wanted(form, header[best[form]], counts, named):
                counts[form] = best[form]
    counts = dict(sorted(counts.items(), key=lambda item: signal_of(item[0]) != "value"))
    is_implied = sum(signal_of(form) in (*SERIES, "value") for form in counts) == 3
    if "infected" in best and not (is_implied and "infected" not in named_columns(options)):
        counts["infected"] = best["infected"]
    return counts


def _is_wanted(form: str, header: str, found: dict[str, int], named: Mapping[str, str]) -> bool:
    """Whether to read a column that the user did not name, beside those `found` so far."""
    signal = signal_of(form)
    if signal == "value":
        leaders = [other for other in found if signal_of(other) not in SERIES[1:]]
        return not any(other in named or SIGNALS[signal_of(other)].is_count for other in leaders)
    if signal in SERIES or not found or fold(header) == fold(form):
        return True
    # Beside cases, a share is mostly a share of them, and a "weekly" column a rolling sum.
    return SIGNALS[signal].unit.ceiling == math.inf and "weekly" not in fold(header)


def _refuse_twins(table: Table, layout: Layout) -> None:
    for role, position in layout.counts.items():
        if table.header.count(name := table.header[position]) > 1:
            raise HybridError(
                f"{table.label} has two columns named {name!r}. Rename one, so that it is clear "
                f"which holds the {role.lstrip('?')}."
            )


def _rate_column(
    header: list[str], counts: dict[str, int], options: ReadOptions
) -> tuple[int, float] | None:
    first = next(iter(counts), "rate")
    if signal_of(first) != "value" and not SIGNALS[signal_of(first)].is_count:
        return None
    for position, name in enumerate(header):
        if position not in counts.values() and (
            people := people_per_rate(name, header[counts[first]])
        ):
            return position, people
    is_beside = "rate" in counts and "rate" not in named_columns(options)
    return (counts["rate"], 1e5) if is_beside else None
