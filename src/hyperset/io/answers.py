"""Write answers as JSON Lines or Parquet, or with one row each as CSV or xlsx."""

import csv
import json
import os
import pickle
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, NamedTuple

from hyperset.core.errors import HypersetError
from hyperset.io.atomic import atomic_write
from hyperset.io.long_answers import long_table
from hyperset.io.table import text_of

_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_CELL = 1_048_576, 16_384, 32_767
_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)|\r")  # Excel shows _x0041_ as A, and XML drops a return
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
Answer = Mapping[str, Any]
Answers = Iterable[Answer]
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


def write_answers(
    path: str | os.PathLike[str],
    answers: Answers,
    *,
    source: str | os.PathLike[str] | None = None,
    mode: int = 0o666,
) -> int:
    """Returns how many were written. `path` is checked before the first answer is asked for."""
    target = Path(path).expanduser()
    writer = _WRITERS.get(target.suffix.lower())
    if writer is None:
        raise HypersetError(
            f"Cannot tell the format of {path}. End its name in .jsonl, .csv, .xlsx or .parquet."
        )
    with suppress(OSError):  # either may be absent
        if source is not None and target.samefile(Path(source).expanduser()):
            raise HypersetError(f"{path} is the input file. Give the output another name.")
        if target.is_dir():
            raise HypersetError(f"{path} is a folder. Give the name of a file.")
    with suppress(OSError):  # `atomic_write` names the cause
        if not target.parent.is_dir():
            raise HypersetError(f"There is no folder {target.parent}. Create it, or write somewhere else.")
    written = count()
    with atomic_write(target, mode=mode) as temporary:
        writer(temporary, (answer for answer, _ in zip(answers, written, strict=False)))
    return next(written)


def _write_jsonl(path: Path, answers: Answers) -> None:
    encoder = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=lambda value: value.tolist())
    # Some readers end a line at these too.
    breaks = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
        for answer in answers:
            line = encoder.encode(answer)
            file.write((line if line.isascii() else line.translate(breaks)) + "\n")


def _write_csv(path: Path, answers: Answers) -> None:
    # Without the byte-order mark Excel garbles accents.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        writer, rows = csv.writer(file), _answer_rows(answers, path.parent)
        header = next(rows)
        writer.writerows(map(_csv_cell, row, header) for row in chain([header], rows))


def defused(text: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _csv_cell(value: Cell, column: Cell) -> Cell:
    if isinstance(value, str):
        return defused(value)
    if isinstance(value, float) and column == "time":  # unlike a score, it needs all its digits
        return text_of(value)
    return f"{value:.6g}" if isinstance(value, float) else value


def _write_xlsx(path: Path, answers: Answers) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("answers")
    sheet.freeze_panes = "A2"

    def cell_of(value: Cell, bold: bool) -> Any:
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        text = _NOT_IN_XML.sub("\ufffd", value)
        text = _LIKE_AN_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
        cell = WriteOnlyCell(sheet, text if len(text) <= _EXCEL_CELL else text[: _EXCEL_CELL - 1] + "…")
        cell.data_type = "s"  # not a formula, whatever it starts with
        if bold:
            cell.font = Font(bold=True)
        return cell

    try:
        for number, row in enumerate(_answer_rows(answers, path.parent)):
            if number >= _EXCEL_ROWS or len(row) > _EXCEL_COLUMNS:
                raise HypersetError("The answers do not fit in an Excel sheet. Write them to .csv or .jsonl.")
            if number == 0:
                for column, name in enumerate(row, 1):
                    width = 40 if name in ("set", "added", "completions", "text", "least_fitting") else 20
                    sheet.column_dimensions[get_column_letter(column)].width = width
            sheet.append([cell_of(value, bold=number == 0) for value in row])
    finally:
        book.save(path)  # also after a failure: nothing else removes openpyxl's own temporary file


def _write_parquet(path: Path, answers: Answers) -> None:
    from pyarrow import parquet

    table = long_table(answers)
    with path.open("wb") as file:
        parquet.write_table(table, file)


_WRITERS: dict[str, Callable[[Path, Answers], None]] = {
    ".jsonl": _write_jsonl,
    ".csv": _write_csv,
    ".xlsx": _write_xlsx,
    ".parquet": _write_parquet,
}


class _Ranks(NamedTuple):
    """What the columns of one such field must hold."""

    longest: int
    details: list[str]


def _answer_rows(answers: Iterable[Answer], folder: Path) -> Iterator[list[Cell]]:
    """The header, then one row for each answer.

    The last answer may still bring a new column, so all of them wait in a nameless file in `folder`.
    """
    with TemporaryFile(dir=folder) as waiting:
        examples: dict[Hashable, Answer] = {}
        total = 0
        for answer in answers:
            examples.setdefault(_shape(answer), answer)
            pickle.dump(answer, waiting)
            total += 1
        waiting.seek(0)
        yield from _rows((pickle.load(waiting) for _ in range(total)), list(examples.values()))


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
