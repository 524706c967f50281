"""Look at the first rows of a table, and set its title and header apart from its data."""

from collections.abc import Sequence
from itertools import chain, pairwise, takewhile

from hyperset.io.layout.flags import is_onehot
from hyperset.io.layout.header import find_header
from hyperset.io.layout.plan import TOTALS, Plan
from hyperset.io.request import Request
from hyperset.io.table import Row, Table

_SAMPLE_ROWS = 2000
_SAMPLE_CELLS = 200_000
_NO_CELLS: Row = []


def split_head(table: Table, request: Request) -> tuple[Plan, list[Row]]:
    """A plan that knows the columns, and a sample of the data: trimmed, without empty rows."""
    head: list[Row] = []
    filled: list[tuple[int, Row]] = []
    cell_count = 0
    for raw in table.rows:
        row = list(map(str.strip, raw))
        while row and not row[-1]:
            row.pop()
        head.append(raw if row or table.columns is not None else _NO_CELLS)
        if row:
            filled.append((len(head), row))
        cell_count += len(row)
        if len(filled) >= _SAMPLE_ROWS or (cell_count > _SAMPLE_CELLS and len(filled) > 20):
            break
    body = [row for _, row in filled]
    if body and body[-1][0].lower() in TOTALS and len(body) > 2:
        body.pop()  # its sums would hide what kind of table this is
    start = titles = 0
    columns = None if table.columns is None else list(map(str.strip, table.columns))
    if columns is None and (position := find_header(body, request)) is not None:
        (start, columns), titles = filled[position], position
        body = [row for row in body[position + 1 :] if row != columns]
    elif columns is None and (titles := _titles_above_sets(filled, request)):
        start, body = filled[titles - 1][0], body[titles:]
    elif columns == [str(number) for number in range(len(columns or ()))] and _is_unnamed(request, body):
        columns = None
    table.rows = chain(head[start:], table.rows)
    numbers = [str(number + 1) for number in range(max(map(len, body), default=0))]
    return Plan(
        table, request, columns or numbers, columns is not None, start, titles=titles, sample=body
    ), body


def _titles_above_sets(filled: Sequence[tuple[int, Row]], request: Request) -> int:
    """Without a header, a title is a few lone phrases, as comments or above the only empty row."""
    lone = list(takewhile(lambda row: len(row) == 1 and " " in row[0], (row for _, row in filled[:5])))
    comments = sum(row[0].startswith("# ") for row in lone)
    if comments == len(lone) or request.is_known:  # a question is never dropped on a guess
        return len(list(takewhile(lambda row: row[0].startswith("# "), lone)))
    gaps = [index + 1 for index, (upper, lower) in enumerate(pairwise(filled)) if lower[0] > upper[0] + 1]
    if not gaps or gaps[-1] > len(lone):
        return 0
    phrases = {row[0] for row in lone[: gaps[-1]]}
    return gaps[-1] if all(phrases.isdisjoint(row) for _, row in filled[gaps[-1] :]) else 0


def _is_unnamed(request: Request, body: Sequence[Row]) -> bool:
    """The columns 0, 1, 2 of a DataFrame are names only if they are asked for or stand above flags."""
    asked = request.asked or request.settings.layout == "onehot"
    return not asked and not is_onehot(None, body, set())
