"""Gets the bytes at a URL or a path, with time-outs and retries. It gives up quickly when offline."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias
from urllib.parse import urlsplit

from ipmsplit.version import VERSION

if TYPE_CHECKING:
    from requests import Response

Progress: TypeAlias = Callable[[int, int | None], None]
"""Hears the bytes received so far, and the total if the server states it."""

CONNECT_SECONDS = 3.0
ANSWER_SECONDS = 7.0
"""Until the headers are in. requests times each of a host's addresses anew, and name look-ups not at all."""
STALL_SECONDS = 20.0
RETRY_PAUSES = (0.3, 1.0)
SILENT_HOST_SECONDS = 60.0
"""How long a host that could not be reached is left alone, so that a whole set fails as fast as one file."""
MAX_BYTES = 2**27
"""Far above the catalog's largest file. It ends an endless answer."""

_CHUNK_BYTES = 2**16
_TRY_AGAIN_CODES = (408, 429, 500, 502, 503, 504)
_silent_hosts: dict[str, tuple[float, str]] = {}


class TransferError(Exception):
    """Why one source gave nothing."""


class _PassingError(TransferError):
    """A fault that another try may not meet."""


class _SilentHostError(TransferError):
    """No connection could be made."""


def transfer(source: str | Path, progress: Progress | None) -> bytes:
    if isinstance(source, Path):
        return _read_file(source)
    host = place_of(source)
    until, cause = _silent_hosts.get(host, (0.0, ""))
    if time.monotonic() < until:
        raise TransferError(cause)
    try:
        for pause in RETRY_PAUSES:
            try:
                return _download(source, progress)
            except _PassingError:
                time.sleep(pause)
        return _download(source, progress)
    except _SilentHostError as error:
        _silent_hosts[host] = (time.monotonic() + SILENT_HOST_SECONDS, str(error))
        raise


def place_of(source: str | Path) -> str:
    """The source as messages name it. A URL shows its host only, since the rest may hold a password."""
    if isinstance(source, Path):
        return str(source)
    try:
        return urlsplit(source).netloc.rpartition("@")[2]
    except ValueError:
        return "the mirror"


def _read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return _within_limit(stream.read(min(path.stat().st_size, MAX_BYTES) + 1))
    except OSError as error:
        raise TransferError(error.strerror) from None


def _within_limit(data: bytes | bytearray) -> bytes:
    if len(data) > MAX_BYTES:
        raise TransferError(f"it holds more than {MAX_BYTES:,} bytes, so it is not the file")
    return bytes(data)


def _download(url: str, progress: Progress | None) -> bytes:
    import requests
    from urllib3.exceptions import ReadTimeoutError

    with _open(url) as response:
        if response.status_code != 200:
            kind = _PassingError if response.status_code in _TRY_AGAIN_CODES else TransferError
            raise kind(f"HTTP {response.status_code}")
        stated = response.headers.get("Content-Length", "")
        total = int(stated) if stated.isdecimal() and "Content-Encoding" not in response.headers else None
        data = bytearray()
        try:
            for chunk in response.iter_content(_CHUNK_BYTES):
                data += chunk
                if len(data) > MAX_BYTES:
                    break
                if progress:
                    progress(len(data), total)
        except requests.RequestException as error:
            if error.args and isinstance(error.args[0], ReadTimeoutError):
                raise _PassingError(f"the download stalled for {STALL_SECONDS:g} s") from None
            raise _PassingError("the connection was cut") from None
    if total is not None and len(data) < min(total, MAX_BYTES):  # urllib3 1.x lets a short body pass.
        raise _PassingError("the connection was cut")
    return _within_limit(data)


def _open(url: str) -> Response:
    """Send the request from a thread that can be abandoned, and wait for the headers."""
    import requests
    from urllib3.exceptions import HTTPError, ProtocolError

    answer: Future[Response] = Future()
    headers = {"User-Agent": f"ipmsplit/{VERSION}", "Accept-Encoding": "identity"}

    def ask() -> None:
        try:
            timeout = (CONNECT_SECONDS, STALL_SECONDS)
            answer.set_result(requests.get(url, headers=headers, stream=True, timeout=timeout))
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    try:
        return answer.result(ANSWER_SECONDS)
    except (TimeoutError, requests.Timeout):
        raise _SilentHostError("no answer in time") from None
    except requests.exceptions.SSLError:
        raise _SilentHostError("no secure connection; REQUESTS_CA_BUNDLE can name a certificate") from None
    except requests.exceptions.ProxyError:
        raise _SilentHostError("no connection through the proxy") from None
    except requests.ConnectionError as error:
        if error.args and isinstance(error.args[0], ProtocolError):
            raise _PassingError("the connection was cut") from None
        raise _SilentHostError("no connection") from None
    except (OSError, ValueError, HTTPError) as error:  # requests lets some of urllib3's errors through.
        raise TransferError(f"the request failed ({type(error).__name__})") from None
