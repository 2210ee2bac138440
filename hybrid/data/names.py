"""Matching names whatever their case, accents and punctuation."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from hybrid.errors import HybridError, suggest

Aliases = dict[str, tuple[str, ...]]
"""Each region's other names, its full one first."""

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\u200b\ufeff]")


def fold(name: object) -> str:
    """'Óbitos Acumulados', 'obitos_acumulados' and 'obitosAcumulados' all give one key."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", str(name)).casefold())


def plain(text: str) -> str:
    """Without case and accents, but with the signs that tell "<5" from "5+"."""
    return without_accents(text).casefold()


def without_accents(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def quoted(names: Sequence[str], most: int, width: int = 200) -> str:
    """The first of many names, for a message, each cut to `width` characters."""
    rest = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(repr(name[:width]) for name in names[:most]) + rest


def tidy(text: str) -> str:
    """Text without control characters, stray spaces or quotes, and with composed accents."""
    if not text.isprintable():
        text = re.sub("[\x00-\x1f\x7f-\x9f]", " ", _INVISIBLE.sub("", text))
    text = " ".join(unicodedata.normalize("NFC", text).split())
    return text[1:-1] if re.fullmatch('"[^"]*"', text) else text


def find_regions(wanted: Iterable[str], regions: Sequence[str], aliases: Aliases) -> list[str]:
    """The regions that `wanted` names, as the data writes them, each once."""
    exact = set(regions)
    return list(
        dict.fromkeys(
            name if name in exact else _find_loosely(str(name), regions, aliases) for name in wanted
        )
    )


def name_key(name: str) -> str:
    """As `fold`, and without the zeros in front of a code, which spreadsheets drop."""
    return name.lstrip("0") if name.isdigit() else fold(name)


def _find_loosely(name: str, regions: Sequence[str], aliases: Aliases) -> str:
    key = fold(name)
    tests: tuple[Callable[[str], bool], ...] = (
        lambda region: fold(region) == key,
        lambda region: key in map(fold, aliases.get(region, ())),
        lambda region: fold(re.split(r",| \(", region)[0]) == key,
        lambda region: name_key(name) in map(name_key, (region, *aliases.get(region, ()))),
    )
    matches = next(filter(None, (list(filter(test, regions)) for test in tests)), [])
    inside = [r for r in regions if key in map(fold, r.split(", ")[1:]) and r not in matches]
    if inside and not any(fold(region) == key for region in matches):
        namesake = f", and {matches[0]!r} is another place" if matches else ""
        raise HybridError(
            f"The data has only parts of {name!r}, such as {inside[0]!r}{namesake}. "
            "Name those in full, or keep them all with --where COLUMN=VALUE."
        )
    if not matches:
        raise HybridError(f"The data has no region {name!r}. {suggest(name, regions)}")
    if len(matches) > 1:
        raise HybridError(
            f"{name!r} could be {' or '.join(map(repr, matches[:10]))}. Give one of them in full."
        )
    return matches[0]
