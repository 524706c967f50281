"""An answer as one row of a table that people read."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

Cell = str | float | bool | None
_LOOK_AHEAD = 200  # answers that decide how many suggestions get columns of their own
_TAIL = ("unknown", "did_you_mean")


def answer_rows(answers: Iterable[Mapping[str, Any]]) -> Iterator[list[Cell]]:
    """The header, then one row for each answer."""
    answers = iter(answers)
    head = list(islice(answers, _LOOK_AHEAD))
    ranks = max((len(answer.get("suggestions", ())) for answer in head), default=0)
    keys = list(dict.fromkeys(name for answer in head for name in answer.get("key") or ()))
    has_evidence = any("evidence" in found for answer in head for found in answer.get("suggestions", ()))
    fields = list(dict.fromkeys(name for answer in head for name in _cells(answer, ranks, has_evidence)))
    if "unknown" in fields:  # a near name may come long after the header is written
        fields = [name for name in fields if name not in _TAIL] + list(_TAIL)
    fields = fields or ["set"]
    yield [*(f"input {name}" if name in fields else name for name in keys), *fields]
    for answer in chain(head, answers):
        key, cells = answer.get("key") or {}, _cells(answer, ranks, has_evidence)
        yield [*map(key.get, keys), *map(cells.get, fields)]


def _cells(answer: Mapping[str, Any], ranks: int, has_evidence: bool) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for field, value in answer.items():
        if field == "suggestions":
            cells |= _suggestion_cells(value, ranks, has_evidence)
        elif field == "completions":
            cells[field] = " | ".join(f"{_joined(found['added'])} ({found['score']:.3g})" for found in value)
        elif field == "probabilities":
            cells |= {f"probability {name}": float(share) for name, share in value.items()}
        elif field == "did_you_mean":
            cells[field] = "; ".join(f"{name} → {near}" for name, near in value.items())
        elif field != "key":
            cells[field] = _joined(value) if isinstance(value, list | tuple) else value
    return cells


def _suggestion_cells(
    suggestions: Sequence[Mapping[str, Any]], ranks: int, has_evidence: bool
) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for rank in range(1, max(ranks, 1) + 1):
        found = suggestions[rank - 1] if rank <= len(suggestions) else {}
        cells[f"suggestion {rank}"], cells[f"score {rank}"] = found.get("vertex"), found.get("score")
        if has_evidence:
            cells[f"evidence {rank}"] = " | ".join(map(_joined, found.get("evidence", ())))
    return cells


def _joined(names: Sequence[str]) -> str:
    """With semicolons between. A name that holds one is quoted, so that the cell can be split again."""
    quoted = (
        '"' + name.replace('"', '""') + '"' if ";" in name or name[:1] == '"' else name for name in names
    )
    return "; ".join(quoted)
