"""Time and peak memory of a default fit, as the hypergraph grows. Each size runs in a process of its own."""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.synthetic import synthetic
from hyperset.cli import process
from hyperset.settings.resolve import resolve

SIZES = (100_000, 1_000_000, 5_000_000)  # hyperedges, with a fifth as many vertices


def _fit(hyperedges: int, task: str) -> tuple[int, float, float, str]:
    process.tune()
    from hyperset.training.fit import fit_fold

    dataset = synthetic(hyperedges, hyperedges // 5)
    record = fit_fold(dataset, resolve({"task": task, "split": "all"}, dataset).settings, 0).record
    figure = f"{record.headline} {record.figures[record.headline]:.3f}"
    return len(dataset.sets.members), record.seconds, record.peak_memory_mb, figure


def grow() -> None:
    for task in ("classify", "expand"):
        first = None
        for hyperedges in SIZES:
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                *costs, figure = pool.submit(_fit, hyperedges, task).result()
            first = first or costs
            growth = [cost / start for cost, start in zip(costs, first, strict=True)]
            print(
                f"{task:8} {hyperedges:9,} sets: {costs[0]:10,} incidences ({growth[0]:4.1f}×), "
                f"{costs[1]:4.0f} s ({growth[1]:4.1f}×), {costs[2]:5.0f} MB ({growth[2]:4.1f}×), {figure}",
                flush=True,
            )
