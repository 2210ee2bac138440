"""What to tell the user when the columns of a table cannot be made out."""

import shlex

from hybrid.data.names import fold, quoted
from hybrid.errors import HybridError, suggest
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.filters import conditions
from hybrid.reading.parsing.headers import ALL_OTHERS, named_columns
from hybrid.reading.parsing.words import is_occupancy

_MOST_LISTED = 300


def column_flag(role: str, header: str) -> str:
    """As it can be pasted into a shell."""
    return f"--column {shlex.quote(f'{role}={header}')}"


def no_dates(table: Table, candidates: list[str]) -> HybridError:
    if candidates:
        cause = f"has several columns of dates: {_listed(candidates)}. Choose one, as in"
    else:
        cause = "has no column of dates, with their years, that can be made out. Name it with"
    flag = column_flag("date", candidates[0] if candidates else "NAME")
    return HybridError(f"{table.label} {cause} {flag}. The columns are {_listed(table.header)}.")


def no_values(table: Table) -> HybridError:
    if level := next(filter(is_occupancy, table.header), None):
        return only_occupancy(table, level)
    return HybridError(f"{no_cases(table.label)} The columns are {_listed(table.header)}.")


def only_occupancy(table: Table, name: str) -> HybridError:
    return HybridError(
        f"In {table.label}, {name!r} seems to count the beds or the patients in hospital on a day, "
        "which cannot be forecast as admissions or cases. Give a file of admissions, or name their "
        f"column with --column new_admissions=NAME. The columns are {_listed(table.header)}."
    )


def several_values(table: Table, candidates: list[str], role: str, example: str) -> HybridError:
    return HybridError(
        f"{table.label} has several columns of numbers, and no name tells which to forecast: "
        f"{_listed(candidates)}. Choose one, as in {column_flag(role, example)}; the roles are "
        "new_cases or new_admissions for the counts of a day or week, cases for running totals, "
        f"and rate or percent. If each is a region, give {column_flag(role, ALL_OTHERS)}. "
        f"The columns are {_listed(table.header)}."
    )


def no_cases(label: str) -> str:
    return (
        f"{label} has no column of cases that is known by its name. Name it with --column "
        "cases=NAME for running totals, or --column new_cases=NAME for daily or weekly counts."
    )


def refuse_unknown_columns(options: ReadOptions, headers: list[str]) -> None:
    named = {name: f"to read as {role}" for role, name in named_columns(options).items()}
    for name, use in (named | dict.fromkeys(conditions(options), "for --where")).items():
        if name != ALL_OTHERS and fold(name) not in map(fold, headers):
            remedy = suggest(str(name), headers, _MOST_LISTED)
            raise HybridError(f"There is no column {name!r} {use}. {remedy}")


def _listed(names: list[str]) -> str:
    return quoted(names, _MOST_LISTED)
