"""A file as every reader gets it: its first bytes, and its lines in any encoding and line ending."""

import codecs
import io
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.formats.stream import BLOCK, byte_blocks, open_seekable, unpacked
from hyperset.io.request import Request
from hyperset.io.wording import shown

_UNDECODED = re.compile("[\udc80-\udcff]")
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # around data that was pasted from Markdown
_FIRST_BYTES, _FIRST_LINES = 4096, 500
_MARKS = (  # UTF-32's mark begins with UTF-16's, so it goes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WINDOWS_PAGES = [f"cp{page}" for page in (1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 936, 949, 950)]
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19\x1c]")
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
# What text in another code page looks like when it is read as Western European.
_NOT_WESTERN = re.compile(
    r"[^\0-~]{4}|^[^\0-~]{3}$|[\ufffdƒ†‡ˆ‰‹›˜¤¦¨¬¯¸]|[^\W\d][¡£¥§±¹¼¾¿][^\W\d]|[^\W\d]³[^\W\d]|[a-z][ŠŽŒŸÀ-Þ]"
)


class SourceFile:
    def __init__(self, path: Path, request: Request) -> None:
        self.path, self.request = path, request
        with unpacked(path) as file:
            self.head: bytes = file.stream.read(_FIRST_BYTES)
        self.name, self.suffix = file.name, Path(file.name).suffix.lower()  # of the file within an archive
        self.notes = [f"unpacked from {' and '.join(file.layers)}"] if file.layers else []

    @cached_property
    def encoding(self) -> str:
        encoding = _encoding_of(self.path, self.head, self.request)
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


def _encoding_of(path: Path, head: bytes, request: Request) -> str:
    """Reads the whole file unless it is marked, since the first accent may come on its last line."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if (given := request.settings.encoding) is not None:
        try:
            "".encode(given)
        except LookupError:
            option = request.option("encoding", given)
            raise HypersetError(f"{option} is no encoding. Try utf-8, utf-16 or cp1252.") from None
        return given
    if b"\0" in head and (wide := _unmarked_utf16(head)):
        return wide
    if b"\0" in head or len(_CONTROL_BYTES.findall(head)) > len(head) / 50:
        raise HypersetError(f"{path} is a binary file. Give text, a workbook or Parquet.")
    return "utf-8" if _is_utf8(path) else _code_page(path, request)


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if min(even, odd) * 10 > max(even, odd) or max(even, odd) * 40 < len(head):
        return None
    name = "utf-16-le" if odd > even else "utf-16-be"
    text = head.decode(name, "replace")[:-1]
    return None if re.search(r"[\x00-\x08\x0e-\x19\ufffd]", text) else name


def _is_utf8(path: Path) -> bool:
    try:
        for _ in codecs.iterdecode(byte_blocks(path), "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _code_page(path: Path, request: Request) -> str:
    words: dict[bytes, None] = {}
    for block in byte_blocks(path):
        if not block.isascii():
            words.update(dict.fromkeys(_FOREIGN_WORD.findall(block)))
        if len(words) > 2000:
            break
    in_utf8 = sum("\ufffd" not in word.decode("utf-8", "replace") for word in words)
    if in_utf8 * 3 >= len(words):
        return "utf-8"  # with damaged lines, the first of which the reader will name
    hinted = request.hints and request.hints.encoding
    if hinted and not hinted.lower().startswith("u"):  # the training file's code page
        return hinted
    odd = [word for word in words if _NOT_WESTERN.search(word.decode("cp1252", "replace"))]
    if len(odd) * 20 <= len(words):
        return "cp1252"

    from charset_normalizer import from_bytes

    matches = list(from_bytes(b" ".join(words), cp_isolation=_WINDOWS_PAGES))
    if matches and matches[0].coherence > 0.2:
        rivals = [match for match in matches[1:] if match.chaos <= matches[0].chaos]
        if all(match.coherence < matches[0].coherence - 0.1 for match in rivals):
            return matches[0].encoding
    advice = request.advice("encoding", matches[0].encoding if matches else "cp1250", "Save it as UTF-8.")
    raise HypersetError(f"{path} is not UTF-8, and its encoding is unclear from {shown(odd[0])}. {advice}")
