"""Run whatever benchmarks/results/measured lacks, then write docs/results.md."""

from __future__ import annotations

import argparse
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.datasets import LARGE, SMALL
from benchmarks.results.plan import SELECTORS, SERIES, is_kept
from benchmarks.results.runs import overrides_for, run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a regular expression that SERIES/DATASET must match")
    parser.add_argument("--jobs", type=int, default=2, help="runs side by side")
    parser.add_argument(
        "--citations",
        type=Path,
        default=os.environ.get("HYPERSET_DATA"),
        help="the folder with cora-cocitation/ and citeseer-cocitation/; without it they are skipped",
    )
    arguments = parser.parse_args()
    citations = arguments.citations and arguments.citations.absolute()

    def wanted(series: str, datasets: tuple[str, ...]) -> list[str]:
        chosen = [name for name in datasets if re.search(arguments.only, f"{series}/{name}")]
        return [name for name in chosen if not is_kept(series, name)]

    work = [
        (series, dataset, overrides)
        for series in SERIES
        for dataset in wanted(series.name, series.datasets)
        if (overrides := overrides_for(series, dataset, citations)) is not None
    ]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        succeeded = list(pool.map(lambda job: run(*job), work))
    from benchmarks.results import discovery, selectors
    from benchmarks.results.page import write_page

    for name in wanted(SELECTORS, SMALL + LARGE):
        selectors.measure(name)
    for name in wanted("discovery", discovery.DATASETS):
        discovery.measure(name, citations)
    write_page()
    sys.exit(0 if all(succeeded) else 1)


if __name__ == "__main__":
    main()
