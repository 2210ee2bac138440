"""Downloads, with a timeout, retries, and a cache that the server is asked to confirm."""

import hashlib
import json
import os
import ssl
import time
import zlib
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path
from urllib.parse import urlsplit

import certifi
import httpx
import truststore
from platformdirs import user_cache_path

from hybrid.errors import HybridError, TransferError
from hybrid.files import write_atomically
from hybrid.reading import limits
from hybrid.reading.loading.unpacking import unpack

_SILENT_SECONDS, _TOTAL_SECONDS = 15, 900
_PAUSES = (0.5, 2.0)
_LONGEST_PAUSE = 120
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
    remedy = "Check the address and the connection, or download the file and give its path."
    with _client() as client:
        for pause in (*_PAUSES, None):
            asked = 0.0
            try:
                return _fetch_once(client, url, label)
            except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError) as error:
                raise HybridError(f"{label} is not a valid address: {error}. Correct it.") from None
            except httpx.HTTPStatusError as error:
                reason = f"HTTP {error.response.status_code} {error.response.reason_phrase}"
                if error.response.status_code not in _PASSING_STATUSES:
                    break
                if (asked := _retry_after(error.response)) > _LONGEST_PAUSE:
                    remedy = f"The server asks to wait {asked:,.0f} s. Try again after that."
                    break
            except httpx.HTTPError as error:
                reason = str(error).rstrip(".") or type(error).__name__
            if pause is not None:
                time.sleep(max(pause, asked))
    raise TransferError(f"Cannot download {label}: {reason}. {remedy}")


def _client() -> httpx.Client:
    trusted = _certificates()
    try:
        return httpx.Client(
            verify=trusted,
            headers={"Accept-Encoding": "gzip"},
            timeout=_SILENT_SECONDS,
            follow_redirects=True,
        )
    except (ValueError, ImportError, httpx.InvalidURL):
        # The error would quote the proxy's address, which may hold a password.
        names = sorted(name for name in os.environ if name.lower().endswith("_proxy"))
        raise TransferError(
            f"The proxy in {' or '.join(names) or 'the system settings'} cannot be used. "
            "Write it like http://proxy.example.org:8080, or remove the setting."
        ) from None


def _certificates() -> ssl.SSLContext:
    """The system's too, since a network that inspects TLS installs its own authority there."""
    if file := os.environ.get("SSL_CERT_FILE"):
        try:
            return ssl.create_default_context(cafile=file)
        except OSError as error:
            raise TransferError(
                f"SSL_CERT_FILE is {file}, which cannot be read as certificates: {error.strerror}. "
                "Set it to a PEM file, or remove the setting."
            ) from error
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(certifi.where(), os.environ.get("SSL_CERT_DIR") or None)
    return context


def _retry_after(response: httpx.Response) -> float:
    """The seconds that the server asks to wait, which it gives as a number or as a date."""
    said = response.headers.get("retry-after", "").strip()
    if said.isdecimal():
        return float(said)
    with suppress(ValueError, OverflowError):
        if date := parsedate_tz(said):
            return mktime_tz(date) - time.time()
    return 0


def _fetch_once(client: httpx.Client, url: str, label: str) -> bytes:
    entry = _cache_entry(url)
    conditions, cached = _load(entry)
    with client.stream("GET", url, headers=conditions) as response:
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
    # httpx would unpack a gzip body that ends early without a word.
    is_packed = response.headers.get("content-encoding", "").lower() in ("gzip", "x-gzip")
    for chunk in response.iter_raw() if is_packed else response.iter_bytes():
        content += chunk
        limits.refuse_above(limits.MOST_BYTES, len(content), "bytes", label)
        if time.monotonic() > deadline:
            raise httpx.ReadTimeout(f"not finished after {_TOTAL_SECONDS} s")
    try:
        return unpack(bytes(content), label) if is_packed else bytes(content)
    except HybridError as error:
        if isinstance(error.__cause__, EOFError | OSError | zlib.error):
            raise httpx.DecodingError("its compressed body is cut short or damaged") from error
        raise


def _cache_entry(url: str) -> Path:
    folder = Path(os.environ.get("HYBRID_CACHE_DIR") or user_cache_path("hybrid"))
    return folder / "downloads-v1" / hashlib.sha256(url.encode()).hexdigest()


def _load(entry: Path) -> tuple[dict[str, str], bytes]:
    try:
        conditions, _, content = entry.read_bytes().partition(b"\n")
        return dict(json.loads(conditions)), content
    except (OSError, ValueError, TypeError):
        return {}, b""
