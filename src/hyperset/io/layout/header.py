"""Look at the first rows of a table, and set its title and header apart from its data."""

from collections.abc import Sequence
from itertools import chain, pairwise, takewhile

from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import is_number_or_date, names_a_total, shape_of
from hyperset.io.layout.list_cells import is_literal
from hyperset.io.layout.onehot import flag_value, is_onehot
from hyperset.io.layout.plan import Plan
from hyperset.io.request import Request
from hyperset.io.table import Row, Table, trimmed
from hyperset.settings.dataset import columns_of

_SAMPLE_ROWS = 2000
_SAMPLE_CELLS = 200_000
_LEAST_ROWS = 20
_NO_CELLS: Row = []
_MOST_TITLES = 10


def read_head(table: Table) -> list[Row]:
    """Take the first rows off the table."""
    head: list[Row] = []
    rows = cells = 0
    for raw in table.rows:
        width = len(trimmed(raw))
        head.append(raw if width or table.columns is not None else _NO_CELLS)
        if width:
            rows, cells = rows + 1, cells + width
        if rows >= _SAMPLE_ROWS or (cells > _SAMPLE_CELLS and rows > _LEAST_ROWS):
            break
    return head


def split_head(table: Table, head: list[Row], request: Request) -> Plan:
    """A plan that knows the columns and a sample of the data. The rows of data go back onto the table."""
    filled = [(number, row) for number, row in enumerate(map(trimmed, head), 1) if row]
    body = [row for _, row in filled]
    if len(body) > 2 and (names_a_total(body[-1][0]) or body[-1][0] == "All"):
        body.pop()  # its sums would hide what kind of table this is
    start = titles = 0
    header = columns = None if table.columns is None else list(map(str.strip, table.columns))
    if columns is None and _lacks_corner(head, filled, request):
        (start, header), body = filled[0], body[1:]
        columns = ["", *header]
    elif columns is None and (position := _find_header(body, request)) is not None:
        (start, header), titles = filled[position], position
        columns, body = header, [row for row in body[position + 1 :] if row != header]
    elif columns is None and (titles := _titles_above_sets(filled, request)):
        start, body = filled[titles - 1][0], body[titles:]
    elif columns == [str(number) for number in range(len(columns or ()))] and _is_unnamed(request, body):
        header = columns = None
    table.rows = chain(head[start:], table.rows)
    numbers = [str(number + 1) for number in range(max(map(len, body), default=0))]
    return Plan(table, request, columns or numbers, header, start, sample=body, titles=titles)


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
    return _find_header([["", *header], *rows], request) == 0 or (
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


def _find_header(rows: Sequence[Row], request: Request) -> int | None:
    """Its position among `rows`, which are trimmed and not empty. The rows above it are a title."""
    settings = request.settings
    trained = request.hints.header if request.hints and request.is_update else None
    if settings.header is False or not rows or (settings.header is None and trained is False):
        return None
    asked, hints = request.asked, request.hints
    hinted = [*columns_of(hints.key), *columns_of(hints.item)] if hints else []
    for wanted in (asked, hinted):
        if not all(map(str.isdecimal, wanted)):
            for position, row in enumerate(rows[:_MOST_TITLES]):
                has_all = all(names.position_of(name, row) is not None for name in wanted)
                if has_all and not _is_data(rows, position, request):
                    return position
    # Questions may have only some of the training file's columns.
    columns = {names.folded(name) for name in request.hinted if not name.isdecimal()}
    shared = [cell for cell in rows[0] if names.folded(cell) in columns]
    if not all(map(request.knows, shared)):
        return 0
    for position, row in enumerate(rows[:_MOST_TITLES]):
        body = rows[position + 1 :]
        if position and not _is_title(rows[:position], row, request):
            # The upper row of a header of two may be as wide as the lower.
            is_clear = position == 1 and (all(map(names.is_column_name, row)) or is_onehot(row, body, set()))
            if not is_clear or max(map(len, body), default=0) != len(row):
                continue
        if _is_header(row, body, request, below_title=position > 0):
            # A lone word such as `Items` may be the title of the real header.
            is_title = len(row) == 1 and body and _is_header(body[0], body[1:], request, below_title=True)
            return position + 1 if is_title else position
    is_hinted = trained and not any(map(request.knows, rows[0]))
    expected = (
        settings.header or is_hinted or not all(map(str.isdecimal, asked)) or settings.layout == "onehot"
    )
    return 0 if expected else None


def _is_data(rows: Sequence[Row], position: int, request: Request) -> bool:
    """A row of data may hold a value that was given in place of a column's name."""
    row = rows[position]
    if not position or _is_title(rows[:position], row, request):
        return False
    below = {cell for other in rows[position + 1 :] if other != row for cell in other}
    cells = list(filter(None, row))
    is_valued = any(is_number_or_date(cell) or request.knows(cell) or cell in below for cell in cells)
    return is_valued and not is_onehot(row, rows[position + 1 :], set())


def _is_title(above: Sequence[Row], row: Row, request: Request) -> bool:
    """A title is narrower than the header below it, or is a phrase that held the delimiter."""
    if any(request.knows(cell) for title in above for cell in title):
        return False
    return all(sum(map(bool, title)) < len(row) or " " in title[0] for title in above)


def _is_header(row: Row, body: Sequence[Row], request: Request, below_title: bool) -> bool:
    cells = [cell for cell in row if cell]
    if len(set(cells)) < len(cells) and all(flag_value(cell) is not None for cell in cells[1:]):
        return False
    if is_onehot(row, body, set()) and not all(
        flag_value(cell) is not None and len(cell) > 1 for cell in cells
    ):
        return True
    if all(map(request.knows, cells)) or (below_title and len(cells) < 2):
        return False
    # A header that a joined file repeats is no evidence against it, but a set that recurs often is.
    others = [other for other in body if other != row]
    if (len(body) - len(others)) * 3 > len(body):
        return False
    values = {cell for other in others for cell in other if cell}
    if numbered := names.member_columns(row):
        if not is_number_or_date(row[numbered[0]]):
            shapes = {shape_of(row[column]) for column in numbered}
            return shapes.isdisjoint(map(shape_of, values)) and (
                bool(body) or names.is_column_name(row[0][:-1])
            )
        members = [cell for other in others for cell in other[numbered[0] :] if cell]  # under pandas' 0,1,2
        numeric = sum(map(is_number_or_date, members))
        return bool(members) and numeric * 2 < len(members) and max(map(len, others)) <= len(row)
    if any(map(is_number_or_date, cells)) or sum(cell in values for cell in cells) * 2 > len(cells):
        return False
    familiar = sum(map(names.is_column_name, cells))
    if familiar == len(cells) and values.isdisjoint(cells):
        return len(cells) > 1 or names.names_many(cells[0]) or names.names_an_item(cells[0])
    fitting = sum(len(other) <= len(row) for other in others)
    if fitting < 0.9 * len(others) or not others:
        return False
    full = sum(len(other) > 1 and bool(other[0]) for other in others)
    if familiar >= 2 and values.isdisjoint(cells) and full >= 0.9 * len(others):
        return True
    if any(map(request.knows, cells)) or any(map(is_literal, cells)):
        return False
    # Otherwise only a word above a column of numbers, dates or lists gives a header away.
    for column, name in enumerate(row):
        below = [other[column] for other in others if column < len(other) and other[column]]
        if name and len(below) >= max(0.9 * len(others), 1 if familiar else 3):
            if all(is_number_or_date(cell) or is_literal(cell) for cell in below):
                return True
            shapes = set(map(shape_of, below))
            if familiar and len(shapes) == 1 and "9" in min(shapes) and shape_of(name) not in shapes:
                return True
    return False
