"""What checking catches, as a table and as a verdict."""

from collections.abc import Mapping
from typing import NamedTuple

from hyperset.settings.answer import MEASURED_FALSE_ALARMS

_WORTHWHILE = 0.25  # of the faults, caught at the most false alarms that are measured


class CheckRow(NamedTuple):
    asked: float  # the share of false alarms
    missing: float | None  # the share that is caught
    misplaced: float | None
    false_alarms: float | None  # that the model's own threshold gave on test sets


def is_check_metric(name: str) -> bool:
    return name.startswith(("missing_caught@", "misplaced_caught@", "false_alarms@"))


def check_rows(figures: Mapping[str, float]) -> list[CheckRow]:
    """Empty for a model that does not check."""
    names = ("missing_caught", "misplaced_caught", "false_alarms")
    rows = [
        CheckRow(share, *(figures.get(f"{name}@{share:.0%}") for name in names))
        for share in MEASURED_FALSE_ALARMS
    ]
    return [row for row in rows if (row.missing, row.misplaced) != (None, None)]


def check_verdict(rows: list[CheckRow]) -> str:
    row = rows[-1]
    caught = {kind: share for kind in ("missing", "misplaced") if (share := getattr(row, kind)) is not None}
    worth = [kind for kind, share in caught.items() if share >= _WORTHWHILE]
    shares = " and ".join(f"{share:.0%} of {kind} members" for kind, share in caught.items())
    if not worth:
        return (
            f"Checking is hardly worth turning on for this data: even at {row.asked:.0%} of false alarms, "
            f"it catches only {shares}."
        )
    mainly = "" if len(worth) == len(caught) else f", mainly for {worth[0]} members"
    return f"Checking is worth turning on{mainly}: at {row.asked:.0%} of false alarms, it catches {shares}."


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"
