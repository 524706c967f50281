"""End a multirun with one table and one page of all its jobs."""

from __future__ import annotations

from pathlib import Path
from typing import Any, ClassVar

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

JOB_FILE = "job.json"


class SweepSummary(Callback):
    """Jobs may run in other processes, so each leaves its outcome in its folder."""

    failures: ClassVar[list[str]] = []

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        self._earlier = {path: path.stat().st_mtime_ns for path in self._job_files(config)}

    def on_multirun_end(self, config: DictConfig, **_: Any) -> None:
        from hyperset.cli.arguments import nearby
        from hyperset.report.page import write_sweep_page
        from hyperset.report.summary import SweepJob
        from hyperset.report.terminal import print_sweep
        from hyperset.training.run_folder import REPORT_FILE, read_json

        root = Path(config.hydra.sweep.dir)
        paths = [
            path for path in self._job_files(config) if self._earlier.get(path) != path.stat().st_mtime_ns
        ]
        jobs = [
            SweepJob(folder=path.parent.relative_to(root).as_posix(), **read_json(path)) for path in paths
        ]
        jobs.sort(key=lambda job: job.number)
        self.failures.extend(job.error for job in jobs if job.error is not None)
        if jobs:
            print_sweep(jobs)
            write_sweep_page(root / REPORT_FILE, jobs)
            print(f"Report: {nearby(root / REPORT_FILE)}")

    @staticmethod
    def _job_files(config: DictConfig) -> list[Path]:
        return list(Path(config.hydra.sweep.dir).rglob(JOB_FILE))
