"""A model in use: it is asked about one event at a time, and then told of it."""

from __future__ import annotations

import gzip
import json
import tempfile
import time
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

import hyperset
from benchmarks.datasets import LOGS, log_path
from benchmarks.large_log import write_log

_TRAINED, _ASKED = 0.8, 0.9  # shares of a log
_SIZES, _ADDED = (20_000, 1_000_000), 10_000  # events of a made-up log

Event = dict[str, Any]


def _columns(event: Event) -> dict[str, str]:
    return {"key": "id", "item": "members"} | {
        name: name for name in ("owner", "time", "text") if name in event
    }


def _replay(model: hyperset.Model, events: list[Event], is_told: bool) -> str:
    """The means include whatever an addition leaves for the next question to do."""
    rng, hits, asking, adding = np.random.default_rng(0), [], 0.0, 0.0
    for _, group in groupby(events, itemgetter("time")):
        instant, start = list(group), time.perf_counter()
        for event in (event for event in instant if len(event["members"]) > 1):
            hidden, *given = rng.permutation(event["members"]).tolist()
            (answer,) = model.complete([event | {"members": given}])
            hits.append(hidden in [suggestion["vertex"] for suggestion in answer["suggestions"]])
        asked = time.perf_counter()
        for event in instant if is_told else ():
            model.add([event])
        asking, adding = asking + asked - start, adding + time.perf_counter() - asked
    figures = f"hits@10 {np.mean(hits):.3f} of {len(hits):,}, an answer {1000 * asking / len(hits):.1f} ms"
    return f"{figures}, an event {1000 * adding / len(events):.2f} ms" if is_told else figures


def on_logs(data: Path) -> None:
    for name in LOGS:
        with gzip.open(log_path(data, name)) as lines:
            events = [{"id": f"e{number}"} | json.loads(line) for number, line in enumerate(lines)]
        trained, asked = round(_TRAINED * len(events)), round(_ASKED * len(events))
        model = hyperset.fit(events[:trained], split="all", **_columns(events[0]))
        frozen, live = (_replay(model, events[trained:asked], is_told) for is_told in (False, True))
        print(f"{name:18} frozen: {frozen}; live: {live}", flush=True)


def by_size() -> None:
    """Briefly trained: the cost does not depend on the weights."""
    import pyarrow.parquet as pq

    for size in _SIZES:
        with tempfile.TemporaryDirectory() as folder:
            write_log(old := Path(folder) / "old.parquet", size, 0, size)
            write_log(new := Path(folder) / "new.parquet", _ADDED, size, size)
            events, brief = (
                pq.read_table(new).to_pylist(),
                {"trainer.max_epochs": 1, "optim.steps_per_epoch": 1},
            )
            model = hyperset.fit(old, split="all", options=brief, **_columns(events[0]))
        model.complete(events[:1])  # which builds the indexes that adding must then keep up
        seconds = []
        for event in events:
            start = time.perf_counter()
            model.add([event])
            seconds.append(time.perf_counter() - start)
        mean, median, worst = (1000 * statistic(seconds) for statistic in (np.mean, np.median, np.max))
        print(
            f"{size:9,} events: mean {mean:.2f} ms, median {median:.2f} ms, worst {worst:.0f} ms", flush=True
        )
