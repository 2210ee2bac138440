"""Public files that can be read by a short name."""

from dataclasses import dataclass, field
from pathlib import Path

_GITHUB = "https://raw.githubusercontent.com"

# ISTAT's residents in thousands, from dati-statistici-riferimento in pcm-dpc/COVID-19.
_ITALIAN_THOUSANDS = {
    "Abruzzo": 1294,
    "Basilicata": 553,
    "Calabria": 1894,
    "Campania": 5712,
    "Emilia-Romagna": 4464,
    "Friuli Venezia Giulia": 1206,
    "Lazio": 5756,
    "Liguria": 1525,
    "Lombardia": 10028,
    "Marche": 1513,
    "Molise": 301,
    "P.A. Bolzano": 533,
    "P.A. Trento": 545,
    "Piemonte": 4311,
    "Puglia": 3953,
    "Sardegna": 1612,
    "Sicilia": 4875,
    "Toscana": 3693,
    "Umbria": 870,
    "Valle d'Aosta": 125,
    "Veneto": 4879,
}


@dataclass(frozen=True)
class PublicFile:
    url: str
    credit: str
    populations: dict[str, float] = field(default_factory=dict)
    """For a file that has none of its own."""


PUBLIC_FILES = {
    "brazil": PublicFile(
        f"{_GITHUB}/wcota/covid19br/master/cases-brazil-states.csv",
        "Data by Wesley Cota, doi 10.1590/SciELOPreprints.362, CC BY-SA 4.0.",
    ),
    "italy": PublicFile(
        f"{_GITHUB}/pcm-dpc/COVID-19/master/dati-regioni/dpc-covid19-ita-regioni.csv",
        "Data by the Dipartimento della Protezione Civile, CC BY 4.0; populations by ISTAT.",
        {region: 1000 * thousands for region, thousands in _ITALIAN_THOUSANDS.items()},
    ),
}


def public_file(source: object) -> PublicFile | None:
    """The file that `source` is short for, unless the user has a file of that name."""
    if not isinstance(source, str) or source.casefold() not in PUBLIC_FILES:
        return None
    return None if Path(source).is_file() else PUBLIC_FILES[source.casefold()]
