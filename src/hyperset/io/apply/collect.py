"""A whole table as records, for training or for an update."""

from dataclasses import replace

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.apply.gather import Gathered, gather
from hyperset.io.apply.rows import read_rows
from hyperset.io.cleaning.labels import settled_readings
from hyperset.io.cleaning.members import clean_records
from hyperset.io.columns import Column
from hyperset.io.records import Records
from hyperset.io.schema import Schema
from hyperset.io.table import LIST_MARK
from hyperset.io.wording import counted

_LEAST_REPEATS, _NEARLY_ALWAYS = 5, 0.8


def collect(schema: Schema) -> Records:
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
    return (
        float(np.mean(np.diff(texts[order])[is_repeat] == 0)) if is_repeat.sum() >= _LEAST_REPEATS else np.nan
    )
