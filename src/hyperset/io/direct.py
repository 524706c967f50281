"""The quick way for a few sets in memory, as a live model gets them one after another.

Lists of names, and dicts that have only the training file's columns, fit the stored schema whatever they
hold. Both functions give what the general way would, or None for anything unusual, which that then reads.
"""

from datetime import date, datetime
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from hyperset.core.context import packed
from hyperset.core.dataset import Dataset, NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.names import KEY_JOINT, clean_name
from hyperset.core.sets import Sets
from hyperset.io import limits
from hyperset.io.cleaning.labels import clean_cell, text_in
from hyperset.io.cleaning.members import clean_question, is_clean
from hyperset.io.formats.in_memory import read_iterables
from hyperset.io.layout.cells import names_a_total
from hyperset.io.layout.detect import plan_for
from hyperset.io.layout.header import read_head
from hyperset.io.request import Request
from hyperset.io.schema import Schema
from hyperset.io.table import LIST_MARK, cell_of
from hyperset.io.times.guess import time_format_of
from hyperset.settings.dataset import ReadSettings

_MOST_SETS = 1000
_NO_OPTIONS = ReadSettings()
_LISTS, _NAMES = {list, tuple}, {str, int}
_VALUES = {str, int, float, type(None), date, datetime}


def direct_questions(source: Any, request: Request) -> list[NamedQuestion] | None:
    found = _as_written(source, request)
    return found and [asked._replace(members=clean_question(asked.members, request)) for asked in found[1]]


def direct_dataset(source: Any, request: Request) -> Dataset | None:
    """Without the arrays that pay only for many rows. It has no description, and settles no options."""
    if (found := _as_written(source, request)) is None:
        return None
    schema, events = found
    sets = [list(map(clean_name, event.members)) for event in events]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(chain.from_iterable(sets)))}
    if not all(sets) or not all(is_clean(name, request) for name in numbers):
        return None
    keys = [[clean_cell("key", cell, request) for cell in (event.key or {}).values()] for event in events]
    return Dataset(
        list(numbers),
        Sets.from_lists([sorted({numbers[name] for name in names}) for names in sets]),
        times=np.array([event.time for event in events], np.float64) if schema.time else None,
        keys=list(map(KEY_JOINT.join, keys)) if schema.key else None,
        owners=None if schema.owner is None else [event.owner for event in events],
        texts=None if schema.text is None else [event.text for event in events],
        contexts=[packed(event.context) for event in events] if schema.contexts else None,
    )


def _as_written(source: Any, request: Request) -> tuple[Schema, list[NamedQuestion]] | None:
    if type(source) not in _LISTS or not 0 < len(source) <= _MOST_SETS or request.settings != _NO_OPTIONS:
        return None
    fields = tuple(source[0]) if type(source[0]) is dict else None
    if (schema := _usual_schema(fields, request.hints, request.is_update)) is None:
        return None
    if fields is not None and not all(type(entry) is dict and tuple(entry) == fields for entry in source):
        return None
    rows = [_row(("", entry) if fields is None else entry.values(), schema.item) for entry in source]
    if not all(rows):
        return None
    times: list[Any] = [None] * len(rows)
    if schema.time:
        cells = [row[schema.time[0]] for row in rows]
        try:
            seconds = time_format_of(cells, request, str).all_seconds(cells, str)
        except HypersetError:
            return None
        times = [None if np.isnan(time) else time for time in seconds.tolist()]
    return schema, [_named(row, time, schema, request) for row, time in zip(rows, times, strict=True)]


@lru_cache(64)
def _usual_schema(
    fields: tuple[Any, ...] | None, hints: ReadSettings | None, is_update: bool
) -> Schema | None:
    """What the general way makes of these fields, if their values cannot change it. None stands for lists."""
    request = Request(prefix="", is_known=lambda _: False, hints=hints, is_update=is_update)
    example: Any = ["name"]
    if fields is not None:
        if hints is None or hints.item not in fields or not set(fields) <= set(request.hinted):
            return None
        key = set(hints.key or ())
        if any(map(str.isdecimal, fields)) or not (key.isdisjoint(fields) or key.issubset(fields)):
            return None
        example = dict.fromkeys(fields, "1") | {hints.item: example}
    try:
        table = read_iterables([example], request)
        schema = plan_for(table, read_head(table), request)
    except HypersetError:
        return None
    is_simple = schema.item not in schema.reserved and not schema.quantities and not schema.joins_rows
    has_sure_time = not schema.time or (len(schema.time) == 1 and request.needs_time)
    return schema if schema.layout == "list" and is_simple and has_sure_time else None


def _row(values: Any, item: int) -> list[Any]:
    """Trimmed cells, with the list of members as the `item`. Empty if any value is unusual."""
    row: list[Any] = []
    for column, value in enumerate(values):
        if column != item and type(value) in _VALUES:
            row.append(cell_of(value).strip())
        elif column == item and type(value) in _LISTS and _NAMES.issuperset(map(type, value)):
            row.append([name for member in value if (name := str(member).strip())])
        else:
            return []
        if LIST_MARK in "".join(row[-1]) or len(row[-1]) > limits.MAX_SET_SIZE:
            return []
    return [] if item and names_a_total(row[0]) else row


def _named(row: list[Any], time: float | None, schema: Schema, request: Request) -> NamedQuestion:
    context = {name: clean_cell("context", row[column], request) for name, column in schema.contexts.items()}
    return NamedQuestion(
        row[schema.item],
        {name: row[column] for name, column in zip(schema.key_columns, schema.key, strict=True)} or None,
        None if schema.owner is None else clean_cell("owner", row[schema.owner], request) or None,
        time,
        None if schema.text is None else text_in(row[schema.text], request) or None,
        {name: value for name, value in context.items() if value} or None,
    )
