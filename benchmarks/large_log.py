"""A seeded log of any length, with planted structure: train on it, then add one percent more."""

from __future__ import annotations

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from hyperset.cli import process
from hyperset.core.sets import Sets

SIZES = (500_000, 5_000_000)  # events, with a tenth as many owners
_TOPICS, _TOPIC_VERTICES, _TOPIC_WORDS, _HABITS = 1000, 20, 5, 4
_SECONDS = 3e7


def write_log(path: Path, count: int, first: int, total: int) -> None:
    """An event has one to three vertices of its topic, which its text tells, and often an owner's habit."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    rng, vertices = np.random.default_rng(first), _TOPICS * _TOPIC_VERTICES
    owners, topics = rng.integers(total // 10, size=count), (_TOPICS * rng.random(count) ** 2).astype(int)
    topical = topics[:, None] * _TOPIC_VERTICES + (_TOPIC_VERTICES * rng.random((count, 3)) ** 2).astype(int)
    habits = (owners * 7919 + rng.integers(_HABITS, size=count) * 104_729) % vertices
    members = np.where(rng.random((count, 4)) < [1, 0.6, 0.3, 0.7], np.column_stack([topical, habits]), -1)
    sets, numbers = Sets.from_padded(members).distinct(), np.arange(first, first + count)
    words, fillers = (
        topics * _TOPIC_WORDS + rng.integers(_TOPIC_WORDS, size=count),
        rng.integers(5000, size=count),
    )
    names = pa.array([f"item{vertex}" for vertex in range(vertices)]).take(sets.members)
    columns = {
        "id": [f"e{number}" for number in numbers.tolist()],
        "members": pa.LargeListArray.from_arrays(sets.offsets, names),
        "owner": [f"u{owner}" for owner in owners.tolist()],
        "time": numbers * (_SECONDS / total),
        "text": [
            f"some word{word} for other{filler}"
            for word, filler in zip(words.tolist(), fillers.tolist(), strict=True)
        ],
    }
    pq.write_table(pa.table(columns), path)


def _measure(folder: Path) -> str:
    process.tune()
    started = time.perf_counter()
    import hyperset
    from hyperset.training.fit import fit_fold

    columns = {"key": "id", "item": "members", "owner": "owner", "time": "time", "text": "text"}
    data = hyperset.SetDataModule(folder / "log.parquet", split="all", **columns)
    settings = data.resolve({}).settings
    fitted = fit_fold(data.dataset, settings, 0)
    hyperset.Model(fitted.trained).save(folder / "model.hyperset")
    record, trained = fitted.record, time.perf_counter()
    model = hyperset.load(folder)
    model.add(folder / "more.parquet")
    model.save(folder / "model.hyperset")
    added = time.perf_counter()
    model.complete([model.vertices[:1]])  # which builds the indexes
    rules = ", ".join(f"{rule} {metrics['hits@10']:.3f}" for rule, metrics in record.baselines.items())
    return (
        f"training {trained - started:.0f} s and {record.peak_memory_mb:.0f} MB, "
        f"adding {added - trained:.1f} s, the first answer {time.perf_counter() - added:.1f} s; "
        f"validation hits@10 {record.figures['hits@10']:.3f} ({rules})"
    )


def grow() -> None:
    for size in SIZES:
        with (
            tempfile.TemporaryDirectory() as name,
            ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
        ):
            pool.submit(write_log, Path(name) / "log.parquet", size, 0, size).result()
            pool.submit(write_log, Path(name) / "more.parquet", size // 100, size, size).result()
            print(f"{size:9,} events: {pool.submit(_measure, Path(name)).result()}", flush=True)
