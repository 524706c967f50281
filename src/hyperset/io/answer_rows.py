"""An answer as one row of a table that people read."""

import pickle
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

Answer = Mapping[str, Any]
Cell = str | float | bool | None
_CONTEXT = ("owner", "time", "text")
_DETAILS = ("evidence", "reasons")
_TAIL = ("unknown", "did_you_mean", "unknown_owner")


def answer_rows(answers: Iterable[Answer], folder: Path) -> Iterator[list[Cell]]:
    """The header, then one row for each answer.

    The last answer may still bring a new column, so all of them wait in a nameless file in `folder`.
    """
    with TemporaryFile(dir=folder) as waiting:
        examples: dict[Hashable, Answer] = {}
        count = 0
        for answer in answers:
            examples.setdefault(_shape(answer), answer)
            pickle.dump(answer, waiting)
            count += 1
        waiting.seek(0)
        yield from _rows((pickle.load(waiting) for _ in range(count)), list(examples.values()))


def _shape(answer: Answer) -> Hashable:
    """Answers of one shape need the same columns."""
    suggestions = answer.get("suggestions", ())
    names = (tuple(answer.get(field) or ()) for field in ("key", "probabilities"))
    return tuple(answer), *names, len(suggestions), frozenset(chain.from_iterable(suggestions))


def _rows(answers: Iterable[Answer], examples: Sequence[Answer]) -> Iterator[list[Cell]]:
    ranks = max((len(answer.get("suggestions", ())) for answer in examples), default=0)
    keys = list(dict.fromkeys(name for answer in examples for name in answer.get("key") or ()))
    given = {field for answer in examples for found in answer.get("suggestions", ()) for field in found}
    details = [field for field in _DETAILS if field in given]
    names = list(dict.fromkeys(name for answer in examples for name in _cells(answer, ranks, details)))
    if "unknown" in names:  # the table has the same columns whether or not a name was mistyped
        names.append("did_you_mean")
    fields = [name for name in _CONTEXT if name in names]
    fields += [name for name in names if name not in _CONTEXT + _TAIL]
    fields += [name for name in _TAIL if name in names]
    fields = fields or ["set"]
    yield [*(f"input {name}" if name in fields else name for name in keys), *fields]
    for answer in answers:
        key, cells = answer.get("key") or {}, _cells(answer, ranks, details)
        yield [*map(key.get, keys), *map(cells.get, fields)]


def _cells(answer: Answer, ranks: int, details: Sequence[str]) -> dict[str, Cell]:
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
