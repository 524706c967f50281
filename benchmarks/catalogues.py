"""What a catalogue adds to a log, and how forecasts fare beside the plain rules."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from benchmarks.datasets import log_path
from benchmarks.logs import log_options
from hyperset.io import load_dataset
from hyperset.report.forecasts import TITLES, forecast_caption, forecast_rows
from hyperset.report.record import RunRecord
from hyperset.settings.resolve import nested, resolve
from hyperset.training.fit import fit_fold

_CONTEXTS = {"mashups": ["category"], "movielens-small": None, "complete-journey-products": ["store"]}
_SHOWN = ("hits@10", "mrr@10", "half_recall@10", "all_recall@10")


def _run(given: dict[str, Any]) -> RunRecord:
    options = nested(given)
    dataset = load_dataset(resolve(options).settings.dataset)
    return fit_fold(dataset, resolve(options, dataset).settings, 0).record


def gains(data: Path) -> None:
    for name, context in _CONTEXTS.items():
        folder = data / "catalogues" / name
        plain = log_options(folder / "events.jsonl.gz")
        described = {"dataset.catalogue": str(folder / "items.csv.gz"), "dataset.context": context}
        for title, options in (("without", plain), ("with", plain | described)):
            record = _run(options)
            figures = ", ".join(f"{metric} {record.figures[metric]:.3f}" for metric in _SHOWN)
            print(f"{name}, {title}: {figures}, {record.seconds:.0f} s", flush=True)


def forecasts(data: Path) -> None:
    products = data / "catalogues" / "complete-journey-products" / "events.jsonl.gz"
    logs = {name: log_path(data, name) for name in ("online-retail", "complete-journey")}
    # The forecaster shares no weight with the other networks, so they need not train.
    brief = {
        "trainer.max_epochs": 1,
        "optim.steps_per_epoch": 1,
        "task.check": False,
        "task.max_questions": 100,
    }
    for name, path in (logs | {"complete-journey-products": products}).items():
        forecast = _run(log_options(path) | brief).forecast
        print(f"{name}: {forecast_caption(forecast)}")
        for row in (TITLES, *forecast_rows(forecast)):
            print("  " + " | ".join(row), flush=True)
