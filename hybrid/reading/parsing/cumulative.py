"""Whether a column holds running totals or new counts, where its name does not say."""

from typing import NoReturn

import numpy as np

from hybrid.data.faults import often_falls
from hybrid.data.names import fold
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.parsing.headers import UNNAMED_VALUES, named_columns
from hybrid.reading.parsing.refusals import column_flag
from hybrid.signals import SIGNALS
from hybrid.types import Array, Indices

# Only a region's earliest changes are looked at, so that later rows cannot sway the reading.
_CHANGES, _FEWEST_CHANGES, _REGIONS = 40, 8, 60
_FEWEST_RISES = 3


def settle_kinds(
    headers: dict[str, str],
    values: dict[str, Array],
    place: Indices,
    day: Indices,
    options: ReadOptions,
    notes: list[str],
) -> dict[str, str]:
    """The final role for each meaning in `headers`."""
    roles, kind_of_cases = {}, None
    for meaning, header in headers.items():
        series = meaning.removeprefix("?").removeprefix("new_")
        if series in SIGNALS and not SIGNALS[series].is_count:
            roles[meaning] = series
            continue
        plain = meaning.startswith("?") or fold(header) == series
        is_open = series != "infected" and (plain or meaning in named_columns(options))
        if options["counts"] and is_open:
            kind = options["counts"]
        elif meaning.startswith("?") and header == UNNAMED_VALUES:
            # By custom it is each period's value, which totals must not pass for.
            shown = kind_shown(values[meaning], place, day, _FEWEST_RISES, most=len(day))
            if shown == "cumulative":
                _refuse(header)
            kind = "new"
            notes.append(
                f"{header!r} is read as each period's new {series}. If it is something else, name "
                f"its role, as in --column new_admissions={header}."
            )
        elif meaning.startswith("?"):
            fewest = 1 if header == series else _FEWEST_CHANGES  # The role's name is a hint.
            shown = kind_shown(values[meaning], place, day, fewest)
            kind = shown or kind_of_cases or _refuse(header)
            if kind != kind_of_cases:
                other = "new" if kind == "cumulative" else "cumulative"
                notes.append(
                    f"{header!r} moves like {kind} {series}. If it is not, give --counts {other}."
                )
        else:
            kind = "new" if meaning.startswith("new_") else "cumulative"
            if kind == "new" and kind_shown(values[meaning], place, day, 20) == "cumulative":
                notes.append(
                    f"{header!r} is read as new counts, but it never falls. "
                    f"If it holds running totals, give {column_flag(series, header)}."
                )
        kind_of_cases = kind_of_cases or kind
        roles[meaning] = f"new_{series}" if kind == "new" else series
    return roles


def kind_shown(
    values: Array, place: Indices, day: Indices, fewest: int = _FEWEST_CHANGES, most: int = _CHANGES
) -> str | None:
    """Whether most series move like "new" or like "cumulative" counts; None if like neither."""
    rows = np.flatnonzero(np.isfinite(values))
    rows = rows[place[rows] <= np.flatnonzero(np.bincount(place[rows]))[:_REGIONS].max(initial=0)]
    rows = rows[np.lexsort((day[rows], place[rows]))]
    verdicts = []
    for series in np.split(values[rows], np.flatnonzero(np.diff(place[rows])) + 1):
        series = series[np.diff(series, prepend=np.inf) != 0][: most + 1]
        if often_falls(series):
            verdicts.append("new")
        elif len(series) > fewest and np.mean(np.diff(series) < 0) < 0.08:
            verdicts.append("cumulative")
    for kind in ("new", "cumulative"):
        if verdicts.count(kind) > 2 / 3 * len(verdicts):
            return kind
    return None


def _refuse(header: str) -> NoReturn:
    raise HybridError(
        f"{header!r} could hold cumulative totals, or daily or weekly counts. "
        "Say which with --counts cumulative or --counts new."
    )
