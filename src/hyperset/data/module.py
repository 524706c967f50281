"""The LightningDataModule: it owns the split, the training batches and the evaluation sets."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch

from hyperset.core.dataset import Dataset, NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.fingerprint import fingerprint
from hyperset.data.batch_sampler import BatchSampler
from hyperset.data.batches import Batch, CheckBatch
from hyperset.data.budget import Budget
from hyperset.data.held_out import HeldOut
from hyperset.data.masking import missing_range
from hyperset.data.prefetcher import Prefetcher
from hyperset.data.regimes import regime_of
from hyperset.data.splits import split_dataset
from hyperset.io import dataset_from
from hyperset.io.exam import read_exam
from hyperset.settings.dataset import DatasetSettings
from hyperset.settings.parse import parse, plain
from hyperset.settings.resolve import Resolved, nested, resolve
from hyperset.settings.run import Settings
from hyperset.sources.sources import Sources, Versions
from hyperset.store.as_data import opened

_MOST_REPLAYED = 256  # steps of an epoch whose features are kept for the next
_ANSWERS_A_BATCH = 256
_STEPS_A_CHECK = 3
_TRAINING, _CHECKING = 2, 8  # random streams


class HeldOutQuestions:
    """Named sets to answer for, and for each the fields that say what the right answer is."""

    def __init__(self, questions: list[NamedQuestion], truths: list[dict[str, Any]]) -> None:
        self.questions, self.truths = questions, truths


class SetDataModule(pl.LightningDataModule):
    """Sets for an `ExpandModule` or a `ClassifyModule`. The arguments are those of `hyperset.fit`.

    The batches depend on the module's options too, so the module's `setup` has the data read and prepared.
    """

    dataset: Dataset
    settings: Settings
    sources: Sources

    def __init__(
        self,
        data: Any,
        *,
        task: str | None = None,
        split: str | None = None,
        seed: int | None = None,
        key: str | Sequence[str] | None = None,
        item: str | Sequence[str] | None = None,
        time: str | Sequence[str] | None = None,
        owner: str | None = None,
        text: str | None = None,
        context: str | Sequence[str] | None = None,
        catalogue: Any = None,
        labels: Any = None,
        vertex_features: Any = None,
        edge_features: Any = None,
        negatives: Any = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__()
        given = {"task": task, "split": split, "seed": seed, "negatives": negatives, "dataset.name": "file"}
        columns = {"key": key, "item": item, "time": time, "owner": owner, "text": text, "context": context}
        given |= {f"dataset.{name}": column for name, column in columns.items()}
        self._in_memory = {}
        extras = {"label": labels, "vertex_features": vertex_features, "edge_features": edge_features}
        extras["catalogue"] = catalogue
        for name, value in extras.items():
            if isinstance(value, str | PathLike):
                given[f"dataset.{name}"] = value
            elif value is not None:
                self._in_memory["labels" if name == "label" else name] = value
        self.options = nested(
            {key: value for key, value in given.items() if value is not None}, options or {}
        )
        if self.options.get("split", {}).get("name") == "file" and isinstance(data, str | PathLike):
            self.options["split"].setdefault("path", data)
        self._source, self._labelled = data, labels is not None
        self._threads: int | None = None  # torch's, while training has fewer
        if isinstance(data, Dataset):
            self.dataset = data

    @classmethod
    def load_from_checkpoint(cls, *_: Any, **__: Any) -> Any:  # type: ignore[override]
        raise HypersetError("A checkpoint holds no data: make the SetDataModule again from your sets.")

    def resolve(self, module_options: Mapping[str, Any]) -> Resolved:
        """Our options and a module's, with whatever they leave open decided by the data."""
        options = nested(self.options, module_options)
        settings = resolve(options).settings  # a mistake shows before a long read
        if self._labelled and settings.task.name != "classify":
            raise HypersetError('Labels train a classifier: add task="classify".')
        self.read(settings)
        return resolve(options, self.dataset)

    def read(self, settings: Settings) -> None:
        """Once only, since the source may be an iterator. Our own options outrank those of `settings`."""
        if hasattr(self, "dataset"):
            return
        dataset = parse(DatasetSettings, plain(settings.dataset) | self.options["dataset"], "dataset.")
        if settings.split.path is not None:
            features, catalogue = map(self._in_memory.get, ("vertex_features", "catalogue"))
            self.dataset = read_exam(settings.split.path, dataset, features, catalogue)
        else:
            self.dataset, self._source = dataset_from(opened(self._source), dataset, **self._in_memory), None

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.dataset)

    def prepare_for(self, settings: Settings, versions: Versions | None = None) -> None:
        """Split the data and fit the sources, unless that was done for these settings and source versions."""
        if settings == getattr(self, "settings", None):
            running = self.sources.running
            if all(running.get(name, version) == version for name, version in (versions or {}).items()):
                return
        if (fold := settings.split.fold) == "all":
            raise HypersetError('One module learns one fold: set "split.fold" to each of 0 to 4 in turn.')
        vars(self).pop("settings", None)
        self.split = split = split_dataset(self.dataset, settings, fold)
        regime = regime_of(settings)
        self.sources = regime.sources(split.events, settings, versions=versions)
        self.budget = Budget.of(split.events, settings, regime.plan(split.events, split.num_classes > 0))
        sets = regime.example_sets(split.events)
        self.missing = missing_range(sets, settings.task.missing, from_nothing=settings.open_ended)
        self.batch_sampler = BatchSampler(split, self.sources, self.budget, self.missing)
        self.held_out = HeldOut(split, self.sources, self.missing)
        self._replayable: dict[tuple[int, int], Batch] = {}
        self.prefetcher = Prefetcher(self.batches, self.budget.steps_per_epoch)
        self.settings = settings

    @property
    def has_test_part(self) -> bool:
        return len(self.split.test.sets) > 0

    @property
    def learned_degrees(self) -> np.ndarray:
        """[vertices] in the training sets that the encoder and the embeddings see."""
        return self.split.train.take(np.flatnonzero(~self.batch_sampler.targets.unlearned)).degrees

    def batches(self, epoch: int, rank: int) -> Iterator[Batch]:
        """An epoch depends on the seed, its number and the rank alone, so a resumed run repeats it."""
        for batch, check in zip(self._questions(epoch, rank), self._checks(epoch, rank), strict=True):
            batch.check = check
            yield batch

    def _checks(self, epoch: int, rank: int) -> list[CheckBatch | None]:
        """For each step. A check's features cost more than its step, so each batch serves several."""
        steps = self.budget.steps_per_epoch
        if not self.settings.checks:
            return [None] * steps
        rng = np.random.default_rng([self.settings.seed, _CHECKING, epoch, rank])
        fresh = [self.batch_sampler.check(rng) for _ in range(-(-steps // _STEPS_A_CHECK))]
        return [fresh[step % len(fresh)] for step in range(steps)]

    def _questions(self, epoch: int, rank: int) -> Iterator[Batch]:
        for step in range(self.budget.steps_per_epoch):
            rng = self._generator(epoch, rank, step)
            if self.budget.replays and epoch and step % 2 and step < _MOST_REPLAYED:
                # A batch that came back sooner, or more often than another, would be learned by heart.
                earlier = self._replayable.pop((epoch - 1, step - 1), None)
                earlier = earlier or self.batch_sampler.batch(self._generator(epoch - 1, rank, step - 1))
                yield self.batch_sampler.replay(earlier, rng)
                continue
            batch = self.batch_sampler.batch(rng)
            if self.budget.replays and not step % 2 and step < _MOST_REPLAYED:
                self._replayable[epoch, step] = batch
            yield batch

    def _generator(self, epoch: int, rank: int, step: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, _TRAINING, epoch, rank, step])

    def train_dataloader(self) -> _Epochs:
        return _Epochs(self)

    def val_dataloader(self) -> _Batches:
        # Every rank gets the whole evaluation set, and the module divides its batches among them.
        return _Batches([self.held_out.watched])

    def test_dataloader(self) -> _Batches:
        self._need_test_part()
        return _Batches(["test"])

    def predict_dataloader(self) -> _Batches:
        """The test sets: whole for a classifier, and otherwise with the members hidden that testing hides."""
        self._need_test_part()
        if self.settings.task.name == "classify":
            exam = self.held_out.whole(self.split.test)
        else:
            exam = self.held_out.test().exam
            exam = exam.take(exam.rows_of(exam.kind_names[0]))
        questions = exam.named_questions(self.sources.reads_context and self.split.events.times is not None)
        truths = [{"missing": names} if names else {} for names in exam.named(exam.missing)]
        spans = (slice(start, start + _ANSWERS_A_BATCH) for start in range(0, len(exam), _ANSWERS_A_BATCH))
        return _Batches([HeldOutQuestions(questions[span], truths[span]) for span in spans])

    def _need_test_part(self) -> None:
        if not self.has_test_part:
            raise HypersetError(
                f"split={self.settings.split.name} keeps no sets back to test: validate, or change the split."
            )

    def share_cores(self) -> None:
        """Where steps are small, torch takes one core and features for the next steps takes the others."""
        if self.budget.small_steps and self._threads is None:
            self._threads = torch.get_num_threads()
            torch.set_num_threads(1)
            self.sources.snapshots.threads = max(self._threads - 1, 1)

    def teardown(self, stage: str) -> None:
        if hasattr(self, "prefetcher"):
            self.prefetcher.close()
            self._replayable.clear()
        if self._threads is not None:
            torch.set_num_threads(self._threads)
            self.sources.snapshots.threads, self._threads = self._threads, None

    def on_exception(self, exception: BaseException) -> None:
        self.teardown("fit")

    def transfer_batch_to_device(self, batch: Any, device: Any, dataloader_idx: int) -> Any:
        return batch


class _Epochs:
    def __init__(self, data: SetDataModule) -> None:
        self.data = data

    def __len__(self) -> int:
        return self.data.budget.steps_per_epoch

    def __iter__(self) -> Iterator[Batch]:
        trainer = self.data.trainer
        assert trainer is not None
        self.data.share_cores()
        self.data.batch_sampler.budget = self.data.budget.of_one_rank(trainer.world_size)
        yield from self.data.prefetcher.epoch(trainer.current_epoch, trainer.global_rank)


class _Batches:
    """Lightning would take a plain list for several loaders."""

    def __init__(self, batches: list[Any]) -> None:
        self.batches = batches

    def __len__(self) -> int:
        return len(self.batches)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.batches)
