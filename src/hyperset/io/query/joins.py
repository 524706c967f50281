"""Whether a query's joins multiply or drop rows, which no error would show."""

from collections.abc import Iterator

from hyperset.io.query.database import Database, Node, nodes_of
from hyperset.io.wording import counted, sql_name


def join_warnings(database: Database, tree: Node, sizes: dict[str, int]) -> list[str]:
    """`sizes` are the rows of each table."""
    import duckdb

    warnings: list[str] = []
    for select in nodes_of(tree, "SELECT_NODE"):
        if select["from_table"]["type"] == "JOIN":
            try:
                warnings += _of_one_select(database, tree, select, sizes)
            except duckdb.Error:  # it leans on the query around it
                warnings.append("a join within the query could not be checked for repeated or dropped rows")
    return list(dict.fromkeys(warnings))


def _of_one_select(database: Database, tree: Node, select: Node, sizes: dict[str, int]) -> Iterator[str]:
    """A sound join gives one row for each row of its finest table."""
    joined, ctes = select["from_table"], tree["statements"][0]["node"]["cte_map"]
    names = {name.casefold(): name for name in sizes}
    names = {
        key: name for key, name in names.items() if key not in {e["key"].casefold() for e in ctes["map"]}
    }
    parts = list(_parts(joined))
    tables = [part for part in parts if part.get("table_name", "").casefold() in names]
    if any(part["type"] == "TABLE_FUNCTION" for part in parts):  # `unnest` is meant to multiply
        return
    counts = [f"count(DISTINCT {sql_name(table['alias'] or table['table_name'])}.rowid)" for table in tables]
    counting = database.parsed(f"SELECT {', '.join(['count(*)', *counts])}")
    node = counting["statements"][0]["node"]
    node["from_table"], node["cte_map"] = joined, ctes
    # Tables with commas between them are joined by the WHERE, which is also meant to drop rows.
    is_by_where = any(join["ref_type"] == "CROSS" for join in nodes_of(joined, "JOIN"))
    node["where_clause"] = select["where_clause"] if is_by_where else None
    ((total, *kept),) = database.rows(database.written(counting))

    named = [names[table["table_name"].casefold()] for table in tables]
    found = [(count, sizes[name], name) for count, name in zip(kept, named, strict=True)]
    for part in parts:
        if part not in tables:  # a subquery's rows have no ids, so all of them count
            counting = database.parsed("SELECT count(*)")
            counting["statements"][0]["node"] |= {"from_table": part, "cte_map": ctes}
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


def _parts(joined: Node) -> Iterator[Node]:
    """The tables and subqueries whose columns a join gives."""
    if joined["type"] != "JOIN":
        yield joined
        return
    yield from _parts(joined["left"])
    if joined["join_type"] not in ("SEMI", "ANTI"):
        yield from _parts(joined["right"])
