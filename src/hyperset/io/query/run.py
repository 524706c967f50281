"""Run the user's query, and watch its joins: with no error, one may multiply rows, drop or shuffle them."""

import json
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.core.extras import missing_extra
from hyperset.io import limits
from hyperset.io.formats.arrow import read_arrow
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.formats.stream import existing
from hyperset.io.layout import column_names as names
from hyperset.io.query.tables import Openers, as_arrow, distinct_names, tables_of
from hyperset.io.request import SIDE_FILE, Request
from hyperset.io.table import Table
from hyperset.io.wording import counted, listed, shown, sql_name

Node = dict[str, Any]  # of a query's tree, as DuckDB parses it
_SEALED = {
    "enable_external_access": False,  # files, the network and extensions
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,  # a name could otherwise mean one of the caller's variables
    "temp_directory": "",
    "threads": 1,  # so that the rows always come in the same order
    "lock_configuration": True,
}
_HARMLESS_FUNCTIONS = ("unnest", "range", "generate_series")


class Database:
    """DuckDB in memory, which can reach nothing but the tables that it is given."""

    def __init__(self, connection: Any) -> None:
        self._connection = connection

    def add(self, name: str, arrow: Any) -> None:
        """As a real table, whose rows have a `rowid`."""
        self._connection.register("_arrow", arrow)
        self.rows(f"CREATE TABLE {sql_name(name)} AS SELECT * FROM _arrow")
        self._connection.unregister("_arrow")

    def rows(self, sql: str, *values: Any) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql, values).fetchall()

    def batches(self, sql: str) -> Any:
        """An Arrow reader."""
        return self._connection.sql(sql).to_arrow_reader(2**18)

    def parsed(self, sql: str) -> Node:
        """The tree of a query. Anything but one SELECT over tables is refused."""
        tree = json.loads(self.rows("SELECT json_serialize_sql(?)", sql)[0][0])
        if tree.get("error_type") == "parser":
            raise HypersetError(f"The query is not valid SQL: {tree['error_message']}.")
        if tree["error"] or len(tree["statements"]) != 1:
            raise HypersetError("The query must be one SELECT, which can change nothing.")
        for node in _nodes_of(tree, "TABLE_FUNCTION"):
            if (function := node["function"]["function_name"]) not in _HARMLESS_FUNCTIONS:
                raise HypersetError(f"The query calls {function}, but it may read only the tables, by name.")
        return tree

    def written(self, tree: Node) -> str:
        return self.rows("SELECT json_deserialize_sql(?::JSON)", json.dumps(tree))[0][0]


@contextmanager
def _sealed_database() -> Iterator[Database]:
    try:
        import duckdb
    except ImportError:
        raise missing_extra("query", "A query") from None
    try:
        with closing(duckdb.connect(config=_SEALED)) as connection:  # type: ignore[arg-type]
            yield Database(connection)
    except (duckdb.Error, OSError) as error:  # Arrow's reader passes a failure on as an OSError
        cause = " ".join(str(error).partition("\n\nLINE ")[0].split()).rstrip(".")
        advice = " Ids and dates are text there: use CAST or strptime." if "VARCHAR" in cause else ""
        raise HypersetError(f"The query failed: {cause}.{advice}") from error


def _outermost(tree: Node) -> Node:
    """The SELECT of a parsed query, or its UNION or the like."""
    return tree["statements"][0]["node"]


def _nodes_of(tree: Any, kind: str) -> Iterator[Node]:
    if isinstance(tree, dict) and tree.get("type") == kind:
        yield tree
    for child in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from _nodes_of(child, kind)


def read_query(source: object, request: Request) -> Table:
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the data"
    sql, openers = _sql(request.settings.query or "", Path(name)), tables_of(source, request)
    with _sealed_database() as database:
        tree = database.parsed(sql)
        tables = {name: openers[name]() for name in _tables_named(tree, openers, name)}
        joining, wanted = _joining_columns(tree, tables), _columns_named(tree)

        def is_id(column: str) -> bool:
            return column.casefold() in joining or names.names_an_id(column)

        sizes = {}
        for table_name, table in tables.items():
            arrow = as_arrow(table, is_id, None if wanted is None else wanted | joining)
            database.add(table_name, arrow)
            sizes[table_name] = len(arrow)
        result = _result(database, _in_order(database, tree, sizes) or sql)
        warnings = _join_warnings(database, tree, sizes)
    if not len(result) and request.is_training:
        raise HypersetError("; ".join([f"The query gives no rows of {name}", *warnings]) + ".")
    found = read_arrow(result, request, f"the query's result from {name}")
    read = [f"{table_name} ({counted(size, 'row')})" for table_name, size in sizes.items()]
    found.notes, found.warnings = [f"{counted(len(result), 'row')} from {listed(read)}"], warnings
    for table in tables.values():
        found.dropped.update(table.dropped)
    return found


def _sql(given: str, source: Path) -> str:
    """A file of SQL is looked for in the working folder, then with the data."""
    if not given.lower().endswith(".sql"):
        return given
    places = (Path(given).expanduser(), source / given, source.parent / given)
    path = next(filter(os.path.isfile, places), None) or existing(given)
    return "".join(SourceFile(path, SIDE_FILE).lines())


def _tables_named(tree: Node, openers: Openers, source: str) -> list[str]:
    known = {name.casefold(): name for name in openers}
    own = {entry["key"].casefold() for node in _selects(tree) for entry in node["cte_map"]["map"]}
    named = dict.fromkeys(node["table_name"] for node in _nodes_of(tree, "BASE_TABLE"))
    for name in named:
        if name.casefold() not in known and name.casefold() not in own:
            raise HypersetError(
                f"{source} has no table {shown(name)}. Its tables are {listed(list(openers), 30)}."
            )
    return list(dict.fromkeys(known[name.casefold()] for name in named if name.casefold() in known))


def _selects(tree: Node) -> list[Node]:
    return [node for kind in ("SELECT_NODE", "SET_OPERATION_NODE") for node in _nodes_of(tree, kind)]


def _joining_columns(tree: Node, tables: dict[str, Table]) -> set[str]:
    """In lower case, those that the query matches with each other."""
    joins = list(_nodes_of(tree, "JOIN"))
    found = [column for join in joins for column in join["using_columns"]]
    for equation in _nodes_of(tree, "COMPARE_EQUAL"):
        sides = [equation[side].get("column_names") for side in ("left", "right")]
        found += [side[-1] for side in sides] if all(sides) else []
    if any(join["ref_type"] == "NATURAL" for join in joins):
        every = [column.casefold() for table in tables.values() for column in table.columns or ()]
        found += [column for column in every if every.count(column) > 1]
    return {column.casefold() for column in found}


def _columns_named(tree: Node) -> set[str] | None:
    """In lower case. None if the query may use any, as through `*` or by position."""
    tables = list(_nodes_of(tree, "BASE_TABLE"))
    named = {part.casefold() for node in _nodes_of(tree, "COLUMN_REF") for part in node["column_names"]}
    is_by_position = any(table["column_name_alias"] for table in tables) or any(
        _nodes_of(tree, "POSITIONAL_REFERENCE")
    )
    return None if is_by_position or any(_nodes_of(tree, "STAR")) else named


def _result(database: Database, sql: str) -> Any:
    import pyarrow

    reader, batches, size = database.batches(sql), [], 0
    for batch in reader:
        batches.append(batch)
        if (size := size + batch.nbytes) > limits.MAX_BYTES:
            raise HypersetError(
                f"The query gives more than {limits.MAX_BYTES:,} bytes, which is the limit. "
                "Check that each join is on an id."
            )
    result = pyarrow.Table.from_batches(batches, reader.schema)
    return result.rename_columns(distinct_names(result.column_names))


def _in_order(database: Database, tree: Node, sizes: dict[str, int]) -> str | None:
    """The query with its rows in the order of its tables' rows. None if it joins nothing, or sets its own."""
    import duckdb

    select = _outermost(tree)
    if select["type"] != "SELECT_NODE" or select["from_table"]["type"] != "JOIN" or select["modifiers"]:
        return None
    row_ids = [_row_id(part) for part in _parts(select["from_table"]) if _table_of(part, tree, sizes)]
    ordered = database.parsed(f"SELECT 1 ORDER BY {', '.join(row_ids) or 1}")
    node = _outermost(ordered)
    node.update(select, modifiers=node["modifiers"])
    try:
        database.rows(f"DESCRIBE {(sql := database.written(ordered))}")
    except duckdb.Error:  # it groups the rows
        return None
    return sql if row_ids else None


def _join_warnings(database: Database, tree: Node, sizes: dict[str, int]) -> list[str]:
    """`sizes` are the rows of each table."""
    import duckdb

    warnings: list[str] = []
    for select in _nodes_of(tree, "SELECT_NODE"):
        if select["from_table"]["type"] == "JOIN":
            try:
                warnings += _of_one_select(database, tree, select, sizes)
            except duckdb.Error:  # it leans on the query around it
                warnings.append("a join within the query could not be checked for repeated or dropped rows")
    return list(dict.fromkeys(warnings))


def _of_one_select(database: Database, tree: Node, select: Node, sizes: dict[str, int]) -> Iterator[str]:
    """A sound join gives one row for each row of its finest table."""
    joined, ctes = select["from_table"], _outermost(tree)["cte_map"]
    parts = list(_parts(joined))
    tables = [part for part in parts if _table_of(part, tree, sizes)]
    if any(part["type"] == "TABLE_FUNCTION" for part in parts):  # `unnest` is meant to multiply
        return
    counts = [f"count(DISTINCT {_row_id(table)})" for table in tables]
    counting = database.parsed(f"SELECT {', '.join(['count(*)', *counts])}")
    node = _outermost(counting)
    node["from_table"], node["cte_map"] = joined, ctes
    # Tables with commas between them are joined by the WHERE, which is also meant to drop rows.
    is_by_where = any(join["ref_type"] == "CROSS" for join in _nodes_of(joined, "JOIN"))
    node["where_clause"] = select["where_clause"] if is_by_where else None
    ((total, *kept),) = database.rows(database.written(counting))

    named = [_table_of(table, tree, sizes) for table in tables]
    found = [(count, sizes[name], name) for count, name in zip(kept, named, strict=True)]
    for part in parts:
        if part not in tables:  # a subquery's rows have no ids, so all of them count
            counting = database.parsed("SELECT count(*)")
            _outermost(counting).update(from_table=part, cte_map=ctes)
            ((size,),) = database.rows(database.written(counting))
            found.append((min(size, total), size, part["alias"] or part.get("table_name", "a subquery")))
    count, size, name = max(found)
    if total > count:
        yield (
            f"the join multiplies rows: {counted(count, 'row')} of {name} become {total:,}, "
            "so an id is repeated in a table that it is joined to"
        )
    if count < size and not is_by_where:
        yield f"the join drops {size - count:,} of the {counted(size, 'row')} of {name}, which find no match"


def _table_of(part: Node, tree: Node, sizes: dict[str, int]) -> str:
    """The source's table that this part of a join is, or "" if the query itself makes it."""
    name = part.get("table_name", "").casefold()
    if any(entry["key"].casefold() == name for entry in _outermost(tree)["cte_map"]["map"]):
        return ""
    return next((table for table in sizes if table.casefold() == name), "")


def _row_id(table: Node) -> str:
    return f"{sql_name(table['alias'] or table['table_name'])}.rowid"


def _parts(joined: Node) -> Iterator[Node]:
    """The tables and subqueries whose columns a join gives."""
    if joined["type"] != "JOIN":
        yield joined
        return
    yield from _parts(joined["left"])
    if joined["join_type"] not in ("SEMI", "ANTI"):
        yield from _parts(joined["right"])
