"""Opening whatever the user names. The content decides the format, never the extension."""

import os
import re
import sys
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd
import pyarrow as pa

from hybrid.errors import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.reading import limits
from hybrid.reading.loading.delimited import from_text
from hybrid.reading.loading.encodings import to_utf8
from hybrid.reading.loading.public import public_file
from hybrid.reading.loading.table import Cells, HeaderScore, Table, from_frame
from hybrid.reading.loading.unpacking import ZIP, unpack

Source: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def open_table(source: Source, options: ReadOptions, score: HeaderScore, notes: list[str]) -> Table:
    if isinstance(source, pd.DataFrame):
        return from_frame(source, "the DataFrame")
    label, content = _read_bytes(source, notes)
    content = unpack(content, label)
    if not content or content.isspace():
        raise HybridError(f"{label} is empty. Export or download it again.")
    if content.startswith(b"PAR1"):
        return _from_parquet(content, label)
    if content.startswith((ZIP, _OLD_EXCEL)):
        from hybrid.reading.loading.workbooks import from_workbook

        return from_workbook(content, label, options["sheet"], score, notes)
    return from_text(to_utf8(content, options["encoding"], label, notes), label, score, notes)


def is_url(source: object) -> bool:
    return isinstance(source, str) and bool(re.match(r"https?://", source, re.IGNORECASE))


def _read_bytes(source: Source, notes: list[str]) -> tuple[str, bytes]:
    if public := public_file(source):
        source = public.url
    if source == "-":
        return _read_stream(getattr(sys.stdin, "buffer", sys.stdin), "standard input")
    if isinstance(source, str) and is_url(source):
        from hybrid.reading.loading.downloads import public_label
        from hybrid.reading.loading.socrata import fetch_whole

        return public_label(source), fetch_whole(source, notes)
    if isinstance(source, str | os.PathLike):
        return _read_file(Path(os.path.expanduser(source)))  # noqa: PTH111 (Path's can raise)
    if hasattr(source, "read"):
        return _read_stream(source, "the stream")
    raise HybridError(
        f"A {type(source).__name__} cannot be read. Give a path, a URL or a pandas DataFrame."
    )


def _read_file(path: Path) -> tuple[str, bytes]:
    try:
        limits.refuse_above(limits.MOST_BYTES, path.stat().st_size, "bytes", path.name)
        if path.is_file():
            return path.name, path.read_bytes()
        with path.open("rb") as stream:  # A pipe, whose size shows only in reading it.
            return _read_stream(stream, path.name)
    except OSError as error:
        raise HybridError(
            f"Cannot read {path}: {error.strerror or error}. Check the path of the file."
        ) from error


def _read_stream(stream: IO[Any], label: str) -> tuple[str, bytes]:
    chunks, size = [], 0
    while chunk := stream.read(1 << 24):
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
        size += len(chunks[-1])
        limits.refuse_above(limits.MOST_BYTES, size, "bytes", label)
    return label, b"".join(chunks)


def _from_parquet(content: bytes, label: str) -> Table:
    from pyarrow.parquet import ParquetFile

    damaged = HybridError(f"{label} is not a complete Parquet file. Export it again.")
    try:
        file = ParquetFile(pa.BufferReader(content))
    except (pa.ArrowException, OSError) as error:
        raise damaged from error
    limits.refuse_above(limits.MOST_ROWS, file.metadata.num_rows, "rows", label)
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    size = sum(group.total_byte_size for group in groups)
    limits.refuse_above(limits.MOST_BYTES, size, "bytes when decompressed", label)
    names = file.schema_arrow.names

    def load(positions: list[int]) -> list[Cells]:
        try:
            return [file.read([names[position]]).column(0) for position in positions]
        except (pa.ArrowException, OSError) as error:
            raise damaged from error

    return Table(label, [name.replace("__index_level_0__", "") for name in names], load)
