"""Dates as people write them: any order, month names, serial numbers, epidemiological weeks."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from hybrid.data.names import fold
from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.types import Indices

NO_DAY = np.iinfo(np.int32).min

_MONTH_NAMES = (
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
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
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
_EXCEL_EPOCH, _EXCEL_SERIALS = date(1899, 12, 30), range(18_264, 73_051)  # 1950 to 2099


def looks_like_date(text: str) -> bool:
    text = _plain(text)
    return bool(re.search(r"\d\D+\d|^20\d{6}$", text)) and (
        any(_calendar_date(text, order) for order in ("dmy", "mdy"))
        or bool(
            re.search("[ws]", text) and (_YEAR_WEEK.fullmatch(text) or _WEEK_YEAR.fullmatch(text))
        )
    )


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
    weeks = [_YEAR_WEEK.fullmatch(text) or _WEEK_YEAR.fullmatch(text) for text in plain]
    days = _calendar_dates(plain, options)
    if sum(map(bool, weeks)) > sum(map(bool, days)):
        return _week_ends(weeks, header, options, notes)
    return days


def day_numbers(dates: list[date | None]) -> Indices:
    return np.array([NO_DAY if d is None else (d - date(1970, 1, 1)).days for d in dates], np.int32)


def _plain(text: str) -> str:
    if len(text) == 10 and _NUMERIC.fullmatch(text) and text.isascii():
        return text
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
        return (
            _EXCEL_EPOCH + timedelta(int(serial[1])) if int(serial[1]) in _EXCEL_SERIALS else None
        )
    return _spelled_date(text)


def _spelled_date(text: str) -> date | None:
    words, numbers = re.findall(r"[a-z]+", text), re.findall(r"\d+", text)
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    is_sentence = any(word not in _MONTHS and not _BESIDE_MONTH.fullmatch(word) for word in words)
    if not months or len(numbers) != 2 or is_sentence:
        return None
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return _date(year, str(months[-1]), day)  # The last, as "mar" is also a Tuesday.


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def _week_ends(
    weeks: list[re.Match[str] | None], header: str, options: ReadOptions, notes: list[str]
) -> list[date | None]:
    from epiweeks import Week

    found = [week for week in weeks if week]
    name, example = fold(header), found[0][0]
    said = options["weeks"] or _WEEK_HEADER.search(name) or re.search("[a-z]", example)
    if not said and all(int(week["week"]) <= 12 for week in found):
        raise HybridError(
            f"Dates such as {example!r} look like months, and counts must be daily or weekly. "
            "If they are weeks, give --weeks cdc or --weeks iso."
        )
    system = options["weeks"] or _week_system(name, found)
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
