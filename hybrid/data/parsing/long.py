"""Tables with one row a region and day."""

import re

import numpy as np

from hybrid.data.loading.table import Table
from hybrid.data.parsing.cells import distinct_rows
from hybrid.data.parsing.dates import NO_DAY, day_numbers, parse_dates
from hybrid.data.parsing.groups import Label, combined, conflicting, groups_of, telling_apart
from hybrid.data.parsing.indicators import (
    by_indicator,
    find_indicator,
    form_of_plain,
    refuse_shares,
)
from hybrid.data.parsing.kinds import settle_kinds
from hybrid.data.parsing.layout import Layout
from hybrid.data.parsing.numbers import decimal_mark, parse_numbers, whole_if_plain
from hybrid.data.parsing.places import find_places
from hybrid.data.parsing.rates import implied_population
from hybrid.data.parsing.records import Records
from hybrid.data.parsing.words import signal_of
from hybrid.errors import HybridError
from hybrid.options import ReadOptions
from hybrid.signals import SIGNALS
from hybrid.types import Array, Indices, Mask

_SUMMARY = re.compile(r"total|\bsum|\bsoma|\bsomma|average|\bmean|m[eé]dia", re.IGNORECASE)


def parse_long(table: Table, layout: Layout, options: ReadOptions, notes: list[str]) -> Records:
    positions = dict(layout.counts)
    if layout.population is not None:
        positions["population"] = layout.population
    elif layout.rate:
        positions["per head"] = layout.rate[0]
    values = _numbers(table, positions, options, notes)
    has_count = np.any([np.isfinite(values[form]) for form in layout.counts], axis=0)
    day = _days(table, layout.time, has_count, options, notes)
    used = day != NO_DAY
    if not used.any():
        raise HybridError(f"{table.label} has no row with a date. Check --column date=NAME.")
    as_of = None
    if "as_of" in layout.time:
        as_of = _days(table, {"date": layout.time["as_of"]}, used, options, [])[used]
        as_of = np.where(as_of == NO_DAY, day[used], as_of)
    place, places = find_places(table, layout, used)
    if not used.all():
        day, values = day[used], {form: column[used] for form, column in values.items()}
    records = Records(places, place, day, values, as_of)
    meanings = layout.meanings

    per_head = values.pop("per head", None)
    first = next(iter(layout.counts))
    counted = values[first]
    if layout.rate and "rate" in values and np.isfinite(counted + values["rate"]).any():
        del values["rate"], positions["rate"]
    elif layout.rate and "rate" in values:
        per_head, meanings[positions["rate"]] = None, "rate"

    kept = np.ones(len(day), bool)
    headers = {form: table.header[p] for form, p in positions.items() if form in layout.counts}
    if indicator := find_indicator(table, layout, used):
        split, records.groups, kept = by_indicator(indicator, values.pop(first), notes)
        records.group, meanings[indicator.position] = indicator.codes, "the name of the signal"
        values |= split
        positions |= dict.fromkeys(split, positions[first])
        headers = dict.fromkeys(
            sorted(split, key=lambda f: signal_of(f) != "cases"), headers[first]
        )
    elif signal_of(first) == "value":
        said = bool(options["counts"])
        form = form_of_plain(first, counted, headers[first], table.label, said, notes)
        values[form], positions[form] = values.pop(first), positions[first]
        headers = {form: headers.pop(first)} | headers
    meanings |= _divide(table, layout, records, used, meanings, notes)
    if layout.rate and per_head is not None:
        values["population"] = implied_population(counted, per_head, layout.rate[1], records.series)
        if np.isnan(values["population"]).all():
            meanings[layout.rate[0]] = ""
    leader = next(iter(headers))
    if SIGNALS[signal_of(leader)].is_count:
        refuse_shares(values[leader], headers[leader])

    roles = settle_kinds(headers, values, records.series, day, options, notes)
    records.values = {}
    for form, column in values.items():
        role = roles.get(form, form)
        records.values[role] = (
            np.fmax(records.values[role], column) if role in records.values else column
        )
        if form in positions:
            records.keep_unreadable(role, table.column(positions[form]), used)
    for position in {positions[form] for form in roles}:
        own = dict.fromkeys(role for form, role in roles.items() if positions[form] == position)
        meanings[position] = ", ".join(own)
    records.columns = [(name, meanings.get(p, "")) for p, name in enumerate(table.header) if name]
    return records.take(kept)


def _numbers(
    table: Table, positions: dict[str, int], options: ReadOptions, notes: list[str]
) -> dict[str, Array]:
    columns = [whole_if_plain(cells) for cells in table.columns(list(positions.values()))]
    mark = decimal_mark(columns, table.delimiter, table.label, notes, options["decimal"])
    return {
        form: parse_numbers(cells, mark) for form, cells in zip(positions, columns, strict=True)
    }


def _divide(
    table: Table,
    layout: Layout,
    records: Records,
    used: Mask,
    taken: dict[int, str],
    notes: list[str],
) -> dict[int, str]:
    """Give `records` the groups that the spare columns make, and say which those are."""
    labels = []
    if layout.group is not None:
        labels = [
            x for x in [Label.of(table, layout.group, used)] if table.header[x.position] == "group"
        ]
    if spare := [p for p in range(len(table.header)) if p not in taken]:
        versions = [] if records.as_of is None else [records.as_of]
        key = combined(records.series, records.day, *versions, *(x.codes for x in labels))
        values = [column for form, column in records.values.items() if form != "population"]
        if conflicting(key, values).any():
            table.columns(spare)
            others = [Label.of(table, position, used) for position in spare]
            labels += telling_apart(key, [x for x in others if x.may_name_groups])[0]
    records.group, records.groups = groups_of(labels, records.group, records.groups)
    return {label.position: "group" for label in labels}


def _days(
    table: Table,
    time: dict[str, int],
    needed: Mask,
    options: ReadOptions,
    notes: list[str],
) -> Indices:
    """Each row's day. Titles, totals and footnotes have none, but a broken date is an error."""
    main = next(iter(time))
    parts = [time[name] for name in ("year", "month", main) if name in time]
    codes, rows = distinct_rows(table.columns(parts))
    texts = ["-".join(row) if len(row[-1]) in (1, 2) else row[-1] for row in rows]
    header = table.header[time[main]]
    dates = parse_dates(texts, header, options, notes)
    days = day_numbers(dates)[codes]
    if main == "week_start":
        days[days != NO_DAY] += 6
        notes.append(f"{header!r} is the first day of a week; weeks are dated by their last.")
    undated = codes[(days == NO_DAY) & needed]
    for text in (texts[code] for code in np.unique(undated)):
        if re.search(r"\d", text) and not _SUMMARY.search(text):
            raise HybridError(
                f"In {table.label}, {text[:40]!r} in column {header!r} is not a date. "
                "Correct it, best as YYYY-MM-DD, or name the right column with --column date=NAME."
            )
    if len(undated):
        notes.append(f"Rows with counts but no date, such as totals, are left out: {len(undated)}.")
    return days
