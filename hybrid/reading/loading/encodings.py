"""Text in any encoding, as UTF-8."""

import codecs
import re

from hybrid.errors import HybridError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949"]
_SAMPLE = 200_000


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("hybrid-cp1252", _as_windows)


def to_utf8(content: bytes, encoding: str | None, label: str, notes: list[str]) -> bytes:
    if encoding := encoding or _marked_encoding(content):
        try:
            return content.decode(encoding).removeprefix("\ufeff").encode()
        except (LookupError, UnicodeError) as error:
            raise HybridError(
                f"{label} cannot be read as {encoding}: {error}. Name the right --encoding."
            ) from error
    content = content.removeprefix(codecs.BOM_UTF8)
    if _is_utf8(content):
        return content
    encoding, text = _guess(content)
    notes.append(f"Not UTF-8; read as {encoding}. If names look wrong, give --encoding.")
    return text.encode()


def _is_utf8(content: bytes) -> bool:
    """Checked piece by piece, so that a large file is not held twice."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _SAMPLE):
            decoder.decode(content[start : start + _SAMPLE], final=start + _SAMPLE >= len(content))
    except UnicodeDecodeError:
        return False
    return True


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){4}", content):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){4}", content) else None


def _guess(content: bytes) -> tuple[str, str]:
    sample = content[:_SAMPLE].rpartition(b"\n")[0] or content
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f]", as_utf8)) >= 2 * broken:
        return "UTF-8 with stray cp1252 letters", content.decode(errors="hybrid-cp1252")
    # Detectors often confuse the Latin code pages, but only other scripts have long runs.
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding, content.decode(best.encoding, "replace")
    return "cp1252", content.decode("cp1252", "replace")
