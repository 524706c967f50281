"""`make bench`: run the speed benchmarks, or the named ones."""

from __future__ import annotations

import argparse
from importlib import import_module

from hyperset.cli import process
from hyperset.io import load_family
from hyperset.settings.dataset import DatasetSettings

# name: module, function, and whether it takes the dataset
BENCHMARKS = {
    "start-up": ("answers", "start_up", False),
    "encoder": ("encoder", "compare", True),
    "crossover": ("encoder", "crossover", False),
    "answers": ("answers", "throughput", True),
    "bounds": ("bounds", "cost", True),
    "scale": ("scale", "grow", False),
    "large-log": ("large_log", "grow", False),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    parser.add_argument("--dataset", default="DAWN")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    process.tune()
    for name in arguments.names or BENCHMARKS:
        module, function, takes_data = BENCHMARKS[name]
        data = [load_family(DatasetSettings(name=arguments.dataset))] if takes_data else []
        print(f"\n{name}", flush=True)
        getattr(import_module(f"benchmarks.{module}"), function)(*data)


if __name__ == "__main__":
    main()
