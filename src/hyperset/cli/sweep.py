"""End a multirun with a table of its jobs, their comparison, and a page of both."""

from __future__ import annotations

from pathlib import Path
from typing import Any, ClassVar

from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf

from hyperset.cli.arguments import nearby
from hyperset.core.errors import HypersetError
from hyperset.core.folders import REPORT_FILE

JOB_FILE = "job.json"
_TABLE_SUFFIXES = (".csv", ".md", ".tex")


class SweepSummary(Callback):
    """Jobs may run in other processes, so each leaves its outcome in its folder."""

    failures: ClassVar[list[str]] = []

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        self._earlier = _job_files(config)

    def on_multirun_end(self, config: DictConfig, **_: Any) -> None:
        from hyperset.measure.compare import compare
        from hyperset.report.files import read_json
        from hyperset.report.page import write_comparison, write_sweep_page
        from hyperset.report.summary import SweepJob
        from hyperset.report.terminal import print_comparison, print_sweep

        root = Path(config.hydra.sweep.dir)
        paths = [path for path, _ in _job_files(config) - self._earlier]
        jobs = [
            SweepJob(folder=path.parent.relative_to(root).as_posix(), **read_json(path)) for path in paths
        ]
        jobs.sort(key=lambda job: job.number)
        self.failures.extend(job.error for job in jobs if job.error is not None)
        if not jobs:
            return
        print_sweep(jobs)
        try:
            comparison = compare([root / job.folder for job in jobs if job.metrics is not None], strict=False)
        except HypersetError:  # they measured nothing, or were resumed runs, whose results lie elsewhere
            comparison = None
        write_sweep_page(root / REPORT_FILE, jobs, comparison)
        if comparison is not None:
            print_comparison(comparison)
            for suffix in _TABLE_SUFFIXES:
                write_comparison(root / f"comparison{suffix}", comparison)
            if OmegaConf.select(config, "logger.name") == "wandb":
                from hyperset.report.wandb_run import log_comparison

                options: Any = OmegaConf.to_container(config.logger, resolve=True)
                log_comparison(comparison, options, group=root.absolute().name, folder=root)
        print(f"Report: {nearby(root / REPORT_FILE)}")


def _job_files(config: DictConfig) -> set[tuple[Path, int]]:
    """Each with the time at which it was written."""
    return {(path, path.stat().st_mtime_ns) for path in Path(config.hydra.sweep.dir).rglob(JOB_FILE)}
