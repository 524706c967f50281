"""Self-contained HTML pages for a run and for a sweep: inline styles and SVG, and no script."""

from functools import cache
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hyperset.io.atomic import atomic_write
from hyperset.report import run_charts, vertex_map
from hyperset.report.examples import pick_examples
from hyperset.report.figures import decimal, duration, figures_of, headline_of, lower_is_better, title_of
from hyperset.report.record import RunRecord
from hyperset.report.summary import SweepJob, is_measured, split_overrides, summarise
from hyperset.report.text import visible


def write_run_page(path: Path, records: list[RunRecord], *, predict_command: str) -> None:
    """Figures and charts cover all folds; the data, examples and map are those of the first."""
    metrics = summarise(records)
    first = records[0]
    figures = figures_of(metrics)
    size_figures, size_rows = run_charts.pooled_by_size(records)
    _write(
        path,
        "run.html",
        metrics=metrics,
        data=first.data,
        figures=figures,
        baselines=[name for name, values in metrics["baselines"].items() if values],
        size_chart=run_charts.size_chart(first),
        curve_charts=run_charts.curve_charts(records),
        size_figures=size_figures,
        size_rows=size_rows,
        by_size_chart=run_charts.by_size_chart(size_figures, size_rows),
        calibration_chart=run_charts.calibration_chart(records),
        good_examples=pick_examples(first.examples, good=6, bad=0),
        bad_examples=pick_examples(first.examples, good=0, bad=6),
        points=vertex_map.lay_out(first.vertex_map),
        map_size=(vertex_map.WIDTH, vertex_map.HEIGHT),
        predict_command=predict_command,
    )


def write_sweep_page(path: Path, jobs: list[SweepJob]) -> None:
    """A table of all jobs, and a chart for each headline figure, since jobs may mix tasks."""
    shared, distinct = split_overrides(jobs)
    rows: list[dict[str, Any]] = [
        {
            "job": job,
            "overrides": overrides,
            "figure": headline_of(job.metrics),
            "link": f"./{quote(PurePath(job.folder).as_posix(), errors='surrogateescape')}/report.html",
        }
        for job, overrides in zip(jobs, distinct, strict=True)
    ]
    rankings: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        if row["figure"]:
            rankings.setdefault(row["figure"].name, []).append(row)
    for name, ranking in rankings.items():
        ranking.sort(key=lambda row: row["figure"].value, reverse=not lower_is_better(name))
    failed = [job for job in jobs if job.error is not None]
    _write(path, "sweep.html", rows=rows, rankings=list(rankings.values()), shared=shared, failed=failed)


def _write(path: Path, template: str, **context: Any) -> None:
    page = _templates().get_template(template).render(context)
    with atomic_write(Path(path)) as temporary:
        temporary.write_text(page, encoding="utf-8")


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
    environment.filters.update(decimal=decimal, duration=duration, figure_title=title_of, number=_number)
    return environment


def _number(value: Any) -> str:
    """Counts with thousands separators, fractions to four digits, anything else as it is."""
    if isinstance(value, bool) or not is_measured(value):
        return str(value)
    return f"{value:,.0f}" if value == int(value) or abs(value) >= 1000 else f"{value:.4g}"
