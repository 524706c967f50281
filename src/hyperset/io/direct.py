"""The quick way for a few sets in memory, as a live model gets them one after another.

Lists of names, and dicts that have only the training file's columns, leave nothing to guess. Both functions
give what the general way would, or None for anything unusual, which the general way then reads.
"""

from collections import Counter
from dataclasses import replace
from datetime import date, datetime
from functools import lru_cache
from itertools import chain
from typing import Any

from hyperset.core.context import packed
from hyperset.core.dataset import KEY_JOINT, Dataset
from hyperset.core.errors import HypersetError
from hyperset.core.names import clean_name
from hyperset.core.sets import Sets
from hyperset.io import limits
from hyperset.io.cleaning.members import is_clean
from hyperset.io.context import filled, text_in
from hyperset.io.formats.iterables import read_iterables
from hyperset.io.layout.cells import names_a_total
from hyperset.io.layout.detect import plan_for
from hyperset.io.layout.plan import Plan
from hyperset.io.layout.sample import read_head
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK, Row, cell_of, list_cell
from hyperset.io.times import TimeFormat
from hyperset.settings.dataset import ReadSettings

_MOST_SETS = 1000
_NO_OPTIONS = ReadSettings()
_LISTS, _NAMES = {list, tuple}, {str, int}
_VALUES = {str, int, float, type(None), date, datetime}


def direct_plan(source: Any, request: Request) -> Plan | None:
    """Its sample holds every row."""
    if type(source) not in _LISTS or not 0 < len(source) <= _MOST_SETS:
        return None
    if request.is_training or request.settings != _NO_OPTIONS:
        return None
    fields = tuple(source[0]) if type(source[0]) is dict else None
    usual = _usual_plan(fields, request.hints, request.is_update)
    if usual is None:
        return None
    rows = []
    for entry in source:
        if fields is None:
            row = _row(("", entry), usual.item)
        elif type(entry) is dict and tuple(entry) == fields:
            row = _row(entry.values(), usual.item)
        else:
            row = None
        if row is None:
            return None
        rows.append(row)
    table = replace(usual.table, rows=iter(rows), dropped=Counter())
    return replace(usual, table=table, request=request, sample=rows)


@lru_cache(64)
def _usual_plan(fields: tuple[Any, ...] | None, hints: ReadSettings | None, is_update: bool) -> Plan | None:
    """What the general way makes of these fields, if their values cannot change it. None stands for lists."""
    request = Request.of_model(_NO_OPTIONS, lambda _: False, hints, is_update)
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
        plan = plan_for(table, read_head(table), request)
    except HypersetError:
        return None
    has_one_role = plan.item not in plan.reserved and not plan.quantities
    return plan if plan.layout == "list" and has_one_role and request.may_guess else None


def _row(values: Any, item: int) -> Row | None:
    row = []
    for column, value in enumerate(values):
        if column != item and type(value) in _VALUES:
            cell, marks = cell_of(value).strip(), 0
        elif column == item and type(value) in _LISTS and _NAMES.issuperset(map(type, value)):
            cell, marks = list_cell([str(name).strip() for name in value]), max(len(value), 1)
        else:
            return None
        if cell.count(LIST_MARK) != marks:
            return None
        row.append(cell)
    may_be_totals = names_a_total(row[0]) or row[0] == "All"
    return None if may_be_totals else row


def direct_dataset(plan: Plan) -> Dataset | None:
    """From a `direct_plan`, without the arrays that pay only for many rows. It has no description."""
    request, rows = plan.request, plan.sample
    sets = [list(filter(None, map(clean_name, row[plan.item].split(LIST_MARK)))) for row in rows]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(chain.from_iterable(sets)))}
    if not all(sets) or len(numbers) > limits.MAX_SET_SIZE:
        return None
    if not all(is_clean(name, request) for name in numbers):
        return None
    reading = plan.reading(has_real_keys=True)
    reading |= {role: plan.columns[column] for role, column in plan.context.items()}
    keys = owners = texts = times = None
    contexts: list[str | None] | None = None
    if plan.key:
        keys = [KEY_JOINT.join([clean_name(row[column]) for column in plan.key]) for row in rows]
    if plan.owner is not None:
        owners = [clean_name(filled(row[plan.owner], request)) or None for row in rows]
    if plan.text is not None:
        texts = [text_in(row[plan.text], request) or None for row in rows]
    if plan.contexts:
        reading["context"], columns = tuple(plan.contexts), plan.contexts.items()
        contexts = [
            packed({name: clean_name(filled(row[at], request)) for name, at in columns}) for row in rows
        ]
    if plan.time is not None:
        cells = [row[plan.time] for row in rows]
        try:
            time_format = TimeFormat.settle(cells, request, plan.table.place)
            times = time_format.all_seconds(cells, plan.table.place)
        except HypersetError:
            return None
        reading["time_format"] = str(time_format)
    numbered = Sets.from_lists([sorted({numbers[name] for name in names}) for names in sets])
    return Dataset(
        list(numbers),
        numbered,
        "",
        times,
        keys=keys,
        owners=owners,
        texts=texts,
        reading=reading,
        contexts=contexts,
    )
