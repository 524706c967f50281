"""Measure what docs/comparison.md lacks, and rewrite it. The rivals are in the `bench` extra."""

from __future__ import annotations

import argparse
import os
import re
from pathlib import Path

from benchmarks.datasets import LARGE, LOGS, SMALL, log_path
from benchmarks.results.page import write_page
from benchmarks.results.plan import COMPARISON, is_kept, keep
from hyperset.cli import process


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with logs/, and any built-in datasets' own folders")
    parser.add_argument("--only", default="", help="a regular expression that the dataset must match")
    arguments = parser.parse_args()
    wanted = [n for n in LOGS + SMALL + LARGE if re.search(arguments.only, n) and not is_kept(COMPARISON, n)]
    if absent := [
        str(path) for n in wanted if n in LOGS and not (path := log_path(arguments.data, n)).exists()
    ]:
        parser.error(f"there is no {', '.join(absent)}. docs/comparison.md says where each log comes from.")
    os.environ["HYPERSET_DATA"] = str(arguments.data)
    process.tune()
    from benchmarks.comparison.contest import on_family, on_log

    for name in wanted:
        metrics = on_log(log_path(arguments.data, name)) if name in LOGS else on_family(name)
        keep(COMPARISON, name, metrics)
        print(name, metrics, flush=True)
    write_page()


if __name__ == "__main__":
    main()
