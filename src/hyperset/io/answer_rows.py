"""An answer as one row of a table that people read."""

import pickle
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, NamedTuple

Answer = Mapping[str, Any]
Cell = str | float | bool | None
_CONTEXT = ("owner", "time", "text", "context")
_DETAILS = ("title", "evidence", "reasons")
_TAIL = ("unknown", "did_you_mean", "unknown_owner", "outdated")
# The fields that get columns for each rank: the title of the vertex's column, and how the others' begin.
_RANKED = {
    "suggestions": ("suggestion", ""),
    "missing": ("missing", "missing "),
    "misplaced": ("misplaced", "misplaced "),
}


class _Ranks(NamedTuple):
    """What the columns of one such field must hold."""

    longest: int
    details: list[str]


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
    names = (tuple(answer.get(field) or ()) for field in ("key", "probabilities"))
    lists = [answer.get(field, ()) for field in _RANKED]
    return tuple(answer), *names, *((len(found), frozenset(chain.from_iterable(found))) for found in lists)


def _ranks(field: str, examples: Sequence[Answer]) -> _Ranks:
    lists = [answer.get(field, ()) for answer in examples]
    given = {name for found in lists for entry in found for name in entry}
    return _Ranks(max([1, *map(len, lists)]), [name for name in _DETAILS if name in given])


def _rows(answers: Iterable[Answer], examples: Sequence[Answer]) -> Iterator[list[Cell]]:
    ranks = {field: _ranks(field, examples) for field in _RANKED}
    keys = list(dict.fromkeys(name for answer in examples for name in answer.get("key") or ()))
    names = list(dict.fromkeys(name for answer in examples for name in _cells(answer, ranks)))
    if "unknown" in names:  # the table has the same columns whether or not a name was mistyped
        names.append("did_you_mean")
    fields = [name for name in _CONTEXT if name in names]
    fields += [name for name in names if name not in _CONTEXT + _TAIL]
    fields += [name for name in _TAIL if name in names]
    fields = fields or ["set"]
    yield [*(f"input {name}" if name in fields else name for name in keys), *fields]
    for answer in answers:
        key, cells = answer.get("key") or {}, _cells(answer, ranks)
        yield [*map(key.get, keys), *map(cells.get, fields)]


def _cells(answer: Answer, ranks: Mapping[str, _Ranks]) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for field, value in answer.items():
        if field in _RANKED:
            cells |= _ranked_cells(value, *_RANKED[field], ranks[field])
        elif field == "completions":
            cells[field] = " | ".join(f"{_joined(found['added'])} ({found['score']:.3g})" for found in value)
        elif field == "least_fitting":
            cells[field] = " | ".join(map(_misfit, value))
        elif field == "probabilities":
            cells |= {f"probability {name}": float(share) for name, share in value.items()}
        elif field == "did_you_mean":
            cells[field] = "; ".join(f"{name} → {near}" for name, near in value.items())
        elif field == "context":
            cells[field] = "; ".join(f"{column}: {found}" for column, found in value.items())
        elif field not in ("key", "titles"):
            cells[field] = _joined(value) if isinstance(value, list | tuple) else value
            if field in ("set", "added") and "titles" in answer:
                cells[f"{field} titles"] = _joined([answer["titles"].get(name, name) for name in value])
    return cells


def _ranked_cells(entries: Sequence[Answer], title: str, prefix: str, ranks: _Ranks) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for rank in range(1, ranks.longest + 1):
        found = entries[rank - 1] if rank <= len(entries) else {}
        cells[f"{title} {rank}"] = found.get("vertex")
        if "title" in ranks.details:
            cells[f"{prefix}title {rank}"] = found.get("title")
        cells[f"{prefix}score {rank}"] = found.get("score")
        if "evidence" in ranks.details:
            cells[f"{prefix}evidence {rank}"] = " | ".join(map(_joined, found.get("evidence", ())))
        if "reasons" in ranks.details:
            cells[f"{prefix}reasons {rank}"] = " | ".join(found.get("reasons", ()))
    return cells


def _misfit(member: Mapping[str, Any]) -> str:
    reasons = "; ".join(member.get("reasons") or ())
    name = _joined([member["vertex"]]) + (f" [{member['title']}]" if "title" in member else "")
    return f"{name} ({member['score']:.3g})" + (f": {reasons}" if reasons else "")


def _joined(names: Sequence[str]) -> str:
    """With semicolons between. A name that holds one is quoted, so that the cell can be split again."""
    quoted = (
        '"' + name.replace('"', '""') + '"' if ";" in name or name[:1] == '"' else name for name in names
    )
    return "; ".join(quoted)
