"""Write docs/results.md with its chart, docs/comparison.md, and the README's table."""

from __future__ import annotations

import re
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from benchmarks.datasets import LARGE, ROOT, SMALL
from benchmarks.results import comparison_tables, paper_tables, published, tables
from benchmarks.results.plan import measured, unmeasured


def _readme() -> str:
    table = comparison_tables.headline()
    text, count = re.subn(
        r"^\| Hidden members.*\n(?:\|.*\n)+",
        lambda _: f"{table}\n",
        (ROOT / "README.md").read_text(encoding="utf-8"),
        flags=re.MULTILINE,
    )
    assert count == 1, "the README has lost its table"
    return text


def rendered() -> dict[str, str]:
    """Each file that is made from the kept metrics, with its text."""
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        undefined=StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    rows = []
    for dataset in SMALL + LARGE:
        default = measured("default-expand", dataset)
        marks = {
            "published joint": published.NSD.get(dataset, [None])[-1],
            "measured joint": paper_tables.selector_mean(dataset, "joint", "nsd"),
            "popularity": default and default["baselines"]["popularity"]["nsd"],
            "default": default and default["figures"]["nsd"],
        }
        rows.append((dataset, marks))
    return {
        "README.md": _readme(),
        "docs/results.md": templates.get_template("results.md.jinja").render(
            tables=tables, paper=paper_tables
        ),
        "docs/comparison.md": templates.get_template("comparison.md.jinja").render(tables=comparison_tables),
        "docs/results.svg": templates.get_template("results.svg.jinja").render(rows=rows),
    }


def write_page() -> None:
    if lacking := unmeasured():
        print(f"The pages stay as they are until these are measured: {', '.join(lacking)}.")
        return
    for name, text in rendered().items():
        (ROOT / name).write_text(text, encoding="utf-8")
