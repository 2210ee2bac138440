"""From a table of any layout to its records."""

import numpy as np

from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing import increments, line_lists, samples, triangles
from hybrid.reading.parsing.aliases import add_aliases
from hybrid.reading.parsing.cells import Column
from hybrid.reading.parsing.date_columns import other_dates, settle_dates
from hybrid.reading.parsing.dates import NO_DAY
from hybrid.reading.parsing.filters import conditions, filtered
from hybrid.reading.parsing.headers import named_columns
from hybrid.reading.parsing.in_progress import finished_rows
from hybrid.reading.parsing.indicators import settle_unit
from hybrid.reading.parsing.layout import Layout
from hybrid.reading.parsing.places import find_places
from hybrid.reading.parsing.records import Records
from hybrid.reading.parsing.refusals import column_flag
from hybrid.reading.parsing.strata import split_into_series
from hybrid.reading.parsing.timing import find_as_of, find_days
from hybrid.reading.parsing.topics import is_about
from hybrid.reading.parsing.value_columns import settle_values
from hybrid.reading.parsing.values import Numbers, give_roles, give_values, read_numbers
from hybrid.reading.parsing.wide import stack_dates, with_countries
from hybrid.reading.parsing.words import is_counted, signal_of
from hybrid.reading.publishers import publisher_of
from hybrid.signals import CONTEXT_ROLES, SIGNAL_OF_ROLE
from hybrid.types import Indices, Mask


class Parser:
    """Completes the `layout` as it goes. The `table` is replaced as it is stacked or cut."""

    def __init__(self, table: Table, layout: Layout, options: ReadOptions, notes: list[str]):
        self.whole, self.table = table, filtered(table, options)
        self.layout, self.options, self.notes = layout, options, notes
        self.numbers: Numbers = {}

    def records(self) -> Records:
        layout, options, notes = self.layout, self.options, self.notes
        first = self.table.columns([*layout.meanings, *layout.increments.values()] or [0])[0]
        if not len(first):
            raise HybridError(f"{self.table.label} has a header but no rows. Export it again.")
        if (publisher := publisher_of(self.table.header)).remark:
            notes.append(publisher.remark)
        if publisher.refusal and not named_columns(options).keys() & SIGNAL_OF_ROLE:
            raise HybridError(f"{self.table.label}, from {publisher.name}, {publisher.refusal}")
        is_wide = self._stack()
        settle_unit(self.table, layout, options, notes)
        is_published = bool(publisher.measures and layout.measures)
        self.numbers = read_numbers(self.table, layout, options, notes)
        if layout.counts and not (layout.blocks > 1 or is_published or options["duplicates"]):
            form, position = next(iter(layout.counts.items()))
            if is_counted(form) and options["counts"] != "cumulative":
                counts = self.numbers[position]
                layout.is_line_list = line_lists.is_line_list(self.table, layout, counts)
        day = self._dated()
        if layout.is_sampled:
            samples.find_sites(self.table, layout, day, options, notes)
        place, places = find_places(self.table, layout)
        records = Records(places, place, day, {})
        records = self._of_line_list(records) if layout.is_line_list else self._of_series(records)
        if (layout.omits_zeros or options["absent"] == "zero") and options["absent"] != "missing":
            records = self._to_the_end(records)
        return with_countries(records, notes) if is_wide else records

    def columns(self) -> list[tuple[str, str]]:
        """Each column's name, and what it was read as."""
        layout = self.layout
        meanings, hidden = layout.meanings, layout.stacked | layout.summed
        if layout.measures and layout.group is not None and layout.stacked:
            stacked = layout.counts | layout.context
            meanings |= {m.position: meanings[stacked[m.form]] for m in layout.measures}
            hidden = {*layout.summed, *range(layout.group, len(self.table.header))}
        named = ((p, name, meanings.get(p, "")) for p, name in enumerate(self.table.header))
        return [(name, use) for p, name, use in named if (name or use) and p not in hidden]

    def _stack(self) -> bool:
        """Leave one row a series and date. Returns whether the dates were headers."""
        given = self.layout, self.options, self.notes
        if not self.layout.time and (wide := stack_dates(self.table, *given)):
            self.table = wide
            return True
        settle_dates(self.table, *given)
        self.table = triangles.stack_delays(self.table, *given) or settle_values(self.table, *given)
        return False

    def _dated(self) -> Indices:
        """The day of each row. Rows without one are dropped."""
        layout = self.layout
        filled = [np.isfinite(self.numbers[position]) for position in layout.counts.values()]
        size = len(self.table.column(layout.date_column))
        needed = np.any(filled, axis=0) if filled else np.ones(size, bool)
        day = find_days(self.table, layout, needed, self.options, self.notes)
        used = day != NO_DAY
        if layout.delay is not None:
            position = next(iter(layout.counts.values()))
            self.numbers[position] = triangles.so_far(self.numbers[position], layout.blocks)
            used &= ~np.isnan(self.numbers[position])
        elif layout.blocks > 1:  # A footnote has no count in any of the stacked columns.
            used &= np.tile(needed.reshape(layout.blocks, -1).any(axis=0), layout.blocks)
        if not used.any():
            raise HybridError(
                f"{self.table.label} has no row with a date and a value. Check --column date=NAME."
            )
        if not used.all():
            self.table = self.table.keeping(used)
            self.numbers = {position: values[used] for position, values in self.numbers.items()}
        return day[used]

    def _of_series(self, records: Records) -> Records:
        layout, given = self.layout, (self.options, self.notes)
        unknown = None
        if layout.as_of is not None:
            records.as_of, unknown = find_as_of(self.table, layout, records.day, *given)
        elif layout.delay is not None:
            records.as_of = triangles.published(Column.of(self.table, layout.delay), records.day)
        kept = give_values(self.table, layout, self.numbers, records, *given)
        split_into_series(self.table, layout, records, self.options["duplicates"], self.notes)
        if unknown is not None and unknown.any():
            kept &= _not_superseded(records.key(), unknown)
        give_roles(self.table, layout, self.numbers, records, *given)
        if layout.delay is not None:
            kept &= triangles.already_published(records)
        if layout.measures and layout.blocks > 1:  # A place need not report every disease.
            kept &= _has_values(records)
        kept &= finished_rows(self.table, layout, records, *given)
        add_aliases(self.table, layout, records)
        records = records.take(kept)
        header = "as_of" if layout.as_of is None else self.table.header[layout.as_of]
        if header != "as_of" and increments.are_increments(records):
            self.notes.append(f"The rows of a date add up: each has what came on its {header!r}.")
            records.adds_up = layout.omits_zeros = True
        return records

    def _of_line_list(self, records: Records) -> Records:
        table, layout, notes = self.table, self.layout, self.notes
        for form, position in layout.counts.items():
            if is_counted(form) and form != "infected":
                role = f"new_{signal_of(form)}".replace("value", "cases")
                records.values[role], layout.read_as[position] = self.numbers[position], role
                records.keep_unreadable(role, table.column(position))
            else:
                layout.read_as[position] = ""
        if not records.values:
            records.values[line_lists.role_of_rows(table, layout)] = np.ones(len(records.day))
        if layout.population is not None:
            records.values["population"] = self.numbers[layout.population]
        self._explain_line_list(next(iter(records.values)))
        reported = None
        if layout.as_of is not None:
            records.as_of, unknown = find_as_of(table, layout, records.day, self.options, notes)
            reported = records.as_of[~unknown] if not unknown.all() else None
        kept = line_lists.without_repeats(table, layout, notes)
        kept &= line_lists.without_stray_dates(records.day, reported, notes)
        layout.omits_zeros, layout.rate, records.adds_up = True, None, True
        return records.take(kept)

    def _explain_line_list(self, role: str) -> None:
        note = f"Read as a line list: its rows add up to each day's {signal_of(role)}."
        if not self.layout.places:
            note += " To count by place, give --column region=NAME."
        others = other_dates(self.table, self.layout) if self.layout.as_of is None else []
        if others := [column for column in others if column.size > 1]:
            best = max(others, key=lambda column: is_about(column.header, "report")).header
            note += f" If {best!r} is the day of the report, give {column_flag('as_of', best)}."
        self.notes.append(note)

    def _to_the_end(self, records: Records) -> Records:
        """Rows that `--where` drops show how far the file goes, unless it picks a period."""
        names = conditions(self.options)
        is_cut = any(self.whole.find(name) is not None for name in names)
        is_period = any(is_about(name, "year", "week", "calendar") for name in names)
        is_new = all(role.startswith("new_") for role in records.values.keys() - {*CONTEXT_ROLES})
        if not is_cut or is_period or not is_new or self.layout.blocks > 1:
            return records
        nothing = np.zeros(len(self.whole.column(self.layout.date_column)), bool)
        days = find_days(self.whole, self.layout, nothing, self.options, [])
        days = days[days != NO_DAY]
        last = days[line_lists.without_stray_dates(days, None, [])].max()
        had_others = np.count_nonzero(days <= records.day.max()) > len(records.day)
        if had_others and last > records.day.max():
            return increments.with_zero(records, last)
        return records


def _has_values(records: Records) -> Mask:
    """The rows of the series that have any."""
    filled = [~np.isnan(v) for role, v in records.values.items() if role in SIGNAL_OF_ROLE]
    series = records.series()
    return np.isin(series, series[np.any(filled, axis=0)])


def _not_superseded(key: Indices, unknown: Mask) -> Mask:
    """A row with no usable `as_of` gives way to any other that counts as published on its day."""
    order = np.lexsort((~unknown, key))
    is_last = np.zeros(len(key), bool)
    is_last[order[np.diff(key[order], append=-1) != 0]] = True
    return ~unknown | is_last
