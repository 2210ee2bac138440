"""What people call a location that the data gives as a code."""

import re
from collections import Counter

from hybrid.data.dataset import Dataset, aliases_of, reports_of


def display_names(data: Dataset) -> dict[str, str]:
    """Each location as people call it: "Texas" for "48", if the data or its populations say so."""
    uses = Counter(alias for aliases in aliases_of(data).values() for alias in aliases)

    def name_of(location: str) -> str:
        aliases = aliases_of(data).get(location, ())[1:] if _is_code(location) else ()
        return next((name for name in aliases if uses[name] == 1 and not _is_code(name)), location)

    return {key.location: name_of(key.location) for key in reports_of(data).series}


def _is_code(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]{1,3}([-_][A-Z]{1,3})?|[A-Z_-]*\d[\w.-]*|[a-z_-]+", name))
