"""What a column's name means, in English, Portuguese, Spanish, Italian, German or French."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from hybrid.data.names import fold
from hybrid.errors import HybridError, suggest
from hybrid.options.catalogue import ReadOptions
from hybrid.reading.loading.table import Table
from hybrid.reading.parsing.words import form_named
from hybrid.signals import ROLES, SERIES, SIGNALS

ALL_OTHERS = "*"
"""For `--column`: all the columns that are named for a region, a date or a delay."""
UNNAMED_VALUES = "y"
"""What statsforecast and Prophet call any series. It hints at no unit, so none is guessed."""
RATE_PEOPLE = 1e5
"""A `rate` is per so many people."""
PLACE_LEVELS = ("city", "state", "country")
"""From fine to coarse. A file may name its regions by several at once."""

# Whole names, folded, the most trusted first.
_NAMES = {
    "date": "date data fecha day dia giorno datum daterep reportdate reporteddate datereported "
    "reportingdate dateofreport observationdate submissiondate notificationdate specimendate "
    "datanotificacao datadenotificacao datadanotificacao dtnotific fechareporte fechadereporte "
    "fechanotificacion fechadenotificacion weekending weekend weekenddate weekendingdate "
    "targetenddate truthdate meldedatum jour tag "
    "dates dt ds time timestamp",
    "week_start": "weekstart weekstartdate weekstarting weekbeginning weekcommencing weekof "
    "datainise iniciosemana iniciodasemana iniciodesemana iniziosettimana",
    "week": "epiweek epidemiologicalweek mmwrweek isoweek yearweek week meldewoche semanaepi "
    "semanaepidemiologica se semana settimana weeknumber kalenderwoche woche kw semaine",
    "year": "year epiyear mmwryear isoyear ano anio anno anoepi anoepidemiologico jahr annee",
    "month": "month mes mese monat mois monthname yearmonth",
    "as_of": "asof asofdate vintage issue issuedate",
    "population": "population populacao poblacion popolazione pop habitantes abitanti residenti "
    "inhabitants estimatedpopulation totalpopulation populacaoestimada poblaciontotal "
    "populacaototal popolazioneresidente bevoelkerung bevolkerung einwohner "
    "anzeinwohner einwohnerzahl habitants",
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
    "indicator": "target indicator metric signal measure variable outcome indicador indicatore "
    "indicateur indikator metricname indicatorname outcometype casetype type tipo status",
    "site": "site sitename wwtp wwtpname sewershed plant treatmentplant standort",
    "detection_limit": "lod limitofdetection detectionlimit",
}
_RARE_PLACES = {
    "city": "landkreis kreis gemeinde bezirk commune borough nomemunic munic municipalityname "
    "nombremunicipio countyname adm2name",
    "state": "bundesland kanton departement prefecture geography nombredepartamento adm1name "
    "stateterritory",
    "country": "pays staat adm0name",
    "code": "bundeslandid landkreisid idlandkreis regionid locationid",
}
_BY_NAME = {
    name: (meaning, rank)
    for meaning, names in _NAMES.items()
    for rank, name in enumerate(f"{names} {_RARE_PLACES.get(meaning, '')}".split())
}

_ROLES = {fold(role): role for role in ROLES}
_NAMEABLE = (*ROLES, "month")
_PLAIN_RANK = 100


def named_columns(options: ReadOptions) -> Mapping[str, str]:
    """The column that the user named for each role."""
    named = options["columns"] or {}
    for role, name in named.items():
        if role not in _NAMEABLE:
            raise HybridError(f"There is no role {role!r} for --column. {suggest(role, _NAMEABLE)}")
        if isinstance(name, list):
            raise HybridError(f"--column names {len(name)} columns as {role}. Keep one of them.")
    return named


def named_positions(table: Table, options: ReadOptions) -> dict[str, int]:
    """Of the named columns, those that this table has."""
    named = ((role, name) for role, name in named_columns(options).items() if name != ALL_OTHERS)
    return {role: found for role, name in named if (found := table.find(name)) is not None}


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> tuple[str, int] | None:
    """A meaning, and a rank that is lower for a surer name.

    That of a column of values is its form; see `words`.
    """
    name = fold(header)
    if exact := _ROLES.get(name):
        # A bare "cases" is a running total by custom, but other counts are seldom kept so.
        is_unclear = exact in SIGNALS and SIGNALS[exact].is_count and exact not in SERIES
        return "?" * is_unclear + exact, -1
    if name in _BY_NAME:
        return _BY_NAME[name]
    if re.fullmatch(r"(population|populacao|poblacion|popolazione|pop)(tcu|data)?\d{4}", name):
        return "population", _PLAIN_RANK
    if form := form_named(header):
        return form, _PLAIN_RANK
    # A remark in brackets, as in "Date (dd/mm/yyyy)"; but not one that makes a count a rate.
    remark = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", unicodedata.normalize("NFKC", header))
    meaning = meaning_of(remark[1]) if remark else None
    return meaning if meaning and meaning[0] in ("date", "week", "region") else None


def is_rare_place(header: str) -> bool:
    return any(fold(header) in names.split() for names in _RARE_PLACES.values())


def people_per_rate(header: str, count_header: str) -> float | None:
    """How many people `header` is a rate of, if it is the rate of that count."""
    rate = re.fullmatch(
        rf"{re.escape(fold(count_header))}(per|por)(100k|100000|100mil|million)[a-z]*", fold(header)
    )
    if rate is None:
        return None
    return 1e6 if rate[2] == "million" else RATE_PEOPLE
