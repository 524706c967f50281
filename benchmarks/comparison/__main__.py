"""Measure what docs/comparison.md lacks, and rewrite it. The rivals are in the `bench` extra."""

from __future__ import annotations

import argparse
import os
import re
from pathlib import Path

from benchmarks.datasets import LOGS, PUBLISHED, log_path
from benchmarks.results.page import write_page
from benchmarks.results.plan import COMPARED, comparison_series, is_kept, keep
from hyperset.cli import process


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with logs/, published/ and any built-in datasets")
    parser.add_argument("--only", default="", help="a regular expression that the dataset must match")
    arguments = parser.parse_args()
    wanted = [
        name
        for name in COMPARED
        if re.search(arguments.only, name) and not is_kept(comparison_series(name), name)
    ]
    files = {name: log_path(arguments.data, name) for name in wanted if name in LOGS + PUBLISHED}
    if absent := [str(path) for path in files.values() if not path.exists()]:
        parser.error(f"there is no {', '.join(absent)}. docs/comparison.md says where each comes from.")
    os.environ["HYPERSET_DATA"] = str(arguments.data)
    process.tune()
    from benchmarks.comparison.contest import on_family, on_log
    from benchmarks.comparison.protocols import on_protocol

    for name in wanted:
        if name in LOGS:
            metrics = on_log(files[name])
        elif name in PUBLISHED:
            metrics = on_protocol(files[name], name)
        else:
            metrics = on_family(name)
        keep(comparison_series(name), name, metrics)
        print(name, metrics, flush=True)
    write_page()


if __name__ == "__main__":
    main()
