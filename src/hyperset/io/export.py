"""A family as JSON Lines, which reads back as the same sets, keys and times."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from hyperset.core.context import unpacked
from hyperset.core.dataset import Dataset
from hyperset.io.times.format import NUMBERS

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SPAN = 10_000  # sets


def family_lines(dataset: Dataset) -> Iterator[dict[str, Any]]:
    """One object for each record. Each has every field of the dataset, with null for an empty one."""
    fields: dict[str, list[Any] | None] = {
        "key": dataset.keys,
        "owner": dataset.owners,
        "time": written_times(dataset, slice(None)),
        "text": dataset.texts,
        "context": None if dataset.contexts is None else list(map(unpacked, dataset.contexts)),
        "label": dataset.labels,
    }
    columns: dict[str, list[Any]] = {field: values for field, values in fields.items() if values is not None}
    for start in range(0, len(dataset.sets), _SPAN):
        for index, members in enumerate(dataset.sets.span(start, start + _SPAN).to_lists(), start):
            line = {field: values[index] for field, values in columns.items()}
            yield {"members": [dataset.names[vertex] for vertex in members], **line}


def written_times(dataset: Dataset, records: slice | np.ndarray) -> list[Any] | None:
    """Dates in UTC where the source had dates, and otherwise numbers."""
    if dataset.times is None:
        return None
    times = [None if math.isnan(time) else time for time in dataset.times[records].tolist()]
    if dataset.reading.get("time_format", NUMBERS) == NUMBERS:
        return [int(time) if time is not None and time.is_integer() else time for time in times]
    return [None if time is None else _date(time) for time in times]


def _date(seconds: float) -> str | float:
    try:
        moment = _EPOCH + timedelta(seconds=seconds)
    except OverflowError:  # a zone can carry a date past the year 9999
        return seconds
    return moment.isoformat().replace("+00:00", "Z") if moment.timestamp() == seconds else seconds
