"""What a run, a sweep and a prediction print when they end."""

from pathlib import Path
from typing import Any

from rich.console import Console

from hyperset.report.answers import print_answers
from hyperset.report.examples import example_table, pick_examples
from hyperset.report.figures import MISSING, Figure, decimal, duration, figures_of, headline_of
from hyperset.report.grid import Cell, Column, print_grid, print_line
from hyperset.report.record import RunRecord
from hyperset.report.summary import SweepJob, split_overrides, summarise
from hyperset.report.text import plain

__all__ = ["plain", "print_answers", "print_run", "print_sweep"]

_MODEL_COLUMN = Column("Model", justify="right", style="bold")


def print_run(
    records: list[RunRecord], *, folder: Path, predict_command: str, console: Console | None = None
) -> None:
    """The main figures beside the baselines, a few examples, and what to do next."""
    console = console or Console()
    metrics = summarise(records)
    folds = f"mean ± sd of {len(records)} folds, " if len(records) > 1 else ""
    console.print()
    print_line(
        console,
        f"{metrics['task']} on {metrics['dataset']} with {metrics['model']} "
        f"({folds}{metrics['part']} sets, {duration(metrics['seconds'])})",
        "bold",
    )
    console.print()
    _print_figures(console, metrics)
    if examples := pick_examples(records[0].examples, good=3, bad=1):
        titles, rows = example_table(examples, name_limit=6)
        console.print()
        print_line(console, "Held-out examples", "bold")
        print_grid(console, [Column(title) for title in titles], rows)
    console.print()
    print_line(console, f"Report: {Path(folder) / 'report.html'}")
    print_line(console, "Predict with:")
    print_line(console, predict_command, "cyan")


def print_sweep(jobs: list[SweepJob], console: Console | None = None) -> None:
    """One row for each job, with its own headline figure, and the errors of those that failed."""
    console = console or Console()
    _, distinct = split_overrides(jobs)
    failed = [job for job in jobs if job.error is not None]
    headlines = [headline_of(job.metrics) for job in jobs]
    baselines = _baseline_names([figure for figure in headlines if figure])
    rows: list[list[Cell]] = []
    for job, overrides, figure in zip(jobs, distinct, headlines, strict=True):
        if figure is None:
            results = [
                "failed" if job.error is not None else "not measured",
                *[MISSING] * (1 + len(baselines)),
            ]
        else:
            results = [figure.title, figure.shown, *(decimal(figure.baselines.get(b)) for b in baselines)]
        rows.append([str(job.number), overrides, *results])

    console.print()
    title = f"Sweep of {len(jobs)} job{'' if len(jobs) == 1 else 's'}"
    print_line(console, f"{title}, {len(failed)} failed" if failed else title, "bold")
    columns = [Column("Job", justify="right"), Column("Overrides"), Column("Figure"), _MODEL_COLUMN]
    print_grid(console, columns + _baseline_columns(baselines), rows)
    for job in failed:
        print_line(console, f"Job {job.number} failed: {' '.join(str(job.error).split())}", "red")


def _print_figures(console: Console, metrics: dict[str, Any]) -> None:
    figures = [figure for figure in figures_of(metrics) if figure.is_main]
    if not figures:
        print_line(console, "Too few held-out sets to measure the model.")
        return
    baselines = _baseline_names(figures)
    rows = [
        [f.title, f.shown, *(decimal(f.baselines.get(name)) for name in baselines), f.direction]
        for f in figures
    ]
    columns = [Column("Figure"), _MODEL_COLUMN, *_baseline_columns(baselines), Column("Better", style="dim")]
    print_grid(console, columns, rows)


def _baseline_names(figures: list[Figure]) -> list[str]:
    return list(dict.fromkeys(["trivial", *(name for figure in figures for name in figure.baselines)]))


def _baseline_columns(names: list[str]) -> list[Column]:
    return [Column(name.capitalize(), justify="right") for name in names]
