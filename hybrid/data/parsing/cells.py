"""Columns of few distinct values, such as dates and regions, are parsed once a value."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hybrid.data.loading.table import Cells, cell_text
from hybrid.errors import HybridError
from hybrid.types import Indices


def distinct_texts(cells: Cells) -> tuple[Indices, list[str]]:
    """Each row's position among the column's distinct values, and those values as text."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if pa.types.is_null(cells.type) or not len(cells):
        return np.zeros(len(cells), np.int32), [""] * bool(len(cells))
    try:
        encoded = pc.dictionary_encode(cells, null_encoding="encode").combine_chunks()
    except pa.ArrowNotImplementedError:
        raise HybridError(f"A column holds {cells.type}. Give plain dates and names.") from None
    return encoded.indices.to_numpy(), [cell_text(v) for v in encoded.dictionary.to_pylist()]


def distinct_rows(columns: list[Cells]) -> tuple[Indices, list[tuple[str, ...]]]:
    """The same for several columns side by side."""
    codes, texts = distinct_texts(columns[0])
    rows: list[tuple[str, ...]] = [(text,) for text in texts]
    for cells in columns[1:]:
        more, texts = distinct_texts(cells)
        pairs = pa.array(codes.astype(np.int64) * len(texts) + more).dictionary_encode()
        codes = pairs.indices.to_numpy()
        kept = (divmod(pair, len(texts)) for pair in pairs.dictionary.to_pylist())
        rows = [(*rows[row], texts[text]) for row, text in kept]
    return codes, rows
