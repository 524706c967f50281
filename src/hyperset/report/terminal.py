"""What a run, a sweep and a comparison print when they end."""

from itertools import zip_longest
from pathlib import Path

from rich.console import Console

from hyperset.core.folders import REPORT_FILE
from hyperset.report import forecasts
from hyperset.report.checks import check_rows, check_verdict
from hyperset.report.comparison import Comparison
from hyperset.report.grid import Cell, Column, print_grid, print_line, print_prose
from hyperset.report.metrics import (
    MISSING,
    Metric,
    baseline_names,
    baseline_title,
    decimal,
    duration,
    headline_of,
    metrics_of,
    strongest_baselines,
    title_of,
)
from hyperset.report.record import RunRecord
from hyperset.report.summary import SweepJob, split_overrides, summarise
from hyperset.report.tables import example_table, pick_examples, pooled_by_group
from hyperset.report.verdict import LACKS_TEST_SETS, lacks_test_sets, verdict_of

_TONES = {"good": "green", "unsure": "yellow", "bad": "red"}


def print_run(
    records: list[RunRecord],
    *,
    folder: Path | None,
    predict_command: str | None,
    console: Console | None = None,
) -> None:
    """The main metrics beside the baselines, a few examples, and what to do next."""
    console = console or Console()
    summary = summarise(records)
    folds = f"mean ± sd of {len(records)} folds, " if len(records) > 1 else ""
    console.print()
    print_line(
        console,
        f"{summary['task']} on {records[0].exam.get('data', summary['dataset'])} with {summary['model']} "
        f"({folds}{summary['part']} sets, {duration(summary['seconds'])})",
        "bold",
    )
    verdict = verdict_of(summary, records)
    print_prose(console, verdict.text, _TONES[verdict.tone])
    for warning in summary["warnings"]:
        print_prose(console, f"Warning: {warning}", "yellow")
    console.print()
    metrics = metrics_of(summary)
    _print_metrics(console, [metric for metric in metrics if metric.is_main])
    _print_groups(console, records, strongest_baselines(metrics))
    if checks := check_rows(summary["figures"]):
        console.print()
        print_prose(console, check_verdict(checks))
    if forecast := records[0].forecast:
        console.print()
        print_prose(console, forecasts.forecast_caption(forecast), "bold")
        columns = [Column(title, justify="right") for title in forecasts.TITLES[1:]]
        print_grid(console, [Column(forecasts.TITLES[0]), *columns], forecasts.forecast_rows(forecast))
    if examples := pick_examples(records[0].readable().examples, good=3, bad=1):
        titles, rows = example_table(examples, name_limit=6, text_limit=60)
        console.print()
        print_line(console, "Held-out examples", "bold")
        print_grid(console, [Column(title) for title in titles], rows)
    console.print()
    if folder is not None:
        print_line(console, f"Report: {Path(folder) / REPORT_FILE}")
    if predict_command is not None:
        if lacks_test_sets(records[0]):
            print_prose(console, LACKS_TEST_SETS)
        print_line(console, "Predict with:")
        print_line(console, predict_command, "cyan")


def print_comparison(comparison: Comparison, console: Console | None = None) -> None:
    """A table for each dataset, since they would not fit side by side."""
    console = console or Console()
    for (dataset, metric), cells in comparison.columns.items():
        titles: list[Cell] = [[dataset, title_of(metric)]]
        rows = [[method, cell.shown] for method, cell in cells.items()]
        if comparison.against is not None:
            titles += ["Difference", "p"]
            for row, cell in zip(rows, cells.values(), strict=True):
                row += [MISSING if cell.difference is None else f"{cell.difference:+.3f}", cell.shown_p]
        console.print()
        print_grid(console, [Column("Method"), *(Column(title, justify="right") for title in titles)], rows)
    console.print()
    print_prose(console, comparison.caption)


def print_sweep(jobs: list[SweepJob], console: Console | None = None) -> None:
    """One row for each job, with its own headline metric, and the errors of those that failed."""
    console = console or Console()
    _, distinct = split_overrides(jobs)
    failed = [job for job in jobs if job.error is not None]
    headlines = [headline_of(job.metrics) for job in jobs]
    baselines = strongest_baselines([metric for metric in headlines if metric])
    rows: list[list[Cell]] = []
    for job, overrides, metric in zip(jobs, distinct, headlines, strict=True):
        if metric is None:
            outcome = "not measured" if job.error is None else "failed"
            results = [outcome, *[MISSING] * (2 + len(baselines))]
        else:
            results = [metric.title, decimal(job.validated(metric.name)), metric.shown]
            results += [decimal(metric.baselines.get(name)) for name in baselines]
        rows.append([str(job.number), overrides, *results])

    console.print()
    title = f"Sweep of {len(jobs)} job{'' if len(jobs) == 1 else 's'}"
    print_line(console, f"{title}, {len(failed)} failed" if failed else title, "bold")
    columns = [Column("Job", justify="right"), Column("Overrides"), Column("Metric")]
    columns += [Column("Validation", justify="right", style="bold"), Column("Held out", justify="right")]
    print_grid(console, columns + _baseline_columns(baselines), rows)
    for job in failed:
        print_line(console, f"Job {job.number} failed: {' '.join(str(job.error).split())}", "red")


def _print_metrics(console: Console, metrics: list[Metric]) -> None:
    if not metrics:
        return
    baselines = strongest_baselines(metrics)
    rows = [
        [
            f.title if f.direction == "higher" else f"{f.title} (lower is better)",
            *(f.shown, f.shown_interval, f.shown_questions),
            *(decimal(f.baselines.get(name)) for name in baselines),
        ]
        for f in metrics
    ]
    model = Column("Model", justify="right", style="bold")
    certainty = [Column(title, justify="right", style="dim") for title in ("95% interval", "Asked")]
    print_grid(console, [Column("Metric"), model, *certainty, *_baseline_columns(baselines)], rows)
    if others := [name for name in baseline_names(metrics) if name not in baselines]:
        scores = (f"{baseline_title(name)} {decimal(metrics[0].baselines.get(name))}" for name in others)
        print_prose(console, f"Other rules ({metrics[0].title}): {', '.join(scores)}.")


def _print_groups(console: Console, records: list[RunRecord], baselines: list[str]) -> None:
    answerers = ["Model", *map(baseline_title, baselines)]
    names, groups = pooled_by_group(records)
    if not names:
        return
    rows = []
    for group in groups:
        labels = [group.name, f"{group.questions:,} questions"]
        answers = [
            [answerer, *(decimal(row.get(name)) for name in names)]
            for answerer, row in group.rows.items()
            if answerer in answerers
        ]
        rows += [[label or "", *(answer or [])] for label, answer in zip_longest(labels, answers)]
    # A title on two lines keeps the table within 80 columns.
    columns = [Column(title_of(name).split(", "), justify="right") for name in names]
    console.print()
    print_grid(console, [Column("Group"), Column("Answered by"), *columns], rows)


def _baseline_columns(names: list[str]) -> list[Column]:
    return [Column(baseline_title(name).split(), justify="right") for name in names]
