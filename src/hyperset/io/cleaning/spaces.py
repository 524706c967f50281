"""Characters that make a second name look the same as the first."""

import re

_ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f]")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")  # not the joiners, which spell


def with_plain_spaces(name: str) -> str:
    return name if name.isascii() else _INVISIBLE.sub("", _ODD_SPACE.sub(" ", name)).strip()
