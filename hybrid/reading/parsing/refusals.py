"""What to tell the user when the columns of a table cannot be made out."""

import shlex

from hybrid.data.names import fold, quoted
from hybrid.errors import HybridError, suggest
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.filters import conditions
from hybrid.reading.parsing.headers import ALL_OTHERS, named_columns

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
    return HybridError(f"{table.label} {cause} {flag}. {its_columns(table)}")


def no_values(table: Table) -> HybridError:
    return HybridError(f"{no_cases(table.label)} {its_columns(table)}")


def its_columns(table: Table) -> str:
    return f"The columns are {_listed(table.header)}."


def no_cases(label: str) -> str:
    return (
        f"{label} has no column of cases that is known by its name. Name it with --column "
        "cases=NAME for running totals, --column new_cases=NAME for the counts of each day, week "
        "or month, or --column occupancy=NAME for people in hospital."
    )


def refuse_unknown_columns(options: ReadOptions, headers: list[str]) -> None:
    named = {name: f"to read as {role}" for role, name in named_columns(options).items()}
    for name, use in (named | dict.fromkeys(conditions(options), "for --where")).items():
        if name != ALL_OTHERS and fold(name) not in map(fold, headers):
            remedy = suggest(str(name), headers, _MOST_LISTED)
            raise HybridError(f"There is no column {name!r} {use}. {remedy}")


def _listed(names: list[str]) -> str:
    return quoted(names, _MOST_LISTED)
