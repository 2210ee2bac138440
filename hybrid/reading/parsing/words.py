"""Which signal a header or a label speaks of. The words for each signal come from `SIGNALS`.

A form is a role, or "?cases" for a count that may be cumulative or per period.
"""

import re
from functools import lru_cache

from hybrid.data.names import fold, without_accents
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
    "infected": "active current currently ativos activos attivi aktive actifs",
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
_OCCUPANCY = re.compile(r"occupancy|occupied|ocupad[oa]s|\w*belegung|belegt\w*|beds?")


def signal_of(form: str) -> str:
    return SIGNAL_OF_ROLE.get(name := form.lstrip("?").removeprefix("new_"), name)


def is_counted(form: str) -> bool:
    """Whether a form counts events, or may."""
    return signal_of(form) == "value" or SIGNALS[signal_of(form)].is_count


def words_of(text: str) -> list[str]:
    """ "ILIRate_per100k" has the words ili, rate, per, 100 and k."""
    plain = without_accents(text)
    return [w.casefold() for w in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W_]+", plain)]


def form_named(header: str) -> str | None:
    """The form of a header that has only known words, in any order, as "casos novos" has."""
    words = _WORD.findall(name := fold(header))
    if "".join(words) != name:
        return None
    return _form({_BY_WORD[word] for word in words} | _meanings_of_signs(header))


@lru_cache(maxsize=4096)
def form_mentioned(text: str) -> str | None:
    """The form that any text speaks of, such as "wk inc covid hosp"."""
    if _OTHER_BASE.search(_PER_100K.sub("", text)) or is_occupancy(text):
        return None
    meanings = {_meaning_of(word) for word in words_of(text)} | _meanings_of_signs(text)
    if "infected" in meanings:  # Those in hospital now are no admissions, nor are active cases new.
        return None
    return _form(meanings - {"value"}, is_sure=False)


def is_occupancy(text: str) -> bool:
    """Whether it counts those who are in hospital on a day. Such a level has no sum over days."""
    words = words_of(text)
    meanings = {_meaning_of(word) for word in words if word != "hosp"} | _meanings_of_signs(text)
    if meanings & {"new", "cumulative", *SIGNALS}:
        return False
    in_hospital = any(re.fullmatch("hosp|hospitals?|hospitali[sz]ed|icu", word) for word in words)
    is_level = bool({"patients", "census"} & {*words}) or "infected" in meanings
    return any(map(_OCCUPANCY.fullmatch, words)) or (in_hospital and is_level)


def says_only_hospital(header: str) -> bool:
    """Whether it is like "hosp_covid", which may be admissions or those who are in hospital."""
    return "hosp" in words_of(header) and form_mentioned(header) == "?admissions"


def says_new(header: str) -> bool:
    return any(_BY_WORD.get(word) == "new" for word in words_of(header))


def label_in(headers: list[str]) -> list[str]:
    """What each header has besides its signal and the words that all share: a place, or a group."""
    pieces = [[piece for piece in re.split(r"[_ :.]+", header) if piece] for header in headers]
    shared = set.intersection(*({*own} for own in pieces))

    def is_own(piece: str) -> bool:
        return piece not in shared and _BY_WORD.get(fold(piece), "filler") == "filler"

    return [" ".join(filter(is_own, own)) for own in pieces]


def says_cumulative(header: str) -> bool:
    return any(_BY_WORD[word] in ("cumulative", "total") for word in _WORD.findall(fold(header)))


def form_in_name(label: str) -> str | None:
    """The signal that a file's name speaks of. Whether it is cumulative is left to the values."""
    form = form_mentioned(label.rpartition("/")[2])
    return form and _form({signal_of(form)})


def _meaning_of(word: str) -> str:
    """Also of a compound, such as "consultationrate", whose last part decides.

    After capitals, as in "SARIrate", a word has the last of them in front.
    """
    endings = (word[start:] for start in range(5, len(word) - 3))
    return next(
        (
            _BY_WORD[part]
            for part in (word, word[1:] * (len(word) > 4), *endings)
            if part in _BY_WORD
        ),
        "",
    )


def _meanings_of_signs(text: str) -> set[str]:
    signs = {"percent": "%" in text, "rate": _PER_100K.search(text)}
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
