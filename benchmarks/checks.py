"""How fast an audit of each public log is. docs/comparison.md has what checking catches."""

from __future__ import annotations

import time
from pathlib import Path

import hyperset
from benchmarks.datasets import LOGS, log_path
from benchmarks.logs import log_options

_BRIEF = {"trainer.max_epochs": 1, "optim.steps_per_epoch": 1, "task.forecast": False}


def on_logs(data: Path) -> None:
    """Briefly trained: the cost does not depend on the weights."""
    for name in LOGS:
        path = log_path(data, name)
        model = hyperset.fit(path, split="all", options=log_options(path) | _BRIEF)
        start = time.perf_counter()
        model.audit()
        print(
            f"{name}: {len(model._trained.events) / (time.perf_counter() - start):,.0f} sets a second",
            flush=True,
        )
