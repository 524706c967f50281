"""Run a series through the public command, as Hydra sweeps."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.results.plan import CITATIONS, LARGE, ROOT, Series, keep
from hyperset.cli.arguments import quoted

OUTPUTS = ROOT / "outputs" / "results"


def harvest(series: Series) -> None:
    """Keep the figures of every finished run, also those of a sweep that was cut short."""
    for dataset in series.datasets:
        path = OUTPUTS / series.name / dataset / "metrics.json"
        if path.exists():
            keep(series.name, dataset, json.loads(path.read_text()))
            # Moved aside, so that deleting the kept copy asks for a new run.
            path.replace(path.with_name("metrics.kept.json"))


def sweeps_for(series: Series, datasets: list[str], citations: Path | None) -> list[list[str]]:
    """The overrides of each sweep that is needed for these datasets."""
    shared = [*series.overrides.split(), f"hydra.sweep.dir={quoted(str(OUTPUTS / series.name))}"]
    folds = ["split.fold=all"] if series.five_folds else []
    sweeps = []
    for name in (name for name in datasets if name in CITATIONS and citations is not None):
        folder = citations / f"{name}-cocitation"
        source = ["dataset=file", f"dataset.path={quoted(str(folder))}", "dataset.repeats=false"]
        features = [f"dataset.vertex_features={quoted(str(folder / 'features.txt.gz'))}"] * series.features
        sweeps.append([*shared, *folds, *source, *features, f"hydra.sweep.subdir={name}"])
    small = [name for name in datasets if name not in LARGE + CITATIONS]
    groups = [[name] for name in small] if series.alone else [small] * bool(small)
    for group in [*groups, *([name] for name in datasets if name in LARGE)]:
        source = [f"dataset={','.join(group)}", "hydra.sweep.subdir=${dataset.name}"]
        sweeps.append([*shared, *(series.on_large.split() if group[0] in LARGE else folds), *source])
    return sweeps


def run_sweep(series: Series, overrides: list[str]) -> bool:
    """On one thread, so that times do not depend on the number of cores."""
    command = [sys.executable, "-m", "src.train", "-m", *overrides]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | {"OMP_NUM_THREADS": "1"}, capture_output=True, text=True
    )
    harvest(series)
    print(
        series.name,
        next(word for word in overrides[::-1] if word.startswith(("dataset=", "dataset.path="))),
        flush=True,
    )
    if done.returncode:
        print(done.stderr[-2000:], file=sys.stderr)
    return done.returncode == 0
