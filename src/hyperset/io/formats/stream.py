"""The bytes of a file, unpacked on the way, within the size limit. Nothing is written to disk."""

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import IO, Any

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.wording import listed

BLOCK = 2**20
ZIP = b"PK\x03\x04"
_COMPRESSIONS = {"gzip": rb"\x1f\x8b", "bzip2": rb"BZh\d(1AY&SY|\x17rE8P)", "xz": rb"\xfd7zXZ"}
_PACKED_SUFFIX = re.compile(r"\.(gz|gzip|bz2|xz)$", re.IGNORECASE)
_BESIDE_THE_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|(read_?me|licen[cs]e|thumbs\.db)[^/]*$)", re.IGNORECASE
)
_DAMAGE: tuple[type[Exception], ...] = (OSError, EOFError, zlib.error, zipfile.BadZipFile)
with suppress(ImportError):  # Python can be built without it
    _DAMAGE += (import_module("lzma").LZMAError,)
_ZIP_DAMAGE: tuple[type[Exception], ...] = (*_DAMAGE, ValueError)
# After so many bytes, a file that shrank so much is judged by the size that it is heading for.
_PROJECTED_AFTER, _PROJECTED_RATIO = 2**27, 100
_PACKED_BLOCK = 2**16


@dataclass
class Unpacked:
    stream: Any
    name: str  # of the file within
    layers: list[str]  # what was unpacked, from the outside in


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
def unpacked(path: Path) -> Iterator[Unpacked]:
    try:
        with path.open("rb") as raw, ExitStack() as stack:
            check_size(path, path.stat().st_size)
            file = Unpacked(raw, path.name, [])
            while (inner := _next_layer(file, path)) is not None:
                if len(file.layers) > limits.MAX_PACKINGS:
                    raise HypersetError(
                        f"{path} is packed more than {limits.MAX_PACKINGS} times, past the limit. Unpack it."
                    )
                file.stream = io.BufferedReader(
                    _Unpacking(stack.enter_context(inner), raw, path, file.layers[-1])
                )
            yield file
    except OSError as error:
        raise HypersetError(f"Cannot read {path}: {error.strerror or error}.") from error


@contextmanager
def open_seekable(path: Path) -> Iterator[IO[bytes]]:
    with unpacked(path) as file:
        yield _seekable(file.stream)


def byte_blocks(path: Path) -> Iterator[bytes]:
    with unpacked(path) as file:
        while block := file.stream.read(BLOCK):
            yield block


def check_size(path: Path, size: float) -> None:
    if size > limits.MAX_BYTES:
        raise HypersetError(
            f"{path} holds more than {limits.MAX_BYTES:,} bytes uncompressed, which is the limit. Use a part."
        )


class _Unpacking(io.RawIOBase):
    """Counts what a decompressor gives, and names its faults."""

    def __init__(self, inner: IO[bytes], raw: IO[bytes], path: Path, kind: str) -> None:
        self._inner, self._raw, self._path, self._kind = inner, raw, path, kind
        self._size, self._packed_size = 0, path.stat().st_size

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            block = self._inner.read(len(buffer))
        except _DAMAGE as error:
            raise _damaged(self._path, self._kind) from error
        buffer[: len(block)] = block
        self._size += len(block)
        check_size(self._path, self._size)
        if self._size > _PROJECTED_AFTER and (ratio := self._size / self._raw.tell()) > _PROJECTED_RATIO:
            check_size(self._path, ratio * self._packed_size)
        return len(block)


def _next_layer(file: Unpacked, path: Path) -> IO[bytes] | None:
    head = file.stream.peek(10)
    for kind, magic in _COMPRESSIONS.items():
        if re.match(magic, head):
            file.layers.append(kind)
            file.name = _PACKED_SUFFIX.sub("", file.name)
            return _decompressed(file.stream, kind, path)
    if not head.startswith((ZIP, b"PK\x05\x06")):
        return None
    file.stream = _seekable(file.stream)
    try:
        archive = zipfile.ZipFile(file.stream)
        check_size(path, sum(entry.file_size for entry in archive.infolist()))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):  # a workbook is no mere archive
            file.stream.seek(0)
            return None
        name = _only_entry(archive.namelist(), path)
        file.layers.append("zip")
        file.name = PurePosixPath(name).name
        return archive.open(name)
    except HypersetError:
        raise
    except RuntimeError as error:
        raise HypersetError(f"{path} has a password or an unusual compression. Unpack it.") from error
    except _ZIP_DAMAGE as error:
        raise _damaged(path, "zip") from error


def _decompressed(packed: IO[bytes], kind: str, path: Path) -> Any:
    if kind == "gzip":
        return gzip.open(packed)
    try:
        if kind == "bzip2":
            from bz2 import BZ2Decompressor

            return io.BufferedReader(JoinedStreams(packed, BZ2Decompressor))
        from lzma import FORMAT_XZ, LZMADecompressor

        return io.BufferedReader(JoinedStreams(packed, lambda: LZMADecompressor(FORMAT_XZ)))
    except ImportError as error:
        raise HypersetError(
            f"{path} is compressed with {kind}, which this Python was built without. Unpack it, or use gzip."
        ) from error


def _only_entry(names: list[str], path: Path) -> str:
    files = [name for name in names if not name.endswith("/") and not _BESIDE_THE_DATA.search(name)]
    if len(files) != 1:
        found = f"several files ({listed(files, 4)})" if files else "no data"
        raise HypersetError(f"{path} is an archive with {found}. Unpack it, and give one file or folder.")
    return files[0]


def _seekable(stream: IO[bytes]) -> IO[bytes]:
    return stream if stream.seekable() else io.BytesIO(stream.read())


def _damaged(path: Path, kind: str) -> HypersetError:
    return HypersetError(f"{path} is a damaged or cut-off {kind} file. Copy or compress it again.")


class JoinedStreams(io.RawIOBase):
    """A bzip2 or xz file may hold several compressed streams one after another.

    Python's own readers take whatever does not start as a further stream for the end of the file. They lose
    the rest in silence, whether it is damaged or follows the zeros that xz allows between streams.
    """

    def __init__(self, packed: IO[bytes], new_decompressor: Callable[[], Any]) -> None:
        self._packed, self._new_decompressor = packed, new_decompressor
        self._decompressor = new_decompressor()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        block = b""
        while len(buffer) and not block:
            if self._decompressor.eof:
                if not (packed := self._after_padding(self._decompressor.unused_data)):
                    break
                self._decompressor = self._new_decompressor()
            elif self._decompressor.needs_input:
                if not (packed := self._packed.read(_PACKED_BLOCK)):
                    raise EOFError("the file ends within a stream")
            else:
                packed = b""
            block = self._decompressor.decompress(packed, len(buffer))
        buffer[: len(block)] = block
        return len(block)

    def _after_padding(self, packed: bytes) -> bytes:
        """The start of the next stream. Empty at the end of the file."""
        while not (start := packed.lstrip(b"\0")):
            if not (packed := self._packed.read(_PACKED_BLOCK)):
                break
        return start
