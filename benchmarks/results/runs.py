"""Run a series through the public command."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.datasets import CITATIONS, LARGE, ROOT
from benchmarks.results.plan import Series, keep
from hyperset.cli.arguments import quoted

OUTPUTS = ROOT / "outputs" / "results"
_KEPT_OF_A_FOLD = ("fold", "figures", "validation", "baselines", "intervals", "exam", "by_group", "choices")


def overrides_for(series: Series, dataset: str, citations: Path | None) -> list[str] | None:
    """None where the data is not at hand."""
    overrides = series.overrides.split()
    if dataset in series.five_folds:
        overrides.append("split.fold=all")
    if dataset not in CITATIONS:
        return [*overrides, f"dataset={dataset}", *(series.on_large.split() if dataset in LARGE else [])]
    if citations is None:
        return None
    folder = citations / f"{dataset}-cocitation"
    if series.features:
        overrides.append(f"dataset.vertex_features={quoted(str(folder / 'features.txt.gz'))}")
    return [*overrides, "dataset=file", f"dataset.path={quoted(str(folder))}", "dataset.repeats=false"]


def keep_run(series: str, dataset: str, folder: Path) -> None:
    """Without what only its own report draws."""
    metrics = json.loads((folder / "metrics.json").read_text())
    metrics["folds"] = [
        {key: fold[key] for key in _KEPT_OF_A_FOLD if key in fold} for fold in metrics["folds"]
    ]
    for fold in metrics["folds"]:
        fold["by_group"] = [{**group, "baselines": {}} for group in fold["by_group"]]
    keep(series, dataset, metrics)


def run(series: Series, dataset: str, overrides: list[str]) -> bool:
    """In a process of its own and on one thread, so that its memory and its time are its own."""
    folder = OUTPUTS / series.name / dataset
    command = [sys.executable, "-m", "src.train", *overrides, f"hydra.run.dir={quoted(str(folder))}"]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | {"OMP_NUM_THREADS": "1"}, capture_output=True, text=True
    )
    print(series.name, dataset, flush=True)
    if done.returncode:
        print(done.stderr[-2000:], file=sys.stderr)
    else:
        keep_run(series.name, dataset, folder)
    return done.returncode == 0
