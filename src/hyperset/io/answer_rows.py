"""An answer as one row of a table that people read."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

Cell = str | float | bool | None
_LOOK_AHEAD = 200  # answers that decide how many suggestions get columns of their own
_CONTEXT = ("owner", "time", "text")
_DETAILS = ("evidence", "reasons")
_TAIL = ("unknown", "did_you_mean")


def answer_rows(answers: Iterable[Mapping[str, Any]]) -> Iterator[list[Cell]]:
    """The header, then one row for each answer."""
    answers = iter(answers)
    head = list(islice(answers, _LOOK_AHEAD))
    ranks = max((len(answer.get("suggestions", ())) for answer in head), default=0)
    keys = list(dict.fromkeys(name for answer in head for name in answer.get("key") or ()))
    given = {field for answer in head for found in answer.get("suggestions", ()) for field in found}
    details = [field for field in _DETAILS if field in given]
    fields = list(dict.fromkeys(name for answer in head for name in _cells(answer, ranks, details)))
    if "unknown" in fields:  # a near name may come long after the header is written
        fields = [name for name in fields if name not in _TAIL] + list(_TAIL)
    # A later answer may have a kind of context that the first ones lack.
    context = [name for name in _CONTEXT if name in fields]
    context = list(_CONTEXT) if context and len(head) == _LOOK_AHEAD else context
    fields = context + [name for name in fields if name not in context] or ["set"]
    yield [*(f"input {name}" if name in fields else name for name in keys), *fields]
    for answer in chain(head, answers):
        key, cells = answer.get("key") or {}, _cells(answer, ranks, details)
        yield [*map(key.get, keys), *map(cells.get, fields)]


def _cells(answer: Mapping[str, Any], ranks: int, details: Sequence[str]) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for field, value in answer.items():
        if field == "suggestions":
            cells |= _suggestion_cells(value, ranks, details)
        elif field == "completions":
            cells[field] = " | ".join(f"{_joined(found['added'])} ({found['score']:.3g})" for found in value)
        elif field == "least_fitting":
            cells[field] = " | ".join(map(_misfit, value))
        elif field == "probabilities":
            cells |= {f"probability {name}": float(share) for name, share in value.items()}
        elif field == "did_you_mean":
            cells[field] = "; ".join(f"{name} → {near}" for name, near in value.items())
        elif field != "key":
            cells[field] = _joined(value) if isinstance(value, list | tuple) else value
    return cells


def _suggestion_cells(
    suggestions: Sequence[Mapping[str, Any]], ranks: int, details: Sequence[str]
) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for rank in range(1, max(ranks, 1) + 1):
        found = suggestions[rank - 1] if rank <= len(suggestions) else {}
        cells[f"suggestion {rank}"], cells[f"score {rank}"] = found.get("vertex"), found.get("score")
        if "evidence" in details:
            cells[f"evidence {rank}"] = " | ".join(map(_joined, found.get("evidence", ())))
        if "reasons" in details:
            cells[f"reasons {rank}"] = " | ".join(found.get("reasons", ()))
    return cells


def _misfit(member: Mapping[str, Any]) -> str:
    reasons = "; ".join(member.get("reasons") or ())
    return f"{_joined([member['vertex']])} ({member['score']:.3g})" + (f": {reasons}" if reasons else "")


def _joined(names: Sequence[str]) -> str:
    """With semicolons between. A name that holds one is quoted, so that the cell can be split again."""
    quoted = (
        '"' + name.replace('"', '""') + '"' if ";" in name or name[:1] == '"' else name for name in names
    )
    return "; ".join(quoted)
