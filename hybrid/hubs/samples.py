"""The rule that all of a task's sample paths have the same horizons, as hubValidations asks."""

from collections.abc import Sequence

import pandas as pd

from hybrid.hubs.config import END


def on_same_days(
    tables: Sequence[pd.DataFrame], is_required: bool
) -> tuple[list[pd.DataFrame], list[str]]:
    """The tables with as many samples as can be kept, and the locations that lose all of theirs.

    Either all locations give up a day, or those that lack it give up their samples.
    """
    if not (step := next((name for name in (END, "horizon") if name in tables[0]), None)):
        return list(tables), []
    places = [table.get("location", pd.Series("", table.index)) for table in tables]
    days = {
        (number, place): frozenset(own)
        for number, table in enumerate(tables)
        for is_sample in [(table["output_type"] == "sample").to_numpy()]
        for place, own in table[step][is_sample].groupby(places[number].to_numpy()[is_sample])
    }
    if not days:
        return list(tables), []
    choices = [frozenset.intersection(*days.values())]
    choices += [] if is_required and choices[0] else dict.fromkeys(days.values())
    best = max(choices, key=lambda kept: len(kept) * sum(kept <= own for own in days.values()))
    lacking, kept = [key for key, own in days.items() if not best <= own], []
    for number, table in enumerate(tables):
        loses = places[number].isin([place for which, place in lacking if which == number])
        kept.append(table[(table["output_type"] != "sample") | (table[step].isin(best) & ~loses)])
    return kept, list(dict.fromkeys(place for _, place in lacking))
