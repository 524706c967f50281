"""Predictions as a terminal table, printed while they arrive."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

from rich.console import Console

from hyperset.report.figures import decimal
from hyperset.report.grid import Cell, Column, print_grid, print_line
from hyperset.report.text import listed

Answer = dict[str, Any]

CHUNK_ROWS = 50
NAME_LIMIT = 30
EVIDENCE_NAME_LIMIT = 8
CLASS_LIMIT = 3


def print_answers(answers: Iterable[Answer], console: Console | None = None) -> None:
    """One row for each answer. The first answer's fields choose the columns."""
    console = console or Console()
    remaining = iter(answers)
    layout: list[tuple[Column, Callable[[Answer], Cell]]] = []
    while chunk := list(islice(remaining, CHUNK_ROWS)):
        is_first = not layout
        if is_first:
            layout = [entry for field, entry in _COLUMNS.items() if chunk[0].get(field) not in (None, {})]
        rows = ([cell(answer) for _, cell in layout] for answer in chunk)
        print_grid(console, [column for column, _ in layout], rows, header=is_first)
    if not layout:
        print_line(console, "No sets to show.")


def _key(answer: Answer) -> Cell:
    return [f"{column}={value}" for column, value in answer.get("key", {}).items()]


def _members(answer: Answer) -> Cell:
    near = answer.get("did_you_mean") or {}
    unknown = [
        f"{name} (did you mean {near[name]}?)" if name in near else name for name in answer.get("unknown", [])
    ]
    lines = [listed(answer["set"], NAME_LIMIT) or "(empty)"]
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


def _suggestions(answer: Answer) -> Cell:
    lines = []
    for suggestion in answer["suggestions"]:
        lines.append(f"{decimal(suggestion['score'])} {suggestion['vertex']}")
        lines += [
            f"  seen in {listed(known, EVIDENCE_NAME_LIMIT)}" for known in suggestion.get("evidence", [])
        ]
    return [*lines, ""]  # the blank line parts one answer from the next


def _probabilities(answer: Answer) -> Cell:
    likeliest = sorted(answer["probabilities"].items(), key=lambda item: -item[1])[:CLASS_LIMIT]
    return [f"{decimal(probability)} {name}" for name, probability in likeliest]


# Widths never depend on the content, so that the chunks line up as one table.
_COLUMNS: dict[str, tuple[Column, Callable[[Answer], Cell]]] = {
    "key": (Column("Key", ratio=2), _key),
    "set": (Column("Set", ratio=4), _members),
    "score": (Column("Score", justify="right", width=6), lambda answer: decimal(answer["score"])),
    "label": (Column("Real?", width=6), lambda answer: "yes" if answer["label"] else "no"),
    "class": (Column("Class", style="bold", ratio=2), lambda answer: str(answer["class"])),
    "probabilities": (Column("Likeliest classes", ratio=3), _probabilities),
    "added": (Column("Added", style="green", ratio=3), _added),
    "suggestions": (Column("Suggestions", ratio=4), _suggestions),
}
