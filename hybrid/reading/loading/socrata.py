"""Socrata portals, such as data.cdc.gov, send only 1,000 rows unless they are asked for more."""

import csv
import io
import re
from urllib.parse import parse_qsl, urlencode, urlsplit

from hybrid.errors import HybridError
from hybrid.reading import limits
from hybrid.reading.loading.downloads import fetch, public_label

_RESOURCE = re.compile(r"/(resource|api/id)/\w{4}-\w{4}\.csv$")
_DEFAULT_ROWS, _PAGE_ROWS = 1000, 50_000


def fetch_whole(url: str, notes: list[str]) -> bytes:
    """Any address. One that Socrata cut short is fetched page by page."""
    content, parts = fetch(url), urlsplit(url)
    if not _RESOURCE.search(parts.path):
        return content
    query, rows = dict(parse_qsl(parts.query)), _rows_in(content)
    if "$limit" in query or re.search(r"\blimit\b", query.get("$query", ""), re.IGNORECASE):
        if query.get("$limit") == str(rows):
            notes.append(
                f"It has just the {rows:,} rows of its $limit. Raise that to get them all."
            )
        return content
    if rows != _DEFAULT_ROWS:
        return content
    if query.keys() & {"$query", "$group", "$offset"}:  # These leave no sure order to page by.
        raise _cut_short(url)
    return _paged(url, query)


def _paged(url: str, query: dict[str, str]) -> bytes:
    # Pages overlap unless the order is total, which the rows' own identifier makes it.
    order = ",".join(filter(None, [query.get("$order"), ":id"]))
    pages: list[bytes] = []
    while True:
        page = {"$order": order, "$limit": _PAGE_ROWS, "$offset": _PAGE_ROWS * len(pages)}
        content = fetch(urlsplit(url)._replace(query=urlencode(query | page)).geturl())
        header, _, body = content.partition(b"\n")
        if (body := body.rstrip(b"\r\n") + b"\n") in pages:
            raise _cut_short(url)
        pages.append(body)
        limits.refuse_above(limits.MOST_BYTES, sum(map(len, pages)), "bytes", public_label(url))
        if (rows := _rows_in(content)) == _DEFAULT_ROWS and len(pages) == 1:
            raise _cut_short(url)
        if rows < _PAGE_ROWS:
            return b"".join([header, b"\n", *pages])


def _rows_in(content: bytes) -> int:
    lines = io.StringIO(content.decode(errors="replace"), newline="")
    try:
        return sum(map(bool, csv.reader(lines))) - 1
    except csv.Error:  # The reader says what is wrong with it.
        return 0


def _cut_short(url: str) -> HybridError:
    return HybridError(
        f"{public_label(url)} sends exactly {_DEFAULT_ROWS:,} rows, which is where Socrata cuts a "
        "table short. Add a larger $limit to the address, or download the whole file."
    )
