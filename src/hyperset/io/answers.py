"""Write answers as JSON Lines, CSV, xlsx or Parquet."""

import csv
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.answer_rows import Cell, answer_rows
from hyperset.io.atomic import atomic_write
from hyperset.io.long_answers import long_table
from hyperset.io.table import text_of

Answers = Iterable[Mapping[str, Any]]
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_CELL = 1_048_576, 16_384, 32_767
_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)|\r")  # Excel shows _x0041_ as A, and XML drops a return
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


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
    written = 0

    def counting() -> Iterator[Mapping[str, Any]]:
        nonlocal written
        for answer in answers:
            written += 1
            yield answer

    with atomic_write(target, mode=mode) as temporary:
        writer(temporary, counting())
    return written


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
        writer, rows = csv.writer(file), answer_rows(answers, path.parent)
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
        for number, row in enumerate(answer_rows(answers, path.parent)):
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
