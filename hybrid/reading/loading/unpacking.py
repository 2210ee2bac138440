"""Compressed files, measured before they are unpacked."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, Any

from hybrid.errors import HybridError
from hybrid.reading import limits

ZIP = b"PK\x03\x04"
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_CHUNK = 1 << 22
_UNPACKED = "bytes when decompressed"


def unpack(content: bytes, label: str) -> bytes:
    """The file inside gzip, bzip2, xz or zip. Anything else, workbooks too, stays as it is."""
    try:
        if content.startswith(ZIP):
            return _unzip(content, label)
        for magic, opener in _OPENERS.items():
            if content.startswith(magic):
                _measure(opener(io.BytesIO(content)), label)
                return opener(io.BytesIO(content)).read()
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as e:
        raise HybridError(
            f"{label} is damaged or incomplete ({e}). Download or export it again."
        ) from e
    return content


def _measure(stream: IO[bytes], label: str) -> None:
    size = lines = 0
    while chunk := stream.read(_CHUNK):
        size, lines = size + len(chunk), lines + chunk.count(b"\n")
        limits.refuse_above(limits.MOST_ROWS, lines, "rows", label)
        limits.refuse_above(limits.MOST_BYTES, size, _UNPACKED, label)


def _unzip(content: bytes, label: str) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(content))
    size = sum(member.file_size for member in archive.infolist())
    limits.refuse_above(limits.MOST_BYTES, size, _UNPACKED, label)
    names = [name for name in archive.namelist() if not re.search(r"^__MACOSX|/$", name)]
    if {"[Content_Types].xml", "mimetype"} & set(names):
        for name in names:
            if name.startswith("xl/worksheets/"):
                cells = _declared_cells(archive.open(name).read(4096))
                limits.refuse_above(limits.MOST_WORKBOOK_CELLS, cells, "cells a sheet", label)
        return content
    if len(names) != 1:
        raise HybridError(f"{label} holds {len(names)} files. Unpack it, and name those to read.")
    return archive.read(names[0])


def _declared_cells(sheet_start: bytes) -> int:
    """A sheet is loaded as a full rectangle, however few of its cells are filled."""
    if not (corner := re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet_start)):
        return 0
    width = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
    return width * int(corner[2])
