"""Look at the first rows of a table, and set its title and header apart from its data."""

from collections.abc import Sequence
from itertools import chain, pairwise, takewhile

from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import names_a_total
from hyperset.io.layout.flags import is_onehot
from hyperset.io.layout.header import find_header
from hyperset.io.layout.plan import Plan
from hyperset.io.request import Request
from hyperset.io.table import Row, Table

_SAMPLE_ROWS = 2000
_SAMPLE_CELLS = 200_000
_LEAST_ROWS = 20
_NO_CELLS: Row = []


def read_head(table: Table) -> list[Row]:
    """Take the first rows off the table."""
    head: list[Row] = []
    rows = cells = 0
    for raw in table.rows:
        width = len(_trimmed(raw))
        head.append(raw if width or table.columns is not None else _NO_CELLS)
        if width:
            rows, cells = rows + 1, cells + width
        if rows >= _SAMPLE_ROWS or (cells > _SAMPLE_CELLS and rows > _LEAST_ROWS):
            break
    return head


def split_head(table: Table, head: list[Row], request: Request) -> Plan:
    """A plan that knows the columns and a sample of the data. The rows of data go back onto the table."""
    filled = [(number, row) for number, row in enumerate(map(_trimmed, head), 1) if row]
    body = [row for _, row in filled]
    if len(body) > 2 and (names_a_total(body[-1][0]) or body[-1][0] == "All"):
        body.pop()  # its sums would hide what kind of table this is
    start = titles = 0
    header = columns = None if table.columns is None else list(map(str.strip, table.columns))
    if columns is None and _lacks_corner(head, filled, request):
        (start, header), body = filled[0], body[1:]
        columns = ["", *header]
    elif columns is None and (position := find_header(body, request)) is not None:
        (start, header), titles = filled[position], position
        columns, body = header, [row for row in body[position + 1 :] if row != header]
    elif columns is None and (titles := _titles_above_sets(filled, request)):
        start, body = filled[titles - 1][0], body[titles:]
    elif columns == [str(number) for number in range(len(columns or ()))] and _is_unnamed(request, body):
        header = columns = None
    table.rows = chain(head[start:], table.rows)
    numbers = [str(number + 1) for number in range(max(map(len, body), default=0))]
    return Plan(table, request, columns or numbers, header, start, sample=body, titles=titles)


def _trimmed(raw: Row) -> Row:
    row = list(map(str.strip, raw))
    while row and not row[-1]:
        row.pop()
    return row


def _lacks_corner(head: list[Row], filled: Sequence[tuple[int, Row]], request: Request) -> bool:
    """R writes each row's name before it, and no cell above those names."""
    if len(filled) < 4:
        return False
    header, rows = filled[0][1], [row for _, row in filled[1:]]
    width = len(header) + 1
    if max(map(len, rows)) != width or any(len(head[number - 1]) != width for number, _ in filled[1:]):
        return False
    if len({row[0] for row in rows}) < len(rows) or (len(header) == 1 and " " in header[0]):
        return False
    # Under `id,items`, sets of one size run past the header too. Their last columns hold the same names.
    lasts = [{row[column] for row in rows if column < len(row)} for column in (width - 2, width - 1)]
    if (names.names_many(header[-1]) or len(header) == 1) and not lasts[0].isdisjoint(lasts[1]):
        return False
    return find_header([["", *header], *rows], request) == 0 or (
        not any(cell in row for cell in header for row in rows)
        and [row[0] for row in rows[:3]] == ["1", "2", "3"]
        and request.settings.header is not False
        and not any(map(str.isdecimal, header))
    )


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
