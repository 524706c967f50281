"""What a join does that no error would show: it may multiply rows, drop them, or shuffle them."""

from collections.abc import Iterator

from hyperset.io.query.database import Database, Node, nodes_of, outermost
from hyperset.io.wording import counted, sql_name


def in_order(database: Database, tree: Node, sizes: dict[str, int]) -> str | None:
    """The query with its rows in the order of its tables' rows. None if it joins nothing, or sets its own."""
    import duckdb

    select = outermost(tree)
    if select["type"] != "SELECT_NODE" or select["from_table"]["type"] != "JOIN" or select["modifiers"]:
        return None
    row_ids = [_row_id(part) for part in _parts(select["from_table"]) if _table_of(part, tree, sizes)]
    ordered = database.parsed(f"SELECT 1 ORDER BY {', '.join(row_ids) or 1}")
    node = outermost(ordered)
    node.update(select, modifiers=node["modifiers"])
    try:
        database.rows(f"DESCRIBE {(sql := database.written(ordered))}")
    except duckdb.Error:  # it groups the rows
        return None
    return sql if row_ids else None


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
    joined, ctes = select["from_table"], outermost(tree)["cte_map"]
    parts = list(_parts(joined))
    tables = [part for part in parts if _table_of(part, tree, sizes)]
    if any(part["type"] == "TABLE_FUNCTION" for part in parts):  # `unnest` is meant to multiply
        return
    counts = [f"count(DISTINCT {_row_id(table)})" for table in tables]
    counting = database.parsed(f"SELECT {', '.join(['count(*)', *counts])}")
    node = outermost(counting)
    node["from_table"], node["cte_map"] = joined, ctes
    # Tables with commas between them are joined by the WHERE, which is also meant to drop rows.
    is_by_where = any(join["ref_type"] == "CROSS" for join in nodes_of(joined, "JOIN"))
    node["where_clause"] = select["where_clause"] if is_by_where else None
    ((total, *kept),) = database.rows(database.written(counting))

    named = [_table_of(table, tree, sizes) for table in tables]
    found = [(count, sizes[name], name) for count, name in zip(kept, named, strict=True)]
    for part in parts:
        if part not in tables:  # a subquery's rows have no ids, so all of them count
            counting = database.parsed("SELECT count(*)")
            outermost(counting).update(from_table=part, cte_map=ctes)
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
    if any(entry["key"].casefold() == name for entry in outermost(tree)["cte_map"]["map"]):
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
