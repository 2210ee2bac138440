"""What a header or a label is about, when only some of its words are known."""

import re
from functools import lru_cache

from hybrid.data.names import plain, without_accents

_WEATHER = r"temp|temperatur[ae]?|rain(fall)?|precip\w*|humidity"
_TOPICS = {
    "people": r"ages?|age(group|band|range|cat)\w*|sex[eo]?|gender|race|ethnicity|idade|etaria|"
    "edad|eta|alter(sgruppe)?|geschlecht|genero|demographic|vek",
    "illness": r"pathogen\w*|disease|virus|variant|\w*type|syndrome|condition|indicator|signal|"
    "target|outcome|status|source|doenca|agravo|enfermedad|evento|erreger|krankheit|maladie",
    "place": r"(region|location|state|county|country|district|province|city|area)(name|code|id)?|"
    r"geo\w*|fips|municip\w+|canton|kanton|dep|departement|bundesland|(land)?kreis|adm|lga|nuts",
    "name": "name|nom|nome|nombre|naam|lib|libelle|label|abbr|abbrev",
    "level": "type|level|tipo|nivel|ebene|niveau",
    "code": r"id|(pru|geo|case|object|f|u)id|\w*code|cod\w*|cd|"
    "cve|kod|fips|ibge|iso|uuid|zip|ubigeo|index|unnamed",
    "position": "lat|latitude|lon|long|lng|longitude|x|y",
    "week": r"\w*week|seman\w*|settiman\w*|\w*woche|semaine|kw|se|sem",
    "year": r"\w*year|ano|anio|anno|annee|\w*jahr",
    "month": r"\w*month|mes|mese|\w*monat|mois",
    "period": "period[eo]?|pe|zeitraum",
    "calendar": "date|day|month|quarter|season|mes|dia|monat|mois|time|hour|version",
    "start": r"start\w*|begin\w*|commenc\w*|ini|inicio|inizio|debut|from",
    "end": r"end|ending|ended|fim|fin|fine|ende|to",
    "event": r"onset|symptoms?|sintomas|sintomi|sin|reference|refdatum|event|episode|specimen|"
    r"erkrankung\w*|admission|fis",
    "report": r"report\w*|rep|notif\w*|notific|melde\w*|publi\w+|released?|updated?|issued?|"
    r"version|snapshot|export\w*|extract\w*|declaration|digita\w*",
    "measure": r"tests?|tested|beds?|icu|doses?|vaccin\w+|visits?|patients?|hospital\w+|"
    + _WEATHER,
    "birth": r"birth\w*|dob|nasc\w*|nacimiento|naissance|geburt\w*",
    "estimate": r"smooth\w*|avg|average|mean|ma|mm|media|est|estimated?|lower|upper|min|max|ci|"
    r"change|trend|mittel\w*|moyenne|sd|std|stde?v",
    "mean": r"avg|average|mean|ma|mm|media|mittel\w*|moyenne|promedio",
    "denominator": r"pop\w*|bev\w*|served|covered|coverage|denom\w*|tests?|tested|specimens|"
    r"samples|providers|sites|hospitals|facilities|reporting|capacity|inhabitants|flow|ct",
    "weather": _WEATHER,
    "unit": "units?|unidade?|unita|unite|einheit",
    "hospital": r"hosp|hospital|hospitali[sz](ed|ad[oa]s|es|ations?)|inpatients?|beds?|\w*betten|"
    "leitos|camas|lits|ospedalizzati|ricoverati|internados",
    "hospitalized": r"hosp|hospitali[sz](ed|ad[oa]s|es)|ospedalizzati|ricoverati|internados",
    "icu": r"[pn]?icus?|itu|uti|uci|rea|reanimation|intensi[vf]\w*",
    "occupied": r"occup(ancy|ied|ation|es|ati)|ocupa(d[oa]s|cao|cion)|\w*belegung|belegt\w*|census|"
    "used?|usage",
    "patients": "(in)?patients?|patienten|pacientes|pazienti",
    "beds": r"beds?|\w*betten|leitos|camas|lits",
    "capacity": r"capaci(ty|dad|dade|te|ta)|kapazitat\w*",
    # Not all who are in a ward, or not those.
    "part": r"non|not|nicht|without|vent\w*|mv|intubat\w*|beatm\w*|suspect\w*|pui|discharg\w*|"
    r"onset|free|frei\w*|avail\w*|vacant|staff|name|days|stay|change",
    "coverage": "coverage",
    "reporting": "reporting|reported|responding",
    "reporters": "hospitals|facilities|sites|providers|labs|laboratories|practices|units",
    "wastewater": r"wastewater|sewage|abwasser",
    "site": r"sites?|\w*plant|wwtp|wwtf|sewershed|catchment|station|facility|standort|klaranlage",
    "laboratory": r"lod|loq|limit|spike|recovery|flowrate|temp\w*|volume|method|units?|percentile",
    "replicate": r"rep|replicates?|run|well|plate|lab|laboratory|sample|flag|quality|qc|detect\w*",
    "assay": r"gene|assay|units?|matrix|typ",
}
_PATHOGEN = re.compile(
    "covid|sars|flu|influenza|rsv|ili|ari|sari|dengue|zika|chikungunya|measles|mpox|gripp?e|hmpv"
)
_PATHOGEN_AND_TYPE = re.compile(
    rf"\b({_PATHOGEN.pattern})([- ]?(19|cov[- ]?2)| [ab])?\b", re.IGNORECASE
)
_AGE_OR_SEX = re.compile(
    r"(age[sd]? ?|a)?(\d+ ?(-|–|to|a) ?a?\d+|\d+ ?\+|[<>≥≤]=? ?\d+) ?(y|yrs?|years?|anos|ans)?|"
    r"[mfw]|(fe)?males?|(wo)?men|(masculin|femi?e?nin)o?|mannlich|weiblich|children|adults"
)


def words_of(text: str) -> list[str]:
    """The text "ILIRate_per100k" has the words ili, rate, per, 100 and k."""
    letters = without_accents(text)
    return [w.casefold() for w in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W_]+", letters)]


@lru_cache(maxsize=4096)
def is_about(header: str, *topics: str) -> bool:
    """Whether any of its words belongs to any of these topics."""
    return any(re.fullmatch(_TOPICS[topic], word) for topic in topics for word in words_of(header))


def is_only_about(header: str, *topics: str) -> bool:
    """Whether all its words do: "Long" is a position, and "Long Island" is not."""
    return all(is_about(word, *topics) for word in words_of(header))


def names_pathogen(label: str) -> bool:
    return any(map(_PATHOGEN.fullmatch, words_of(label)))


def pathogen_in(header: str) -> str:
    """As the header writes it, with a type such as "A" or "19"; empty if it names none."""
    found = _PATHOGEN_AND_TYPE.search(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", header))
    return found[0] if found else ""


def names_people(label: str) -> bool:
    """Whether it is an age or a sex, or has one among its parts."""
    return any(map(_AGE_OR_SEX.fullmatch, plain(label).split(", ")))
