"""A module's life around training: from options to a network, into checkpoints, and out as a `Model`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import pytorch_lightning as pl
import torch
from pytorch_lightning.utilities import rank_zero_info

from hyperset.core.alarm import Alarm
from hyperset.core.dataset import Dataset, NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.exam import Answers
from hyperset.data.module import HeldOutQuestions, SetDataModule
from hyperset.inference.foresight import Foresight
from hyperset.inference.model import Model
from hyperset.inference.trained import Trained, answering_network
from hyperset.learned.build import Network, build_network
from hyperset.learned.embeddings import embedded_vertices
from hyperset.measure.marking import mark
from hyperset.measure.resampling import Estimates, Resampling, values_of
from hyperset.settings.constants import Constants
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.parse import parse, plain
from hyperset.settings.plugin import Trust, trusted
from hyperset.settings.resolve import disagreement, nested
from hyperset.settings.run import Settings
from hyperset.sources.suspects import suspect_columns
from hyperset.store.container import FORMAT_VERSION
from hyperset.store.upgrade import DESCRIPTION_KEY, VERSION_KEY, upgrade_checkpoint
from hyperset.tasks.checkpoint import description_in, read_checkpoint
from hyperset.tasks.ranks import on_every_rank
from hyperset.updates.putting import put

_FREE_GROUPS = ("dataset", "optim", "trainer")  # they may differ from a checkpoint's


class Lifecycle(pl.LightningModule):
    task_name: ClassVar[str]

    # A module has these once it has met its data, or was loaded from a checkpoint.
    settings: Settings
    dimensions: Dimensions
    network: Network
    data: SetDataModule

    def __init__(
        self,
        *,
        model: str | None = None,
        set_function: Any = None,
        layer: Any = None,
        readout: Any = None,
        sources: Mapping[str, Any] | None = None,
        layers: int | None = None,
        width: int | None = None,
        learning_rate: float | None = None,
        options: Mapping[str, Any] | Settings | None = None,
    ) -> None:
        """Each argument defaults as the command's option does.

        `set_function`, `layer`, `readout` and the values of `sources` may be classes of your own. `options`
        takes any other key of the command line, such as `{"task.selector": "joint"}`.
        """
        super().__init__()
        given = {"model": model, "set_function": set_function, "layer": layer, "readout": readout}
        given |= {"sources": sources}
        given |= {"model.layers": layers, "model.width": width, "optim.learning_rate": learning_rate}
        given = {key: value for key, value in given.items() if value is not None}
        self._fingerprint: str | None = None  # of the data that the network was built for
        self.source_versions: dict[str, int] = {}  # likewise; the newest, unless a checkpoint says
        self._is_of_a_run = isinstance(options, Settings)
        if isinstance(options, Settings):  # resolved already, as our commands have them
            self.settings, options = options, {"task": options.task.name}
        self.options = nested({"task": self.task_name}, given, options or {})
        if (task := self.options["task"]["name"]) != self.task_name:
            raise HypersetError(f"{type(self).__name__} is for task={self.task_name}, not task={task}.")

    def refresh(self) -> None:
        """Bring all that follows from the weights up to date with them."""
        raise NotImplementedError

    def held_out(self, part: str) -> tuple[Any, Answers]:
        """The evaluation set of the `validation` or the `test` part, and the finished model's answers."""
        raise NotImplementedError

    def further_estimates(self, part: str, resamples: int) -> Estimates:
        """Metrics that other questions about the part give."""
        return {}

    def held_out_metrics(self, part: str) -> dict[str, float]:
        eval_set, answers = self.held_out(part)
        marks = mark(eval_set.exam, answers, Resampling.of(eval_set.exam, 0))
        return values_of(marks | self.further_estimates(part, 0))

    def ask(self, trained: Trained, questions: list[NamedQuestion]) -> list[dict[str, Any]]:
        raise NotImplementedError

    def alarm(self) -> Alarm | None:
        """Of the finished model, if it checks sets."""
        return None

    def foresight(self) -> Foresight | None:
        """Of the finished model, if it forecasts."""
        return None

    def setup(self, stage: str) -> None:
        self.attach(self.trainer.datamodule)  # type: ignore[attr-defined]
        if stage == "fit":
            self.train()

    def attach(self, data: SetDataModule) -> None:
        """Have the data prepared for this module, and build the network if there is none yet."""
        if not isinstance(data, SetDataModule):
            raise HypersetError(
                "Give the data as a hyperset.SetDataModule: trainer.fit(module, datamodule=data)."
            )
        known = hasattr(self, "settings")
        if clash := disagreement(self.settings if known else self.options, data.options, ["dataset"]):
            raise HypersetError("{} is {!r} in the module and {!r} in the data module.".format(*clash))
        if not known:
            self.settings, notes = data.resolve(self.options)
            for note in notes:
                rank_zero_info(note)
        if self.settings.model.hide_targets == "both":
            raise HypersetError(
                "model.hide_targets=both trains two modules: choose one, or use hyperset.fit."
            )
        data.read(self.settings)
        if self._fingerprint not in (None, data.fingerprint):
            raise HypersetError(
                "This module was trained on other data. Give it that data, or make a new module."
            )
        data.prepare_for(self.settings, self.source_versions)
        self.source_versions = data.sources.running
        self.data = data
        if self._fingerprint is None:
            self._build(_dimensions(data), data.fingerprint)
            if self.network.learned.embeddings is not None:
                self.network.learned.embeddings.assign_rows(data.learned_degrees)

    def _build(self, dimensions: Dimensions, fingerprint: str) -> None:
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(self.settings.seed)
            self.network = build_network(self.settings, dimensions)
        self.dimensions, self._fingerprint = dimensions, fingerprint
        self.save_hyperparameters(self._stored_settings())  # for loggers; loading does not read them

    def _stored_settings(self) -> dict[str, Any]:
        """Without the Trainer's arguments, which are its owner's and may be any objects."""
        return {group: values for group, values in plain(self.settings).items() if group != "trainer"}

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint[VERSION_KEY] = FORMAT_VERSION
        checkpoint[DESCRIPTION_KEY] = {
            "settings": self._stored_settings(),
            "dimensions": plain(self.dimensions),
            "data": self._fingerprint,
            "sources": self.source_versions,
        }

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """A Trainer's `ckpt_path` gives weights to a module that is built already, so it imports nothing."""
        upgrade_checkpoint(checkpoint)
        if checkpoint.get(DESCRIPTION_KEY, {}).keys() == {"sources"} and self._is_of_a_run:
            return  # the run folder describes it
        stored = description_in(checkpoint)
        if stored["data"] != self._fingerprint:
            raise HypersetError("The checkpoint was trained on other data than this data module holds.")
        self._run_as_trained(stored["settings"], stored["sources"])
        if clash := disagreement(stored["settings"], self.settings, _FREE_GROUPS):
            raise HypersetError(
                "{} is {!r} in the checkpoint and {!r} in the module. Use load_from_checkpoint.".format(
                    *clash
                )
            )

    def _run_as_trained(self, stored: dict[str, Any], versions: dict[str, int]) -> None:
        """An older checkpoint's weights are for the sources and the constants of its own release."""
        settings = self.settings
        if (constants := parse(Constants, stored["constants"])) != settings.constants:
            task = replace(settings.task, check=stored["task"]["check"], forecast=stored["task"]["forecast"])
            model = replace(settings.model, readout=stored["model"].get("readout"))
            settings = replace(settings, constants=constants, task=task, model=model)
        is_other, self.settings, self.source_versions = settings != self.settings, settings, versions
        if hasattr(self, "data"):
            self.data.prepare_for(settings, versions)
            self.source_versions = self.data.sources.running
        if is_other and self._fingerprint is not None:
            self._build(
                _dimensions(self.data) if hasattr(self, "data") else self.dimensions, self._fingerprint
            )

    @classmethod
    def load_from_checkpoint(  # type: ignore[override]
        cls,
        checkpoint_path: Any,
        map_location: Any = None,
        *,
        trust: Trust | None = None,
        strict: bool | None = None,
        weights_only: bool | None = None,
        **arguments: Any,
    ) -> Self:
        """`trust` lists the plug-ins, as classes or import paths, that the checkpoint may name.

        Lightning's own method lets a file's hyperparameters choose an `_instantiator`, so it is not used.
        """
        checkpoint = read_checkpoint(checkpoint_path, map_location or "cpu", weights_only is not False)
        stored, module = description_in(checkpoint), cls(**arguments)
        if (task := stored["settings"]["task"]["name"]) != cls.task_name:
            raise HypersetError(f"{checkpoint_path} is for task={task}: load it with {task.title()}Module.")
        options = trusted(stored["settings"], trust, checkpoint_path)
        # A query is run only if the caller gives it again.
        module.settings = parse(Settings, nested(options, {"dataset.query": None}, module.options))
        module._build(parse(Dimensions, stored["dimensions"]), stored["data"])
        module.on_load_checkpoint(checkpoint)
        module.load_state_dict(checkpoint["state_dict"], strict=strict is not False)
        return module.to(next(iter(checkpoint["state_dict"].values())).device)

    def export(self, data: SetDataModule) -> Model:
        """The weights as they are now, as a model that answers by itself and can be saved."""
        if self._fingerprint is None:
            raise HypersetError("This module has no weights yet: fit it, or use load_from_checkpoint.")
        self.attach(data)
        was_training = self.training
        try:
            with torch.no_grad():
                self.eval().refresh()
                metrics = self.held_out_metrics("test" if data.has_test_part else "validation")
                alarm = self.alarm()
        finally:
            self.train(was_training)
        trained = replace(self._trained(metrics), alarm=alarm, foresight=self.foresight())
        if self.settings.split.keeps_test and data.split.left_out is not None:
            trained = _trained_with(trained, data.dataset.take(data.split.left_out))
        return Model(trained)

    def _trained(self, metrics: dict[str, float]) -> Trained:
        data, split = self.data, self.data.split
        # Copies, since further training must not change the model.
        weights = {name: value.cpu().numpy().copy() for name, value in self.network.state_dict().items()}
        return Trained(
            settings=replace(self.settings, dataset=replace(self.settings.dataset, **data.dataset.reading)),
            dimensions=self.dimensions,
            weights=weights,
            network=answering_network(self.settings, self.dimensions, weights),
            sources=data.held_out.kept_sources,
            classes=split.classes[: split.num_classes],
            trained_events=len(split.kept),
            metrics=metrics,
        )

    def test_step(self, part: str, index: int) -> None:
        with on_every_rank(self.trainer.world_size > 1):
            self.refresh()
            metrics = self.held_out_metrics(part)
        self.log_dict({f"test_{name}": value for name, value in metrics.items()}, batch_size=1)

    def on_predict_start(self) -> None:
        self.refresh()
        self._answering = self._trained({})

    def predict_step(self, batch: HeldOutQuestions, index: int) -> list[dict[str, Any]]:
        """Answers as `Model` gives them. A completion also has the members that were `missing`."""
        answers = self.ask(self._answering, batch.questions)
        return [answer | truth for answer, truth in zip(answers, batch.truths, strict=True)]

    def on_predict_end(self) -> None:
        del self._answering


def _trained_with(trained: Trained, measured: Dataset) -> Trained:
    """Also holding the sets that measured it, as if it had learned from them."""
    events, _ = put(trained.events, measured.named_events(), joins=False, whole=measured)
    alarm = trained.alarm and trained.alarm._replace(events=len(events))
    return replace(trained, sources=trained.sources.over(events), trained_events=len(events), alarm=alarm)


def _dimensions(data: SetDataModule) -> Dimensions:
    split, (vertex_columns, query_columns) = data.split, data.sources.layout.widths
    return Dimensions(
        vertices=split.train.num_vertices,
        embedded=len(embedded_vertices(data.learned_degrees)),
        vertex_columns=vertex_columns,
        query_columns=query_columns,
        vertex_features=0 if split.vertex_features is None else split.vertex_features.shape[1],
        edge_features=0 if split.edge_features is None else split.edge_features.shape[1],
        classes=split.num_classes,
        missing=data.missing,
        check_columns=suspect_columns(data.sources) if data.settings.checks else (),
    )
