"""Fetch one file into the cache: checked, atomic, and once even if several processes ask."""

import hashlib
import time
import urllib.request
from collections.abc import Iterator
from email.utils import parsedate_to_datetime
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from typing import IO
from urllib.error import HTTPError

from filelock import FileLock
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn

from hyperset.core.errors import HypersetError
from hyperset.io.atomic import atomic_write
from hyperset.io.formats.stream import unpacked

_TIMEOUT = 30  # seconds of silence
_BUSY = (429, 500, 502, 503, 504)
_RETRIES, _LONGEST_PAUSE = 3, 60  # the pause in seconds
_MAX_DOWNLOAD = 2**28  # bytes; the largest file has about four million
_OFFLINE = "set HYPERSET_DATA to a folder that holds the files"


def fetch(url: str, target: Path, checksum: str) -> None:
    """Afterwards the uncompressed bytes of `target` have this SHA-256. A damaged copy is replaced."""
    if _matches(target, checksum):
        return
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{target}.lock"):
            if _matches(target, checksum):  # another process was quicker
                return
            with atomic_write(target) as temporary:
                with temporary.open("wb") as file:
                    _download(url, file)
                if not _matches(temporary, checksum):
                    raise HypersetError(
                        f"The download of {url} has a wrong checksum. Try again, or {_OFFLINE}."
                    )
    except OSError as error:
        raise HypersetError(
            f"Cannot write to the cache {target.parent}: {error.strerror}. Make it writable, or {_OFFLINE}."
        ) from error


def _matches(path: Path, checksum: str) -> bool:
    try:
        with unpacked(path) as file:
            return hashlib.file_digest(file.stream, "sha256").hexdigest() == checksum
    except HypersetError:
        return False


def _download(url: str, file: IO[bytes]) -> None:
    columns = TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(url.rpartition("/")[2], total=None)
        for block, total in _blocks(url):
            file.write(block)
            progress.update(task, advance=len(block), total=total)


def _open(url: str) -> HTTPResponse:
    """A busy server is asked again, as soon as it says."""
    for attempt in range(_RETRIES):
        try:
            return urllib.request.urlopen(url, timeout=_TIMEOUT)
        except HTTPError as error:
            error.close()
            pause = _pause(error.headers.get("Retry-After", ""), 2.0**attempt)
            if error.code not in _BUSY or pause > _LONGEST_PAUSE:
                raise
        time.sleep(pause)
    return urllib.request.urlopen(url, timeout=_TIMEOUT)


def _pause(retry_after: str, otherwise: float) -> float:
    """The header holds seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        return max(0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    except ValueError:
        return otherwise


def _blocks(url: str) -> Iterator[tuple[bytes, int | None]]:
    """Each block, with the whole length. It does no writing, so a full disk is not blamed on the network."""
    try:
        with _open(url) as reply:
            total, received = reply.length, 0
            while received <= _MAX_DOWNLOAD and (block := reply.read(2**16)):
                received += len(block)
                yield block, total
            if total is not None and received < total:
                raise HTTPException(f"it was cut off after {received:,} of {total:,} bytes")
    except (OSError, HTTPException) as error:
        is_busy = isinstance(error, HTTPError) and error.code in _BUSY
        advice = "The server is busy: wait and try again" if is_busy else "Check the network"
        raise HypersetError(
            f"Cannot download {url}: {getattr(error, 'reason', error)}.\n{advice}, or {_OFFLINE}."
        ) from error
