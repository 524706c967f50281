"""A DuckDB database in memory that can reach nothing but the tables which it is given."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.core.extras import missing_extra
from hyperset.io.wording import sql_name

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
        for node in nodes_of(tree, "TABLE_FUNCTION"):
            if (function := node["function"]["function_name"]) not in _HARMLESS_FUNCTIONS:
                raise HypersetError(f"The query calls {function}, but it may read only the tables, by name.")
        return tree

    def written(self, tree: Node) -> str:
        return self.rows("SELECT json_deserialize_sql(?::JSON)", json.dumps(tree))[0][0]


@contextmanager
def sealed_database() -> Iterator[Database]:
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


def outermost(tree: Node) -> Node:
    """The SELECT of a parsed query, or its UNION or the like."""
    return tree["statements"][0]["node"]


def nodes_of(tree: Any, kind: str) -> Iterator[Node]:
    if isinstance(tree, dict) and tree.get("type") == kind:
        yield tree
    for child in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from nodes_of(child, kind)
