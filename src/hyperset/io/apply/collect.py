"""A whole table as records, for training or for an update."""

from dataclasses import replace

from hyperset.core.errors import HypersetError
from hyperset.io.apply.by_column import read_rows
from hyperset.io.apply.gather import gather
from hyperset.io.apply.telling_text import members_tell_the_text
from hyperset.io.cleaning.labels import settled_readings
from hyperset.io.cleaning.members import clean_records
from hyperset.io.records import Records
from hyperset.io.schema import Schema
from hyperset.io.wording import counted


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
    if request.is_training and schema.text is not None and members_tell_the_text(gathered, schema):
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
