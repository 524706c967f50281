"""What checking catches on the public logs, whether its thresholds hold, and how fast an audit is."""

from __future__ import annotations

import time
from pathlib import Path

import hyperset
from benchmarks.datasets import LOGS, log_path
from benchmarks.logs import log_options
from hyperset.report.checks import check_rows, percent


def on_logs(data: Path) -> None:
    for name in LOGS:
        path = log_path(data, name)
        model = hyperset.fit(path, split="replay", options=log_options(path))
        start = time.perf_counter()
        model.audit()
        rate = len(model._trained.events) / (time.perf_counter() - start)
        print(f"{name}: worst gap {model.figures['all_worst_gap']:.3f}, audit {rate:,.0f} sets a second")
        for asked, *shares in check_rows(model.figures):
            missing, misplaced, false_alarms = map(percent, shares)
            print(
                f"  at {asked:.0%}: {missing} missing, {misplaced} misplaced, {false_alarms} false alarms",
                flush=True,
            )
