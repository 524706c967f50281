"""bzip2 and xz files, which may hold several compressed streams one after another.

Python's own readers take whatever does not start as a further stream for the end of the file. They lose
the rest in silence, whether it is damaged or follows the zeros that xz allows between streams.
"""

import io
from collections.abc import Callable
from typing import IO, Any

_PACKED_BLOCK = 2**16


class JoinedStreams(io.RawIOBase):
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
