"""Numbers with either decimal mark and any thousands separator."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hybrid.data.names import fold, tidy
from hybrid.errors import HybridError
from hybrid.reading.limits import LARGEST_COUNT
from hybrid.reading.loading.table import Cells
from hybrid.types import Array

_OTHER_MARK = {".": ",", ",": "."}
_NUMBER = {
    mark: rf"^[-+]?(\d+|[1-9]\d{{0,2}}([{other}]\d{{2,3}})*[{other}]\d{{3}}|)([{mark}]\d*)?"
    r"([eE][-+]?\d+)?$"
    for mark, other in _OTHER_MARK.items()
}
_EITHER_WAY = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_BLANKS = {"", "na", "nan", "null", "none", "nd", "sd", "nr", "missing", "unknown", "semdados"}
_SHEET_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/.]*[!?]?|Err:\d+")
_SUPPRESSED = re.compile(r"<=? ?\d+")
NO_VALUE_CODES = (-9999, -99999, -999999)

_NOT_DETECTED = re.compile(
    r"(<|below|under|unter|inf)?(the)?(lo[dq]|ld|lq|m?dl|bg|ng|detection(limit)?|limitofdetection)|"
    r"nd|bdl|blo[dq]|(no[nt]?|un|nao)detect\w*|nichtnachweisbar|negative|absent"
)


def is_not_detected(text: str) -> bool:
    return bool(_NOT_DETECTED.fullmatch(fold(text)))


def is_blank(text: str) -> bool:
    """Whether a cell says that it has no value, as "NA" and a spreadsheet's "#DIV/0!" do."""
    return fold(text) in _BLANKS or bool(_SHEET_ERROR.fullmatch(text))


def decimal_mark(
    columns: Sequence[Cells], delimiter: str | None, label: str, notes: list[str], said: str | None
) -> str:
    """The mark that the user named, or that the file's numbers show to be the decimal one."""
    if said:
        return said
    marked = [cells for cells in columns if _is_text(cells) and pc.any(_has_mark(cells)).as_py()]
    texts = [text.strip() for cells in marked for text in _sample(cells.filter(_has_mark(cells)))]
    unclear = [text for text in texts if re.match(_EITHER_WAY, text)]
    fits = {mark: sum(bool(re.match(_NUMBER[mark], text)) for text in texts) for mark in ".,"}
    # One stray "1.5" must not turn a column of thousands into fractions.
    if not unclear or abs(fits["."] - fits[","]) > 0.02 * len(unclear):
        return "," if fits[","] > fits["."] else "."
    shown = unclear[0][-4]
    usual = "," if delimiter == ";" else "."
    whole = any(pc.any(pc.utf8_is_digit(cells)).as_py() for cells in marked)
    if shown == usual and not whole:
        raise HybridError(
            f"In {label}, {unclear[0]!r} could be a fraction or have a thousands separator. "
            "Name the decimal mark with --decimal . or --decimal ,"
        )
    if shown == usual:
        notes.append(
            f"Counts are whole, so {unclear[0]!r} is read as {unclear[0].replace(shown, '')}. "
            f"Otherwise give --decimal {shown}"
        )
    return _OTHER_MARK[shown]


def _sample(cells: Cells, size: int = 2000) -> list[str]:
    return cells.take(np.arange(0, len(cells), len(cells) // size + 1)).to_pylist()


def _decoded(cells: Cells) -> Cells:
    return cells.cast(cells.type.value_type) if pa.types.is_dictionary(cells.type) else cells


def _is_text(cells: Cells) -> bool:
    return bool(pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type))


def _has_mark(cells: Cells) -> Cells:
    return pc.or_(pc.match_substring(cells, "."), pc.match_substring(cells, ","))


def whole_if_plain(cells: Cells) -> Cells:
    """A short cut for the usual column of bare digits, which leaves nothing to decide."""
    if _is_text(cells := _decoded(cells)) and pc.all(pc.ascii_is_decimal(cells)).as_py():
        with suppress(pa.ArrowInvalid):  # More digits than an integer holds.
            return cells.cast(pa.int64())
    return cells


def parse_numbers(cells: Cells, mark: str) -> Array:
    """NaN for a blank cell, and infinity for one that is no count."""
    if not _is_text(cells := _decoded(cells)):
        numbers = _cast(cells)
    else:
        plain = mark == "." or not pc.any(pc.match_substring(cells, ".")).as_py()
        numbers = _cast(pc.if_else(pc.equal(cells, ""), None, cells)) if plain else None
        if numbers is None:
            values = pc.unique(cells)
            parsed = np.array([_parse(text or "", mark) for text in values.to_pylist()], float)
            numbers = parsed[pc.index_in(cells, values).to_numpy()]
    if numbers is None:
        return np.full(len(cells), np.inf)
    absurd = (numbers > LARGEST_COUNT) | (numbers < -LARGEST_COUNT)
    return np.where(absurd, np.inf, numbers) if absurd.any() else numbers


def parse_samples(cells: Cells, mark: str) -> Array:
    """Measurements of any size. One below a limit is half of it, or 0 if that is not given."""
    if not _is_text(cells := _decoded(cells)):
        return np.full(len(cells), np.inf) if (numbers := _cast(cells)) is None else numbers

    def parse(text: str) -> float:
        if is_not_detected(text):
            return 0
        limit = re.fullmatch(r"\s*(?:<=?|≤)\s*(\d.*)", text)
        return _parse(limit[1], mark) / 2 if limit else _parse(text, mark)

    texts = pc.unique(cells)
    parsed = np.array([parse(text or "") for text in texts.to_pylist()], float)
    return parsed[pc.index_in(cells, texts).to_numpy()]


def has_percent_signs(cells: Cells) -> bool:
    cells = _decoded(cells)
    return _is_text(cells) and bool(pc.any(pc.match_substring(cells, "%")).as_py())


def without_percent_signs(cells: Cells) -> Cells:
    return pc.replace_substring_regex(_decoded(cells), r"[\s\x{a0}\x{202f}]*%\s*$", "")


def _cast(cells: Cells) -> Array | None:
    try:
        return cells.cast(pa.float64(), safe=False).to_numpy()
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


def _parse(text: str, mark: str) -> float:
    if text.isascii() and text.isdigit():
        return float(text)
    text = tidy(unicodedata.normalize("NFKC", text)).replace("−", "-")
    if is_blank(text) or _SUPPRESSED.fullmatch(text):
        return np.nan
    digits = re.sub(r"(?<=\d)[ '’](?=\d{3})", "", text.rstrip("*†‡ "))
    if not re.match(_NUMBER[mark], digits):
        return np.inf
    try:
        return float(digits.replace(_OTHER_MARK[mark], "").replace(mark, "."))
    except ValueError:
        return np.inf
