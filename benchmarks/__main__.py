"""`make bench`: run the benchmarks of docs/performance.md, or the named ones."""

from __future__ import annotations

import argparse
import os
from importlib import import_module
from pathlib import Path

from hyperset.cli import process
from hyperset.io import load_dataset
from hyperset.settings.dataset import DatasetSettings

DATASET, FOLDER = "dataset", "folder"
# name: module, function, and what it takes
BENCHMARKS = {
    "start-up": ("answers", "start_up", None),
    "answers": ("answers", "throughput", DATASET),
    "commands": ("commands", "on_logs", FOLDER),
    "live": ("live", "on_logs", FOLDER),
    "live-scale": ("live", "by_size", None),
    "checks": ("checks", "on_logs", FOLDER),
    "serve": ("serve", "on_retail", FOLDER),
    "reading": ("reading", "five_million_rows", None),
    "scale": ("scale", "grow", None),
    "large-log": ("large_log", "grow", None),
    "bounds": ("bounds", "cost", DATASET),
    "family-sources": ("sources", "of_families", FOLDER),
    "log-sources": ("sources", "of_logs", FOLDER),
    "catalogues": ("catalogues", "gains", FOLDER),
    "forecasts": ("catalogues", "forecasts", FOLDER),
    "discriminator": ("sources", "discriminator", None),
    "labels": ("labels", "on_cooking", FOLDER),
    "encoder": ("encoder", "compare", DATASET),
    "crossover": ("encoder", "crossover", None),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    parser.add_argument("--dataset", default="DAWN")
    arguments, folder = parser.parse_args(), os.environ.get("HYPERSET_DATA")
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    process.tune()
    for name in arguments.names or BENCHMARKS:
        module, function, takes = BENCHMARKS[name]
        print(f"\n{name}", flush=True)
        run = getattr(import_module(f"benchmarks.{module}"), function)
        if takes is None:
            run()
        elif takes == DATASET:
            run(load_dataset(DatasetSettings(name=arguments.dataset)))
        elif folder:
            run(Path(folder).absolute())
        else:
            print("Skipped: set HYPERSET_DATA to the folder that docs/comparison.md describes.")


if __name__ == "__main__":
    main()
