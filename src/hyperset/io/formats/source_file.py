"""A file as every reader gets it: its first bytes, and its lines in any encoding and line ending."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.formats.encoding import encoding_of
from hyperset.io.formats.stream import BLOCK, open_seekable, unpacked
from hyperset.io.request import Request

_UNDECODED = re.compile("[\udc80-\udcff]")
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # around data that was pasted from Markdown
_FIRST_BYTES, _FIRST_LINES = 4096, 500


class SourceFile:
    def __init__(self, path: Path, request: Request) -> None:
        self.path, self.request = path, request
        with unpacked(path) as file:
            self.head: bytes = file.stream.read(_FIRST_BYTES)
        self.name, self.suffix = file.name, Path(file.name).suffix.lower()  # of the file within an archive
        self.notes = [f"unpacked from {' and '.join(file.layers)}"] if file.layers else []

    @cached_property
    def encoding(self) -> str:
        encoding = encoding_of(self.path, self.head, self.request)
        self.notes += [] if encoding == "utf-8" else [f"encoding {encoding}"]
        return encoding

    @cached_property
    def entries(self) -> list[str]:
        """The parts of a workbook."""
        with open_seekable(self.path) as stream:
            return zipfile.ZipFile(stream).namelist()

    @cached_property
    def first_lines(self) -> list[str]:
        """To recognise a format by. The last may be cut short if it is the only one."""
        lines = next(self.blocks(whole_lines=False), "").split("\n", _FIRST_LINES)
        is_whole = len(lines) <= _FIRST_LINES and sum(map(len, lines)) < BLOCK // 2
        return lines if is_whole or len(lines) == 1 else lines[:-1]

    def lines(self) -> Iterator[str]:
        """Each with its newline."""
        return chain.from_iterable(map(io.StringIO, self.blocks()))

    def blocks(self, whole_lines: bool = True) -> Iterator[str]:
        """About a megabyte at a time."""
        lines_before = 0
        with (
            unpacked(self.path) as file,
            io.TextIOWrapper(file.stream, self.encoding, "surrogateescape") as text,
        ):
            while block := self._next_block(text, whole_lines, lines_before):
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
