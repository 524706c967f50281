"""A renamed file stays one vertex. It goes by its newest path, and its old paths are aliases."""

from collections.abc import Sequence
from typing import NamedTuple


class Rename(NamedTuple):
    key: str  # of the commit, so that no rename is taken in twice
    old: str
    new: str


def aliases_of(renames: Sequence[Rename]) -> dict[str, str]:
    """From each old path to the newest one. `renames` are oldest first."""
    newest: dict[str, str] = {}  # for the file that had a path at the moment reached
    aliases: dict[str, str] = {}
    for _, old, new in reversed(renames):
        newest[old] = newest.pop(new, new)
        aliases.setdefault(old, newest[old])
    return aliases
