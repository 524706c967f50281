"""Read an offline W&B run back from its `.wandb` file, a LevelDB log of protobuf records."""

import json
import struct
from pathlib import Path

BLOCK_BYTES = 32768
FILE_HEADER_BYTES = 7
CHUNK_HEADER = struct.Struct("<IHB")  # checksum, length, kind
ENDS_A_RECORD = (1, 4)  # a whole record, or its last chunk


def read_run(folder) -> dict:
    """The only run under `folder`: see `read_runs`."""
    runs = read_runs(folder)
    assert len(runs) == 1, f"expected one W&B run under {folder}, found {len(runs)}"
    return runs[0]


def read_runs(folder) -> list[dict]:
    """Each run under `folder`: id, name, project, entity, group, sweep, config, history (a list of rows),
    summary (what was set explicitly), tables (columns and data, by key), artifacts (their types)
    and exit_code (None if unfinished).
    """
    paths = {path.resolve() for path in Path(folder).rglob("run-*.wandb")}
    return [_read(path) for path in sorted(paths)]


def _read(path):
    run = {"config": {}, "history": [], "summary": {}, "tables": {}, "artifacts": [], "exit_code": None}
    for record in _records(path):
        kind = record.WhichOneof("record_type")
        if kind == "run":
            start = record.run
            run |= {"id": start.run_id, "name": start.display_name, "group": start.run_group}
            run |= {"project": start.project, "entity": start.entity, "sweep": start.sweep_id}
            run["config"] |= _values(start.config.update)
        elif kind in ("config", "summary"):
            run[kind] |= _values(getattr(record, kind).update)
        elif kind == "history":
            run["history"].append(_values(record.history.item))
        elif kind == "artifact":
            run["artifacts"].append(record.artifact.type)
        elif kind == "exit":
            run["exit_code"] = record.exit.exit_code
    run["config"].pop("_wandb", None)
    for row in run["history"]:
        for key, value in row.items():
            if isinstance(value, dict) and value.get("_type") == "table-file":
                run["tables"][key] = json.loads((path.parent / "files" / value["path"]).read_bytes())
    return run


def _values(items):
    values = {}
    for item in items:
        *parents, key = item.nested_key or [item.key]
        branch = values
        for parent in parents:
            branch = branch.setdefault(parent, {})
        branch[key] = json.loads(item.value_json)
    return values


def _records(path):
    from wandb.proto.wandb_internal_pb2 import Record

    data = path.read_bytes()
    position, payload = FILE_HEADER_BYTES, b""
    while position + CHUNK_HEADER.size <= len(data):
        left_in_block = BLOCK_BYTES - position % BLOCK_BYTES
        if left_in_block < CHUNK_HEADER.size:  # padding
            position += left_in_block
            continue
        _, length, kind = CHUNK_HEADER.unpack_from(data, position)
        position += CHUNK_HEADER.size + length
        payload += data[position - length : position]
        if kind in ENDS_A_RECORD:
            yield Record.FromString(payload)
            payload = b""
