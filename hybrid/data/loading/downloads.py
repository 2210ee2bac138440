"""Downloads, with a timeout, retries, and a cache that the server is asked to confirm."""

import hashlib
import json
import os
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import httpx
from platformdirs import user_cache_path

from hybrid.data import limits
from hybrid.errors import HybridError, TransferError
from hybrid.files import write_atomically

_SILENT_SECONDS, _TOTAL_SECONDS = 15, 900
_PAUSES = (0.5, 2.0)
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
# What a server says about a file, and the header that asks whether it still holds.
_VALIDATORS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}


def public_label(url: str) -> str:
    """The address without the parts that may hold a password or a token."""
    try:
        parts = urlsplit(url)
    except ValueError as error:
        raise HybridError(f"The address is malformed: {error}. Correct it.") from None
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def fetch(url: str) -> bytes:
    """The file as it is now. An old copy never stands in for one that cannot be reached."""
    label = public_label(url)
    for pause in (*_PAUSES, None):
        try:
            return _fetch_once(url, label)
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError) as error:
            raise HybridError(f"{label} is not a valid address: {error}. Correct it.") from None
        except httpx.HTTPStatusError as error:
            reason = f"HTTP {error.response.status_code} {error.response.reason_phrase}"
            if error.response.status_code not in _PASSING_STATUSES:
                break
        except httpx.HTTPError as error:
            reason = str(error).rstrip(".") or type(error).__name__
        if pause is not None:
            time.sleep(pause)
    raise TransferError(
        f"Cannot download {label}: {reason}. "
        "Check the address and the connection, or download the file and give its path."
    )


def _fetch_once(url: str, label: str) -> bytes:
    entry = _cache_entry(url)
    conditions, cached = _load(entry)
    with httpx.stream(
        "GET", url, headers=conditions, timeout=_SILENT_SECONDS, follow_redirects=True
    ) as response:
        if conditions and response.status_code == httpx.codes.NOT_MODIFIED:
            return cached
        response.raise_for_status()
        content = _receive(response, label)
    said = response.headers
    if conditions := {asks: said[name] for name, asks in _VALIDATORS.items() if name in said}:
        with suppress(HybridError):  # A cache that cannot be written costs only time.
            write_atomically(entry, json.dumps(conditions).encode() + b"\n" + content)
    return content


def _receive(response: httpx.Response, label: str) -> bytes:
    announced = response.headers.get("content-length", "")
    limits.refuse_above(limits.MOST_BYTES, int(announced or 0), "bytes", label)
    content, deadline = bytearray(), time.monotonic() + _TOTAL_SECONDS
    for chunk in response.iter_bytes():
        content += chunk
        limits.refuse_above(limits.MOST_BYTES, len(content), "bytes", label)
        if time.monotonic() > deadline:
            raise httpx.ReadTimeout(f"not finished after {_TOTAL_SECONDS} s")
    return bytes(content)


def _cache_entry(url: str) -> Path:
    folder = Path(os.environ.get("HYBRID_CACHE_DIR") or user_cache_path("hybrid"))
    return folder / "downloads-v1" / hashlib.sha256(url.encode()).hexdigest()


def _load(entry: Path) -> tuple[dict[str, str], bytes]:
    try:
        conditions, _, content = entry.read_bytes().partition(b"\n")
        return dict(json.loads(conditions)), content
    except (OSError, ValueError, TypeError):
        return {}, b""
