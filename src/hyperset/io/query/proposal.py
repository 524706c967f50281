"""For several tables and no query: what they hold, and a query that puts them together."""

import re
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.layout import column_names as names
from hyperset.io.query.tables import Openers, as_arrow
from hyperset.io.wording import counted, listed, sql_name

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
