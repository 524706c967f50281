"""Make sets of rows: which rows go together, and each set's key, owner, time, text, context and label."""

from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from hyperset.core.context import packed
from hyperset.core.errors import HypersetError
from hyperset.core.names import KEY_JOINT
from hyperset.core.sets import Sets
from hyperset.io.apply.row_times import row_times
from hyperset.io.apply.rows import Rows, read_rows
from hyperset.io.apply.sessions import session_keys, session_starts
from hyperset.io.cleaning.labels import clean_column, is_no_key, settled_readings, text_in
from hyperset.io.cleaning.members import clean_records
from hyperset.io.columns import Column, grouped, renumbered
from hyperset.io.records import Records
from hyperset.io.schema import Schema
from hyperset.io.table import LIST_MARK
from hyperset.io.times.format import TimeFormat
from hyperset.io.wording import counted, shown
from hyperset.settings.dataset import ReadSettings

_LEAST_REPEATS, _NEARLY_ALWAYS = 5, 0.8


class Gathered(NamedTuple):
    records: Records  # whose members are still as written
    rows: Rows  # those that are in some set
    set_index: np.ndarray  # [rows] the set of each
    firsts: np.ndarray  # [sets] the first row of each


def collect(schema: Schema) -> Records:
    """A whole table, for training or for an update."""
    table, request = schema.table, schema.request
    (rows,) = read_rows(schema)
    settled = {}
    if request.is_training:
        owners = None if schema.owner is None else rows.cells[schema.owner]
        settled = settled_readings(rows.members, owners, request)
        request = replace(request, settings=replace(request.readings, **settled))
    gathered = gather(rows, replace(schema, request=request))
    records = gathered.records
    records.reading |= {**schema.options, **settled}
    keys = records.keys or []
    records.has_real_keys = schema.key_is_real or (
        schema.key_is_real is None and all(keys) and len(set(keys)) == len(keys)
    )
    if not records.has_real_keys:
        records.reading.pop("key", None)
    if request.is_training and schema.text is not None and _members_tell_the_text(gathered, schema):
        fault = (
            f"{request.option('text', schema.columns[schema.text])} describes each member and not the set, "
            "so it would give the hidden members away"
        )
        if request.may_doubt:
            raise HypersetError(f"{fault}. Leave it out. To learn from such words, give them in a catalogue.")
        records.warnings.append(fault)
    clean_records(records, table, request)
    records.renames, records.commits = table.renames, table.commits if schema.key else None
    records.dropped[:0] = [
        f"{counted(count, noun)} {rest}" for (noun, rest), count in table.dropped.items() if count
    ]
    return records


def _members_tell_the_text(gathered: Gathered, schema: Schema) -> bool:
    """Whether a member nearly always comes with the same text, as with a description, and a set does not."""
    assert schema.text is not None
    if schema.layout in ("long", "list") and schema.text == schema.item:
        return True
    rows, sets = gathered.rows, gathered.set_index
    texts, members = rows.cells[schema.text], rows.members.codes
    if schema.layout != "long":  # a list of texts may stand beside the list of members
        lists = [cell.split(LIST_MARK)[1:] for cell in texts.values]
        is_paired = np.array(list(map(len, lists)), np.int64)[texts.codes] == rows.sizes
        members, sets = members[np.repeat(is_paired, rows.sizes)], np.repeat(sets, rows.sizes * is_paired)
        texts = Column.of(text for code in texts.codes[is_paired].tolist() for text in lists[code])
    is_filled = texts.where(bool)
    by_member, by_set = (_agreement(groups[is_filled], texts.codes[is_filled]) for groups in (members, sets))
    return by_member > _NEARLY_ALWAYS and by_set < by_member - (1 - _NEARLY_ALWAYS)


def _agreement(groups: np.ndarray, texts: np.ndarray) -> float:
    """How often a group's next row has the text of its last. NaN if too few rows show it."""
    order = np.argsort(groups, kind="stable")
    is_repeat = np.diff(groups[order]) == 0
    is_same = np.diff(texts[order])[is_repeat] == 0
    return float(is_same.mean()) if len(is_same) >= _LEAST_REPEATS else np.nan


def gather(rows: Rows, schema: Schema, time_format: TimeFormat | None = None) -> Gathered:
    """Sets come in the order of their first rows. Without a `time_format`, these rows settle it."""
    table, request = schema.table, schema.request
    records = Records(table.name, [], [], Sets.from_lists([]), schema.key_columns)
    rows = _with_known_sets(rows, schema)
    seconds = row_times(rows, schema, time_format, records)
    if schema.session and seconds is not None:
        rows, seconds = _placed(rows, seconds, schema)
    keys = _keys(rows, schema)
    firsts = set_index = np.arange(len(rows))
    if schema.joins_rows:
        firsts, set_index = grouped(keys, len(rows))
    parts = [key.cells_at(firsts) for key in keys]
    if schema.session and seconds is not None:
        zone = request.settings.time_zone or request.readings.time_zone
        dated = ReadSettings(time_format=records.reading["time_format"], time_zone=zone)
        starts = session_starts(set_index, seconds, schema.session, dated)
        firsts, set_index = renumbered(starts)
        records.ends = np.full(len(firsts), np.nan)
        np.fmax.at(records.ends, set_index, seconds)
        began = session_keys(seconds[starts[firsts]], records.reading["time_format"])
        parts = [*(key.cells_at(firsts) for key in keys), began]
        records.notes.append(f"{counted(len(rows), 'row')} cut into sessions ({schema.session})")

    records.names, records.sets = rows.members.values, _joined(rows, set_index, len(firsts))
    if parts:
        records.keys = parts[0] if len(parts) == 1 else list(map(KEY_JOINT.join, zip(*parts, strict=True)))
    _add_context(records, rows, set_index, seconds, schema)
    return Gathered(records, rows, set_index, firsts)


def _keys(rows: Rows, schema: Schema) -> list[Column]:
    """Without a key, sessions go by their owner."""
    table, request = schema.table, schema.request
    if schema.session and not schema.key and schema.owner is not None:
        return [clean_column("owner", rows.cells[schema.owner], request, None)]
    return [clean_column("key", rows.cells[column], request, table.dropped) for column in schema.key]


def _placed(rows: Rows, seconds: np.ndarray, schema: Schema) -> tuple[Rows, np.ndarray]:
    """Only a row with an owner and a time is in some session. No question is dropped."""
    table, request = schema.table, schema.request
    is_placed = ~np.isnan(seconds) & (bool(schema.key) or _keys(rows, schema)[0].where(bool))
    is_placed |= request.is_question
    table.dropped["row", "with no owner or no time, and so no session, dropped"] += int((~is_placed).sum())
    return rows.keep(is_placed), seconds[is_placed]


def _with_known_sets(rows: Rows, schema: Schema) -> Rows:
    """The rows of the order `(not set)` are of many orders."""
    table, request = schema.table, schema.request
    if not (schema.joins_rows and schema.key and request.readings.drop_placeholders) or request.is_question:
        return rows
    is_unknown = np.logical_and.reduce([rows.cells[column].where(is_no_key) for column in schema.key])
    note = f"with a placeholder for a key dropped{request.undo('drop_placeholders')}"
    table.dropped["row", note] += int(is_unknown.sum())
    return rows.keep(~is_unknown)


def _joined(rows: Rows, set_index: np.ndarray, total: int) -> Sets:
    if total == len(rows):
        return rows.sets
    of_members = np.repeat(set_index, rows.sizes)
    members = rows.members.codes[np.argsort(of_members, kind="stable")]
    return Sets.from_sizes(members, np.bincount(of_members, minlength=total))


def _add_context(
    records: Records, rows: Rows, set_index: np.ndarray, seconds: np.ndarray | None, schema: Schema
) -> None:
    """`set_index` [rows] is the record of each row, and `seconds` [rows] its time."""
    table, request = schema.table, schema.request
    total = len(records.sets)

    def one_each(role: str, name: str, position: int) -> list[str | None]:
        column = clean_column(role, rows.cells[position], request, table.dropped)
        return _one_each(name, column, set_index, total, rows, schema)

    def describe(role: str, positions: tuple[int, ...], lacking: int) -> None:
        names = tuple(schema.columns[position] for position in positions)
        if lacking == total > 0 and request.is_training:
            raise HypersetError(
                f"{request.option(role, names)}: that column of {table.name} is empty. Leave it out."
            )
        placed = ", taken as the latest" if role == "time" else ""
        without = f" ({counted(lacking, 'set')} without{placed})" if lacking else ""
        records.notes.append(f"{role} {' + '.join(names)}{without}")
        records.reading[role] = names[0] if len(names) == 1 else names

    if schema.label is not None:
        records.labels = one_each("label", "label", schema.label)
    if schema.owner is not None:
        records.owners = one_each("owner", "owner", schema.owner)
        describe("owner", (schema.owner,), records.owners.count(None))
    if schema.text is not None:
        records.texts = _texts(
            rows.cells[schema.text].map(partial(text_in, request=request)), set_index, total
        )
        describe("text", (schema.text,), records.texts.count(None))
    if schema.contexts:
        by_column = []
        for name, position in schema.contexts.items():
            by_column.append(one_each("context", name, position))
            describe("context", (position,), by_column[-1].count(None))
        records.reading["context"] = tuple(schema.contexts)
        pack = cache(lambda values: packed(dict(zip(schema.contexts, values, strict=True))))
        records.contexts = list(map(pack, zip(*by_column, strict=True)))
    if seconds is not None:  # a set's time is that of its earliest row
        records.times = np.full(total, np.nan)
        np.fmin.at(records.times, set_index, seconds)
        describe("time", schema.time, int(np.isnan(records.times).sum()))


def _first_of_each(column: Column, set_index: np.ndarray, total: int) -> tuple[np.ndarray, np.ndarray]:
    """[total] the code in each set's first filled row, or -1; and the filled rows that have another."""
    rows = np.flatnonzero(column.where(bool))
    firsts = rows[renumbered(set_index[rows])[0]]
    codes = np.full(total, -1)
    codes[set_index[firsts]] = column.codes[firsts]
    return codes, rows[column.codes[rows] != codes[set_index[rows]]]


def _decoded(column: Column, codes: np.ndarray) -> list[str | None]:
    values: list[str | None] = [*column.values, None]
    return list(map(values.__getitem__, codes.tolist()))


def _one_each(
    role: str, column: Column, set_index: np.ndarray, total: int, rows: Rows, schema: Schema
) -> list[str | None]:
    if LIST_MARK in "".join(column.values):
        place = schema.table.place(rows.numbers[column.where(lambda value: LIST_MARK in value).argmax()])
        raise HypersetError(f"{place} has a list as its {role}. Give each set one {role}.")
    codes, others = _first_of_each(column, set_index, total)
    for row in others[:1].tolist():
        value, earlier = column.values[column.codes[row]], column.values[codes[set_index[row]]]
        key = " + ".join(schema.key_columns) or "session"
        advice = ", or add that column to the key" if role == "owner" else ""
        raise HypersetError(
            f"{schema.table.place(rows.numbers[row])} has the {role} {shown(value)}, but an earlier row of "
            f"the same {key} has {shown(earlier)}. Give each set one {role}{advice}."
        )
    return _decoded(column, codes)


def _texts(column: Column, set_index: np.ndarray, total: int) -> list[str | None]:
    """The different texts of a set's rows are joined."""
    codes, others = _first_of_each(column, set_index, total)
    texts = _decoded(column, codes)
    further: dict[int, dict[str, None]] = {}
    for record, code in zip(set_index[others].tolist(), column.codes[others].tolist(), strict=True):
        further.setdefault(record, {})[column.values[code]] = None
    for record, parts in further.items():
        texts[record] = " ".join([texts[record] or "", *parts])
    return texts
