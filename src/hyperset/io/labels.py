"""The class of each set, from a file or from memory."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.core.names import clean_name
from hyperset.io.formats.folders import find_part
from hyperset.io.formats.in_memory import is_table
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.formats.stream import existing
from hyperset.io.layout.column_names import folded, names_an_index
from hyperset.io.records import Records
from hyperset.io.request import SIDE_FILE
from hyperset.io.side_table import Key, SideTable, key_of, keyed, no_match, wrong_count
from hyperset.io.table import members_of, text_of
from hyperset.io.wording import counted, listed, shown

_LABEL_NAMES = ("label", "class", "category", "target")


def add_labels(records: Records, source: Any) -> None:
    if isinstance(source, str | os.PathLike):
        path = existing(source)
        labels = _with_class_names(_from_table(records, path), path)
    elif is_table(source):
        labels = _from_table(records, source)
    elif isinstance(source, Mapping) or _is_keyed_series(source, records):
        if records.keys is None:
            raise HypersetError(
                "The labels are keyed, but the sets have no key. Give a list with one for each set."
            )
        labels = _by_key(records, {keyed(key): text_of(label) for key, label in source.items()}, "the labels")
    elif isinstance(source, Iterable):
        labels = members_of(source, "labels")
        if len(labels) != len(records.sets):
            raise wrong_count("the list", counted(len(labels), "label"), records)
    else:
        raise HypersetError(f"labels is {shown(source)}. Give a column, a path, or one label for each set.")
    records.labels = [clean_name(label) or None for label in labels]


def describe_labels(records: Records) -> str:
    labels = records.labels or []
    classes, missing = set(labels) - {None}, labels.count(None)
    if labels and not classes:
        raise HypersetError(f"No set of {records.source} has a label. Check dataset.label.")
    lacking = f" ({counted(missing, 'set')} without)" if missing else ""
    return f"labels of {counted(len(classes), 'class', 'classes')}{lacking}"


def _is_keyed_series(source: Any, records: Records) -> bool:
    """What `frame.groupby(key)[label].first()` gives, which is sorted by key and not in the data's order."""
    index_names = getattr(getattr(source, "index", None), "names", None)
    return index_names is not None and tuple(index_names) == records.key_columns


def _by_key(records: Records, labels: dict[Key, str], source: str) -> list[str]:
    keys = records.key_tuples()
    if keys and labels and labels.keys().isdisjoint(keys):
        raise no_match(source, next(iter(labels)), keys[0])
    return [labels.get(key, "") for key in keys]


def _from_table(records: Records, source: Any) -> list[str]:
    side, total = SideTable.read(source), len(records.sets)
    if (key := side.key_columns(records)) is not None and records.keys is not None:
        by_key = {found: _label(side, index, key) for found, index in side.rows_by_key(key).items()}
        return _by_key(records, by_key, side.table.name)
    if side.header is None and len(side.rows) == total + 1 and _starts_with_header(side):
        side.take_header()
    skipped = [0] if side.is_numbered() else []
    labels = [_label(side, index, skipped) for index in range(len(side.rows))]
    if len(labels) == total:
        return labels
    if side.header is None and side.numbers[-1] == total:  # an empty line is a set without a label
        by_line = dict(zip(side.numbers, labels, strict=True))
        return [by_line.get(number, "") for number in range(1, total + 1)]
    raise wrong_count(side.table.name, counted(len(labels), "label"), records)


def _starts_with_header(side: SideTable) -> bool:
    return all(row[-1] != side.rows[0][-1] for row in side.rows[1:])


def _label(side: SideTable, index: int, key: list[int]) -> str:
    row, header = side.rows[index], side.header or []
    columns = [column for column in range(len(row)) if column not in key and row[column]]
    if side.table.delimiter == " ":
        return " ".join(row[column] for column in columns)
    free = [column for column, name in enumerate(header) if column not in key and not names_an_index(name)]
    named = [column for column in free if folded(header[column]) in _LABEL_NAMES] or free or columns
    if len(named) > 1:
        raise HypersetError(
            f"{side.place(index)} has several cells that could be the label ({listed(row)}). "
            "Name its column label, or put a label that holds the delimiter in double quotes."
        )
    return "".join(key_of(row, named))


def _with_class_names(labels: list[str], path: Path) -> list[str]:
    """Benson's labelled datasets number their classes from 1, and name them in a second file."""
    if not path.name.startswith("hyperedge-labels") or not all(map(str.isdecimal, labels)):
        return labels
    identities = find_part(path.parent, "hyperedge-label-identities")
    if identities is None:
        return labels
    names = {str(number): line for number, line in enumerate(SourceFile(identities, SIDE_FILE).lines(), 1)}
    return [names[label] for label in labels] if names.keys() >= set(labels) else labels
