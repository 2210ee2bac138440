"""Which column plays which role, as far as the headers tell."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from hybrid.data.names import fold
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.cells import Column
from hybrid.reading.parsing.dates import looks_like_date, week_number
from hybrid.reading.parsing.headers import (
    PLACE_LEVELS,
    RATE_PEOPLE,
    UNNAMED_VALUES,
    is_rare_place,
    meaning_of,
    named_columns,
    named_positions,
    people_per_rate,
)
from hybrid.reading.parsing.measures import Measure, published_measures
from hybrid.reading.parsing.months import month_ends, month_number
from hybrid.reading.parsing.topics import is_about, names_pathogen
from hybrid.reading.parsing.words import (
    VAGUE,
    form_mentioned,
    is_counted,
    is_sampled,
    is_secondary,
    says_only_hospital,
    signal_of,
)
from hybrid.reading.publishers import UNUSED, publisher_of
from hybrid.signals import CONTEXT_ROLES, ROLES, SERIES, SIGNALS

ALIAS = "another name of the region"
_TIME_MEANINGS = ("date", "week_start", "week")
_ALIAS_MEANINGS = ("region", "city", "state", "city_code", "code")
_STATSFORECAST = {"unique_id": "region", "ds": "date", UNNAMED_VALUES: VAGUE}
_PUBLISHER_RANK = -2
_Ranked = list[tuple[int, int, str]]
"""The rank, the position and the meaning of each known header."""


@dataclass
class Layout:
    """Positions of columns, by meaning. Each step of the reading adds what it finds out."""

    time: dict[str, int] = field(default_factory=dict)
    """One of date, week_start, week and month, with any year and month."""
    as_of: int | None = None
    places: dict[str, int] = field(default_factory=dict)
    aliases: list[int] = field(default_factory=list)
    """Other names and codes of the same places."""
    counts: dict[str, int] = field(default_factory=dict)
    """The columns of values, by form. The first leads."""
    increments: dict[str, int] = field(default_factory=dict)
    """The new counts that stand beside running totals, by the form of those."""
    indicators: list[int] = field(default_factory=list)
    """Columns that may name each row's signal."""
    group: int | None = None
    population: int | None = None
    context: dict[str, int] = field(default_factory=dict)
    """The other numbers that go with the rows, such as the capacity, by role."""
    measures: list[Measure] = field(default_factory=list)
    """The columns that are yet to be summed or stacked, and then what became of them."""
    optional: set[str] = field(default_factory=set)
    """The forms that can be left out, should their numbers leave them in doubt."""
    sites: list[int] = field(default_factory=list)
    detection_limit: int | None = None
    """These two count only where the values are samples."""
    rate: tuple[int, float] | None = None
    """A column of the first count per so many people, from which the population follows."""
    is_line_list: bool = False
    omits_zeros: bool = False
    blocks: int = 1
    """How many columns were stacked to make one."""
    delay: int | None = None
    """In a reporting triangle, once it is stacked."""
    stacked: set[int] = field(default_factory=set)
    summed: set[int] = field(default_factory=set)
    """The columns that new ones have taken the place of."""
    read_as: dict[int, str] = field(default_factory=dict)
    """What became of a column, where the fields above don't say."""

    @property
    def date_column(self) -> int:
        return next(iter(self.time.values()))

    @property
    def is_sampled(self) -> bool:
        return any(map(is_sampled, self.counts))

    @property
    def meanings(self) -> dict[int, str]:
        found = dict.fromkeys(self.aliases, ALIAS)
        found |= {position: name.replace("_", " ") for name, position in self.time.items()}
        found |= dict.fromkeys(self.places.values(), "region")
        found |= {position: form for form, position in (self.counts | self.context).items()}
        single = {name: getattr(self, name) for name in ("as_of", "population", "group", "delay")}
        found |= {position: name for name, position in single.items() if position is not None}
        if self.rate:
            found[self.rate[0]] = f"population, from a rate per {self.rate[1]:,.0f} people"
        return found | self.read_as

    def spare(self, table: Table) -> list[int]:
        taken = {*self.meanings, *self.stacked, *self.summed, *self.increments.values()}
        return [position for position in range(len(table.header)) if position not in taken]


def header_score(cells: Sequence[str], options: ReadOptions) -> int:
    named = {fold(name) for name in named_columns(options).values()} - {""}
    knows = publisher_of(cells).knows
    known = sum(fold(c) in named or knows(c) or meaning_of(c) is not None for c in cells[:200])
    dates = sum(looks_like_date(cell) or week_number(cell) is not None for cell in cells[:20])
    dates += sum(map(bool, month_ends(cells[:20])))
    dates += sum(cell.isalpha() and bool(month_number(cell)) for cell in cells[:20])
    return known + (dates if dates > 4 else 0)  # A row of counts may hold a few dates too.


def find_layout(table: Table, options: ReadOptions) -> Layout:
    measures = published_measures(table, options)
    candidates = _candidates(table, options, measures)
    best = {meaning: positions[0] for meaning, positions in candidates.items()}
    layout = Layout(_time_columns(best, table.header, options), best.get("as_of"))
    layout.population, layout.indicators = best.get("population"), candidates.get("indicator", [])
    layout.measures, layout.read_as = measures, dict.fromkeys(candidates.get(UNUSED, []), "")
    layout.sites, layout.detection_limit = candidates.get("site", []), best.get("detection_limit")
    layout.context = {r: best[r] for r in CONTEXT_ROLES if r in best and r != "population"}
    if "group" in table.header and {*table.header} <= {*ROLES, "group"}:  # `Dataset.table`
        layout.group = table.find("group")
    layout.counts = _count_columns(best, table.header, options)
    layout.increments = {f: best[f"new_{f}"] for f in layout.counts if f"new_{f}" in best}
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


def _candidates(
    table: Table, options: ReadOptions, measures: list[Measure]
) -> dict[str, list[int]]:
    """The columns that may have each meaning, the likeliest first."""
    chosen = named_positions(table, options)
    publisher = publisher_of(table.header)

    def known(header: str) -> tuple[str, int] | None:
        if (said := publisher.meaning_of(header)) is not None:
            return said, _PUBLISHER_RANK
        general = meaning_of(header)
        is_number = general and signal_of(general[0]) in (*SIGNALS, "value", *CONTEXT_ROLES[1:])
        return None if measures and is_number else general

    ranked = sorted(
        (meaning[1], position, meaning[0])
        for position, header in enumerate(table.header)
        if position not in chosen.values() and (meaning := known(header))
        if not _misleads(table, position, options)
    )
    if {*_STATSFORECAST} <= {*table.header}:
        ranked = _as_statsforecast(ranked, table.header, chosen.values())
    candidates = {role: [position] for role, position in chosen.items()}
    for _, position, name in ranked:
        candidates.setdefault(name, []).append(position)
    return candidates


def _as_statsforecast(ranked: _Ranked, header: list[str], taken: Collection[int]) -> _Ranked:
    """Only `y` is to be forecast: any other numbers are regressors, whatever they are called."""
    own = [(0, header.index(name), meaning) for name, meaning in _STATSFORECAST.items()]
    others = [one for one in ranked if one[2] in ("as_of", "population")]
    return [one for one in own if one[1] not in taken] + others


def _misleads(table: Table, position: int, options: ReadOptions) -> bool:
    """Whether a known header means something else in this table."""
    header = table.header[position]
    if header == "SE":  # Sergipe or Sweden, among their like.
        return sum(len(name) == 2 and name.isupper() for name in table.header) > 3
    if fold(header) == "estado":  # A patient's state, where the country has departments.
        return any("departamento" in fold(name) for name in table.header)
    if fold(header) == "area":  # In square kilometres, beside the name of a town.
        has_town = any((meaning_of(name) or "?")[0] == "city" for name in table.header)
        return has_town and Column.of(table, position).is_numbers
    if says_only_hospital(header):  # Those in hospital, if another column has the admissions.
        others = (form_mentioned(name) for name in table.header if not says_only_hospital(name))
        return any(form and signal_of(form) == "admissions" for form in others)
    # A sum of repeated rows runs over the places that only the rarer names tell apart.
    return options["duplicates"] == "sum" and is_rare_place(header)


def _time_columns(best: dict[str, int], header: list[str], options: ReadOptions) -> dict[str, int]:
    if "month" in best and named_columns(options).keys() & {"date", "month"} == {"month"}:
        return {meaning: best[meaning] for meaning in ("month", "year") if meaning in best}
    main = next((meaning for meaning in _TIME_MEANINGS if meaning in best), None)
    if main is None:
        # pandas writes an index of dates under an empty name.
        wide = any(map(looks_like_date, header))
        counts = any(signal_of(meaning) in (*SIGNALS, "value") for meaning in best)
        return {"date": 0} if header[:1] == [""] and counts and not wide else {}
    name, parts = header[best[main]], []
    if main == "week" or (main == "date" and is_about(name, "week")):
        years = (position for position, other in enumerate(header) if is_about(other, "year"))
        year = best.get("year", next((p for p in years if p != best[main]), None))
        return {main: best[main]} | ({} if year is None else {"year": year})
    if fold(name) in ("day", "dia", "giorno", "jour", "tag") and "month" in best:
        parts = ["year", "month"]
    return {meaning: best[meaning] for meaning in (main, *parts) if meaning in best}


def _count_columns(best: dict[str, int], header: list[str], options: ReadOptions) -> dict[str, int]:
    """One column a signal: the user's choice, or else running totals, which survive blanks."""
    named = named_columns(options)
    counts: dict[str, int] = {}
    for signal in (*SIGNALS, "value"):
        if forms := [form for form in (signal, f"new_{signal}", f"?{signal}") if form in best]:
            # "Total deaths" beside "COVID-19 deaths" are those of all causes.
            own = [f for f in forms if f[0] == "?" and names_pathogen(header[best[f]])]
            if any(names_pathogen(header[best[form]]) for form in forms if form not in own):
                own = []
            form = min(forms, key=lambda form: (form not in named, form not in own))
            if form in named or _is_wanted(form, header[best[form]], counts, named):
                counts[form] = best[form]
    counts = dict(sorted(counts.items(), key=lambda item: signal_of(item[0]) != "value"))
    is_implied = sum(signal_of(form) in (*SERIES, "value") for form in counts) == 3
    if "infected" in best and not (is_implied and "infected" not in named):
        counts["infected"] = best["infected"]
    return counts


def _is_wanted(form: str, header: str, found: dict[str, int], named: Mapping[str, str]) -> bool:
    """Whether to read a column that the user did not name, beside those `found` so far."""
    signal = signal_of(form)
    if signal == "value":
        leaders = [other for other in found if signal_of(other) not in SERIES[1:]]
        return not any(
            other in named or is_counted(other) or is_secondary(other) for other in leaders
        )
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
    if not counts or not is_counted(first := next(iter(counts))):
        return None
    for position, name in enumerate(header):
        people = people_per_rate(name, header[counts[first]])
        if people and position not in counts.values():
            return position, people
    is_beside = "rate" in counts and "rate" not in named_columns(options)
    return (counts["rate"], RATE_PEOPLE) if is_beside else None
