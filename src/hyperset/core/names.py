"""The one rule for when two spellings are the same name."""

import unicodedata


def clean_name(text: str) -> str:
    """Trim the text and compose its accents (NFC). Letter case is kept."""
    return unicodedata.normalize("NFC", text).strip()
