"""Read what runs, sweeps and evaluations have left in their folders."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from hyperset.core.errors import HypersetError
from hyperset.core.folders import CONFIG_FILE, METRICS_FILE, fold_folder
from hyperset.report.files import read_resamples
from hyperset.report.metrics import baseline_title

# Runs that differ only in these are repeats of one method.
_REPEATS = ("seed", "split.seed", "split.fold", "split.path", "dataset.name", "export", "resume")
_IDLE_GROUPS = ("logger", "trust", "experiment")


@dataclass(frozen=True)
class Result:
    """One model or rule on one exam."""

    method: str
    dataset: str
    headline: str
    figures: dict[str, float]
    intervals: dict[str, dict[str, float]]
    exam: dict[str, Any]  # as `RunRecord.exam`; empty if an earlier release made it
    folder: Path  # of its fold
    rule: str | None = None
    options: dict[str, str] = field(default_factory=dict)

    @property
    def identity(self) -> str | None:
        return self.exam.get("identity")

    def resamples(self, metric: str) -> np.ndarray | None:
        values = read_resamples(self.folder).get(self.rule or "", {}).get(metric)
        return None if values is None else np.array(values)


def read_results(paths: Sequence[Path]) -> list[Result]:
    """The models in the order of the paths, then the rules, each once for an exam."""
    files = dict.fromkeys(file.resolve() for path in paths for file in _metrics_files(path.expanduser()))
    results = [result for file in files for result in _read(file)]
    # One exam has one column, whatever those who sat it called the data.
    titles: dict[str | None, str] = {}
    for index, result in enumerate(results):
        if result.identity is not None:
            results[index] = replace(result, dataset=titles.setdefault(result.identity, result.dataset))
    rules: dict[tuple[Any, ...], Result] = {}
    for result in results:
        if result.rule is not None:
            rules.setdefault((result.method, result.dataset, result.identity or result.folder), result)
    return _told_apart([result for result in results if result.rule is None]) + list(rules.values())


def _metrics_files(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    if (path / METRICS_FILE).is_file():
        return [path / METRICS_FILE]
    if not path.is_dir():
        raise HypersetError(f"There is no folder {path}. Check runs=.")
    if not (files := list(path.rglob(METRICS_FILE))):
        raise HypersetError(f"{path} holds no {METRICS_FILE}. Give a finished run, a sweep or an evaluation.")
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(file)))


def _read(file: Path) -> list[Result]:
    try:
        return list(_results_in(json.loads(file.read_bytes()), file.parent))
    except (ValueError, KeyError, TypeError, AttributeError, yaml.YAMLError) as error:
        raise HypersetError(
            f"{file} is not the {METRICS_FILE} of a run, or its folder is damaged."
        ) from error


def _results_in(metrics: dict[str, Any], folder: Path) -> Iterator[Result]:
    config = folder / CONFIG_FILE
    options = dict(_flattened(yaml.safe_load(config.read_bytes()))) if config.is_file() else {}
    for fold in metrics["folds"]:
        exam = fold.get("exam", {})
        result = Result(
            method=str(metrics["model"]),
            dataset=str(exam.get("data", metrics["dataset"])),
            headline=metrics["headline"],
            figures={name: float(value) for name, value in fold["figures"].items()},
            intervals=fold.get("intervals", {}),
            exam=exam,
            folder=fold_folder(folder, fold["fold"]) if len(metrics["folds"]) > 1 else folder,
            options=options,
        )
        yield result
        for rule, figures in fold["baselines"].items():
            title = baseline_title(rule) + (", live" if metrics.get("live") else "")
            intervals = fold.get("baseline_intervals", {}).get(rule, {})
            yield replace(result, method=title, figures=figures, intervals=intervals, rule=rule, options={})


def _flattened(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in config.items():
        key = f"{prefix}{name}"
        if key in _REPEATS or key in _IDLE_GROUPS:
            continue
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{key}.")
        else:
            text = value if isinstance(value, str) else json.dumps(value, default=str)
            yield key.removesuffix(".name"), text


def _told_apart(results: list[Result]) -> list[Result]:
    """Where one model ran on one dataset with different options, those join its name."""
    first: dict[tuple[str, str, str], dict[str, str]] = {}
    varying: dict[str, dict[str, None]] = {}
    for result in results:
        own = result.options
        others = first.setdefault((result.method, result.dataset, own.get("task", "")), own)
        keys = [key for key in others | own if others.get(key, "null") != own.get(key, "null")]
        varying.setdefault(result.method, {}).update(dict.fromkeys(keys))

    def name(result: Result) -> str:
        options = (f"{key}={result.options[key]}" for key in varying[result.method] if key in result.options)
        return " ".join([result.method, *options])

    return [replace(result, method=name(result)) for result in results]
