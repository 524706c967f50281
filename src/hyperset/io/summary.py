"""How a source was read, for a person to check."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from hyperset.core.dataset import Dataset
from hyperset.core.names import KEY_JOINT
from hyperset.io.catalogue import coverage
from hyperset.io.export import family_lines, written_times
from hyperset.io.records import Records
from hyperset.io.times.format import NUMBERS
from hyperset.io.wording import counted, listed, shown

_FIRST_SETS, _COMMONEST, _MOST_ALIKE = 5, 10, 6
_BAR = 40  # characters
_SIZE_BINS = (1, 2, 3, 4, 5, 6, 8, 11, 16, 21, 51, 101, 1001, 100_001)  # each bin's least size


def summary_lines(records: Records, dataset: Dataset) -> Iterator[str]:
    sections = {
        "Read as": [", ".join(records.notes)],
        "Columns": _aligned(_merged(records.roles)),
        "Catalogue": _aligned(_merged(records.catalogue_roles)),
        "First sets": _first_sets(dataset),
        "Times, as written and as understood": _times(records, dataset),
        "Counts": _counts(records, dataset),
        "Sizes": _histogram(dataset.sets.sizes),
        "Commonest names": _commonest(dataset),
        "Dropped or changed": records.losses() or ["nothing"],
        "Warnings": records.warnings or ["none"],
    }
    yield from (records.source, "")
    for title, lines in sections.items():
        if lines:
            yield from (f"{title}:", *(f"  {line}" for line in lines), "")


def _merged(roles: Sequence[tuple[str, str, str]]) -> list[tuple[str, ...]]:
    """Many columns with one role and reason, such as a one-hot table's, share a line."""
    alike: dict[tuple[str, str], list[str]] = {}
    for column, role, reason in roles:
        alike.setdefault((role, reason), []).append(column)
    rows: list[tuple[str, ...]] = []
    for column, role, reason in roles:
        columns = alike[role, reason]
        if len(columns) <= _MOST_ALIKE:
            rows.append((listed([column]), role, reason))
        elif (row := (f"{listed(columns, 2)} ({len(columns):,} columns)", role, reason)) not in rows:
            rows.append(row)
    return rows


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _first_sets(dataset: Dataset) -> list[str]:
    lines = []
    for fields in family_lines(dataset.take(np.arange(min(len(dataset.sets), _FIRST_SETS)))):
        names = [_shown(dataset, name) for name in fields.pop("members")[:9]]
        context = fields.pop("context", {})
        given = [
            (name, str(cell).replace(KEY_JOINT, " + ")) for name, cell in fields.items() if cell is not None
        ]
        described = (f"{name} {listed([cell])}" for name, cell in [*given, *context.items()])
        lines.append(f"{{{listed(names)}}}  {'; '.join(described)}".rstrip())
    return lines


def _times(records: Records, dataset: Dataset) -> list[str]:
    examples = [(text, seconds) for text, seconds in records.time_examples if not np.isnan(seconds)]
    if dataset.reading.get("time_format") == NUMBERS:
        return _aligned([(listed([text]), "a plain number") for text, _ in examples])
    return _aligned([(listed([text]), _in_words(seconds)) for text, seconds in examples])


def _in_words(seconds: float) -> str:
    try:
        moment = datetime(1970, 1, 1) + timedelta(seconds=seconds)
    except OverflowError:
        return "past the year 9999"
    return f"{moment.day} {moment:%B %Y, %H:%M:%S} UTC"


def _shown(dataset: Dataset, name: str) -> str:
    return shown(name if dataset.catalogue is None else dataset.catalogue.titles.get(name, name))


def _counts(records: Records, dataset: Dataset) -> list[str]:
    lines = [records.counts(dataset.sets)]
    if dataset.owners is not None:
        lines.append(counted(len(set(dataset.owners) - {None}), "owner"))
    if dataset.catalogue is not None:
        lines.append(coverage(dataset.catalogue, dataset.names, dataset.sets))
    if dataset.times is not None and not np.isnan(dataset.times).all():
        span = written_times(dataset, np.array([np.nanargmin(dataset.times), np.nanargmax(dataset.times)]))
        lines.append(f"times from {' to '.join(map(str, span or ()))}")
    return lines


def _histogram(sizes: np.ndarray) -> list[str]:
    counts = np.histogram(sizes, _SIZE_BINS)[0].tolist()
    used = np.flatnonzero(counts)
    rows = [
        (
            f"{least:,}" if stop == least + 1 else f"{least:,} to {stop - 1:,}",
            f"{count:,}".rjust(len(f"{max(counts):,}")),
            "#" * -(-_BAR * count // max(counts)),
        )
        for (least, stop), count in zip(pairwise(_SIZE_BINS), counts, strict=True)
    ]
    return _aligned(rows[used[0] : used[-1] + 1])


def _commonest(dataset: Dataset) -> list[str]:
    uses = np.bincount(dataset.sets.members)
    commonest = np.argsort(-uses, kind="stable")[:_COMMONEST].tolist()
    rows = []
    for vertex in commonest:
        share = f"in {counted(uses[vertex], 'set')} ({uses[vertex] / len(dataset.sets):.0%})"
        rows.append((_shown(dataset, dataset.names[vertex]), share))
    return _aligned(rows)
