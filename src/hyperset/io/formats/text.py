"""The lines of a text file, whatever its encoding and line ending."""

import io
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.formats.encoding import encoding_of
from hyperset.io.formats.stream import BLOCK, check_size, open_bytes
from hyperset.io.request import Request

_UNDECODED = re.compile("[\udc80-\udcff]")
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # around data that was pasted from Markdown


class TextFile:
    def __init__(self, path: Path, request: Request) -> None:
        self.path, self.request = path, request
        self.encoding = encoding_of(path, request)

    @property
    def notes(self) -> list[str]:
        return [] if self.encoding == "utf-8" else [f"encoding {self.encoding}"]

    def lines(self) -> Iterator[str]:
        """Each with its newline."""
        return chain.from_iterable(map(io.StringIO, self.blocks()))

    def blocks(self, whole_lines: bool = True) -> Iterator[str]:
        """About a megabyte at a time."""
        lines_before = 0
        with open_bytes(self.path) as stream:
            text = io.TextIOWrapper(stream, self.encoding, errors="surrogateescape")
            while block := self._next_block(text, whole_lines, lines_before):
                check_size(self.path, stream.tell())
                self._check_characters(block, lines_before)
                lines_before += block.count("\n")
                if "```" in block:
                    block = _CODE_FENCE.sub("", block)
                # Files that were joined keep their marks, and DOS tools end with Ctrl-Z.
                yield block.replace("\ufeff", "").removesuffix("\x1a")

    def _next_block(self, text: io.TextIOWrapper, whole_lines: bool, lines_before: int) -> str:
        try:
            block = text.read(BLOCK)
            if not whole_lines:
                return block
            block += text.readline(limits.MAX_LINE_LENGTH + 1)
        except UnicodeError as error:
            raise self._not_decodable(str(self.path)) from error
        start = block.rfind("\n", 0, -1) + 1
        if len(block) - start > limits.MAX_LINE_LENGTH:
            raise HypersetError(
                f"{self._place(block, start, lines_before)} is longer than the limit of "
                f"{limits.MAX_LINE_LENGTH:,} characters. Put each set on a line of its own."
            )
        return block

    def _check_characters(self, block: str, lines_before: int) -> None:
        if "\0" in block:
            place = self._place(block, block.index("\0"), lines_before)
            raise HypersetError(f"{place} holds binary data. Save the file again as text.")
        if not block.isascii() and (match := _UNDECODED.search(block)):
            raise self._not_decodable(self._place(block, match.start(), lines_before))

    def _place(self, block: str, position: int, lines_before: int) -> str:
        number = lines_before + block.count("\n", 0, position) + 1
        return f"{self.path}, line {number}"

    def _not_decodable(self, place: str) -> HypersetError:
        advice = self.request.advice("encoding", "cp1252", "Save it as UTF-8.")
        return HypersetError(f"{place} is not valid {self.encoding}: is that its encoding? {advice}")
