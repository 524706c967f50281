"""Which encoding a text file has."""

import codecs
import re
from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.io.formats.stream import byte_blocks
from hyperset.io.request import Request
from hyperset.io.wording import shown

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


def encoding_of(path: Path, head: bytes, request: Request) -> str:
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
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for block in byte_blocks(path):
            decoder.decode(block)
        decoder.decode(b"", final=True)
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
