"""Pieces of descriptions, error messages and queries."""

from collections.abc import Sequence


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def shown(value: object) -> str:
    """A value from the user's data: quoted, on one line and short."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(names: Sequence[str], most: int = 8) -> str:
    """The first few names, on one line."""
    short = [" ".join(name.split())[:60] for name in names[:most]]
    return ", ".join(short) + (", ..." if len(names) > most else "")


def sql_name(name: str) -> str:
    """Of a table or a column, quoted so that it stays a name whatever it holds."""
    return '"' + name.replace('"', '""') + '"'
