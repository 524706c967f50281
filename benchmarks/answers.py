"""Answers from a loaded model, and how soon the commands reply to a slip."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import hyperset
from benchmarks.timing import medians
from hyperset.core.dataset import Dataset
from hyperset.data.negatives import NegativeSampler
from hyperset.inference.model_file import save_model
from hyperset.settings.resolve import resolve
from hyperset.training.fit import fit_fold


def _loaded(dataset: Dataset, task: str) -> hyperset.Model:
    """Briefly trained: speed does not depend on the weights."""
    options = {"task": task, "task.max_questions": 100, "dataset.repeats": False, "optim.steps_per_epoch": 2}
    settings = resolve(options, dataset).settings
    with tempfile.TemporaryDirectory() as folder:
        save_model(fit_fold(dataset, settings, 0).trained, Path(folder) / "model.hyperset")
        return hyperset.load(folder)


def throughput(dataset: Dataset) -> None:
    scorer, completer, rng = (
        _loaded(dataset, "classify"),
        _loaded(dataset, "expand"),
        np.random.default_rng(0),
    )
    graph, decode = scorer._trained.graph, scorer._trained.vocabulary.decode
    real = graph.edges.take(rng.integers(len(graph.edges), size=20_000))
    negatives = NegativeSampler(graph).draw("uniform", real, 1, rng)[0]
    real_names, negative_names = decode(real), decode(negatives)
    partial = [list(rng.permutation(names)[: (len(names) + 1) // 2]) for names in real_names[:2000]]
    work = {
        "score real sets": (len(real_names), lambda: scorer.score(real_names)),
        "score uniform sets": (len(negative_names), lambda: scorer.score(negative_names)),
        "complete in a batch": (len(partial), lambda: completer.complete(partial)),
        "complete one by one": (100, lambda: [completer.complete([members]) for members in partial[:100]]),
    }
    for name, seconds in medians({name: call for name, (_, call) in work.items()}, rounds=3).items():
        print(f"{name:20} {work[name][0] / seconds:7,.0f}/s, {1000 * seconds / work[name][0]:6.3f} ms each")


def start_up() -> None:
    lines = ["-m src.train --help", "-m src.train model.layer=3", "-m src.predict --help", "-c import\ttorch"]
    work = {
        line: lambda line=line: subprocess.run([sys.executable, *line.split(" ")], capture_output=True)
        for line in lines
    }
    seconds = medians(work, rounds=3)
    for line in lines:
        ratio = seconds[line] / seconds[lines[-1]]
        print(f"python {' '.join(line.split()):28} {seconds[line]:5.2f} s, {ratio:4.2f}× loading torch")
