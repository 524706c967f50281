"""The sets to answer for, streamed: one for each set of the input, in its order."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import groupby
from operator import itemgetter
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.core.family import Question
from hyperset.core.names import clean_name
from hyperset.io import limits
from hyperset.io.formats.choose import open_table
from hyperset.io.formats.folders import read_folder
from hyperset.io.formats.stream import existing
from hyperset.io.layout.detect import plan_for
from hyperset.io.layout.plan import Plan
from hyperset.io.records import too_large
from hyperset.io.request import Request
from hyperset.settings.dataset import ReadSettings


def read_questions(
    source: Any, settings: ReadSettings, is_known: Callable[[str], bool], hints: ReadSettings | None = None
) -> Iterator[Question]:
    """Members are trimmed and otherwise as written. `is_known` is given cleaned names.

    `hints` are the options that the model was trained with; its key and item are used if the file has them.
    A missing file or an unclear layout is refused at once, and a bad row when it is reached.
    """
    if isinstance(source, str | os.PathLike) and existing(source).is_dir():
        records = read_folder(existing(source))
        rows = map(records.sets.row, range(len(records.sets)))
        return (Question([records.names[vertex] for vertex in row]) for row in rows)
    request = Request(settings, "", is_known=lambda name: is_known(clean_name(name)), hints=hints)
    plan = plan_for(open_table(source, request), request)
    return _grouped(plan) if plan.layout == "long" else _by_row(plan)


def _by_row(plan: Plan) -> Iterator[Question]:
    delimiter = plan.table.delimiter if plan.is_plain else None
    for number, row, members in plan.read():
        if delimiter and len(members) > 1 and not all(map(plan.request.knows, members)):
            # The line may be one name that holds the delimiter: `Curie, Marie`.
            spellings = (joint.join(members) for joint in (delimiter, delimiter + " "))
            members = next(([name] for name in spellings if plan.request.knows(name)), members)
        yield _question(plan, number, members, plan.key_of(row, number))


def _grouped(plan: Plan) -> Iterator[Question]:
    """The rows of one key may lie anywhere, so they are sorted on disk, by where each key first appears."""
    import sqlite3

    rows = (
        (json.dumps([clean_name(part) for part in key]), number, json.dumps([key, members]))
        for number, row, members in plan.read()
        if members or all(row[column] for column in plan.key)
        for key in [plan.key_of(row, number)]
    )
    try:
        # With no name, SQLite makes a temporary file that goes when it is closed.
        with closing(sqlite3.connect("", check_same_thread=False)) as database:
            database.execute("PRAGMA temp_store = FILE")
            database.execute("CREATE TABLE rows (key TEXT, number INTEGER, content TEXT)")
            database.executemany("INSERT INTO rows VALUES (?, ?, ?)", rows)
            ordered = database.execute(
                "SELECT MIN(number) OVER (PARTITION BY key) AS first, content "
                "FROM rows ORDER BY first, number"
            )
            for first, group in groupby(ordered, itemgetter(0)):
                contents = [json.loads(content) for _, content in group]
                members = [member for _, found in contents for member in found]
                yield _question(plan, first, members, contents[0][0])
    except sqlite3.Error as error:
        raise HypersetError(
            f"Cannot sort {plan.table.name} on disk: {error}. Set TMPDIR to a folder with free space."
        ) from error


def _question(plan: Plan, number: int, members: list[str], key: tuple[str, ...]) -> Question:
    if len(members) > limits.MAX_SET_SIZE and len(set(members)) > limits.MAX_SET_SIZE:
        raise too_large(plan.table.place(number), len(set(members)))
    return Question(members, dict(zip(plan.key_columns, key, strict=True)) if key else None)
