"""Excel and OpenDocument workbooks."""

import io

from python_calamine import CalamineError, CalamineWorkbook

from hybrid.data.names import fold
from hybrid.errors import HybridError, suggest
from hybrid.reading.loading.table import (
    HEADER_WITHIN_ROWS,
    Cells,
    HeaderScore,
    Table,
    cell_text,
    from_objects,
    rate_rows,
)


def from_workbook(
    content: bytes, label: str, sheet: str | None, score: HeaderScore, notes: list[str]
) -> Table:
    """The named sheet, or else the first whose header is best understood."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [name for name in book.sheet_names if sheet is None or fold(name) == fold(sheet)]
        if not names:
            known = suggest(str(sheet), book.sheet_names)
            raise HybridError(f"{label} has no sheet {sheet!r}. {known}")
        sheets = {name: book.get_sheet_by_name(name) for name in names}
    except CalamineError as error:
        raise HybridError(
            f"{label} cannot be opened as a workbook ({error}). Save it again, with no password."
        ) from error
    keys = {
        name: rate_rows(cells.to_python(nrows=HEADER_WITHIN_ROWS), score) or [(0, 0)]
        for name, cells in sheets.items()
    }
    best = max(names, key=lambda name: max(keys[name])[0])
    if others := [name for name in names if name != best and max(keys[name])[0] > 1]:
        notes.append(f"Sheet {best!r} is read, not {others[0]!r}. Choose with --sheet.")
    lines, first = sheets[best].to_python(), keys[best].index(max(keys[best]))
    header, *rows = lines[first:] or [[]]
    title = "\n".join(" ".join(map(cell_text, line)) for line in lines[:first])

    def load(positions: list[int]) -> list[Cells]:
        return [from_objects([row[position] for row in rows]) for position in positions]

    return Table(label, [cell_text(name) for name in header], load, title=title)
