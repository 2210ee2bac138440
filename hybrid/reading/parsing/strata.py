"""Rows of one place and day that differ: the columns that tell them apart make places or groups."""

from dataclasses import replace

import numpy as np

from hybrid.data.rows import DIFFERS_IN
from hybrid.data.totals import is_total
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.cells import Column, combined, count_of, first_rows
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.places import UNNAMED, Place
from hybrid.reading.parsing.records import Records
from hybrid.reading.parsing.topics import is_about, is_only_about, names_pathogen, names_people
from hybrid.signals import CONTEXT_ROLES
from hybrid.types import Indices, Mask

_MOST_NAMES, _MOST_AGES = 10_000, 130
# A column that tells apart fewer of the rows than this marks corrections, not series.
_LEAST_SHARE = 0.02


def split_into_series(
    table: Table, layout: Layout, records: Records, duplicates: str | None, notes: list[str]
) -> None:
    """Decided on the whole file, so that a cut at any origin has the same series."""
    if layout.group is not None:
        _add_groups([Column.of(table, layout.group)], layout, records)
    others = [*layout.spare(table), *layout.aliases]
    if layout.is_sampled:
        # Other differences between the samples of a site and day are those of replicates.
        _add_groups(_assays(table, layout, others, records), layout, records)
        _add_groups(_series_of_samples(table, layout, records), layout, records)
        return
    if not others or not _conflicting(records).any():
        return
    columns = Column.all_of(table, others)
    labels = [column for column in columns if is_label(column, records.day)]
    if layout.places and duplicates != "sum":
        of_places = [
            c for c in labels if c.position in layout.aliases or is_about(c.header, "place", "site")
        ]
        for column in telling_apart(records.key(), of_places, least_share=0)[0]:
            _refine_places(column, layout, records)
    chosen = telling_apart(records.key(), labels)[0] if _conflicting(records).any() else []
    # Where most rows have a twin, they are series, and not a few corrections to choose among.
    is_choice = duplicates == "sum" or (bool(duplicates) and _conflicting(records).mean() < 0.5)
    regions = [c for c in chosen if _may_be_regions(c, duplicates, is_choice) and not layout.places]
    if regions:
        chosen.remove(column := max(regions, key=lambda column: column.size))
        records.place, records.places = column.codes, [Place((t or UNNAMED,)) for t in column.texts]
        layout.places["region"] = column.position
        notes.append(
            f"{column.header!r} tells the rows apart, and is read as the region. "
            "Otherwise give --column region=NAME."
        )
    _add_groups(chosen, layout, records)
    if not duplicates:
        _name_differences(columns, records)


def is_label(column: Column, day: Indices) -> bool:
    """Whether its values come back as names do, unlike measurements and serial numbers."""
    if column.is_dates or column.size > min(_MOST_NAMES, len(day)):
        return False
    if is_about(column.header, "people") and column.size <= _MOST_AGES:
        return True
    if column.is_numbers and not is_about(column.header, "code", "place"):
        grid = column.size * count_of(combined(day))
        return count_of(combined(column.codes, day)) > 0.8 * grid
    return column.size <= len(day) / 2


def telling_apart(
    key: Indices, labels: list[Column], least_share: float = _LEAST_SHARE
) -> tuple[list[Column], Indices]:
    """The few labels that best tell apart the rows of one key, and the key with them."""
    chosen: list[Column] = []
    labels = sorted(labels, key=lambda label: not is_about(label.header, "people"))
    while count_of(key) < len(key):
        gains = {label: count_of(combined(key, label.codes)) - count_of(key) for label in labels}
        labels = [x for x in labels if gains[x] > least_share * len(key) * (not _is_stratum(x))]
        if not labels:
            break
        # A name is taken before a code that does as well.
        chosen.append(
            max(labels, key=lambda x: (gains[x] * (0.9 if x.is_numbers else 1), _is_name(x)))
        )
        key = combined(key, chosen[-1].codes)
    return sorted(chosen, key=lambda label: label.position), key


def find_panel(table: Table, layout: Layout, spare: list[Column]) -> tuple[list[Column], bool]:
    """The labels that tell rows apart, and whether they make series, rather than list cases.

    Enough attributes tell any cases apart, but then most of their combinations are rare.
    """
    times = [*layout.time.values(), *([] if layout.as_of is None else [layout.as_of])]
    day = combined(*(column.codes for column in Column.all_of(table, times)))
    places = [column.codes for column in Column.all_of(table, layout.places.values())]
    labels = [column for column in spare if is_label(column, day)]
    labels, key = telling_apart(combined(day, *places), labels)
    series = count_of(combined(np.zeros_like(day), *places, *(label.codes for label in labels)))
    is_dense = not labels or len(key) > 0.3 * series * count_of(day)
    is_exact = count_of(key) > 0.999 * len(key) and len(key) >= 4 * series
    return labels, is_exact or (is_dense and count_of(key) >= 0.97 * len(key))


def _is_name(column: Column) -> bool:
    return not is_about(column.header, "code")


def _is_stratum(column: Column) -> bool:
    return (
        is_about(column.header, "people")
        or column.mostly(lambda text: names_people(text) or is_total(text))
        or any(map(names_pathogen, column.sample))
    )


def _assays(table: Table, layout: Layout, positions: list[int], records: Records) -> list[Column]:
    """The columns that say what was measured, or in which unit, where that differs at a site."""
    wanted = [p for p in positions if not is_about(table.header[p], "replicate", "estimate")]
    chosen, series = [], records.series()
    for column in Column.all_of(table, wanted):
        is_assay = is_about(column.header, "assay") or any(map(names_pathogen, column.sample))
        is_assay |= is_only_about(column.header, "illness") or column.position in layout.indicators
        key = combined(series, column.codes)
        if is_assay and not column.is_numbers and count_of(key) > count_of(combined(series)):
            chosen.append(column)
            series = key
    return chosen


def _series_of_samples(table: Table, layout: Layout, records: Records) -> list[Column]:
    """A name that accounts for the differences on most days marks series, and not replicates."""
    if (conflicts := _conflicting(records).mean()) < 0.3:
        return []
    spare = [p for p in layout.spare(table) if not is_about(table.header[p], "replicate")]
    labels = [c for c in Column.all_of(table, spare) if is_label(c, records.day)]
    labels = [c for c in labels if not c.is_numbers or is_about(c.header, "code")]
    chosen: list[Column] = []
    for column in telling_apart(records.key(), labels)[0]:
        chosen.append(column)
        key = combined(records.key(), *(own.codes for own in chosen))
        if _conflicting(records, key).mean() < conflicts / 10:
            return chosen
    return []


def _may_be_regions(column: Column, duplicates: str | None, is_choice: bool) -> bool:
    if is_about(column.header, "place", "site"):
        return duplicates != "sum"
    if duplicates and is_about(column.header, "report"):
        return False
    is_other = _is_stratum(column) or is_about(column.header, "illness") or column.header == "group"
    return not (is_choice or is_other)


def _conflicting(records: Records, key: Indices | None = None) -> Mask:
    """The rows whose values differ from those of another row of the same series and day."""
    key = records.key() if key is None else key
    differs = np.zeros(count_of(key), bool)
    for form, column in records.values.items() if len(differs) < len(key) else ():
        filled = ~np.isnan(column) & (form not in CONTEXT_ROLES)
        one = np.full(len(differs), np.nan)
        one[key[filled]] = column[filled]
        differs[key[filled & (column != one[key])]] = True
    return differs[key]


def _refine_places(column: Column, layout: Layout, records: Records) -> None:
    """Either the column is a finer level of place, or a few places have namesakes."""
    name, key = records.place_names(), records.key()
    own = first_rows(combined(key, column.codes))
    shared = np.unique(name[own[np.bincount(key[own])[key[own]] > 1]])
    is_finer = 2 * len(shared) >= count_of(name) and column.size > count_of(name)
    is_level = is_finer and not is_about(column.header, "level")
    codes, places = combined(records.place, column.codes), []
    for row in first_rows(codes):
        place, text = records.places[records.place[row]], column.texts[column.codes[row]]
        first, *rest = place.parts
        if is_level and text and text != first and not is_total(text):
            place = Place((text, *place.parts), place.aliases)
        elif not is_level and text and name[row] in shared:
            place = Place((f"{first} ({text})", *rest), (*place.aliases, first))
        places.append(place)
    records.place, records.places = codes, places
    layout.read_as[column.position] = "region"


def _add_groups(columns: list[Column], layout: Layout, records: Records) -> None:
    if not columns:
        return
    codes, groups = combined(records.group, *(column.codes for column in columns)), []
    for row in first_rows(codes):
        group = records.groups[records.group[row]]
        strata = ((column.header, column.texts[column.codes[row]]) for column in columns)
        groups.append(replace(group, strata=(*group.strata, *strata)))
    records.group, records.groups = codes, groups
    layout.read_as |= {column.position: "group" for column in columns}


def _name_differences(columns: list[Column], records: Records) -> None:
    """For the message on rows that still conflict: a column in which they differ, text first."""
    if not len(rows := np.flatnonzero(_conflicting(records))):
        return
    key = combined(records.key()[rows])
    for column in sorted(columns, key=lambda c: (c.is_numbers, c.size), reverse=True):
        codes = column.codes[rows]
        records.remember(DIFFERS_IN, rows[codes != codes[first_rows(key)][key]], column.header)
