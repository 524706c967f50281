"""The LightningDataModule: it owns the split, the training batches and the evaluation sets."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch

from hyperset.core.errors import HypersetError
from hyperset.core.family import Family
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets
from hyperset.data.batch_sampler import BatchSampler
from hyperset.data.batches import Batch, ExpansionBatch, ExpansionEvalSet, ScoringBatch, ScoringEvalSet
from hyperset.data.budget import Budget
from hyperset.data.eval_sets import expansion_eval_set, sample, scoring_eval_set
from hyperset.data.fingerprint import fingerprint
from hyperset.data.masking import missing_range
from hyperset.data.negatives import SAMPLERS, NegativeSampler
from hyperset.data.prefetcher import Prefetcher
from hyperset.data.splits import split_family
from hyperset.io import family_from
from hyperset.settings.dataset import DatasetSettings
from hyperset.settings.parse import parse, plain
from hyperset.settings.resolve import Resolved, nested, resolve
from hyperset.settings.run import Settings
from hyperset.sources.overlap.evidence import Evidence

_MAX_VALIDATION_QUESTIONS = 1000
_REPLAY_LAG = 32
_ANSWERS_A_BATCH = 256
_TRAINING, _WATCHING, _VALIDATION, _TEST = range(2, 6)  # separate random streams

EvalSet = ScoringEvalSet | ExpansionEvalSet


class HeldOutQuestions:
    """Named sets to answer for, and for each the fields that say what the right answer is."""

    def __init__(self, sets: list[list[str]], truths: list[dict[str, Any]]) -> None:
        self.sets, self.truths = sets, truths


class SetDataModule(pl.LightningDataModule):
    """Sets for an `ExpandModule` or a `ClassifyModule`. The arguments are those of `hyperset.fit`.

    The batches depend on the module's options too, so the module's `setup` has the data read and prepared.
    """

    family: Family
    settings: Settings

    def __init__(
        self,
        data: Any,
        *,
        task: str | None = None,
        split: str | None = None,
        seed: int | None = None,
        key: str | Sequence[str] | None = None,
        item: str | None = None,
        time: str | None = None,
        owner: str | None = None,
        text: str | None = None,
        labels: Any = None,
        vertex_features: Any = None,
        edge_features: Any = None,
        negatives: Any = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__()
        given = {"task": task, "split": split, "seed": seed, "negatives": negatives, "dataset.name": "file"}
        columns = {"key": key, "item": item, "time": time, "owner": owner, "text": text}
        given |= {f"dataset.{name}": column for name, column in columns.items()}
        self._in_memory = {}
        extras = {"label": labels, "vertex_features": vertex_features, "edge_features": edge_features}
        for name, value in extras.items():
            if isinstance(value, str | PathLike):
                given[f"dataset.{name}"] = value
            elif value is not None:
                self._in_memory["labels" if name == "label" else name] = value
        self.options = nested(
            {key: value for key, value in given.items() if value is not None}, options or {}
        )
        self._source, self._labelled = data, labels is not None
        self._threads: int | None = None  # torch's, while training has fewer
        if isinstance(data, Family):
            self.family = data

    @classmethod
    def load_from_checkpoint(cls, *_: Any, **__: Any) -> Any:  # type: ignore[override]
        raise HypersetError("A checkpoint holds no data: make the SetDataModule again from your sets.")

    def resolve(self, module_options: Mapping[str, Any]) -> Resolved:
        """Our options and a module's, with whatever they leave open decided by the data."""
        options = nested(self.options, module_options)
        settings = resolve(options).settings  # a mistake shows before a long read
        if self._labelled and settings.task.name != "classify":
            raise HypersetError('Labels train a classifier: add task="classify".')
        self.read(settings.dataset)
        return resolve(options, self.family)

    def read(self, dataset: DatasetSettings) -> None:
        """Once only, since the source may be an iterator. Our own options outrank `dataset`."""
        if not hasattr(self, "family"):
            dataset = parse(DatasetSettings, plain(dataset) | self.options["dataset"], "dataset.")
            self.family, self._source = family_from(self._source, dataset, **self._in_memory), None

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.family)

    def prepare_for(self, settings: Settings) -> None:
        """Split the data and fit the sources, unless that was done for these settings."""
        if settings == getattr(self, "settings", None):
            return
        if (fold := settings.split.fold) == "all":
            raise HypersetError('One module learns one fold: set "split.fold" to each of 0 to 4 in turn.')
        for name in ("settings", "watched_eval_set", "validation_eval_set", "before_test"):
            vars(self).pop(name, None)
        self.split = split = split_family(self.family, settings, fold)
        self.evidence = Evidence(split.train, settings.model.max_near, split.vertex_features)
        self.budget = Budget.of(split.train, settings)
        self.missing = missing_range(split.train.edges, settings.task.missing)
        self.batch_sampler = BatchSampler(split, self.evidence, settings, self.budget, self.missing)
        self.prefetcher = Prefetcher(self.batches, self.budget.steps_per_epoch, self._describe)
        if settings.task.name == "classify":
            self._check_negatives(settings)
        self.settings = settings

    @property
    def has_test_part(self) -> bool:
        return len(self.split.test.sets) > 0

    @property
    def learned_degrees(self) -> np.ndarray:
        """[vertices] in the training sets that the encoder and the embeddings see."""
        return self.split.train.take(np.flatnonzero(~self.batch_sampler.held_back)).degrees

    def _check_negatives(self, settings: Settings) -> None:
        rng, sampler = np.random.default_rng(0), NegativeSampler(self.split.train, self.before_test)
        like = sample(self.split.train.edges, 200, rng)
        for name in ("uniform", *settings.negatives.samplers):
            if not len(sampler.draw(name, like, 1, rng)[0]):
                raise HypersetError(
                    f"No {name} negative is left to draw: the sampler found no set that the data lacks.\n"
                    "Choose other negatives, give data with more vertices, or use task=expand."
                )

    def batches(self, epoch: int, rank: int) -> Iterator[Batch]:
        """An epoch depends on the seed, its number and the rank alone, so a resumed run repeats it."""
        rng = np.random.default_rng([self.settings.seed, _TRAINING, epoch, rank])
        fresh: deque[Batch] = deque(maxlen=_REPLAY_LAG)
        for step in range(self.budget.steps_per_epoch):
            if self.budget.replays and step % 2:
                yield self.batch_sampler.replay(fresh[rng.integers(len(fresh))], rng)
            else:
                fresh.append(self.batch_sampler.batch(rng))
                yield fresh[-1]

    def _describe(self, batch: Batch) -> object:
        """Compute the evidence that the step will read."""
        if isinstance(batch, ExpansionBatch) and self.settings.task.selector == "proposal":
            return batch.questions.shortlist
        if isinstance(batch, ScoringBatch) and self.settings.model.evidence:
            return batch.candidates.described
        return None

    def train_dataloader(self) -> _Epochs:
        return _Epochs(self)

    def val_dataloader(self) -> _Batches:
        # Every rank sits the whole evaluation set, which is small, so each set counts once and ranks agree.
        return _Batches([self.watched_eval_set])

    def test_dataloader(self) -> _Batches:
        self._need_test_part()
        return _Batches(["test"])

    def predict_dataloader(self) -> _Batches:
        """The test sets: whole for a classifier, and otherwise with the members hidden that testing hides."""
        self._need_test_part()
        if self.settings.task.name == "classify":
            sets = self._named(self.split.test.sets)
            spans = (
                sets[start : start + _ANSWERS_A_BATCH] for start in range(0, len(sets), _ANSWERS_A_BATCH)
            )
            return _Batches([HeldOutQuestions(span, [{} for _ in span]) for span in spans])
        eval_set = self._expansion_eval_set(_TEST)
        return _Batches(
            [
                HeldOutQuestions(
                    self._named(batch.questions.given),
                    [{"missing": names} for names in self._named(batch.missing)],
                )
                for batch in eval_set.several or eval_set.one
            ]
        )

    def _named(self, sets: Sets) -> list[list[str]]:
        return [[self.split.names[vertex] for vertex in members] for members in sets.to_lists()]

    def _need_test_part(self) -> None:
        if not self.has_test_part:
            raise HypersetError(
                f"split={self.settings.split.name} keeps no sets back to test: validate, or change the split."
            )

    def share_cores(self) -> None:
        """Where steps are small, torch takes one core and evidence for the next steps takes the others."""
        if self.budget.small_steps and self._threads is None:
            self._threads = torch.get_num_threads()
            torch.set_num_threads(1)
            self.evidence.threads = max(self._threads - 1, 1)

    def teardown(self, stage: str) -> None:
        if hasattr(self, "prefetcher"):
            self.prefetcher.close()
        if self._threads is not None:
            torch.set_num_threads(self._threads)
            self.evidence.threads, self._threads = self._threads, None

    def on_exception(self, exception: BaseException) -> None:
        self.teardown("fit")

    def transfer_batch_to_device(self, batch: Any, device: Any, dataloader_idx: int) -> Any:
        return batch

    @cached_property
    def watched_eval_set(self) -> EvalSet:
        """The smaller validation evaluation set that ends each epoch."""
        if self.settings.task.name == "expand":
            eval_set = self.validation_eval_set
            assert isinstance(eval_set, ExpansionEvalSet)
            return ExpansionEvalSet(eval_set.several[:2], eval_set.one[:2])
        samplers = self.settings.negatives.samplers
        return self._scoring_eval_set(_WATCHING, samplers, 1 if len(samplers) > 1 else 5)

    @cached_property
    def validation_eval_set(self) -> EvalSet:
        if self.settings.task.name == "expand":
            return self._expansion_eval_set(_VALIDATION)
        samplers = tuple(dict.fromkeys(SAMPLERS[:3] + self.settings.negatives.samplers))
        return self._scoring_eval_set(_VALIDATION, samplers, self.settings.negatives.per_positive)

    def test_eval_set(self) -> EvalSet:
        if self.settings.task.name == "expand":
            return self._expansion_eval_set(_TEST)
        return self._scoring_eval_set(_TEST, SAMPLERS, self.settings.negatives.per_positive)

    def _most(self, stream: int) -> int:
        most = self.settings.task.most_questions
        if stream == _TEST or (stream == _VALIDATION and self.settings.task.name == "classify"):
            return most  # the threshold is set once, and from every validation set
        return min(most, _MAX_VALIDATION_QUESTIONS)

    def _expansion_eval_set(self, stream: int) -> ExpansionEvalSet:
        rng = np.random.default_rng([self.settings.seed, stream])
        part = self.split.test if stream == _TEST else self.split.validation
        return expansion_eval_set(self.evidence, part.sets, self.missing, self._most(stream), rng)

    @cached_property
    def before_test(self) -> Hypergraph:
        """Validation negatives come from this, so that test sets cannot sway stopping or a threshold."""
        return self.split.with_validation()

    def _scoring_eval_set(self, stream: int, samplers: tuple[str, ...], each: int) -> ScoringEvalSet:
        rng = np.random.default_rng([self.settings.seed, stream])
        part, known = self.split.validation, self.before_test
        if stream == _TEST:
            part, known = self.split.test, self.split.whole()
        # The literature builds its test negatives from the sets that are not tested.
        source = self.before_test if self.settings.split.name == "cover" else known
        sampler = NegativeSampler(source, known, self.settings.negatives.match_sizes)
        return scoring_eval_set(
            self.evidence, sample(part.sets, self._most(stream), rng), sampler, samplers, each, rng
        )


class _Epochs:
    def __init__(self, data: SetDataModule) -> None:
        self.data = data

    def __len__(self) -> int:
        return self.data.budget.steps_per_epoch

    def __iter__(self) -> Iterator[Batch]:
        trainer = self.data.trainer
        assert trainer is not None
        self.data.share_cores()
        yield from self.data.prefetcher.epoch(trainer.current_epoch, trainer.global_rank)


class _Batches:
    """Lightning would take a plain list for several loaders."""

    def __init__(self, batches: list[Any]) -> None:
        self.batches = batches

    def __len__(self) -> int:
        return len(self.batches)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.batches)
