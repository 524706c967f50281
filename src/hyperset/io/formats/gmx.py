"""One set in each column, under its name. GMX is such a table, with a row of descriptions."""

import csv
from itertools import zip_longest

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.formats.gmt import NO_DESCRIPTION, cells_of, gene_sets
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.table import Row, Table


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
    if len(rows[1]) == len(rows[0]) and all(cell and NO_DESCRIPTION.fullmatch(cell) for cell in rows[1]):
        return not any(map(NO_DESCRIPTION.fullmatch, [*rows[0], *filter(None, rows[2])]))
    # A padded table of sets has no gaps either if its rows are sorted by size, but its columns then shrink.
    is_ragged = len(set(lengths)) > 2 and lengths != sorted(lengths, reverse=True)
    repeats = len(members) - sum(len(set(column) - {""}) for column in columns)
    is_shared = len(set(members)) < 0.8 * len(members) and set(members).isdisjoint(rows[0])
    return is_ragged and is_shared and repeats * 20 <= len(members)


def read_gmx(file: SourceFile) -> Table:
    rows, mark = _first_rows(file), _delimiter(file)
    members = {cell for row in rows[2:] for cell in row if not NO_DESCRIPTION.fullmatch(cell)}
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
    return gene_sets(file, sets, "GMX" if is_described else "under its name", "column")


def _delimiter(file: SourceFile) -> str:
    return "," if file.suffix != ".gmx" and not any("\t" in line for line in file.first_lines) else "\t"


def _first_rows(file: SourceFile) -> list[Row]:
    mark = _delimiter(file)
    return [_cells(line, mark) for line in file.first_lines if line.strip()]


def _cells(line: str, mark: str) -> Row:
    if mark == "\t":
        return cells_of(line)
    is_quoted = '"' in line and len(line) < csv.field_size_limit()
    return list(map(str.strip, next(csv.reader([line])) if is_quoted else line.split(mark)))
