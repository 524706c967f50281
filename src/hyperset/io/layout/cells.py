"""What kind of value a cell holds."""

import re

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_DATE = re.compile(r"\d{1,4}([-/.])(\d\d?|[A-Za-z]{3,9})\1\d{2,4}\b.*|\d{4}-\d\d-\d\dT.*")
_MISSING = frozenset(
    ["", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "NaN", "nan", "None", "<NA>", "NaT", "\\N"]
)


def is_missing(cell: str) -> bool:
    """As R, SQL, pandas and Excel write an empty cell."""
    return cell in _MISSING


def number_of(cell: str) -> float | None:
    """Stricter than `float`, which takes `nan`, `infinity` and `1_0`."""
    return float(cell) if _NUMBER.fullmatch(cell) else None


def is_number_or_date(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _DATE.fullmatch(cell))


def shape_of(cell: str) -> str:
    """`T17` and `T203` have one shape."""
    return re.sub(r"\d+", "9", cell)
