"""The trained model as users meet it: names in, names out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import torch

from hyperset.core.errors import HypersetError
from hyperset.core.family import Question
from hyperset.core.sets import Sets
from hyperset.inference.answers import Answer, batched
from hyperset.inference.completion import complete_sets
from hyperset.inference.discovery import discover_sets
from hyperset.inference.model_file import load_model, save_model
from hyperset.inference.scoring import score_sets
from hyperset.inference.trained import Trained
from hyperset.io import read_questions
from hyperset.settings.answer import CompleteSettings, DiscoverSettings
from hyperset.settings.dataset import ReadSettings
from hyperset.settings.parse import parse
from hyperset.settings.plugin import Trust

Names = Iterable[Any]


def questions_from(trained: Trained, source: Any, reading: ReadSettings) -> Iterator[Question]:
    """Sets from a path, a DataFrame or an iterable, read with the training file's columns where they fit."""
    return read_questions(
        source, reading, lambda name: trained.vocabulary.find(name) is not None, trained.settings.dataset
    )


def _listed(names: Names | None) -> list[str] | None:
    return None if names is None else [names] if isinstance(names, str) else [str(name) for name in names]


class Model:
    """Get one from `hyperset.fit` or `hyperset.load`.

    Wherever a method takes `sets`, give an iterable of iterables, a DataFrame or a path. `key` and `item`
    name a table's columns.
    """

    def __init__(self, trained: Trained) -> None:
        self._trained = trained

    def __repr__(self) -> str:
        graph = self._trained.graph
        return f"<hyperset.Model: {self.task}, {len(graph.edges)} sets, {graph.num_vertices} vertices>"

    @property
    def task(self) -> str:
        return self._trained.settings.task.name

    @property
    def vertices(self) -> list[str]:
        return list(self._trained.vocabulary.names)

    @property
    def figures(self) -> dict[str, float]:
        """Held-out figures: on the test part, or on validation if the split had none."""
        return dict(self._trained.metrics)

    def _read(self, sets: Any, key: Names | None, item: str | None) -> Iterator[Question]:
        return questions_from(self._trained, sets, parse(ReadSettings, {"key": _listed(key), "item": item}))

    def score(self, sets: Any, *, key: Names | None = None, item: str | None = None) -> list[Answer]:
        """For each set: `set`, `unknown`, `score`, `label`, `observed`, and any `class`, `probabilities`."""
        return list(score_sets(self._trained, self._read(sets, key, item)))

    def complete(
        self,
        sets: Any,
        *,
        top: int = 10,
        exactly: int | None = None,
        only: Names | None = None,
        never: Names | None = None,
        explain: int = 0,
        novel: bool | None = None,
        key: Names | None = None,
        item: str | None = None,
    ) -> list[Answer]:
        """For each set: `set`, `unknown`, `added`, `suggestions` and `completions`.

        `top` suggestions are given, each with `explain` known sets as its `evidence`. `exactly` fixes how
        many members are added. `only` and `never` limit the vertices. `novel` says whether an answer should
        make a set that the data lacks; by default it should, unless sets repeat in the data.
        """
        lists = {"only": _listed(only), "never": _listed(never)}
        options = parse(
            CompleteSettings, {"top": top, "exactly": exactly, "explain": explain, "novel": novel, **lists}
        )
        return list(complete_sets(self._trained, self._read(sets, key, item), options))

    def discover(self, n: int, *, size: int | None = None, containing: Names | None = None) -> list[Answer]:
        """Up to `n` sets that the data lacks, likeliest first, each a `set` and a `score`."""
        options = parse(DiscoverSettings, {"discover": n, "size": size, "containing": _listed(containing)})
        return discover_sets(self._trained, options)

    @torch.no_grad()
    def embed(self, sets: Any = None, *, vertices: Names | None = None) -> np.ndarray:
        """[rows, width] for the sets or the vertices. With neither, [width] for the whole hypergraph."""
        trained, learned = self._trained, self._trained.network.learned
        if sets is not None and vertices is not None:
            raise HypersetError("embed takes sets or vertices, not both.")
        if sets is None and vertices is None:
            return (
                trained.spectral.of_graph()
                if learned.encoder is None
                else learned.encoder.whole.numpy().copy()
            )
        questions = (
            self._read(sets, None, None)
            if vertices is None
            else [Question([v]) for v in _listed(vertices) or ()]
        )
        encode = trained.vocabulary.encode
        numbered = Sets.join(
            encode([question.members for question in batch])[0] for batch in batched(questions, 4096)
        )
        return learned(numbered).numpy() if learned.width else trained.spectral.of_sets(numbered)

    def save(self, path: str | PathLike[str]) -> None:
        """Write one self-contained file, whole or not at all."""
        save_model(self._trained, Path(path).expanduser())


def load(path: str | PathLike[str], *, trust: Trust | None = None) -> Model:
    """Open a model file, or the model in a run folder. No code from the file is run."""
    return Model(load_model(Path(path), trust))
