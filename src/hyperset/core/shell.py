"""Commands for the user to paste into a shell."""

import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN_ON_WINDOWS = re.compile(r"[\w.:=/\\+-]+")


def shell_line(words: Iterable[str]) -> str:
    """For a POSIX shell or, on Windows, for cmd.exe, to which a single quote is a letter like any other."""
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(map(_for_windows, words))


def _for_windows(word: str) -> str:
    """`subprocess.list2cmdline` would leave `&`, `|` and `>` bare, for the shell to act on."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # Backslashes are doubled before a quote. So is the quote: at `\"`, cmd.exe would end the quotation.
    word = re.sub(r'(\\+)("|\Z)', r"\1\1\2", word)
    return '"' + word.replace('"', '""') + '"'
