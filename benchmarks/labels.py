"""The class head against logistic regression on one-hot members."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix
from sklearn.linear_model import LogisticRegression

from hyperset.core.sets import Sets
from hyperset.data.splits import split_dataset
from hyperset.io import load_dataset
from hyperset.settings.resolve import resolve
from hyperset.training.fit import fit_fold


def cooking_options(data: Path) -> dict[str, str]:
    folder = data / "cat-edge-Cooking"
    files = {"dataset.path": folder / "hyperedges.txt.gz", "dataset.label": folder / "hyperedge-labels.txt"}
    return {"task": "classify", "dataset.name": "file"} | {key: str(path) for key, path in files.items()}


def on_cooking(data: Path) -> None:
    dataset = load_dataset(resolve(cooking_options(data)).settings.dataset)
    settings = resolve(cooking_options(data), dataset).settings
    split = split_dataset(dataset, settings, 0)

    def one_hot(sets: Sets) -> csr_matrix:
        return csr_matrix(
            (np.ones(len(sets.members)), sets.members, sets.offsets), (len(sets), len(split.names))
        )

    fits = [
        LogisticRegression(C=c, max_iter=300).fit(one_hot(split.labelled[0]), split.labelled[1])
        for c in (1, 2, 4)
    ]
    best = max(fits, key=lambda fit: fit.score(one_hot(split.validation.sets), split.validation.labels))
    linear = [best.score(one_hot(part.sets), part.labels) for part in (split.validation, split.test)]
    print(f"logistic regression, C={best.C}: validation {linear[0]:.4f}, test {linear[1]:.4f}", flush=True)
    record = fit_fold(dataset, settings, 0).record
    print(f"hybrid: validation {record.validation['accuracy']:.4f}, test {record.figures['accuracy']:.4f}")
