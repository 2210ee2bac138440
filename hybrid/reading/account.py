"""What was read of a file and what was not, in a sentence."""

from hybrid.data.dataset import Dataset
from hybrid.data.names import quoted
from hybrid.reading.parsing.topics import is_about
from hybrid.reading.parsing.words import form_mentioned
from hybrid.signals import SIGNAL_OF_ROLE, SIGNALS

_MOST_NAMED = 5
_NO_MEASURES = ("code", "name", "place", "position", "calendar", "week", "year", "people")


def account_of(data: Dataset) -> str:
    """Empty for data that came from no file. What had to be assumed is in its `notes`."""
    read: dict[str, list[str]] = {}
    for _, header, roles in data.columns:
        if meanings := [_in_words(role) for role in roles.split(", ") if role in SIGNAL_OF_ROLE]:
            name = header.removeprefix(f"{SIGNAL_OF_ROLE.get(roles)} under ")  # Stacked columns.
            read.setdefault(" and ".join(meanings), []).append(name)
    if not read or data.simulated:
        return ""
    parts = (f"{quoted([*dict.fromkeys(own)], 3, 120)} as {what}" for what, own in read.items())
    used = {header for _, header, role in data.columns if role}
    unused = dict.fromkeys(h for _, h, _ in data.columns if h not in used and _may_be_measure(h))
    likeliest = sorted(unused, key=lambda header: not form_mentioned(header))
    left = f"Left unused: {quoted(likeliest, _MOST_NAMED, 60)}." if unused else ""
    return f"Read {'; '.join(parts)}. {left}".strip()


def _in_words(role: str) -> str:
    signal = SIGNALS[SIGNAL_OF_ROLE[role]]
    if role == "infected":
        return "active cases"
    if signal.is_count:
        kind = "new" if role.startswith("new_") else "running totals of"
        return f"{kind} {signal.noun}"
    return signal.noun if signal.kind.is_stock else f"a {signal.noun}"


def _may_be_measure(header: str) -> bool:
    return bool(header) and bool(form_mentioned(header) or not is_about(header, *_NO_MEASURES))
