"""The rows of one key may lie anywhere. To answer without holding them all, they are sorted on disk."""

import json
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, groupby, islice
from operator import itemgetter

from hyperset.core.errors import HypersetError
from hyperset.io.apply.rows import Entry, Rows
from hyperset.io.cleaning.labels import clean_cell
from hyperset.io.schema import Reading


def in_whole_sets(pieces: Iterator[Rows], reading: Reading, sets_at_once: int) -> Iterator[Rows]:
    """The same rows in pieces that split no set, by where each key first appears."""
    head = list(islice(pieces, 2))
    if len(head) < 2:
        yield from head
        return
    import sqlite3

    table, schema, request = reading
    entries = (entry for rows in chain(head, pieces) for entry in rows.entries())
    columns = sorted(schema.context_columns)
    rows = (
        (
            json.dumps([clean_cell("key", row[column], request) for column in schema.key]),
            number,
            json.dumps([[row[column] for column in columns], members]),
        )
        for number, row, members in entries
    )

    def entry(_: int, number: int, content: str) -> Entry:
        cells, members = json.loads(content)
        return number, dict(zip(columns, cells, strict=True)), members

    try:
        # With no name, SQLite makes a temporary file that goes when it is closed.
        with closing(sqlite3.connect("", check_same_thread=False)) as database:
            database.execute("PRAGMA temp_store = FILE")
            database.execute("CREATE TABLE rows (key TEXT, number INTEGER, content TEXT)")
            database.executemany("INSERT INTO rows VALUES (?, ?, ?)", rows)
            ordered = database.execute(
                "SELECT MIN(number) OVER (PARTITION BY key) AS first, number, content "
                "FROM rows ORDER BY first, number"
            )
            sets = (group for _, group in groupby(ordered, itemgetter(0)))
            while piece := [entry(*found) for group in islice(sets, sets_at_once) for found in group]:
                yield Rows.of(piece, columns)
    except sqlite3.Error as error:
        raise HypersetError(
            f"Cannot sort {table.name} on disk: {error}. Set TMPDIR to a folder with free space."
        ) from error
