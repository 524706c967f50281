"""Self-contained HTML pages for a run and for a sweep: inline styles and SVG, and no script."""

from functools import cache
from operator import itemgetter
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hyperset.core.errors import HypersetError
from hyperset.core.folders import METRICS_FILE, REPORT_FILE
from hyperset.report import charts, forecasts, tables, vertex_map
from hyperset.report.checks import check_rows, check_verdict, percent
from hyperset.report.comparison import Comparison, as_csv, as_latex, as_markdown
from hyperset.report.files import write_json, write_text
from hyperset.report.metrics import (
    baseline_rule,
    baseline_title,
    decimal,
    duration,
    headline_of,
    lower_is_better,
    metrics_of,
    strongest_baselines,
    title_of,
)
from hyperset.report.record import RunRecord
from hyperset.report.summary import SweepJob, is_measured, split_overrides, summarise
from hyperset.report.text import shortened, visible
from hyperset.report.verdict import LACKS_TEST_SETS, against_best_rule, lacks_test_sets, verdict_of


def write_reports(folder: Path, records: list[RunRecord], predict_command: str | None) -> dict[str, Any]:
    """Gives the content of `metrics.json`."""
    metrics = summarise(records)
    write_json(folder / METRICS_FILE, metrics)
    write_run_page(folder / REPORT_FILE, records, predict_command=predict_command)
    return metrics


def write_run_page(path: Path, records: list[RunRecord], *, predict_command: str | None) -> None:
    write_text(path, run_page(records, predict_command))


def run_page(
    records: list[RunRecord], predict_command: str | None = None, *, shows_names: bool = True
) -> str:
    """Metrics and charts cover all folds; the data, examples and map are those of the first.

    Without `shows_names`, the sections of examples and of the map are left out.
    """
    summary = summarise(records)
    first = records[0].readable()
    metrics = metrics_of(summary)
    size_metrics, size_rows = tables.pooled_by_size(records)
    group_metrics, groups = tables.pooled_by_group(records)
    return _render(
        "run.html",
        summary=summary,
        verdict=verdict_of(summary, records),
        data=first.data,
        title=first.exam.get("data", first.dataset),
        metrics=metrics,
        baselines=[name for name, values in summary["baselines"].items() if values],
        strongest=strongest_baselines(metrics),
        size_chart=charts.size_chart(first),
        curve_charts=charts.curve_charts(records),
        size_metrics=size_metrics,
        size_rows=size_rows,
        by_size_chart=charts.by_size_chart(size_metrics, size_rows),
        calibration_chart=charts.calibration_chart(records),
        precision_recall_chart=charts.precision_recall_chart(records),
        bands_chart=charts.bands_chart(records),
        thresholds=tables.pooled_thresholds(records),
        checks=check_rows(summary["figures"]),
        forecast_titles=forecasts.TITLES,
        forecast_rows=forecasts.forecast_rows(first.forecast),
        group_metrics=group_metrics,
        groups=groups,
        shows_names=shows_names,
        examples=tables.pick_examples(first.examples, good=6, bad=6),
        maps={
            screen: (vertex_map.lay_out(first.vertex_map, *size), size)
            for screen, size in vertex_map.SIZES.items()
        },
        lacks_test_sets=LACKS_TEST_SETS if lacks_test_sets(first) else "",
        predict_command=predict_command,
    )


def write_sweep_page(path: Path, jobs: list[SweepJob], comparison: Comparison | None = None) -> None:
    """A table of all jobs, and a chart for each headline metric, since jobs may mix tasks."""
    shared, distinct = split_overrides(jobs)
    rows, rankings = [], dict[str, list[dict[str, Any]]]()
    for job, overrides in zip(jobs, distinct, strict=True):
        metric = headline_of(job.metrics)
        link = f"./{quote(PurePath(job.folder).as_posix(), errors='surrogateescape')}/report.html"
        row: dict[str, Any] = {"job": job, "overrides": overrides, "metric": metric, "link": link}
        rows.append(row)
        if metric and (validated := job.validated(metric.name)) is not None:
            row["validated"] = validated
            rankings.setdefault(metric.name, []).append(row)
    for name, ranking in rankings.items():
        ranking.sort(key=itemgetter("validated"), reverse=not lower_is_better(name))
    failed = [job for job in jobs if job.error is not None]
    baselines = strongest_baselines([row["metric"] for row in rows if row["metric"]])
    context = {"rows": rows, "rankings": list(rankings.values()), "shared": shared, "failed": failed}
    write_text(path, _render("sweep.html", **context, baselines=baselines, comparison=comparison))


def comparison_page(comparison: Comparison) -> str:
    return _render("comparison.html", comparison=comparison)


def write_comparison(path: Path, comparison: Comparison) -> None:
    formats = {".csv": as_csv, ".md": as_markdown, ".tex": as_latex, ".html": comparison_page}
    if path.suffix.lower() not in formats:
        raise HypersetError(f"Cannot tell the format of {path}. End its name in .csv, .md, .tex or .html.")
    write_text(path, formats[path.suffix.lower()](comparison))


def _render(template: str, **context: Any) -> str:
    return _templates().get_template(template).render(context)


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("hyperset.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else visible(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        decimal=decimal,
        duration=duration,
        metric_title=title_of,
        number=_number,
        baseline_title=baseline_title,
        baseline_rule=baseline_rule,
        shortened=shortened,
        percent=percent,
        against_best_rule=against_best_rule,
        check_verdict=check_verdict,
    )
    return environment


def _number(value: Any) -> str:
    """Counts with thousands separators, fractions to four digits, anything else as it is."""
    if isinstance(value, bool) or not is_measured(value):
        return str(value)
    return f"{value:,.0f}" if value == int(value) or abs(value) >= 1000 else f"{value:.4g}"
