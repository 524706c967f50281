"""The tables of a folder, a workbook or a database, as Arrow's columns, and a query that would join them."""

import os
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.names import plain_id
from hyperset.io.columns import Column
from hyperset.io.formats import sqlite, workbooks, xlsx
from hyperset.io.formats.arrow import ArrowColumns
from hyperset.io.formats.choose import open_table
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.formats.stream import existing
from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import is_missing
from hyperset.io.layout.header import read_head, split_head
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK, NESTED_MARK, Table, text_columns
from hyperset.io.wording import counted, listed, sql_name
from hyperset.settings.dataset import ReadSettings

Openers = dict[str, Callable[[], Table]]
_TABLE_FILE = re.compile(
    r"(?i)(?!read_?me|licen[cs]e|[.~])(.+?)"
    r"\.(csv|tsv|tab|txt|dat|psv|jsonl?|ndjson|parquet|pq|xlsx|xlsm|xls|ods|zip)(\.(gz|bz2|xz|zip))?"
)
_WHOLE = re.compile(r"0|-?[1-9]\d{0,17}", re.ASCII)
_DECIMAL = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?", re.ASCII)
_MOST_TABLES = 30
_LEAST_MATCHED = 0.5
_RESERVED = {
    "order",
    "group",
    "user",
    "table",
    "select",
    "from",
    "to",
    "in",
    "on",
    "at",
    "by",
    "end",
    "check",
}


def tables_of(source: object, request: Request) -> Openers:
    """Nothing is read until it is opened. Data in memory is the table `data`."""
    given = request.settings
    # The other options name columns of the query's result.
    settings = ReadSettings(
        delimiter=given.delimiter, encoding=given.encoding, header=given.header is not False
    )
    request = Request(settings, request.prefix)
    if not isinstance(source, str | os.PathLike):
        return {"data": partial(_with_header, source, request)}
    path = existing(source)
    if path.is_dir():
        return _files_in(path, request)
    file = SourceFile(path, request)
    if sqlite.is_sqlite(file):
        return {name: partial(sqlite.read_sqlite, file, name) for name in sqlite.table_names(file)}
    if xlsx.is_xlsx(file) or workbooks.is_workbook(file):

        def sheet(title: str) -> Table:
            return _with_header(path, Request(replace(settings, sheet=title), request.prefix))

        return {title: partial(sheet, title) for title in workbooks.sheet_titles(file)}
    return {file.name.partition(".")[0]: partial(_with_header, path, request)}


def _files_in(folder: Path, request: Request) -> Openers:
    """Two files with one stem go by their whole names."""
    try:
        files = {
            path: found[1] for path in sorted(folder.iterdir()) if (found := _TABLE_FILE.fullmatch(path.name))
        }
    except OSError as error:
        raise HypersetError(f"Cannot read {folder}: {error.strerror}.") from error
    stems = [stem.casefold() for stem in files.values()]
    return {
        stem if stems.count(stem.casefold()) == 1 else path.name: partial(_with_header, path, request)
        for path, stem in files.items()
        if path.is_file()
    }


def _with_header(source: object, request: Request) -> Table:
    """The table, with its rows starting at its data."""
    table = open_table(source, request)
    plan = split_head(table, read_head(table), request)
    if table.columns is None:  # less empty lines, and the header of a second file that was joined on
        table.rows = filter((plan.header or []).__ne__, filter(any, table.rows))
    table.columns, table.row_word = plan.columns, "row of data"
    return table


def as_arrow(table: Table, is_id: Callable[[str], bool], wanted: Collection[str] | None = None) -> Any:
    """With the `wanted` columns, in lower case, or all. An id is text, so that `007` never meets `7`."""
    import pyarrow

    assert table.columns is not None
    columns = distinct_names(table.columns)
    positions = [at for at, name in enumerate(columns) if wanted is None or name.casefold() in wanted] or [0]
    if not columns:
        raise HypersetError(f"{table.name} is empty.")
    texts = {} if table.typed else text_columns(table, table.rows, len(columns), positions, 1)
    arrays = {}
    for at in positions:
        name = columns[at]
        array = table.typed.array(at) if isinstance(table.typed, ArrowColumns) else None
        if array is None or (is_id(name) and not pyarrow.types.is_temporal(array.type)):
            array = _of_text(table.typed.text(at) if table.typed else texts[at], name, is_id(name))
        arrays[name] = array
    return pyarrow.table(arrays)


def distinct_names(columns: list[str]) -> list[str]:
    """SQL's names are alike in any letter case. A second `name` is `name_2`."""
    found: dict[str, str] = {}
    for column in columns:
        name, number = column or "index", 1
        while name.casefold() in found:
            name = f"{column or 'index'}_{(number := number + 1)}"
        found[name.casefold()] = name
    return list(found.values())


def _of_text(column: Column, name: str, is_id: bool) -> Any:
    """As numbers only where nothing is lost by that. An empty cell is NULL."""
    import pyarrow

    values: list[Any] = [plain_id(value) for value in column.values] if is_id else column.values
    filled, kind = [value for value in values if not is_missing(value)], pyarrow.string()
    is_measure = names.names_a_measure(name)
    if any(value[0] == LIST_MARK and not value.startswith(NESTED_MARK) for value in filled[:1000]):
        values = [
            value.removeprefix(LIST_MARK).split(LIST_MARK) if value.strip(LIST_MARK) else None
            for value in values
        ]
        kind = pyarrow.list_(pyarrow.string())
    elif filled and not is_id and all(map(_WHOLE.fullmatch, filled)):
        values, kind = [None if is_missing(value) else int(value) for value in values], pyarrow.int64()
    elif (
        filled and not is_id and all(_DECIMAL.fullmatch(v) and (is_measure or _reads_back(v)) for v in filled)
    ):
        values, kind = [None if is_missing(value) else float(value) for value in values], pyarrow.float64()
    else:
        values = [value or None for value in values]
    return pyarrow.array(values, kind).take(np.ascontiguousarray(column.codes))


def _reads_back(number: str) -> bool:
    """Unlike the version `1.10`."""
    return repr(float(number)).removesuffix(".0") == number


def proposal_for(openers: Openers) -> tuple[list[str], str | None]:
    """A line on each table, and the query if there is an evident one."""
    lines, tables = [], {}
    for name in list(openers)[:_MOST_TABLES]:
        try:
            tables[name] = table = as_arrow(openers[name](), is_id=lambda _: True)
            lines.append(f"{listed([name])} ({counted(len(table), 'row')}): {listed(table.column_names, 12)}")
        except HypersetError as error:
            lines.append(f"{listed([name])}: {error}")
    tables = {name: table for name, table in tables.items() if len(table)}
    if not tables:
        return lines, None
    finest = max(tables, key=lambda name: len(tables[name]))
    alike = [name for name, table in tables.items() if table.column_names == tables[finest].column_names]
    if len(alike) == len(tables):
        return lines, " UNION ALL ".join(f"SELECT * FROM {_sql(name)}" for name in alike)
    # A catalogue may well have more rows than the log, so the table that joins the most comes first.
    joins = {name: _joins_from(name, tables) for name in tables}
    first = max(tables, key=lambda name: (len(joins[name]), len(tables[name])))
    return lines, f"SELECT * FROM {_sql(first)} {' '.join(joins[first])}" if joins[first] else None


def _joins_from(first: str, tables: dict[str, Any]) -> list[str]:
    """Each adds a table in which the id occurs once, so no row is multiplied."""
    joined, joins = [first], []
    for name in joined:  # which grows
        for other in (other for other in tables if other not in joined):
            for column, its_column in _shared_ids(tables[name], other, tables[other]):
                if (share := _matched(tables[name][column], tables[other][its_column])) >= _LEAST_MATCHED:
                    is_clear = sum(column in tables[found].column_names for found in joined) == 1
                    condition = f"ON {_sql(name)}.{_sql(column)} = {_sql(other)}.{_sql(its_column)}"
                    if column == its_column and is_clear:
                        condition = f"USING ({_sql(column)})"
                    joins.append(f"{'' if share == 1 else 'LEFT '}JOIN {_sql(other)} {condition}")
                    joined.append(other)
                    break
    return joins


def _shared_ids(table: Any, other_name: str, other: Any) -> list[tuple[str, str]]:
    """`order_id` in both, or `order_id` here and `id` in `orders`."""
    thing = names.folded(other_name).removesuffix("s")
    return [
        (column, its_column)
        for column in table.column_names
        for its_column in other.column_names
        if (names.folded(column) == names.folded(its_column) != "id" and _is_id(column))
        or (names.folded(its_column) == "id" and names.folded(column) in (thing, f"{thing}id"))
    ]


def _is_id(column: str) -> bool:
    return names.names_a_key(column) or names.names_a_code(column) or names.names_an_item(column)


def _matched(ids: Any, others: Any) -> float:
    """The share of the `ids` that occur among the `others`; none if any of those repeats."""
    import pyarrow.compute

    if ids.type != others.type or pyarrow.types.is_nested(ids.type):
        return 0
    distinct = others.drop_null().unique()
    if len(distinct) < len(others) - others.null_count:
        return 0
    return pyarrow.compute.sum(pyarrow.compute.is_in(ids, distinct)).as_py() / len(ids)


def _sql(name: str) -> str:
    is_bare = re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) and name.lower() not in _RESERVED
    return name if is_bare else sql_name(name)
