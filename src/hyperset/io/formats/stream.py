"""The bytes of a file, gzipped or not, within the size limit."""

import gzip
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import IO, cast

from hyperset.core.errors import HypersetError
from hyperset.io import limits

BLOCK = 2**20


def existing(path: str | os.PathLike[str]) -> Path:
    """The path of a file or folder that is there."""
    found = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises on an unknown ~name)
    if os.path.isfile(found) or os.path.isdir(found):  # noqa: PTH112, PTH113 (pathlib raises on a long name)
        return found
    if os.path.exists(found):  # noqa: PTH110
        raise HypersetError(f"{path} is a pipe or a device. Save the data to a file and give its path.")
    try:
        close = get_close_matches(found.name, [other.name for other in found.parent.iterdir()], n=1)
    except (OSError, ValueError):
        close = []
    advice = f"Did you mean {found.parent / close[0]}?" if close else "Check the path."
    raise HypersetError(f"There is no file {path}. {advice}")


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    try:
        with path.open("rb") as raw:
            zipped = raw.read(2) == b"\x1f\x8b"
            raw.seek(0)
            yield cast(IO[bytes], gzip.GzipFile(fileobj=raw)) if zipped else raw
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise HypersetError(
            f"{path} is a damaged or cut-off gzip file. Copy or compress it again."
        ) from error
    except OSError as error:
        raise HypersetError(f"Cannot read {path}: {error.strerror or error}.") from error


def byte_blocks(path: Path) -> Iterator[bytes]:
    with open_bytes(path) as stream:
        check_size(path, path.stat().st_size)
        while block := stream.read(BLOCK):
            check_size(path, stream.tell())
            yield block


def first_bytes(path: Path, count: int = 4096) -> bytes:
    with open_bytes(path) as stream:
        return stream.read(count)


def check_size(path: Path, size: int) -> None:
    if size > limits.MAX_BYTES:
        raise HypersetError(
            f"{path} holds more than {limits.MAX_BYTES:,} bytes uncompressed, which is the limit. Use a part."
        )
