"""Gene sets: a name, a description and the members. GMT has a set on each line, and GMX in each column."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.formats.delimiters import unquoted
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.table import Row, Table, list_cell
from hyperset.io.wording import listed

_NO_DESCRIPTION = re.compile(r"|na|n/a|null|none|>? ?https?://\S+", re.IGNORECASE)
_SAMPLE = 500
_LEAST_SETS = 5  # to judge a file by


def is_gmt(file: SourceFile) -> bool:
    """Each line starts with a name of its own and a description, neither of which is ever a member."""
    rows = [_cells_of(line) for line in file.first_lines if line.strip() and not line.startswith("# ")]
    if not rows or min(map(len, rows)) < 2:
        return False
    if ".gmt" in file.name.lower():
        return True
    members = [cell for row in rows for cell in row[2:] if cell]
    heads = {cell for row in rows for cell in row[:2]}
    if len(rows) < _LEAST_SETS or len({row[0] for row in rows}) < len(rows) or file.request.asked:
        return False
    if not heads.isdisjoint(members) or len(members) < 2 * len(rows) or not all(row[0] for row in rows):
        return False
    if all(_NO_DESCRIPTION.fullmatch(row[1]) for row in rows):
        return not all(_NO_DESCRIPTION.fullmatch(cell) for cell in rows[0][2:])
    is_ragged = len({len(row) for row in rows[1:]}) > 2
    has_no_header = not set(rows[0][2:]).isdisjoint(members[len(rows[0]) - 2 :])
    return is_ragged and has_no_header and len(rows) >= 4 * _LEAST_SETS


def read_gmt(file: SourceFile) -> Table:
    return _gene_sets(file, _lines(file), "GMT", "line")


def _gene_sets(file: SourceFile, sets: Iterator[Row], kind: str, row_word: str) -> Table:
    """From each set's name, description and members."""
    head = list(islice(sets, _SAMPLE))
    if file.request.may_doubt:
        _refuse_missing_descriptions(file, list(filter(None, head)), kind)
    return Table(
        str(file.path),
        ([*cells[:2], list_cell(filter(None, cells[2:]))] if cells else [] for cells in chain(head, sets)),
        columns=["name", "description", "members"],
        notes=[kind],
        row_word=row_word,
        layout="list",
        key=("name",),
        item="members",
    )


def _cells_of(line: str) -> Row:
    """These formats have no quoting, but a spreadsheet adds it when it saves one."""
    return [unquoted(cell.strip()) for cell in line.split("\t")]


def _lines(file: SourceFile) -> Iterator[Row]:
    for number, line in enumerate(file.lines(), 1):
        if not line.strip() or line.startswith("# "):
            yield []
        elif "\t" in line:
            yield _cells_of(line)
        else:
            raise HypersetError(
                f"{file.path}, line {number} has no tab. A GMT line is a name, a description and the "
                "members, with tabs between."
            )


def _refuse_missing_descriptions(file: SourceFile, sets: list[Row], kind: str) -> None:
    members = {cell for cells in sets for cell in cells[2:]}
    lost = [cells[1] for cells in sets if cells[1] in members and not _NO_DESCRIPTION.fullmatch(cells[1])]
    # A set may be described by one of its own members, such as the gene that regulates the others.
    lost_only_here = [
        cells for cells in sets if cells[1] in members and cells[1] not in (cells[0], *cells[2:])
    ]
    if len(set(lost)) >= 3 and min(len(lost), len(lost_only_here)) * 4 > len(sets):
        request = file.request
        reading = request.options({"layout": "lines", "key": "1", "header": False})
        way_out = f"Set {reading} if they are members" if kind == "GMT" else "Add a row of descriptions"
        raise HypersetError(
            f"{file.path}: {kind} has a description after each set's name, but {listed(lost, 3)} look like "
            f"members.\n{way_out}, or {request.option('checks', False)} if they are descriptions."
        )


def is_gmx(file: SourceFile) -> bool:
    """Distinct names stand above columns that have no gaps, and that name no member twice."""
    rows = _first_rows(file)
    if len(rows) < 4 or file.request.asked or len(set(rows[0])) < max(len(rows[0]), 2, *map(len, rows)):
        return False
    columns = list(zip_longest(*rows[2:], fillvalue=""))
    lengths = [sum(map(bool, column)) for column in columns]
    if any("" in column[:length] for column, length in zip(columns, lengths, strict=True)):
        return False
    members = [cell for column in columns for cell in column if cell]
    if len(rows[1]) == len(rows[0]) and all(cell and _NO_DESCRIPTION.fullmatch(cell) for cell in rows[1]):
        return not any(map(_NO_DESCRIPTION.fullmatch, [*rows[0], *filter(None, rows[2])]))
    # A padded table of sets has no gaps either if its rows are sorted by size, but its columns then shrink.
    is_ragged = len(set(lengths)) > 2 and lengths != sorted(lengths, reverse=True)
    repeats = len(members) - sum(len(set(column) - {""}) for column in columns)
    is_shared = len(set(members)) < 0.8 * len(members) and set(members).isdisjoint(rows[0])
    return is_ragged and is_shared and repeats * 20 <= len(members)


def read_gmx(file: SourceFile) -> Table:
    rows, mark = _first_rows(file), _delimiter(file)
    members = {cell for row in rows[2:] for cell in row if not _NO_DESCRIPTION.fullmatch(cell)}
    is_described = file.suffix == ".gmx" or sum(cell in members for cell in rows[1]) * 4 <= len(rows[1])
    columns: list[Row] = []
    size = 0
    for number, line in enumerate(file.lines(), 1):
        if (size := size + len(line)) > limits.MAX_HELD_BYTES:
            raise HypersetError(f"{file.path} is past the limit of {limits.MAX_HELD_BYTES:,} characters.")
        cells = _cells(line, mark)
        if not columns:
            columns = [[cell] if is_described else [cell, ""] for cell in cells] if any(cells) else []
            continue
        if any(cells[len(columns) :]):
            raise HypersetError(f"{file.path}, line {number} has more cells than the first line has sets.")
        for column, cell in zip(columns, cells + [""] * (len(columns) - len(cells)), strict=False):
            if cell or len(column) == 1:
                column.append(cell)
    sets = ([*column, ""] if any(column) else [] for column in columns)
    return _gene_sets(file, sets, "GMX" if is_described else "under its name", "column")


def _delimiter(file: SourceFile) -> str:
    return "," if file.suffix != ".gmx" and not any("\t" in line for line in file.first_lines) else "\t"


def _first_rows(file: SourceFile) -> list[Row]:
    mark = _delimiter(file)
    return [_cells(line, mark) for line in file.first_lines if line.strip()]


def _cells(line: str, mark: str) -> Row:
    if mark == "\t":
        return _cells_of(line)
    is_quoted = '"' in line and len(line) < csv.field_size_limit()
    return list(map(str.strip, next(csv.reader([line])) if is_quoted else line.split(mark)))
