"""Which location or group is, by its name, the total of the others."""

import re
from collections.abc import Collection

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
