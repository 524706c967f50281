"""Whole commands on each log, start-up included: train, add a day's worth of events, and answer a file."""

from __future__ import annotations

import gzip
import json
import subprocess
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from benchmarks.datasets import LOGS, ROOT, log_path
from benchmarks.logs import log_options

QUESTIONS = 5000
_TRAINED, _ADDED = 0.79, 0.8  # shares of the log; the questions come from the rest


def _seconds(verb: str, *arguments: str) -> str:
    started = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", f"src.{verb}", *arguments], cwd=ROOT, check=True, capture_output=True
    )
    return f"{verb} {time.perf_counter() - started:.1f} s"


def on_logs(data: Path) -> None:
    rng = np.random.default_rng(0)
    for name in LOGS:
        with gzip.open(log_path(data, name)) as lines:
            events = list(map(json.loads, lines))
        trained, added = round(_TRAINED * len(events)), round(_ADDED * len(events))
        questions = [
            event
            | {"members": rng.permutation(event["members"])[: rng.integers(len(event["members"]))].tolist()}
            for event in islice(cycle(events[added:]), QUESTIONS)
        ]
        with tempfile.TemporaryDirectory() as folder:
            for file, rows in (
                ("old", events[:trained]),
                ("new", events[trained:added]),
                ("asked", questions),
            ):
                Path(folder, f"{file}.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
            options = log_options(log_path(data, name)) | {"dataset.path": f"{folder}/old.jsonl"}
            columns = [f"{key}={value}" for key, value in options.items() if key != "dataset.name"]
            run = f"{folder}/run"
            times = (
                _seconds("train", "dataset=file", *columns, "split=all", f"hydra.run.dir={run}"),
                _seconds("update", f"checkpoint={run}", f"input={folder}/new.jsonl", f"output={run}"),
                _seconds(
                    "predict",
                    f"checkpoint={run}",
                    f"input={folder}/asked.jsonl",
                    f"output={folder}/out.jsonl",
                ),
            )
        print(f"{name:18} {trained:6,} events: {', '.join(times)}", flush=True)
