"""The one rule for when two spellings are the same name, and numbers that stand for texts."""

import unicodedata
import zlib
from collections.abc import Sequence

import numpy as np


def clean_name(text: str) -> str:
    """Trim the text and compose its accents (NFC). Letter case is kept."""
    return unicodedata.normalize("NFC", text).strip()


def checksums(texts: Sequence[str | None]) -> np.ndarray:
    """[texts] uint32 that are the same in every process."""
    encoded = ((text or "").encode(errors="surrogatepass") for text in texts)
    return np.fromiter(map(zlib.crc32, encoded), np.uint32, len(texts))
