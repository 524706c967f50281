"""The sets to answer for, streamed: one for each set of the input, in its order."""

import json
import pickle
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain, groupby, islice
from math import isnan
from operator import itemgetter
from typing import Any

from hyperset.core.context import unpacked
from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.filters import Filter
from hyperset.io import limits
from hyperset.io.apply.by_row import Entry
from hyperset.io.apply.gather import Gathered, gather
from hyperset.io.apply.row_times import joined_times
from hyperset.io.apply.rows import Rows, read_rows
from hyperset.io.cleaning.labels import clean_cell, filled
from hyperset.io.cleaning.members import clean_question
from hyperset.io.columns import Column
from hyperset.io.direct import direct_questions
from hyperset.io.formats.folders import folder_of_numbered_sets, read_folder
from hyperset.io.layout.list_cells import split_cell
from hyperset.io.layout.plan import Plan
from hyperset.io.reading import guess
from hyperset.io.records import too_large
from hyperset.io.request import Request
from hyperset.io.schema import Schema
from hyperset.io.times.format import TimeFormat
from hyperset.io.times.guess import time_format_of
from hyperset.settings.dataset import ReadSettings

_ROWS_AT_ONCE = 500


def read_questions(
    source: Any, settings: ReadSettings, is_known: Callable[[str], bool], hints: ReadSettings | None = None
) -> Iterator[NamedQuestion]:
    """Members are as written, less what training also took off. `is_known` is given cleaned names.

    `hints` are the options that the model was trained with; its columns are used if the file has them.
    A missing file or an unclear layout is refused at once, and a bad row when it is reached.
    """
    if folder := folder_of_numbered_sets(source, settings):
        records = read_folder(folder)
        return (NamedQuestion([records.names[vertex] for vertex in row]) for row in records.sets.to_lists())
    request = Request(settings, prefix="", is_known=is_known, hints=hints)
    if (questions := direct_questions(source, request)) is not None:
        return iter(questions)
    plan, _ = guess(source, request)
    time_format = _time_format(plan)
    schema = replace(plan, sample=[])  # the first rows need not stay in memory
    # A session is known only once all of its owner's rows have been seen.
    pieces = read_rows(schema, None if schema.session else _ROWS_AT_ONCE)
    if schema.joins_rows:
        pieces = _in_whole_sets(pieces, schema, _ROWS_AT_ONCE)
    return (question for rows in pieces for question in _named(gather(rows, schema, time_format), schema))


def _time_format(plan: Plan) -> TimeFormat | None:
    """From the first rows, so that it is the same for all the others."""
    if not plan.time:
        return None
    texts = joined_times([Column.of(plan.profiles[column].cells) for column in plan.time]).values
    try:
        return time_format_of(texts, plan.request, lambda _: plan.table.name)
    except HypersetError:
        if plan.request.needs_time:
            raise
        return None


def _named(gathered: Gathered, schema: Schema) -> Iterator[NamedQuestion]:
    (records, rows, _, firsts), table, request = gathered, schema.table, schema.request
    blank = [None] * len(firsts)
    keys = {
        name: rows.cells[at].cells_at(firsts) for name, at in zip(schema.key_columns, schema.key, strict=True)
    }
    times = blank if records.times is None else [None if isnan(t) else t for t in records.times.tolist()]
    owners, texts, contexts = records.owners or blank, records.texts or blank, records.contexts or blank
    only, never = (_filters(gathered, schema, option) for option in ("only", "never"))
    delimiter = table.delimiter if schema.is_plain else None
    for index, codes in enumerate(records.sets.to_lists()):
        members = [records.names[code] for code in codes]
        if delimiter:
            members = _rejoined(members, delimiter, request)
        members = clean_question(members, request)
        if len(members) > limits.MAX_SET_SIZE and len(set(members)) > limits.MAX_SET_SIZE:
            raise too_large(table.place(rows.numbers[firsts[index]]), len(set(members)))
        yield NamedQuestion(
            members,
            {name: cells[index] for name, cells in keys.items()} or None,
            owners[index],
            times[index],
            texts[index],
            unpacked(contexts[index]) or None,
            only.get(index),
            never.get(index),
        )


def _rejoined(members: list[str], delimiter: str, request: Request) -> list[str]:
    """A line may be one name that holds the delimiter: `Curie, Marie`."""
    if len(members) < 2 or all(map(request.knows, members)):
        return members
    spellings = (joint.join(members) for joint in (delimiter, delimiter + " "))
    return next(([name] for name in spellings if request.knows(name)), members)


def _filters(gathered: Gathered, schema: Schema, option: str) -> dict[int, Filter]:
    """By set. A cell holds a real list, or values with `|` between them. An empty cell sets no limit."""
    found: dict[int, dict[str, tuple[str, ...]]] = {}
    for column, (its_option, attribute) in schema.filters.items():
        for index, cell in zip(gathered.set_index.tolist(), gathered.rows.cells[column].cells(), strict=True):
            if its_option == option and filled(cell, schema.request):
                values = found.setdefault(index, {})
                values[attribute] = (*values.get(attribute, ()), *split_cell(cell, "|"))
    return {index: Filter(values.pop("", ()), tuple(values.items())) for index, values in found.items()}


def _in_whole_sets(pieces: Iterator[Rows], schema: Schema, sets_at_once: int) -> Iterator[Rows]:
    """The same rows in pieces that split no set, by where each key first appears.

    The rows of one key may lie anywhere. To answer without holding them all, they are sorted on disk.
    """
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
