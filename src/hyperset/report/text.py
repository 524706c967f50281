"""Users' names as text that is safe to show."""

import re
import sys
from collections.abc import Iterable
from typing import Any

# Controls, line separators, the marks that reorder a line, and the lone surrogates of undecodable
# file names. Joiners stay: Persian and emoji need them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def visible(text: object) -> str:
    r"""The text with its control characters spelled out (`\x1b`), so that two names never look alike."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def say(message: str) -> None:
    for line in message.splitlines():
        print(visible(line), file=sys.stderr)


def plain(text: object, encoding: str) -> str:
    """One line for a terminal. Control characters, and whatever its `encoding` lacks, are spelled out."""
    line = visible(text)
    if not "±".encode(encoding, "ignore"):
        line = line.replace("±", "+/-")
    return line.encode(encoding, "backslashreplace").decode(encoding)


def listed(names: Iterable[Any], limit: int | None = None) -> str:
    """Names joined by commas. Past `limit` they are only counted: a set may have thousands."""
    shown = [str(name) for name in names]
    if limit is not None and len(shown) > limit + 1:
        return f"{', '.join(shown[:limit])} and {len(shown) - limit:,} more"
    return ", ".join(shown)


def shortened(text: str, limit: int | None) -> str:
    """Prose on one line, cut to `limit` characters. `textwrap.shorten` drops a text with no spaces."""
    line = " ".join(text.split())
    return line if limit is None or len(line) <= limit else f"{line[: limit - 3]}..."
