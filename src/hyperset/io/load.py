"""From settings, a path or data in memory to a `Dataset`."""

import os
from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from hyperset.core.dataset import Dataset
from hyperset.core.errors import HypersetError
from hyperset.io.catalogue import add_catalogue
from hyperset.io.checks import findings_of
from hyperset.io.datasets.benchmarks import CHECKSUMS, read_benchmark
from hyperset.io.datasets.standard_library import read_python_calls, read_python_imports
from hyperset.io.direct import direct_dataset
from hyperset.io.features import add_edge_features, add_vertex_features
from hyperset.io.formats.folders import folder_of_numbered_sets, read_folder
from hyperset.io.formats.stream import existing
from hyperset.io.labels import add_labels, describe_labels
from hyperset.io.reading import read_table
from hyperset.io.records import Records
from hyperset.io.request import Request
from hyperset.settings.dataset import DatasetSettings, ReadSettings

BENCHMARKS: tuple[str, ...] = tuple(CHECKSUMS)
_BUILT_IN = {"python-imports": read_python_imports, "python-calls": read_python_calls}


def load_dataset(settings: DatasetSettings, opened: Any = None) -> Dataset:
    """The dataset that `settings.name` names: python-imports, python-calls, file, or one of `BENCHMARKS`."""
    return load_records(settings, opened).to_dataset()


def load_records(settings: DatasetSettings, opened: Any = None) -> Records:
    """What was `opened` stands for `settings.path`."""
    name = settings.name
    if name == "file":
        if not settings.path:
            raise HypersetError("dataset=file needs a path. Add it, as in dataset.path=baskets.csv.")
        return _records_from(opened or settings.path, settings)
    choices = [*_BUILT_IN, "file", *BENCHMARKS]
    if name not in choices:
        lowered = {choice.lower(): choice for choice in choices}
        close = get_close_matches(name.lower(), lowered, n=1)
        advice = f"Did you mean {lowered[close[0]]}?" if close else f"Choose from {', '.join(choices)}."
        raise HypersetError(f"There is no dataset {name!r}. {advice}")
    if settings.path:
        raise HypersetError(
            f"dataset.path is set, but the dataset is {name}. Add dataset=file to read the path."
        )
    _refuse_columns(settings, name, name == "python-calls")
    records = _BUILT_IN[name]() if name in _BUILT_IN else read_benchmark(name)
    records.min_size = settings.min_size
    return _finished(records, settings, settings.label, None)


def dataset_from(data: Any, settings: DatasetSettings, *, labels: Any = None, **tables: Any) -> Dataset:
    """Read a path, a DataFrame, an iterable of iterables or a mapping from key to members.

    `labels` is a column, a path, a sequence by set or a mapping by key. `tables` may hold a `catalogue`,
    `vertex_features` and `edge_features`: each a path, a DataFrame or a mapping, and the last also an array
    by set. Each overrides its setting.
    """
    return _records_from(data, settings, labels, **tables).to_dataset()


def _records_from(data: Any, settings: DatasetSettings, labels: Any = None, **tables: Any) -> Records:
    path = existing(data) if isinstance(data, str | os.PathLike) else None
    folder = path if path is None or path.is_dir() else path.parent
    labels = _beside(settings.label if labels is None else labels, folder)
    if isinstance(data, Records):  # a model's
        records = data
        if isinstance(labels, str):  # a column, and a model has only the labels that it was trained with
            labels = None
    elif path is not None and folder_of_numbered_sets(path, settings):
        _refuse_columns(settings, str(path), False)
        records = read_folder(path)
        records.warnings = [finding.text for finding in findings_of(records)]
    else:
        column = labels if isinstance(labels, str) else None
        records = read_table(data, Request(settings, label=column))
        labels = labels if column is None else None
    records.min_size = settings.min_size
    return _finished(records, settings, labels, folder, **tables)


def read_update(
    source: Any, settings: ReadSettings, hints: DatasetSettings, is_known: Callable[[str], bool]
) -> Dataset:
    """Further events for a model, read with its training file's options, `hints`, where they fit."""
    request = Request(settings, prefix="", is_known=is_known, hints=hints, is_update=True)
    if (dataset := direct_dataset(source, request)) is not None:
        return dataset
    folder = folder_of_numbered_sets(source, settings)
    records = read_folder(folder) if folder else read_table(source, request)
    records.is_for_training = False
    return records.to_dataset()


def _refuse_columns(settings: DatasetSettings, source: str, has_its_own: bool) -> None:
    for option in ("query", "session"):
        if getattr(settings, option) is not None:
            raise HypersetError(f"dataset.{option} works on tables, and {source} is none. Leave it out.")
    for role in ("owner", "text", "context"):
        if getattr(settings, role) is not None:
            reason = f"has its {role}s built in" if has_its_own and role != "context" else "has no columns"
            raise HypersetError(f"dataset.{role} names a column, but {source} {reason}. Leave it out.")


def _finished(
    records: Records, settings: DatasetSettings, labels: Any, folder: Path | None, **tables: Any
) -> Records:
    def table(option: str) -> Any:
        return _beside(getattr(settings, option) if tables.get(option) is None else tables[option], folder)

    if labels is not None:
        add_labels(records, labels)
    if records.labels is not None:
        records.notes.append(describe_labels(records))
    add_catalogue(records, table("catalogue"), settings)
    if (vertex_features := table("vertex_features")) is not None:
        add_vertex_features(records, vertex_features)
        records.is_condensed = False
    if (edge_features := table("edge_features")) is not None:
        add_edge_features(records, edge_features)
    return records


def _beside(value: Any, folder: Path | None) -> Any:
    """Text that names a file, here or beside the data, as a `Path`. Anything else as it is."""
    if isinstance(value, str):
        for place in (os.path.expanduser(value), (folder or Path()) / value):  # noqa: PTH111
            if os.path.isfile(place):  # noqa: PTH113
                return Path(place)
    return value
