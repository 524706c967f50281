"""Predictions as a terminal table, printed while they arrive."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

from rich.console import Console

from hyperset.report.grid import Cell, Column, print_grid, print_line
from hyperset.report.metrics import decimal
from hyperset.report.text import listed, shortened

Answer = dict[str, Any]

CHUNK_ROWS = 50
NAME_LIMIT = 30
EVIDENCE_NAME_LIMIT = 8
CLASS_LIMIT = 3
TEXT_LIMIT = 80
NEAR_SHARE = 0.2
_LEAST_DECIMAL = 0.0005
_CONTEXT = ("owner", "time", "text")


def print_answers(answers: Iterable[Answer], console: Console | None = None) -> None:
    """One row for each answer. The fields of the first few choose the columns."""
    console = console or Console()
    remaining = iter(answers)
    layout: list[tuple[str, Column, Callable[[Answer], Cell]]] = []
    while chunk := list(map(_readable, islice(remaining, CHUNK_ROWS))):
        is_first = not layout
        if is_first:
            layout = [
                (field, *entry) for field, entry in _COLUMNS.items() if any(_has(a, field) for a in chunk)
            ]
        rows = (
            [cell(answer) if _has(answer, field) else "" for field, _, cell in layout] for answer in chunk
        )
        print_grid(console, [column for _, column, _ in layout], rows, header=is_first)
    if not layout:
        print_line(console, "No sets to show.")


def _readable(answer: Answer) -> Answer:
    """With titles in its lists of names. A forecast has no set, so its owner gets a column."""
    if "set" not in answer:
        return answer | {"forecast_for": answer["owner"]}
    if not (titles := answer.get("titles")):
        return answer

    def titled(value: Any, field: str) -> Any:
        if isinstance(value, dict):
            return {inner: titled(item, inner) for inner, item in value.items()}
        if isinstance(value, list):
            return [titled(item, field) for item in value]
        return titles.get(value, value) if field in ("set", "added", "evidence") else value

    return titled(answer, "")  # type: ignore[no-any-return]


def _owner(answer: Answer) -> Cell:
    return [answer["owner"], *(["(unknown owner)"] if answer.get("unknown_owner") else [])]


def _has(answer: Answer, field: str) -> bool:
    return answer.get(field) not in (None, {})


def _key(answer: Answer) -> Cell:
    return [f"{column}={value}" for column, value in answer.get("key", {}).items()]


def _members(answer: Answer) -> Cell:
    near = answer.get("did_you_mean") or {}
    unknown = [
        f"{name} (did you mean {near[name]}?)" if name in near else name for name in answer.get("unknown", [])
    ]
    lines = [listed(answer["set"], NAME_LIMIT) or "(no members given)"]
    for field in _CONTEXT:
        if answer.get(field) not in (None, ""):
            lines.append(f"{field}: {shortened(str(answer[field]), TEXT_LIMIT)}")
    lines += [f"{column}: {value}" for column, value in answer.get("context", {}).items()]
    if answer.get("unknown_owner"):
        lines.append("(unknown owner)")
    if unknown:
        lines.append(f"unknown: {listed(unknown, NAME_LIMIT)}")
    if answer.get("observed"):
        lines.append("(a training set)")
    return lines


def _added(answer: Answer) -> Cell:
    others = [
        f"or {listed(completion['added'], NAME_LIMIT)}"
        for completion in answer.get("completions", [])
        if completion["added"] and set(completion["added"]) != set(answer["added"])
    ]
    return [listed(answer["added"], NAME_LIMIT) or "(nothing)", *others]


def _score(score: float) -> str:
    """The members of an odd set would all show 0.000."""
    return f"{score:.0e}" if 0 < score < _LEAST_DECIMAL else decimal(score)


def _scored_vertices(entries: list[dict[str, Any]]) -> Cell:
    lines = []
    for entry in entries:
        name = f"{entry['title']} ({entry['vertex']})" if "title" in entry else entry["vertex"]
        lines.append(f"{_score(entry['score'])} {name}")
        lines += [f"  - {reason}" for reason in entry.get("reasons", [])]
        lines += [f"  - seen in {listed(known, EVIDENCE_NAME_LIMIT)}" for known in entry.get("evidence", [])]
    return [*(lines or ["(none)"]), ""]  # the blank line parts one answer from the next


def _suspects(answer: Answer, kind: str) -> Cell:
    """Only those that come near the likeliest of either kind, or they would hide what the alert is about.

    A set with no alert has none, unless reasons were asked for.
    """
    greatest = max((entry["score"] for entry in answer["missing"] + answer["misplaced"]), default=0)
    entries = [entry for entry in answer[kind] if entry["score"] >= NEAR_SHARE * greatest]
    return _scored_vertices(entries) if entries and (answer["alert"] or "reasons" in entries[0]) else "-"


def _probabilities(answer: Answer) -> Cell:
    likeliest = sorted(answer["probabilities"].items(), key=lambda item: -item[1])[:CLASS_LIMIT]
    return [f"{decimal(probability)} {name}" for name, probability in likeliest]


# Only a long word changes a width, so that the chunks line up as one table.
_COLUMNS: dict[str, tuple[Column, Callable[[Answer], Cell]]] = {
    "key": (Column("Key", ratio=2), _key),
    "forecast_for": (Column("Owner", ratio=2), _owner),
    "set": (Column("Set", ratio=4), _members),
    "score": (Column("Score", justify="right", width=6), lambda answer: decimal(answer["score"])),
    "label": (Column("Real?", width=6), lambda answer: "yes" if answer["label"] else "no"),
    "class": (Column("Class", style="bold", ratio=2), lambda answer: str(answer["class"])),
    "probabilities": (Column("Likeliest classes", ratio=3), _probabilities),
    "added": (Column("Added", style="green", ratio=3), _added),
    "suggestions": (Column("Suggestions", ratio=5), lambda answer: _scored_vertices(answer["suggestions"])),
    "alert": (Column("Alert", style="bold", width=5), lambda answer: "YES" if answer["alert"] else "no"),
    "missing": (Column("Missing?", ratio=5), lambda answer: _suspects(answer, "missing")),
    "misplaced": (Column("Misplaced?", ratio=5), lambda answer: _suspects(answer, "misplaced")),
    "least_fitting": (Column("Fit least", ratio=5), lambda answer: _scored_vertices(answer["least_fitting"])),
}
