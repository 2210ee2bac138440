"""Months as people write them. A month is dated by its last day."""

import calendar
import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from hybrid.data.names import plain
from hybrid.periods import MONTH
from hybrid.types import Indices

_NAMES = (
    "january janeiro enero gennaio januar janner janvier",
    "february fevereiro febrero febbraio februar fevrier",
    "march marco marzo marz maerz mrz mars",
    "april abril aprile avril",
    "may maio mayo maggio",
    "june junho junio giugno juin",
    "july julho julio luglio juillet",
    "august agosto aout",
    "september setembro septiembre setiembre settembre septembre",
    "october outubro octubre ottobre oktober octobre",
    "november novembro noviembre novembre",
    "december dezembro diciembre dicembre dezember decembre",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_YEAR, _NAME = r"(?P<year>(19|20)\d\d)", r"(?P<month>[a-z]{3,10})\.?"
_SPELLINGS = [
    re.compile(pattern)
    for pattern in (
        rf"{_YEAR}([-/._ ]|[- ]?m|年)(?P<month>\d\d?)月?",
        rf"{_YEAR}(?P<month>\d\d)",
        rf"(?P<month>\d\d?)[-/. ]{_YEAR}",
        rf"{_YEAR}[-/_, ]*{_NAME}",
        rf"{_NAME}( del? |[-/_, ]*){_YEAR}",
        rf"{_NAME}[-/ ]'?(?P<year>\d\d)",
    )
]


def full_year(digits: str) -> int:
    """Two digits stand for 1969 to 2068, as in POSIX."""
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 69 else 1900)


def month_number(text: str) -> int | None:
    """That of a month without a year, as "10" and "Oct" are."""
    word = plain(text).strip(". ")
    number = int(word) if re.fullmatch("[0-9]{1,2}", word) else MONTHS.get(word, 0)
    return number if 1 <= number <= 12 else None


def month_ends(texts: Sequence[str]) -> list[date | None]:
    """None for what is no month. "Oct-26" may be a day, unless the months follow each other."""
    matches = [_match(plain(text).strip().lstrip(".")) for text in texts]
    ends = [_last_day(match) if match else None for match in matches]
    if any(match and len(match["year"]) == 2 for match in matches) and not _are_a_run(ends):
        return [None] * len(texts)
    return ends


def are_months(texts: Sequence[str]) -> bool:
    return sum(map(bool, month_ends(texts))) > max(0.8 * len(texts), 1)


def turns_a_year(ends: Sequence[date | None]) -> bool:
    """Whether a 12 is followed by a 1, as no weeks are."""
    return any(end and end.month == 12 and date(end.year + 1, 1, 31) in ends for end in ends)


def months_apart(days: Indices) -> int:
    """The usual step between distinct days that are all the same day of a month; 0 for others."""
    months = MONTH.steps(0, days)
    into_month = days - MONTH.ends(0, months - 1)
    is_alike = (into_month == into_month[:1]).all() or (days == MONTH.ends(0, months)).all()
    return int(np.median(np.diff(months))) if len(days) > 2 and is_alike else 0


def _match(text: str) -> re.Match[str] | None:
    return next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)


def _last_day(match: re.Match[str]) -> date | None:
    year, month = full_year(match["year"]), month_number(match["month"])
    return date(year, month, calendar.monthrange(year, month)[1]) if month else None


def _are_a_run(ends: list[date | None]) -> bool:
    """Days that are read as years leave months out, unless a whole year has every day."""
    numbers = {12 * end.year + end.month for end in ends if end}
    return 2 < len(numbers) < 300 and len(numbers) > 0.8 * (max(numbers) - min(numbers))
