"""Which signal a header or a label speaks of. The words for each signal come from `SIGNALS`.

A form is a role, or "?cases" for a count that may be cumulative or per period, or "?occupancy" for
people in hospital who may be those there now or those who came.
"""

import re
from functools import lru_cache

from hybrid.data.names import fold
from hybrid.reading.parsing.topics import is_about, words_of
from hybrid.signals import COUNT, SERIES, SIGNAL_OF_ROLE, SIGNALS

VAGUE = "?value"
"""The form of a column whose name says only that it holds numbers."""

# "Death rate" is a rate and "confirmed deaths" are deaths: units come first, and cases last.
_SIGNALS = sorted(
    SIGNALS.values(),
    key=lambda s: (s.unit == COUNT, s.kind.is_summed, s.name == "cases"),
)
_WORDS = {
    **{signal.name: signal.words for signal in _SIGNALS if signal.name != "cases"},
    "infected": "active current currently ativos activos attivi aktive actifs aktuell",
    "cases": SIGNALS["cases"].words,
    "value": "value values count counts observation valor valore valeur wert",
    "new": "new daily weekly wk incident inc incid novos novas diarios diarias semanais nuevos "
    "nuevas semanales nuovi giornalieri settimanali neu neue taglich taeglich nouveaux nouvelles "
    "newly",
    "cumulative": "cumulative cum accumulated acumulado acumulados acumuladas acum cumulativi "
    "cumulati kumuliert kumulativ cumul cumules",
    "total": "total totals tot totais totales totale totali gesamt",
    "filler": "number num no n nb anzahl of reported covid covid19 19 de del di numero nro",
}
_BY_WORD = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_WORD = re.compile("|".join(sorted(_BY_WORD, key=len, reverse=True)))
_SUBJECTS = list(_WORDS)[: list(_WORDS).index("new")]
_PER_100K = re.compile(r"(?<!\d)100[ _.,]?(000|k|mil)(?!\d)", re.IGNORECASE)
_OTHER_BASE = re.compile(r"(per|por|pro|pour)[ _]?(10+(?![\dk])|1?m(ill|\b)|capita|thousand)", re.I)
_SEVEN_DAYS = re.compile(r"(?<!\d)(7|seven)[-_ ]?(t|d|j|tage?|days?|dias|jours)(?![a-z])", re.I)
_IN_WATER = re.compile(
    r"viral.?load|\bgc.?(/|per|l\b|ml\b|g\b)|cp.?/.?m?l|(\w n|per.?|/.?)pmmov|pmmov.?norm", re.I
)
_OWN_SUBJECTS = {"percent", "proportion", "deaths", "recovered"}
_PERIOD_WORDS = {"daily", "weekly", "wk"}


def signal_of(form: str) -> str:
    return SIGNAL_OF_ROLE.get(name := form.lstrip("?").removeprefix("new_"), name)


def is_counted(form: str) -> bool:
    """Whether a form counts events, or may."""
    return signal_of(form) == "value" or SIGNALS[signal_of(form)].is_count


def is_level(form: str) -> bool:
    return signal_of(form) in SIGNALS and SIGNALS[signal_of(form)].kind.is_stock


def is_sampled(form: str) -> bool:
    return signal_of(form) in SIGNALS and SIGNALS[signal_of(form)].kind.is_sampled


def is_secondary(form: str) -> bool:
    return signal_of(form) in SIGNALS and SIGNALS[signal_of(form)].is_secondary


def level_of(text: str) -> str:
    """The role of those in hospital, in the ward that the text speaks of."""
    return "icu_occupancy" if is_about(text, "icu") else "occupancy"


def arrivals_of(level: str) -> str:
    """The signal of those who come to the ward of this level."""
    return level.replace("occupancy", "admissions")


def form_named(header: str) -> str | None:
    """The form of a header that has only known words, in any order, as "casos novos" has."""
    words = _WORD.findall(name := fold(header))
    if "".join(words) != name:
        return None
    return _form({_BY_WORD[word] for word in words} | _meanings_of_signs(header))


@lru_cache(maxsize=4096)
def form_mentioned(text: str) -> str | None:
    """The form that any text speaks of, such as "wk inc covid hosp"."""
    meanings = {_meaning_of(word) for word in words_of(text)} | _meanings_of_signs(text)
    if _counts_reporters(text) or is_about(text, "coverage"):
        return None
    is_water = is_about(text, "wastewater") and not meanings & {*SIGNALS}
    if is_water or ("concentration" in meanings and not meanings & {"percent", "proportion"}):
        return None if is_about(text, "laboratory", "site") else "concentration"
    if _OTHER_BASE.search(_PER_100K.sub("", text)):
        return None
    if is_about(text, "hospital", "icu", "occupied") and not meanings & _OWN_SUBJECTS:
        return _form_in_hospital(text, meanings)
    if "infected" in meanings:  # Active cases are not new.
        return None
    return _form(meanings - {"value"}, is_sure=False)


def context_mentioned(text: str) -> str | None:
    """The role of a column that says how many reported, or how many beds there are."""
    if _counts_reporters(text):
        return "coverage"
    is_room = is_about(text, "capacity") or (is_about(text, "beds") and "total" in words_of(text))
    if is_room and not (is_about(text, "occupied", "part") or form_mentioned(text)):
        return SIGNALS[level_of(text)].capacity
    return None


def _counts_reporters(text: str) -> bool:
    return is_about(text, "reporting") and is_about(text, "reporters")


def _form_in_hospital(text: str, meanings: set[str]) -> str | None:
    """Those who came to a ward, or those who are in it."""
    words, level = words_of(text), level_of(text)
    arrivals = arrivals_of(level)
    others = {_meaning_of(word) for word in words if word not in ("hosp", *_PERIOD_WORDS)}
    is_level = is_about(text, "occupied", "beds") or "infected" in meanings
    has_come = bool(others & {"new", "cumulative"}) or ("admissions" in others and not is_level)
    is_level = not has_come and (is_level or is_about(text, "patients") or "in" in words)
    if "rate" in meanings:  # That of a level has no sum over days.
        return None if is_level else "rate"
    if has_come or (words != ["hosp"] and "hosp" in words and not is_level):
        form = _form(meanings - {"value", "infected"} | {"admissions"}, is_sure=False)
        is_part = level == "icu_occupancy" and is_about(text, "part")
        return None if is_part or not form else form.replace("admissions", arrivals)
    if is_about(text, "part", "capacity", "code"):
        return None
    if is_about(text, "beds") and not is_about(text, "occupied"):
        return None  # "COVID beds" may be those that are set aside.
    if is_level:
        return level
    is_state = is_about(text, "icu", "hospitalized") or "cases" in meanings
    return f"?{level}" if is_state else None


def says_only_hospital(header: str) -> bool:
    """Whether it is like "hosp_covid", which may be admissions or those who are in hospital."""
    return "hosp" in words_of(header) and form_mentioned(header) == "?admissions"


def says_current(header: str) -> bool:
    return any(_BY_WORD.get(word) == "infected" for word in words_of(header))


def says_new(header: str) -> bool:
    return any(_BY_WORD.get(word) == "new" for word in words_of(header))


def label_in(headers: list[str]) -> list[str]:
    """What each header has besides its signal and the words that all share: a place, or a group."""
    pieces = [[piece for piece in re.split(r"[_ :.]+", header) if piece] for header in headers]
    shared = set.intersection(*({*own} for own in pieces))

    def is_own(piece: str) -> bool:
        return piece not in shared and _BY_WORD.get(fold(piece), "filler") == "filler"

    return [" ".join(filter(is_own, own)) for own in pieces]


def says_seven_days(header: str) -> bool:
    return bool(_SEVEN_DAYS.search(header))


def says_daily_mean(header: str) -> bool:
    """As "case_7d_avg" does."""
    is_daily = says_seven_days(header) or {"daily", "day"} & {*words_of(header)}
    return bool(is_daily) and is_about(header, "mean")


def says_cumulative(header: str) -> bool:
    return any(_BY_WORD[word] in ("cumulative", "total") for word in _WORD.findall(fold(header)))


def form_in_name(label: str) -> str | None:
    """The signal that a file's name speaks of. Whether it is cumulative is left to the values."""
    form = form_mentioned(label.rpartition("/")[2])
    return form if not form or not is_counted(form) else f"?{signal_of(form)}"


def _meaning_of(word: str) -> str:
    """Also of a compound, such as "consultationrate", whose last part decides.

    After capitals, as in "SARIrate", a word has the last of them in front.
    """
    endings = (word[start:] for start in range(5, len(word) - 3))
    parts = (word, word[1:] if len(word) > 4 else "", *endings)
    return next((_BY_WORD[part] for part in parts if part in _BY_WORD), "")


def _meanings_of_signs(text: str) -> set[str]:
    signs = {"percent": "%" in text, "rate": _PER_100K.search(text)}
    signs["concentration"] = _IN_WATER.search(text.replace("_", " "))
    return {meaning for meaning, is_there in signs.items() if is_there}


def _form(meanings: set[str], is_sure: bool = True) -> str | None:
    subject = next((name for name in _SUBJECTS if name in meanings), None)
    # "Total admissions" are mostly those of all ages, and "total cases" those of all days.
    is_total = "total" in meanings and is_sure and subject in (*SERIES, "value")
    kinds = meanings & {"new", "cumulative"} | ({"cumulative"} if is_total else set())
    if "infected" in meanings and subject not in ("infected", *SERIES):
        return None
    if subject == "infected":
        return None if "new" in kinds else subject
    if subject is None or (subject in SIGNALS and not SIGNALS[subject].is_count):
        return None if "cumulative" in kinds else subject
    if len(kinds) != 1:
        return f"?{subject}"
    return f"new_{subject}" if "new" in kinds else subject
