"""The trained model as users meet it: names in, names out."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.sets import Sets
from hyperset.core.vocabulary import BLANK
from hyperset.inference.answers import Answer, batched
from hyperset.inference.auditing import audit_sets
from hyperset.inference.checking import check_sets
from hyperset.inference.completion import complete_sets
from hyperset.inference.context import questions_from, split_filter, with_columns
from hyperset.inference.forecasting import forecast_owners
from hyperset.inference.model_file import assemble, load_model, stored_of
from hyperset.inference.scoring import score_sets
from hyperset.inference.trained import Trained
from hyperset.io.progress import ProgressLine
from hyperset.io.table import is_list, members_of, text_of
from hyperset.io.times.durations import duration_text
from hyperset.settings.answer import (
    AuditSettings,
    CheckSettings,
    CompleteSettings,
    DiscoverSettings,
    Fault,
    ForecastSettings,
)
from hyperset.settings.dataset import ReadSettings
from hyperset.settings.parse import parse
from hyperset.settings.plugin import Trust
from hyperset.store.stored import Stored
from hyperset.store.writing import write_model
from hyperset.updates.adding import add_events, read_additions
from hyperset.updates.putting import Change
from hyperset.updates.recataloguing import update_catalogue
from hyperset.updates.removing import forget_owners, remove_events

Names = Iterable[Any]
Values = Iterable[Any]  # one for each set; None where a set has none
Columns = str | Sequence[str]
_AS_TRAINED = ReadSettings()


def _warn(lines: list[str]) -> None:
    for line in lines:
        logging.getLogger("hyperset").warning(line)


def _listed(names: Names | None) -> list[str] | None:
    return None if names is None else [names] if isinstance(names, str) else [str(name) for name in names]


def _reading(
    key: Names | None,
    item: Columns | None,
    owner: str | None,
    time: Columns | None,
    text: str | None,
    query: str | None = None,
) -> ReadSettings:
    if key is item is owner is time is text is query is None:
        return _AS_TRAINED
    columns = {"owner": owner, "time": time, "text": text}
    for role, column in columns.items():
        # Several columns may make one time, but no column's name starts as a time does.
        are_columns = role == "time" and isinstance(column, list | tuple) and all(map(_is_wordy, column))
        if is_list(column) and not are_columns:
            raise HypersetError(f"{role}= names a column. For the values themselves, write {role}s=.")
    return parse(ReadSettings, {"key": _listed(key), "item": item, "query": query, **columns})


def _is_wordy(name: object) -> bool:
    return isinstance(name, str) and not name[:1].isdigit()


def _values(*columns: Values | None) -> dict[str, Values | None]:
    return dict(zip(("owner", "time", "text", "context"), columns, strict=True))


def _filters(only: Any, never: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those for all the questions, and those that have one for each."""
    split = {"only": split_filter(only, "only"), "never": split_filter(never, "never")}
    own = {option: each for option, (_, each) in split.items() if each is not None}
    return {option: shared for option, (shared, _) in split.items()}, own


class Model:
    """Get one from `hyperset.fit` or `hyperset.load`.

    Wherever a method takes `sets`, give an iterable of iterables, a DataFrame or a path. `key`, `item`,
    `owner`, `time` and `text` name a table's columns, by default those of the training data. `owners`,
    `times`, `texts` and `contexts` are lists with a value for each set; a context is a mapping such as
    `{"store": "north"}`. With `as_of`, each question sees only the events before its own time.
    """

    def __init__(self, trained: Trained) -> None:
        # Never changed, only replaced: a call that reads it once sees one state throughout.
        self._trained = trained
        self._changing = Lock()

    def __getstate__(self) -> Stored:
        return stored_of(self._trained)

    def __setstate__(self, stored: Stored) -> None:
        self._trained, self._changing = assemble(stored), Lock()

    def __repr__(self) -> str:
        events = self._trained.events
        sets = f"{len(events)} sets ({events.num_distinct} distinct)"
        return f"<hyperset.Model: {self.task}, {sets}, {len(self.vertices)} vertices>"

    @property
    def task(self) -> str:
        return self._trained.settings.task.name

    @property
    def vertices(self) -> list[str]:
        return [name for name in self._trained.events.names if name != BLANK]

    @property
    def figures(self) -> dict[str, float]:
        """Held-out figures: on the test part, or on validation if the split had none."""
        return dict(self._trained.metrics)

    def score(
        self,
        sets: Any,
        *,
        explain: int = 0,
        as_of: bool = False,
        owners: Values | None = None,
        times: Values | None = None,
        texts: Values | None = None,
        contexts: Values | None = None,
        key: Names | None = None,
        item: Columns | None = None,
        owner: str | None = None,
        time: Columns | None = None,
        text: str | None = None,
    ) -> list[Answer]:
        """For each set: `set`, `unknown`, `score`, `label`, `observed`, and any `class`, `probabilities`.

        With `explain`, `least_fitting` names that many members.
        """
        trained, options = self._trained, parse(CompleteSettings, {"explain": explain, "as_of": as_of})
        reading, values = _reading(key, item, owner, time, text), _values(owners, times, texts, contexts)
        questions = questions_from(trained, sets, reading, values)
        return list(score_sets(trained, questions, options.explain, options.as_of))

    def complete(
        self,
        sets: Any,
        *,
        top: int = 10,
        exactly: int | None = None,
        only: Any = None,
        never: Any = None,
        explain: int = 0,
        novel: bool | None = None,
        as_of: bool = False,
        min_score: float = 0.0,
        owners: Values | None = None,
        times: Values | None = None,
        texts: Values | None = None,
        contexts: Values | None = None,
        key: Names | None = None,
        item: Columns | None = None,
        owner: str | None = None,
        time: Columns | None = None,
        text: str | None = None,
    ) -> list[Answer]:
        """For each set: `set`, `unknown`, `added`, `suggestions` and `completions`.

        `top` suggestions are given, each with `explain` known sets as its `evidence`, and its `reasons`.
        Those below `min_score` are left out.
        `exactly` fixes how many members are added. `novel` says whether an answer should make a set that the
        data lacks; by default it should, unless sets repeat. `only` and `never` limit the vertices: each is
        names, a mapping such as `{"brand": "Acme"}` to a catalogue's values, or a list with one of those for
        each set.
        """
        trained = self._trained
        given: dict[str, Any] = {
            "top": top,
            "exactly": exactly,
            "explain": explain,
            "novel": novel,
            "as_of": as_of,
            "min_score": min_score,
        }
        shared, own = _filters(only, never)
        changed = {
            name: value
            for name, value in (given | shared).items()
            if value is not getattr(CompleteSettings, name)
        }
        options = parse(CompleteSettings, changed)
        reading, values = _reading(key, item, owner, time, text), _values(owners, times, texts, contexts)
        return list(complete_sets(trained, questions_from(trained, sets, reading, values | own), options))

    def forecast(
        self,
        owners: Names | None = None,
        *,
        within: Any,
        new: bool = False,
        top: int = ForecastSettings.top,
        only: Any = None,
        never: Any = None,
        min_score: float = 0.0,
    ) -> list[Answer]:
        """For each owner, or for all: `owner`, `suggestions` and `unknown_owner`.

        A `score` is the probability that the owner has the vertex `within` a time such as "30d" after the
        model's newest event. With `new`, only vertices that the owner has never had are given. `only` and
        `never` are as in `complete`. With `only` and no `owners`, the likeliest owners come first.
        """
        shared, own = _filters(only, never)
        given = {"within": duration_text(within), "new": new, "top": top, "min_score": min_score}
        trained, options = self._trained, parse(ForecastSettings, given | shared)
        if owners is None and not own:
            return list(forecast_owners(trained, None, options))
        names = [] if owners is None else members_of(owners if is_list(owners) else [owners], "owners")
        questions = with_columns([NamedQuestion([], owner=name) for name in names], own, "owner")
        return list(forecast_owners(trained, questions, options))

    def check(
        self,
        sets: Any,
        *,
        false_alarms: float = CheckSettings.false_alarms,
        top: int = CheckSettings.top,
        explain: int = 0,
        as_of: bool = False,
        owners: Values | None = None,
        times: Values | None = None,
        texts: Values | None = None,
        contexts: Values | None = None,
        key: Names | None = None,
        item: Columns | None = None,
        owner: str | None = None,
        time: Columns | None = None,
        text: str | None = None,
    ) -> list[Answer]:
        """For each set, which may well be fine: `set`, `unknown`, `alert`, `missing` and `misplaced`.

        About `false_alarms` of the sets with nothing wrong get an `alert`. The two lists hold the `top`
        likeliest vertices, alert or not. `explain` adds their `reasons`, and that much `evidence`.
        """
        given = {"false_alarms": false_alarms, "top": top, "explain": explain, "as_of": as_of}
        trained, options = self._trained, parse(CheckSettings, given)
        reading, values = _reading(key, item, owner, time, text), _values(owners, times, texts, contexts)
        return list(check_sets(trained, questions_from(trained, sets, reading, values), options))

    def audit(
        self,
        top: int = AuditSettings.top,
        find: Fault | None = None,
        *,
        false_alarms: float = CheckSettings.false_alarms,
        progress: bool = False,
    ) -> list[Answer]:
        """The `top` most doubtful sets that the model holds, as `check` gives them, with keys and reasons.

        `find` is "missing" or "misplaced", to rank them by that fault alone.
        """
        audit = parse(AuditSettings, {"top": top, "find": find})
        options = parse(CheckSettings, {"false_alarms": false_alarms})
        with ProgressLine() as line:
            return list(audit_sets(self._trained, audit, options, line.judged if progress else None))

    def evaluate(
        self,
        sets: Any,
        *,
        live: bool = False,
        key: Names | None = None,
        item: Columns | None = None,
        owner: str | None = None,
        time: Columns | None = None,
        text: str | None = None,
        query: str | None = None,
    ) -> dict[str, Any]:
        """Measure the model on new, whole sets, beside the plain rules. The model does not change.

        Gives what `hyperset-evaluate` writes to `metrics.json`: `figures`, `intervals`, `baselines` and more.
        With `live`, each question sees the new sets before it too. Sets that the model holds are `left_out`.
        """
        from hyperset.inference.evaluation import evaluate  # answering does without SciPy
        from hyperset.report.summary import summarise

        trained, reading = self._trained, _reading(key, item, owner, time, text, query)
        dataset = read_additions(trained.events, trained.settings, sets, reading)
        record = evaluate(trained, dataset, live).record
        _warn(record.warnings)
        return summarise([record])

    def discover(self, n: int, *, size: int | None = None, containing: Names | None = None) -> list[Answer]:
        """Up to `n` sets that the data lacks, likeliest first, each a `set` and a `score`."""
        options = parse(DiscoverSettings, {"discover": n, "size": size, "containing": _listed(containing)})
        from hyperset.inference.discovery import discover_sets  # it trains a ranker, and so needs torch

        return discover_sets(self._trained, options)

    def embed(self, sets: Any = None, *, vertices: Names | None = None) -> np.ndarray:
        """[rows, width] for the sets or the vertices. With neither, [width] for the whole hypergraph."""
        trained = self._trained
        learned = trained.network.learned
        if sets is not None and vertices is not None:
            raise HypersetError("embed takes sets or vertices, not both.")
        if sets is None and vertices is None:
            return (
                trained.spectral.of_graph()
                if not trained.settings.model.encoder
                else learned.encoder.whole.numpy().copy()
            )
        questions = (
            questions_from(trained, sets, ReadSettings())
            if vertices is None
            else [NamedQuestion([v]) for v in _listed(vertices) or ()]
        )
        encode = trained.vocabulary.encode
        numbered = Sets.join(
            encode([question.members for question in batch])[0] for batch in batched(questions, 4096)
        )
        return (
            learned(numbered).numpy()
            if learned is not None and learned.width
            else trained.spectral.of_sets(numbered)
        )

    def add(
        self,
        sets: Any,
        *,
        key: Names | None = None,
        item: Columns | None = None,
        owner: str | None = None,
        time: Columns | None = None,
        text: str | None = None,
        query: str | None = None,
    ) -> dict[str, int]:
        """Take in new sets, vertices and owners without training.

        Gives the counts `added`, `extended`, `skipped`, `new_vertices` and `new_owners`. If a held set has
        a new one's key and cannot be the same set, it raises and adds nothing.
        """
        reading = _reading(key, item, owner, time, text, query)
        with self._changing:
            events, settings = self._trained.events, self._trained.settings
            dataset = read_additions(events, settings, sets, reading)
            return self._apply(add_events(events, dataset, settings, self._trained.trained_events))

    def update_catalogue(self, rows: Any) -> dict[str, int]:
        """Add rows to the catalogue or change them, from a path or a DataFrame, without training.

        Gives the counts `added` and `changed` of rows, and `new_vertices`.
        """
        with self._changing:
            return self._apply(update_catalogue(self._trained.events, rows, self._trained.settings))

    def forget(self, owners: Names) -> dict[str, int]:
        """Remove these owners, their sets, and the vertices that only they had. The weights stay.

        Gives the counts `owners`, `sets` and `vertices` that were removed, and of `unknown` owners.
        """
        with self._changing:
            names = map(text_of, owners if is_list(owners) else [owners])
            return self._apply(forget_owners(self._trained.events, names, self._trained.settings.dataset))

    def remove(self, keys: Names) -> dict[str, int]:
        """Take out the sets with these keys, and the vertices and owners that only they had.

        Gives the counts `sets` and `vertices` that were removed, and of `unknown` keys.
        """
        with self._changing:
            return self._apply(remove_events(self._trained.events, keys if is_list(keys) else [keys]))

    def retrain(self, *, progress: bool = False) -> None:
        """Learn again from the sets that it holds, with its own options. Changes made meanwhile are kept."""
        from hyperset.training.retraining import caught_up_with, retrained  # it needs torch

        before = self._trained
        learned = retrained(before, progress)
        with self._changing:
            self._trained = caught_up_with(learned, before, self._trained)

    def _apply(self, change: Change) -> dict[str, int]:
        self._trained = self._trained.after(change)
        _warn(change.notes)
        return change.counts

    def save(self, path: str | PathLike[str], *, replace: bool = False) -> None:
        """Write one self-contained file, whole or not at all.

        What was added to a model that is there already, or erased from it, is carried over into the file.
        If the two are unrelated, that raises. With `replace`, the file gets exactly this model.
        """
        trained = self._trained
        written, notes = write_model(stored := stored_of(trained), Path(path).expanduser(), replace)
        _warn(notes)
        with self._changing:
            if written.events is stored.events and trained is self._trained:  # the next save need not compare
                self._trained = trained.saved_as(written)


def load(path: str | PathLike[str], *, trust: Trust | None = None) -> Model:
    """Open a model file, or the model in a run folder. No code from the file is run."""
    return Model(load_model(Path(path), trust))
