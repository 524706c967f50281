"""What each source adds: `-m benchmarks.sources FILE [KEY=VALUE…] --switch history text --seeds 3`.

Each switch trains again with that source turned the other way. Join sources with + to turn several at once.
"""

from __future__ import annotations

import argparse
from dataclasses import replace

import numpy as np
import yaml

from hyperset.cli import process
from hyperset.core.family import Family
from hyperset.io import load_family
from hyperset.settings.resolve import nested, resolve

SHOWN = ("nsd", "exact", "hits@10", "all_recall@10", "auroc_mean", "auroc_swap", "f1_uniform", "accuracy")


def oldest(family: Family, count: int) -> Family:
    """Of a file in time order, so that its later events stay unseen."""
    columns = {
        name: getattr(family, name)
        for name in ("times", "keys", "owners", "texts", "labels", "edge_features")
    }
    cut = {name: None if column is None else column[:count] for name, column in columns.items()}
    return replace(family, sets=family.sets.span(0, count), **cut)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path")
    parser.add_argument("options", nargs="*")
    parser.add_argument("--switch", nargs="*", default=[], help="keys under model, or under task")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--share", type=float, default=1.0, help="use only this first share of the file")
    arguments = parser.parse_args()
    process.tune()
    from hyperset.training.fit import fit_fold

    given = {
        key: yaml.safe_load(value) for key, value in (option.split("=", 1) for option in arguments.options)
    }
    options = nested({"dataset.name": "file", "dataset.path": arguments.path}, given)
    family = load_family(resolve(options).settings.dataset)
    family = oldest(family, round(arguments.share * len(family.sets)))
    default = resolve(options, family).settings
    groups = {"model": default.model, "task": default.task}
    for switch in ["", *arguments.switch]:
        keys = [(group, key) for key in switch.split("+") for group in groups if hasattr(groups[group], key)]
        turned = {f"{group}.{key}": not getattr(groups[group], key) for group, key in keys}
        kept = {"task.rerank": default.task.rerank}
        runs = [
            fit_fold(
                family, resolve(nested(options, kept, turned, {"seed": seed}), family).settings, 0
            ).record.figures
            for seed in range(arguments.seeds)
        ]
        values = {name: [run[name] for run in runs] for name in SHOWN if name in runs[0]}
        shown = (f"{name} {np.mean(each):.3f} ± {np.std(each):.3f}" for name, each in values.items())
        print(f"{turned or 'default'}: {', '.join(shown)}", flush=True)


if __name__ == "__main__":
    main()
