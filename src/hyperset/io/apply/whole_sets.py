"""The rows of one key may lie anywhere. To answer without holding them all, they are sorted on disk."""

import json
import pickle
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, groupby, islice
from operator import itemgetter

from hyperset.core.errors import HypersetError
from hyperset.io.apply.rows import Entry, Rows
from hyperset.io.cleaning.labels import clean_cell
from hyperset.io.schema import Schema


def in_whole_sets(pieces: Iterator[Rows], schema: Schema, sets_at_once: int) -> Iterator[Rows]:
    """The same rows in pieces that split no set, by where each key first appears."""
    head = list(islice(pieces, 2))
    if len(head) < 2:
        yield from head
        return
    import sqlite3

    entries = (entry for rows in chain(head, pieces) for entry in rows.entries())

    def key_of(entry: Entry) -> str:
        return json.dumps([clean_cell("key", entry[1][column], schema.request) for column in schema.key])

    rows = ((key_of(entry), entry[0], pickle.dumps(entry)) for entry in entries)
    try:
        # With no name, SQLite makes a temporary file that goes when it is closed.
        with closing(sqlite3.connect("", check_same_thread=False)) as database:
            database.execute("PRAGMA temp_store = FILE")
            database.execute("CREATE TABLE rows (key TEXT, number INTEGER, entry BLOB)")
            database.executemany("INSERT INTO rows VALUES (?, ?, ?)", rows)
            ordered = database.execute(
                "SELECT MIN(number) OVER (PARTITION BY key) AS first, entry FROM rows ORDER BY first, number"
            )
            sets = (group for _, group in groupby(ordered, itemgetter(0)))
            while piece := [pickle.loads(row) for group in islice(sets, sets_at_once) for _, row in group]:
                yield Rows.of(piece, schema.context_columns)
    except sqlite3.Error as error:
        raise HypersetError(
            f"Cannot sort {schema.table.name} on disk: {error}. Set TMPDIR to a folder with free space."
        ) from error
