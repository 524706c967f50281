"""Make sets of rows: which rows go together, and each set's key, owner, time, text, context and label."""

from typing import NamedTuple

import numpy as np

from hyperset.core.names import KEY_JOINT
from hyperset.core.sets import Sets
from hyperset.io.apply.context import add_context
from hyperset.io.apply.row_times import row_times
from hyperset.io.apply.rows import Rows
from hyperset.io.apply.sessions import session_keys, session_starts
from hyperset.io.cleaning.labels import clean_column, is_no_key
from hyperset.io.columns import Column, grouped, renumbered
from hyperset.io.records import Records
from hyperset.io.schema import Schema
from hyperset.io.times.format import TimeFormat
from hyperset.io.wording import counted
from hyperset.settings.dataset import ReadSettings


class Gathered(NamedTuple):
    records: Records  # whose members are still as written
    rows: Rows  # those that are in some set
    set_index: np.ndarray  # [rows] the set of each
    firsts: np.ndarray  # [sets] the first row of each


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
    add_context(records, rows, set_index, seconds, schema)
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
