"""The records of one file or several, as each region's rows in order."""

from collections import Counter
from dataclasses import replace

import numpy as np

from hybrid.data import limits
from hybrid.data.names import fold
from hybrid.data.parsing.places import UNNAMED, short_names
from hybrid.data.parsing.records import Records
from hybrid.data.rows import Rows
from hybrid.errors import HybridError
from hybrid.types import Array, Indices, Mask

Aliases = dict[str, tuple[str, ...]]


def merge(
    files: list[Records], duplicates: str | None, notes: list[str]
) -> tuple[dict[str, Rows], Aliases]:
    """The rows by region, and each region's other names, its full one first."""
    records = files[0] if len(files) == 1 else _concatenate(files)
    limits.refuse_above(
        limits.MOST_REGIONS, len({p.parts for p in records.places}), "regions", "The data"
    )
    names = _one_spelling(short_names(records.places), records, notes)
    regions = sorted(set(names), key=lambda name: (fold(name), name))
    if UNNAMED in regions:
        notes.append(f"Rows without a region are kept apart, as {UNNAMED}.")
    numbers = {name: number for number, name in enumerate(regions)}
    region: Indices = np.array([numbers[name] for name in names], np.intp)[records.place]

    unreadable: dict[int, dict[tuple[str, int], str]] = {}
    for (role, row), text in records.unreadable.items():
        unreadable.setdefault(int(region[row]), {})[role, int(records.day[row])] = text
    region, rows = _in_order(region, records)
    region, rows = _join_repeats(region, rows, duplicates, notes)
    bounds = np.searchsorted(region, np.arange(len(regions) + 1))
    by_region = {
        name: replace(rows.take(slice(*bounds[n : n + 2])), unreadable=unreadable.get(n, {}))
        for n, name in enumerate(regions)
        if bounds[n] < bounds[n + 1]
    }
    aliases: dict[str, dict[str, None]] = {}
    for name, place in zip(names, records.places, strict=True):
        others = (place.full_name, *place.aliases, place.parts[0])
        aliases.setdefault(name, {}).update(dict.fromkeys(others))
    return by_region, {name: tuple(aliases[name]) for name in by_region}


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
        unreadable={
            (role, first + row): text
            for file, first in zip(files, first_rows, strict=True)
            for (role, row), text in file.unreadable.items()
        },
    )


def _one_spelling(names: list[str], records: Records, notes: list[str]) -> list[str]:
    """ "São Paulo" and "SAO PAULO" are one region, unless both have a row for the same day."""
    groups: dict[str, dict[str, list[int]]] = {}
    for number, name in enumerate(names):
        groups.setdefault(fold(name), {}).setdefault(name, []).append(number)
    renamed: dict[str, str] = {}
    for spellings in (group for group in groups.values() if len(group) > 1):
        days = {
            name: np.unique(records.day[np.isin(records.place, numbers)])
            for name, numbers in spellings.items()
        }
        counts = Counter({name: len(found) for name, found in days.items()})
        if len(np.unique(np.concatenate(list(days.values())))) == counts.total():
            renamed |= dict.fromkeys(spellings, counts.most_common(1)[0][0])
    if changed := [name for name, usual in renamed.items() if name != usual]:
        notes.append(
            f"Other spellings of a region are joined with it: {len(changed)}, "
            f"such as {changed[0]!r} for {renamed[changed[0]]!r}."
        )
    return [renamed.get(name, name) for name in names]


def _in_order(region: Indices, records: Records) -> tuple[Indices, Rows]:
    """Sorted by region, day and publication. Empties `records`, to need less memory."""
    keys = [records.day, region] if records.as_of is None else [records.as_of, records.day, region]
    order = np.lexsort(keys)
    values = {role: records.values.pop(role)[order] for role in list(records.values)}
    as_of = None if records.as_of is None else records.as_of[order]
    return region[order], Rows(records.day[order], values, as_of)


def _join_repeats(
    region: Indices, rows: Rows, duplicates: str | None, notes: list[str]
) -> tuple[Indices, Rows]:
    """Make one row of those for the same day. Unsettled conflicts stay, to be refused if used."""
    repeats = (np.diff(region) == 0) & (np.diff(rows.days) == 0)
    if rows.as_of is not None:
        repeats &= np.diff(rows.as_of) == 0
    if not repeats.any():
        return region, rows
    is_first = np.concatenate([[True], ~repeats])
    firsts, group = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    conflicts = np.zeros(len(firsts), bool)
    joined = {}
    for role, values in rows.values.items():
        differ = np.fmax.reduceat(values, firsts) > np.fmin.reduceat(values, firsts)
        joined[role] = _chosen(values, firsts, last=duplicates != "first")
        if duplicates == "sum":
            # Strata may each give their own population, or all repeat the region's.
            summed = differ if role == "population" else ~np.isnan(joined[role])
            total = np.add.reduceat(np.where(np.isnan(values), 0, values), firsts)
            joined[role] = np.where(summed, total, joined[role])
        if role != "population":
            conflicts |= differ
    if duplicates and conflicts.any():
        notes.append(f"Dates with different rows: {conflicts.sum()}. The {duplicates} is used.")
    unsettled: Mask = conflicts[group] & (duplicates is None)
    values_kept = {r: np.where(unsettled, v, joined[r][group]) for r, v in rows.values.items()}
    kept = is_first | unsettled
    return region[kept], replace(rows, values=values_kept).take(kept)


def _chosen(values: Array, firsts: Indices, last: bool) -> Array:
    """Each group's last or first value that is not blank."""
    choose = np.fmax if last else np.fmin
    rows = choose.reduceat(np.where(np.isnan(values), np.nan, np.arange(len(values))), firsts)
    return values[np.where(np.isnan(rows), firsts, rows).astype(np.intp)]
