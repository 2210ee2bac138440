"""The records of one file or several, as the rows of each region and group, in order."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from hybrid.data.names import Aliases, fold, plain
from hybrid.data.reports import GroupKey
from hybrid.data.rows import Rows
from hybrid.data.totals import is_total
from hybrid.errors import HybridError
from hybrid.reading import limits
from hybrid.reading.parsing.cells import combined
from hybrid.reading.parsing.groups import Group, group_names, is_part
from hybrid.reading.parsing.increments import summed
from hybrid.reading.parsing.places import UNNAMED, Place, short_names
from hybrid.reading.parsing.records import Records
from hybrid.reading.parsing.topics import names_pathogen
from hybrid.reading.parsing.words import is_sampled
from hybrid.signals import CONTEXT_ROLES, COUNT, SIGNAL_OF_ROLE, SIGNALS
from hybrid.types import Array, Indices, Mask

Name = TypeVar("Name", bound=str | None)


@dataclass
class Merged:
    rows: dict[GroupKey, Rows]
    aliases: Aliases
    parts: dict[str | None, tuple[str, ...]]
    """The groups that hold only some of a region's people, with the age or sex that they hold."""


def merge(files: list[Records], duplicates: str | None, notes: list[str]) -> Merged:
    if not (adds_up := all(file.adds_up for file in files)):
        files = [summed(file) if file.adds_up else file for file in files]
    records = files[0] if len(files) == 1 else _concatenate(files)
    places = {place.parts for place in records.places}
    limits.refuse_above(limits.MOST_REGIONS, len(places), "regions", "The data")
    names = _one_spelling(short_names(records.places), records, adds_up, notes)
    if UNNAMED in names:
        notes.append(f"Rows without a region are kept apart, as {UNNAMED}.")
    if duplicates:
        records = _without_groups(records, duplicates, notes)
    labels = _as_first_written(group_names(records.groups))
    regions, region = _sorted(names, records.place)
    groups, group = _sorted(labels, records.group)
    if adds_up:
        named = [Place((name,)) for name in regions]
        sums = summed(replace(records, places=named, place=region, group=group))
        region, group, records = sums.place, sums.group, replace(sums, places=records.places)
    series = region * len(groups) + group

    unreadable: dict[int, dict[tuple[str, int], str]] = {}
    for (role, row), text in records.unreadable.items():
        unreadable.setdefault(int(series[row]), {})[role, int(records.day[row])] = text
    series, rows = _in_order(series, records)
    series, rows = _join_repeats(series, rows, duplicates, notes)
    bounds = [*np.flatnonzero(np.diff(series, prepend=-1)).tolist(), len(series)]
    limits.refuse_above(limits.MOST_SERIES, len(bounds) - 1, "series", "The data")
    by_group = {}
    for first, end in pairwise(bounds):
        number = int(series[first])
        key = regions[number // len(groups)], groups[number % len(groups)]
        by_group[key] = replace(rows.take(slice(first, end)), unreadable=unreadable.get(number, {}))
    aliases: dict[str, dict[str, None]] = {}
    for name, place in zip(names, records.places, strict=True):
        others = (place.full_name, *place.aliases, place.parts[0])
        aliases.setdefault(name, {}).update(dict.fromkeys(others))
    parts = {
        name: own.people for name, own in zip(labels, records.groups, strict=True) if own.people
    }
    return Merged(by_group, {name: tuple(aliases[name]) for name, _ in by_group}, parts)


def _sorted(names: list[Name], codes: Indices) -> tuple[list[Name], Indices]:
    """The distinct names in order, and each row's position among them."""
    ordered = sorted(set(names), key=lambda name: (fold(name or ""), name or ""))
    numbers = {name: number for number, name in enumerate(ordered)}
    return ordered, np.array([numbers[name] for name in names], np.intp)[codes]


def _without_groups(records: Records, duplicates: str, notes: list[str]) -> Records:
    """With `--duplicates`, rows that would make groups are repeats, where that can be right.

    Only counts have a sum, and the first or last of several ages or diseases would lose the others.
    """
    if duplicates != "sum":
        pairs = {pair for group in records.groups for pair in group.strata}
        named = {
            c for c, value in pairs if is_part(c, value) or names_pathogen(value) or c == "group"
        }
        groups = [
            replace(group, strata=tuple(pair for pair in group.strata if pair[0] in named))
            for group in records.groups
        ]
        return replace(records, groups=groups)
    signals = [SIGNALS[SIGNAL_OF_ROLE[role]] for role in records.values if role in SIGNAL_OF_ROLE]
    if len(records.groups) > 1 and not all(signal.unit == COUNT for signal in signals):
        notes.append("Rates and shares have no sum, so the groups are kept apart.")
        return records
    for column in dict.fromkeys(column for group in records.groups for column, _ in group.strata):
        if (is_whole := _total_rows(records, column)).any():
            signal = np.unique([group.signal for group in records.groups], return_inverse=True)[1]
            key = combined(records.place, records.day, signal[records.group])
            records = records.take(is_whole | ~np.isin(key, key[is_whole]))
            notes.append(f"The column {column!r} has a total, which is used in place of a sum.")
    return replace(records, groups=[Group()] * len(records.groups))


def _total_rows(records: Records, column: str) -> Mask:
    """The rows whose value in this column is the total: by its name, or as the others' sum."""
    own = [dict(group.strata).get(column, "") for group in records.groups]
    names, codes = np.unique(own, return_inverse=True)
    label, among = codes[records.group], names.tolist()
    if (named := np.array([is_total(name, among) for name in among])).any() or len(names) < 3:
        return named[label]
    values = np.nan_to_num(next(iter(records.values.values())), posinf=0)
    day = combined(records.place_names(), records.day)
    largest = label == np.bincount(label, values).argmax()
    whole, parts = np.bincount(day, values * largest), np.bincount(day, values * ~largest)
    # A total may also hold a few people of no known age or sex.
    agrees = ((whole >= 0.995 * parts) & (whole <= 1.05 * parts + 1))[whole > 0]
    return largest & (len(agrees) > 3 and agrees.mean() > 0.95)


def _concatenate(files: list[Records]) -> Records:
    roles = list(dict.fromkeys(role for file in files for role in file.values))
    if both := [role for role in roles if f"new_{role}" in roles]:
        raise HybridError(
            f"One file has cumulative {both[0]} and another new {both[0]}. "
            "Choose one form with --column, or read the files one at a time."
        )
    published = [file.as_of for file in files if file.as_of is not None]
    if len(published) not in (0, len(files)):
        raise HybridError("Only some of the files have an as_of column. Read them one at a time.")
    first_places = np.cumsum([0, *(len(file.places) for file in files[:-1])])
    first_groups = np.cumsum([0, *(len(file.groups) for file in files[:-1])])
    first_rows = np.cumsum([0, *(len(file.day) for file in files[:-1])]).tolist()
    return Records(
        places=[place for file in files for place in file.places],
        place=np.concatenate([f.place + n for f, n in zip(files, first_places, strict=True)]),
        day=np.concatenate([file.day for file in files]),
        values={
            role: np.concatenate([f.values.get(role, np.full(len(f.day), np.nan)) for f in files])
            for role in roles
        },
        as_of=np.concatenate(published) if published else None,
        groups=[group for file in files for group in file.groups],
        group=np.concatenate([f.group + n for f, n in zip(files, first_groups, strict=True)]),
        unreadable={
            (role, first + row): text
            for file, first in zip(files, first_rows, strict=True)
            for (role, row), text in file.unreadable.items()
        },
    )


def _as_first_written(names: list[str | None]) -> list[str | None]:
    """A name in other capitals, accents or widths is the same name."""
    first: dict[str | None, str | None] = {}
    return [first.setdefault(name and plain(name), name) for name in names]


def _one_spelling(names: list[str], records: Records, adds_up: bool, notes: list[str]) -> list[str]:
    """Join "São Paulo" and "SAO PAULO", unless a release has both for one group and day.

    Names that differ only in their capitals are always joined.
    """
    alike: dict[str, dict[str, list[int]]] = {}
    for number, name in enumerate(names):
        alike.setdefault(fold(name), {}).setdefault(name, []).append(number)
    if not (respelled := [spellings for spellings in alike.values() if len(spellings) > 1]):
        return names
    first: dict[Group, int] = {}  # Each file has its own copy of a group.
    group = np.array([first.setdefault(own, len(first)) for own in records.groups])
    release = [] if records.as_of is None else [records.as_of]
    group_day = combined(group[records.group], records.day, *release)
    renamed: dict[str, str] = {}
    for spellings in respelled:
        days = {
            name: np.unique(group_day[np.isin(records.place, numbers)])
            for name, numbers in spellings.items()
        }
        counts = Counter({name: len(found) for name, found in days.items()})
        are_apart = len(np.unique(np.concatenate(list(days.values())))) == counts.total()
        if adds_up or are_apart or len({name.casefold() for name in spellings}) == 1:
            renamed |= dict.fromkeys(spellings, counts.most_common(1)[0][0])
    if changed := [name for name, usual in renamed.items() if name != usual]:
        notes.append(
            f"Other spellings of a region are joined with it: {len(changed)}, "
            f"such as {changed[0]!r} for {renamed[changed[0]]!r}."
        )
    return [renamed.get(name, name) for name in names]


def _in_order(series: Indices, records: Records) -> tuple[Indices, Rows]:
    """Sorted by series, day and publication. Empties `records`, to need less memory."""
    keys = [records.day, series] if records.as_of is None else [records.as_of, records.day, series]
    order = np.lexsort(keys)
    values = {role: records.values.pop(role)[order] for role in list(records.values)}
    as_of = None if records.as_of is None else records.as_of[order]
    return series[order], Rows(records.day[order], values, as_of)


def _join_repeats(
    series: Indices, rows: Rows, duplicates: str | None, notes: list[str]
) -> tuple[Indices, Rows]:
    """Make one row of those for the same day. Unsettled conflicts stay, to be refused if used."""
    repeats = (np.diff(series) == 0) & (np.diff(rows.days) == 0)
    if rows.as_of is not None:
        repeats &= np.diff(rows.as_of) == 0
    if not repeats.any():
        return series, rows
    is_first = np.concatenate([[True], ~repeats])
    firsts, group = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    conflicts = np.zeros(len(firsts), bool)
    joined = {}
    for role, values in rows.values.items():
        differ = np.fmax.reduceat(values, firsts) > np.fmin.reduceat(values, firsts)
        joined[role] = _chosen(values, firsts, last=duplicates != "first")
        if role == "coverage" or (is_sampled(role) and not duplicates):
            joined[role] = _means(values, firsts)
            if is_sampled(role) and differ.any():
                notes.append(
                    f"Days with several samples of a site, which are averaged: {differ.sum():,}."
                )
            continue
        if duplicates == "sum":
            # Strata may each give their own population, or all repeat the region's.
            summed = differ if role == "population" else ~np.isnan(joined[role])
            total = np.add.reduceat(np.where(np.isnan(values), 0, values), firsts)
            joined[role] = np.where(summed, total, joined[role])
        if role not in CONTEXT_ROLES:
            conflicts |= differ
    if duplicates and conflicts.any():
        notes.append(f"Dates with different rows: {conflicts.sum()}. The {duplicates} is used.")
    unsettled: Mask = conflicts[group] & (duplicates is None)
    values_kept = {r: np.where(unsettled, v, joined[r][group]) for r, v in rows.values.items()}
    kept = is_first | unsettled
    return series[kept], replace(rows, values=values_kept).take(kept)


def _means(values: Array, firsts: Indices) -> Array:
    """Each group's mean of the values that are not blank."""
    filled = ~np.isnan(values)
    counts = np.add.reduceat(filled.astype(int), firsts)
    return np.add.reduceat(np.where(filled, values, 0), firsts) / np.where(counts, counts, np.nan)


def _chosen(values: Array, firsts: Indices, last: bool) -> Array:
    """Each group's last or first value that is not blank."""
    choose = np.fmax if last else np.fmin
    rows = choose.reduceat(np.where(np.isnan(values), np.nan, np.arange(len(values))), firsts)
    return values[np.where(np.isnan(rows), firsts, rows).astype(np.intp)]
