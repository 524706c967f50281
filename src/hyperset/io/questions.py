"""The sets to answer for, streamed: one for each set of the input, in its order."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import groupby
from operator import itemgetter
from typing import Any

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.filters import Filter
from hyperset.core.names import clean_name
from hyperset.io import limits
from hyperset.io.cleaning.members import clean_question
from hyperset.io.context import conflict, filled, not_single, text_in
from hyperset.io.formats.folders import read_folder
from hyperset.io.formats.stream import existing
from hyperset.io.layout.list_cells import split_cell
from hyperset.io.layout.plan import Plan
from hyperset.io.layout.rows import Entry, RowReader
from hyperset.io.reading import open_plan
from hyperset.io.records import too_large
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK
from hyperset.io.times import TimeFormat
from hyperset.settings.dataset import ReadSettings


def read_questions(
    source: Any, settings: ReadSettings, is_known: Callable[[str], bool], hints: ReadSettings | None = None
) -> Iterator[NamedQuestion]:
    """Members are as written, less what training also took off. `is_known` is given cleaned names.

    `hints` are the options that the model was trained with; its columns are used if the file has them.
    A missing file or an unclear layout is refused at once, and a bad row when it is reached.
    """
    if isinstance(source, str | os.PathLike) and existing(source).is_dir():
        records = read_folder(existing(source))
        rows = map(records.sets.row, range(len(records.sets)))
        return (NamedQuestion([records.names[vertex] for vertex in row]) for row in rows)
    request = Request.of_model(settings, is_known, hints)
    plan = open_plan(source, request)
    time_format = _time_format(plan)
    groups = _grouped(plan) if plan.layout == "long" else _by_row(plan)
    return (_question(plan, group, time_format) for group in groups)


def _time_format(plan: Plan) -> TimeFormat | None:
    if plan.time is None:
        return None
    try:
        return TimeFormat.settle(plan.profiles[plan.time].cells, plan.request, lambda _: plan.table.name)
    except HypersetError:
        if plan.request.needs_time:
            raise
        return None


def _by_row(plan: Plan) -> Iterator[list[Entry]]:
    delimiter = plan.table.delimiter if plan.is_plain else None
    for number, row, members in RowReader(plan):
        if delimiter and len(members) > 1 and not all(map(plan.request.knows, members)):
            # The line may be one name that holds the delimiter: `Curie, Marie`.
            spellings = (joint.join(members) for joint in (delimiter, delimiter + " "))
            members = next(([name] for name in spellings if plan.request.knows(name)), members)
        yield [(number, row, members)]


def _grouped(plan: Plan) -> Iterator[list[Entry]]:
    """The rows of one key may lie anywhere, so they are sorted on disk, by where each key first appears."""
    import sqlite3

    rows = (
        (json.dumps([clean_name(part) for part in key]), number, json.dumps([number, row, members]))
        for number, row, members in RowReader(plan)
        if members or all(row[column] for column in plan.key)
        for key in [[row[column] for column in plan.key]]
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
            for _, group in groupby(ordered, itemgetter(0)):
                yield [json.loads(content) for _, content in group]
    except sqlite3.Error as error:
        raise HypersetError(
            f"Cannot sort {plan.table.name} on disk: {error}. Set TMPDIR to a folder with free space."
        ) from error


def _question(plan: Plan, group: list[Entry], time_format: TimeFormat | None) -> NamedQuestion:
    number, first, _ = group[0]
    members = clean_question([member for _, _, found in group for member in found], plan.request)
    if len(members) > limits.MAX_SET_SIZE and len(set(members)) > limits.MAX_SET_SIZE:
        raise too_large(plan.table.place(number), len(set(members)))
    key = dict(zip(plan.key_columns, map(first.__getitem__, plan.key), strict=True)) if plan.key else None
    texts = (
        ()
        if plan.text is None
        else dict.fromkeys(text_in(row[plan.text], plan.request) for _, row, _ in group)
    )
    text = " ".join(filter(None, texts)) or None
    owner = None if plan.owner is None else _one_value(plan, group, "owner", plan.owner)
    values = {name: _one_value(plan, group, name, column) for name, column in plan.contexts.items()}
    context = {name: value for name, value in values.items() if value} or None
    only, never = (_filter(plan, group, option) for option in ("only", "never"))
    return NamedQuestion(members, key, owner, _time(plan, group, time_format), text, context, only, never)


def _one_value(plan: Plan, group: list[Entry], role: str, column: int) -> str | None:
    value = ""
    for number, row, _ in group:
        found = clean_name(filled(row[column], plan.request))
        if LIST_MARK in found:
            raise not_single(plan.table.place(number), role)
        if value and found and found != value:
            raise conflict(plan.table.place(number), role, found, value)
        value = value or found
    return value or None


def _filter(plan: Plan, group: list[Entry], option: str) -> Filter | None:
    """A cell holds a real list, or values with `|` between them. An empty cell sets no limit."""
    found: dict[str, tuple[str, ...]] = {}
    for column, (its_option, attribute) in plan.filters.items():
        cells = [cell for _, row, _ in group if (cell := filled(row[column], plan.request))]
        if its_option == option and cells:
            found[attribute] = tuple(value for cell in cells for value in split_cell(cell, "|"))
    return Filter(found.pop("", ()), tuple(found.items())) if found else None


def _time(plan: Plan, group: list[Entry], time_format: TimeFormat | None) -> float | None:
    if plan.time is None or time_format is None:
        return None
    numbers = {row[plan.time]: number for number, row, _ in group}
    try:
        times = [time_format.seconds(text, plan.table.place(number)) for text, number in numbers.items()]
    except HypersetError:
        if plan.request.needs_time:
            raise
        return None
    return min((time for time in times if time is not None), default=None)
