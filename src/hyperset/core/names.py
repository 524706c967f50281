"""The rules for when two spellings are the same name, and numbers that stand for texts."""

import re
import unicodedata
import zlib
from collections.abc import Sequence

import numpy as np

KEY_JOINT = "\x1f"  # between the parts of a key of several columns
_WHOLE_FLOAT = re.compile(r"(-?(?:0|[1-9]\d*))\.0+", re.ASCII)
_ADDRESS = r"""[^\s<>()\[\]",;:@]+@[^\s<>()\[\]"',;:@]+\.\w+"""
_MAILBOX = re.compile(rf"[^<>\0]*[<\[](?:mailto:)?({_ADDRESS})[>\]]|'?(?:mailto:)?({_ADDRESS})'?(?: \(.*\))?")


def clean_name(text: str) -> str:
    """Trim the text and compose its accents (NFC). Letter case is kept."""
    return unicodedata.normalize("NFC", text).strip()


def plain_id(name: str) -> str:
    """`17.0` is how pandas writes the id 17 once its column has a blank."""
    whole = "." in name and _WHOLE_FLOAT.fullmatch(name)
    return whole[1] if whole else name


def plain_address(name: str) -> str:
    """Without the display name, and in lower case."""
    mailbox = "@" in name and _MAILBOX.fullmatch(name)
    return (mailbox[1] or mailbox[2]).lower() if mailbox else name


def plain_name(name: str) -> str:
    return plain_address(plain_id(name))


def spellings_of(name: str) -> list[str]:
    """Those under which a model may hold an owner or a key, the given one first."""
    plain = plain_name(name)
    return list(dict.fromkeys([name, plain, *([f"{plain}.0"] if plain.isdecimal() else [])]))


def checksums(texts: Sequence[str | None]) -> np.ndarray:
    """[texts] uint32 that are the same in every process."""
    encoded = ((text or "").encode(errors="surrogatepass") for text in texts)
    return np.fromiter(map(zlib.crc32, encoded), np.uint32, len(texts))
