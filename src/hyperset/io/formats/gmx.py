"""GMX gene sets: GMT turned on its side, with one set in each column."""

from itertools import zip_longest

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.formats.gmt import NO_DESCRIPTION, cells_of, gene_sets
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.table import Table


def is_gmx(file: SourceFile) -> bool:
    """Distinct names stand above a row of placeholders or addresses, and columns have no gaps."""
    rows = [cells_of(line) for line in file.first_lines if line.strip()]
    if len(rows) < 4 or len(set(rows[0])) < max(len(rows[0]), 2) or len(rows[1]) != len(rows[0]):
        return False
    columns = zip_longest(*rows[2:], fillvalue="")
    has_gaps = any("" in column[: sum(map(bool, column))] for column in columns)
    is_described = all(cell and NO_DESCRIPTION.fullmatch(cell) for cell in rows[1])
    is_described &= not any(NO_DESCRIPTION.fullmatch(cell) for cell in rows[0] + rows[2] if cell)
    return is_described and not has_gaps and not file.request.asked


def read_gmx(file: SourceFile) -> Table:
    columns: list[list[str]] = []
    size = 0
    for number, line in enumerate(file.lines(), 1):
        if (size := size + len(line)) > limits.MAX_JSON_BYTES:
            raise HypersetError(
                f"{file.path} is past the limit of {limits.MAX_JSON_BYTES:,} characters. Use GMT."
            )
        cells = cells_of(line)
        if not columns:
            columns = [[cell] for cell in cells] if any(cells) else []
            continue
        if any(cells[len(columns) :]):
            raise HypersetError(f"{file.path}, line {number} has more cells than the first line has sets.")
        for column, cell in zip_longest(columns, cells[: len(columns)], fillvalue=""):
            if isinstance(column, list) and (cell or len(column) == 1):
                column.append(cell)
    return gene_sets(file, ([*column, ""] if any(column) else [] for column in columns), "GMX", "column")
