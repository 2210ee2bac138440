"""Dates as people write them: any order, month names, serial numbers, epidemiological weeks."""

import re
import shlex
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from hybrid.data.names import fold
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.parsing.months import MONTHS, full_year, month_ends, turns_a_year
from hybrid.types import Indices

NO_DAY = np.iinfo(np.int32).min

_BESIDE_MONTH = re.compile(
    "st|nd|rd|th|o|of|the|de|del|feira|er|le|den|mo|di|mi|do|fr|sa|so|"
    "(mon|tue|wed|thu|fri|sat|sun|seg|ter|qua|qui|sex|sab|dom|lun|mar|mie|jue|vie|mer|gio|ven|"
    "die|mit|don|fre|sam|son|jeu|dim).*"
)
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d.*")
_NUMERIC = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d{1,2}) ?[-/. ] ?(\d{1,4})\.?")
_WEEK_WORD = r"(?:epi ?week|week|semana|settimana|semaine|woche|kw|sem|se|ew|w|s)"
_YEAR_WEEK = re.compile(rf"(?P<year>\d{{4}})[-/_. ]*{_WEEK_WORD}?[-_ ]*(?P<week>\d{{1,2}})")
_WEEK_YEAR = re.compile(rf"{_WEEK_WORD}? ?(?P<week>\d{{1,2}})(?:[-/_, ]+| de )(?P<year>\d{{4}})")
_WEEK_HEADER = re.compile(r"week|seman|settiman|woche|semaine|^se$|^kw$|^sem|timevalue")
_MONTH_HEADER = re.compile(r"month|^mes|mes$|monat|mois")
_DASH = r"(?: ?[-/] ?| (?:to|a|al|ate|au|bis) )"
_WHOLE_DATE = r"\d{4}([-/.]?)\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d\d){1,2}"
# What comes before the last day of a range. A first day may leave its month or year to the last.
_RANGE_STARTS = (
    re.compile(rf".*?(?<!\d)(?:{_WHOLE_DATE}){_DASH}(?=\d+[-/.]\d+[-/.]\d+\)?$|\d{{8}}$)"),
    re.compile(r"\d\d?[./]\d\d?\.?(?: ?- ?| (?:to|a|al|au|bis) )(?=\d+[./]\d+[./]\d+$)"),
    re.compile(rf"\d\d?\.?(?: [a-z]{{3,}}\.?(?: \d{{4}})?)?{_DASH}(?=\d\d?\.? [a-z. ]+\d{{4}}$)"),
    re.compile(rf"[a-z]{{3,}}\.? \d\d?(?:,? \d{{4}})?{_DASH}(?=[a-z]{{3,}}\.? \d\d?,? \d{{4}}$)"),
    re.compile(r"(?<=[a-z.] )\d\d? ?- ?(?=\d\d?,? \d{4}$)"),
)
_EXCEL_EPOCH, _EXCEL_SERIALS = date(1899, 12, 30), range(18_264, 73_051)  # 1950 to 2099


def looks_like_date(text: str) -> bool:
    text = _plain(text)
    if not re.search(r"\d\D+\d|^20\d{6}$", text):
        return False
    is_day = any(_calendar_date(text, order) for order in ("dmy", "mdy"))
    return is_day or bool(re.search("[ws]", text) and _numbered_week(text))


def week_number(header: str) -> int | None:
    """That of a header such as "Semana 01"."""
    found = re.fullmatch(rf"{_WEEK_WORD}[-_. ]*(\d\d?)", _plain(header))
    return int(found[1]) if found and 1 <= int(found[1]) <= 53 else None


def lacks_year(text: str) -> bool:
    """Whether it is a day and a month alone."""
    text = _plain(text)
    if numbers := re.fullmatch(r"(\d\d?)(?:/(\d\d?)|\.(\d\d?)\.)", text):
        return min(int(numbers[1]), int(numbers[2] or numbers[3])) <= 12
    return bool(_spelled_date(f"{text} 2000"))


def no_year(label: str, header: str, text: str) -> HybridError:
    return HybridError(
        f"In {label}, {text[:40]!r} in column {header!r} has no year. "
        "Write the dates as YYYY-MM-DD, or add a column named year beside numbered weeks."
    )


def has_week_53(year: int, system: str) -> bool:
    from epiweeks import Year

    return 1 < year < 9999 and Year(year, system).totalweeks() == 53


def parse_dates(
    texts: Sequence[str], header: str, options: ReadOptions, notes: list[str]
) -> list[date | None]:
    """One reading for the whole column; None for what it does not fit."""
    plain = [_plain(text) for text in texts]
    weeks = [_numbered_week(text) for text in plain]
    days = _calendar_dates(plain, options)
    if all(days):
        return days
    months = month_ends(texts)
    as_days, as_weeks, as_months = (sum(map(bool, found)) for found in (days, weeks, months))
    if as_months > max(as_days, as_weeks) or (
        as_months == as_weeks > as_days and _are_months(months, plain, header, options)
    ):
        return months
    return _week_ends(weeks, header, options, notes) if as_weeks > as_days else days


def is_range(text: str) -> bool:
    return _letters(text) != _plain(text)


def _are_months(
    ends: list[date | None], texts: list[str], header: str, options: ReadOptions
) -> bool:
    """Of numbers such as 202610, of which none is above 12."""
    name, example = fold(header), next(text for text, end in zip(texts, ends, strict=True) if end)
    is_named = header == (options["columns"] or {}).get("month") or _MONTH_HEADER.search(name)
    if not is_named and (options["weeks"] or _WEEK_HEADER.search(name)):
        return False
    if is_named or turns_a_year(ends) or re.fullmatch(r"\d{4}-\d\d", example):
        return True
    raise HybridError(
        f"Dates such as {example!r} could be months or weeks. If they are months, give --column "
        f"{shlex.quote(f'month={header}')}; if they are weeks, --weeks cdc or --weeks iso."
    )


def day_numbers(dates: list[date | None]) -> Indices:
    return np.array([NO_DAY if d is None else (d - date(1970, 1, 1)).days for d in dates], np.int32)


def _numbered_week(text: str) -> re.Match[str] | None:
    return _YEAR_WEEK.fullmatch(text) or _WEEK_YEAR.fullmatch(text)


def _plain(text: str) -> str:
    """Without a time of day, and a range of days as its last."""
    if len(text) == 10 and _NUMERIC.fullmatch(text) and text.isascii():
        return text
    text = _letters(text)
    for start in _RANGE_STARTS if 12 < len(text) < 60 else ():
        if found := start.search(text):
            return (text[: found.start()] + text[found.end() :]).rstrip(")")
    return text


def _letters(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold()
    letters = re.sub(r"[\u2010-\u2015年月]", "-", letters).encode("ascii", "ignore").decode()
    return _TIME.sub("", letters).strip()


def _calendar_dates(texts: list[str], options: ReadOptions) -> list[date | None]:
    if options["date_order"]:
        return [_calendar_date(text, options["date_order"]) for text in texts]
    day_first = [_calendar_date(text, "dmy") for text in texts]
    if all(text[:4].isdigit() for text in texts):
        return day_first
    month_first = [_calendar_date(text, "mdy") for text in texts]
    lead = sum(map(bool, day_first)) - sum(map(bool, month_first))
    unclear = [t for t, a, b in zip(texts, day_first, month_first, strict=True) if a != b]
    # Nobody puts the month first between dots.
    if unclear and not lead and "." not in unclear[0]:
        for reading in (day_first, month_first):  # Nobody reports only 1 to 12 January.
            if len(reading) > 12 and all(day and day.day == 1 for day in reading):
                return reading
        raise HybridError(
            f"Dates such as {unclear[0]!r} could have the day or the month first. "
            "Say which with --date-order dmy or --date-order mdy."
        )
    return month_first if lead < 0 else day_first


def _calendar_date(text: str, order: str) -> date | None:
    if numeric := _NUMERIC.fullmatch(text):
        first, _, second, third = numeric.groups()
        if len(first) == 4:
            return _date(first, second, third)
        return _date(third, second, first) if order == "dmy" else _date(third, first, second)
    if re.fullmatch(r"\d{8}", text):
        return _date(text[:4], text[4:6], text[6:])
    if serial := re.fullmatch(r"(\d{5})([.,]\d+)?", text):
        days = int(serial[1])
        return _EXCEL_EPOCH + timedelta(days) if days in _EXCEL_SERIALS else None
    return _spelled_date(text)


def _spelled_date(text: str) -> date | None:
    words, numbers = re.findall(r"[a-z]+", text), re.findall(r"\d+", text)
    months = [MONTHS[word] for word in words if word in MONTHS]
    is_sentence = any(word not in MONTHS and not _BESIDE_MONTH.fullmatch(word) for word in words)
    if not months or len(numbers) != 2 or is_sentence:
        return None
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return _date(year, str(months[-1]), day)  # The last, as "mar" is also a Tuesday.


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        return date(full_year(year), int(month), int(day))
    except ValueError:
        return None


def _week_ends(
    weeks: list[re.Match[str] | None], header: str, options: ReadOptions, notes: list[str]
) -> list[date | None]:
    from epiweeks import Week

    found = [week for week in weeks if week]
    system = options["weeks"] or _week_system(fold(header), found)
    if not options["weeks"]:
        last_day, other = ("Sunday", "cdc") if system == "iso" else ("Saturday", "iso")
        notes.append(
            f"Weeks are read as {system.upper()} weeks, each dated by its last day, a {last_day}. "
            f"Otherwise give --weeks {other}."
        )

    def last_day_of(week: re.Match[str]) -> date | None:
        try:
            return Week(int(week["year"]), int(week["week"]), system).enddate()
        except (ValueError, OverflowError):
            return None

    return [last_day_of(week) if week else None for week in weeks]


def _week_system(header: str, weeks: list[re.Match[str]]) -> str:
    """The one that the header or the spelling suggests, unless the weeks 53 fit only the other."""
    if re.search(r"epi|mmwr|iso|timevalue", header):
        return "cdc" if re.search("epi|mmwr|timevalue", header) else "iso"
    is_iso = re.search(r"yearweek|settiman|woche|^kw|semaine|datum", header) or (
        re.search(r"\d-?w\d", weeks[0][0]) and not re.search("seman|^se$", header)
    )
    listed = {(int(week["year"]), int(week["week"])) for week in weeks}
    turns = {y for y, week in listed if week == 53 or (week == 52 and (y + 1, 1) in listed)}

    def misfits(system: str) -> int:
        # A week that cannot be is worse than one that was not reported.
        wrong = (year for year in turns if has_week_53(year, system) != ((year, 53) in listed))
        return sum(100 if (year, 53) in listed else 1 for year in wrong)

    return min(("iso", "cdc") if is_iso else ("cdc", "iso"), key=misfits)
