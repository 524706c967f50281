"""What kind of value a cell holds."""

import re
from functools import lru_cache

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_DATE = re.compile(r"\d{1,4}([-/.])(\d\d?|[A-Za-z]{3,9})\1\d{2,4}\b.*|\d{4}-\d\d-\d\dT.*")
_AMOUNT = re.compile(r"([-\u2212(+]?) ?[$€£¥]? ?([-\u2212]?)(\d[\d.,' ]*|\.\d+) ?[$€£¥]?([-)]?)")
_MISSING = frozenset(
    [
        "",
        "NA",
        "N/A",
        "n/a",
        "#N/A",
        "#NA",
        "NULL",
        "null",
        "Null",
        "NaN",
        "nan",
        "None",
        "<NA>",
        "NaT",
        "\\N",
    ]
)
_TOTALS: tuple[str, ...] = (
    "total",
    "totals",
    "total:",
    "grand total",
    "subtotal",
    "sub-total",
    "sub total",
    "sum",
    "summe",
)
_TOTALS += (
    "gesamt",
    "gesamtergebnis",
    "total général",
    "total general",
    "totale",
    "totaal",
    "合计",
    "总计",
    "合計",
)
TOTALS = frozenset(spell(word) for word in _TOTALS for spell in (str, str.upper, str.title, str.capitalize))


def is_missing(cell: str) -> bool:
    """As R, SQL, pandas and Excel write an empty cell."""
    return cell in _MISSING


def names_a_total(cell: str) -> bool:
    return cell in TOTALS


def number_of(cell: str) -> float | None:
    """Stricter than `float`, which takes `nan`, `infinity` and `1_0`."""
    return float(cell) if _NUMBER.fullmatch(cell) else None


def sign_of(cell: str) -> int | None:
    """Of an amount as people write it: `-2`, `(2)`, `2-`, `-$1,200.50`. None if it is no amount."""
    if (match := _AMOUNT.fullmatch(cell)) is None:
        number = number_of(cell)
        if number is None:
            return None
        return 0 if number == 0 else 1 if number > 0 else -1
    if not re.search("[1-9]", match[3]):
        return 0
    return -1 if match[1].strip("+") or match[2] or match[4] == "-" else 1


@lru_cache(4096)
def is_return(quantity: str) -> bool:
    return sign_of(quantity) in (0, -1)


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_number_or_date(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _DATE.fullmatch(cell))


def shape_of(cell: str) -> str:
    """`T17` and `T203` have one shape."""
    return re.sub(r"\d+", "9", cell)
