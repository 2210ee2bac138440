"""What a column's name means, in English, Portuguese, Spanish or Italian."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from hybrid.data.names import fold
from hybrid.errors import HybridError, suggest
from hybrid.options import ReadOptions
from hybrid.signals import ROLES, SIGNALS

PLACE_LEVELS = ("city", "state", "country")
"""From fine to coarse. A file may name its regions by several at once."""

# Whole names, folded, the most trusted first.
_NAMES = {
    "date": "date data fecha day dia giorno datum daterep reportdate reporteddate datereported "
    "reportingdate dateofreport observationdate submissiondate notificationdate specimendate "
    "datanotificacao datadenotificacao datadanotificacao dtnotific fechareporte fechadereporte "
    "fechanotificacion fechadenotificacion weekending weekend weekenddate weekendingdate "
    "targetenddate timevalue dates dt ds time timestamp",
    "week_start": "weekstart weekstartdate weekstarting weekbeginning weekcommencing weekof "
    "datainise iniciosemana iniciodasemana iniciodesemana iniziosettimana",
    "week": "epiweek epidemiologicalweek mmwrweek isoweek yearweek week semanaepi "
    "semanaepidemiologica se semana settimana weeknumber",
    "year": "year epiyear mmwryear isoyear ano anio anno anoepi anoepidemiologico",
    "month": "month mes mese",
    "as_of": "asof asofdate vintage issue issuedate",
    "population": "population populacao poblacion popolazione pop habitantes abitanti residenti "
    "inhabitants estimatedpopulation totalpopulation populacaoestimada poblaciontotal "
    "populacaototal popolazioneresidente",
    "region": "region location",
    "city": "municipio municipality city cidade ciudad comuna comune citta county admin2 "
    "district distrito denominazioneprovincia",
    "state": "state estado uf provincestate province provincia denominazioneregione regione "
    "departamento department entidad comunidad comunidadautonoma ccaa canton jurisdiction "
    "siglauf statename regionname locationname areaname area place local localidade "
    "localidad localita lugar geovalue",
    "country": "country countryregion countriesandterritories countryname entity pais paese "
    "nazione stato",
    "zone": "regiao",
    "city_code": "codmun codigoibge ibge ibgeid cityibgecode codiceprovincia",
    "code": "abbreviation regioncode codiceregione coduf isocode countrycode iso2 iso3 geoid "
    "areacode fips code codigo codice",
    # Names whose words mislead: Italy's "positivi" are active, the Ministry's "novos" a total.
    "infected": "infected totalepositivi attualmentepositivi totaleattualmentepositivi "
    "emacompanhamentonovos",
    "recovered": "recovered recuperadosnovos dimessiguariti",
}
_BY_NAME = {
    name: (meaning, rank)
    for meaning, names in _NAMES.items()
    for rank, name in enumerate(names.split())
}

# Counts are named by words in any order, as in "casos novos" or "Total confirmed cases".
_WORDS = {
    "deaths": SIGNALS["deaths"].words,
    "recovered": SIGNALS["recovered"].words,
    "infected": "active current currently ativos activos attivi",
    "cases": SIGNALS["cases"].words,
    "some cases": "value count counts observation admissions hospitalizations valor valore",
    "new": "new daily weekly incident inc novos novas diarios diarias semanais nuevos nuevas "
    "semanales nuovi giornalieri settimanali",
    "cumulative": "cumulative cum accumulated total totals tot acumulado acumulados acumuladas "
    "acum totais totales totale totali cumulativi cumulati",
    "filler": "number num no n of reported covid covid19 19 de del di numero nro",
}
_BY_WORD = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_WORD = re.compile("|".join(sorted(_BY_WORD, key=len, reverse=True)))
_PLAIN_RANK, _VAGUE_RANK = 100, 200


def named_columns(options: ReadOptions) -> Mapping[str, str]:
    """The column that the user named for each role."""
    named = options["columns"] or {}
    for role, name in named.items():
        if role not in ROLES:
            raise HybridError(f"There is no role {role!r} for --column. {suggest(role, ROLES)}")
        if isinstance(name, list):
            raise HybridError(f"--column names {len(name)} columns as {role}. Keep one of them.")
    return named


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> tuple[str, int] | None:
    """A meaning, and a rank that is lower for a surer name.

    "?cases", "?deaths" and "?recovered" are counts that may be cumulative or per period.
    """
    name = fold(header)
    if exact := next((role for role in ROLES if fold(role) == name), None):
        return exact, -1
    if name in _BY_NAME:
        return _BY_NAME[name]
    if re.fullmatch(r"(population|populacao|poblacion|popolazione|pop)(tcu|data)?\d{4}", name):
        return "population", _PLAIN_RANK
    if count := _count_meaning(name):
        return count
    # A remark in brackets, as in "Date (dd/mm/yyyy)"; but not one that makes a count a rate.
    remark = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", unicodedata.normalize("NFKC", header))
    meaning = meaning_of(remark[1]) if remark else None
    return meaning if meaning and meaning[0] in ("date", "week", "region") else None


def _count_meaning(name: str) -> tuple[str, int] | None:
    words = _WORD.findall(name)
    if "".join(words) != name:
        return None
    meanings = {_BY_WORD[word] for word in words}
    series = next((key for key in _WORDS if key in meanings), "filler")
    if series in ("new", "cumulative", "filler"):
        return None
    rank = _VAGUE_RANK if series == "some cases" else _PLAIN_RANK
    series = series.removeprefix("some ")
    if series == "infected":
        return None if "new" in meanings else (series, rank)
    if meanings >= {"new", "cumulative"} or not meanings & {"new", "cumulative"}:
        return f"?{series}", rank
    return (f"new_{series}" if "new" in meanings else series), rank


def says_cumulative(header: str) -> bool:
    return any(_BY_WORD[word] == "cumulative" for word in _WORD.findall(fold(header)))


def series_in(file_name: str) -> str | None:
    """The count that a file's name speaks of, such as "deaths"."""
    words = re.findall(r"[a-z]+", file_name.rpartition("/")[2].casefold())
    meanings = {_BY_WORD.get(word) for word in words}
    return next((name for name in ("deaths", "recovered", "cases") if name in meanings), None)


def people_per_rate(header: str, count_header: str) -> float | None:
    """How many people `header` is a rate of, if it is the rate of that count."""
    name = fold(header)
    if (fold(count_header), name) == ("value", "weeklyrate"):  # FluSight
        return 1e5
    rate = re.fullmatch(
        rf"{re.escape(fold(count_header))}(per|por)(100k|100000|100mil|million)[a-z]*", name
    )
    return None if rate is None else 1e6 if rate[2] == "million" else 1e5
