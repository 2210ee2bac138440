"""What the names of locations and groups say: which is a total, and what people call a code."""

import re
from collections import Counter
from collections.abc import Collection

from hybrid.data.dataset import Dataset
from hybrid.data.names import fold

_TOTAL = re.compile(
    r"(grand)?total[ei]?s?(general|geral|nacional)?|overall|(na[ct]ional|nazional)e?|nationwide|"
    r"statewide|citywide|(all|both)(ages?|agegroups|sexes|genders|groups|races|regions|areas|"
    r"states|counties|persons)?|tod[oa]s(la|lo|a|o)?s?(edades|idades)?|ambos(sexos)?|tutt[ei]|"
    r"tous(ages)?|ensemble|alle|(ins)?gesamt|bundes(weit|gebiet)"
)
_NATIONS = re.compile(
    "us|usa|unitedstates|bra[sz]il|ital(ia|y)|deutschland|germany|france|espana|spain|canada|uk|"
    "unitedkingdom|osterreich|austria|schweiz|switzerland|portugal|argentina|chile|colombia|peru|"
    "india|japan|china|australia|southafrica"
)


def is_total(name: str, among: Collection[str] = ()) -> bool:
    """Whether a location or a group is, by its name, the total of the others `among` which it is.

    A country is the total of its regions, but not of other countries.
    """
    if _TOTAL.fullmatch(fold(name)) or re.fullmatch(r"0+ ?\+", name):
        return True
    if len(others := [other for other in among if other != name]) < 2:
        return False
    if all(other.startswith(f"{name}-") or other.endswith(f", {name}") for other in others):
        return True
    return [other for other in (name, *others) if _NATIONS.fullmatch(fold(other))] == [name]


def display_names(data: Dataset) -> dict[str, str]:
    """Each location as people call it: "Texas" for "48", if the data or its populations say so."""
    uses = Counter(alias for aliases in data._aliases.values() for alias in aliases)

    def name_of(location: str) -> str:
        aliases = data._aliases.get(location, ())[1:] if _is_code(location) else ()
        return next((name for name in aliases if uses[name] == 1 and not _is_code(name)), location)

    return {key.location: name_of(key.location) for key in data._reports.series}


def _is_code(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]{1,3}([-_][A-Z]{1,3})?|[A-Z_-]*\d[\w.-]*|[a-z_-]+", name))
