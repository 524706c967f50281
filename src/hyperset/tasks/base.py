"""What both LightningModules do: run the encoder, optimise, and report on validation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.errors import HypersetError
from hyperset.data.batches import Batch
from hyperset.data.budget import NOMINAL_EPOCHS, Budget
from hyperset.data.module import SetDataModule
from hyperset.paper.encoder import States
from hyperset.paper.views import Views
from hyperset.tasks.lifecycle import Lifecycle
from hyperset.tasks.optimiser import optimiser_and_schedule
from hyperset.tasks.ranks import on_every_rank

T = TypeVar("T")
_ON_THE_BAR = ("val_nsd", "val_hits@10", "val_auroc_mean", "val_accuracy")
_STACKER_START = 0.5
_AVERAGED = 0.5  # the last share of an epoch's steps


class SetModule(Lifecycle):
    """Validation logs `val_objective`, which early stopping minimises."""

    def attach(self, data: SetDataModule) -> None:
        super().attach(data)
        self._losses: list[Tensor] = []
        self._averaged, self._mean_weights = 0, list[Tensor]()
        self._forget()

    def teardown(self, stage: str) -> None:
        self._forget()

    def _forget(self) -> None:
        """The next stage may have other weights, another device, or gradients where this one had none."""
        self._stale = True
        self._kept: dict[str, Any] = {}
        for name in ("views", "_view_indices"):
            vars(self).pop(name, None)

    def once(self, name: str, compute: Callable[[], T]) -> T:
        """For what follows from the final weights, and is asked for several times."""
        if name not in self._kept:
            self._kept[name] = compute()
        return self._kept[name]

    def refresh(self) -> None:
        self._forget()
        self.cache_states()

    @property
    def budget(self) -> Budget:
        return self.data.budget

    def examine(self, eval_set: Any) -> dict[str, float]:
        """The metrics of a validation set, with `loss` and `objective`."""
        raise NotImplementedError

    @cached_property
    def views(self) -> Views:
        split, shown = self.data.split, np.flatnonzero(~self.data.batch_sampler.targets.unlearned)
        edge_features = None if split.edge_features is None else split.edge_features[shown]
        backend = self.settings.model.backend
        return Views(split.train.take(shown), backend, self.device, split.vertex_features, edge_features)

    @cached_property
    def _view_indices(self) -> np.ndarray:
        return np.cumsum(~self.data.batch_sampler.targets.unlearned) - 1

    @property
    def _epoch_steps(self) -> int:
        steps, limit = self.budget.steps_per_epoch, self.trainer.limit_train_batches
        return max(1, min(steps, limit) if isinstance(limit, int) else int(steps * limit))

    @property
    def planned_steps(self) -> float:
        limits = (self._epoch_steps * (self.trainer.max_epochs or 0), self.trainer.max_steps)
        return min((limit for limit in limits if limit > 0), default=math.inf)

    def progress(self, step: int) -> float:
        """The share of the planned steps that is done.

        A longer plan than the usual one counts as that, since early stopping may end it at any time.
        """
        steps = min(self.planned_steps, NOMINAL_EPOCHS * self.budget.steps_per_epoch)
        return (self.current_epoch * self._epoch_steps + step) / steps

    def stacker_trains(self, step: int) -> bool:
        """The stacker waits until the learned sources know something, unless they are all there is."""
        return self.progress(step) >= _STACKER_START or not self.settings.reads_features

    def encode(self, batch: Batch, vertices: np.ndarray) -> States | None:
        """Run the encoder, if there is one, for a step that reads these vertices."""
        encoder, model = self.network.learned.encoder, self.settings.model
        if encoder is None:
            return None
        self._stale = True
        hides = ~batch.held_back & (batch.targets >= 0) & (model.hide_targets is True)
        hidden = self._view_indices[batch.targets[hides]]
        if self.budget.sampled:
            rng = np.random.default_rng(batch.seed)
            graph, kept = self.views.around(vertices[vertices >= 0], model.layers, hidden, rng)
            return States(encoder(graph), kept)
        return States(encoder(self.views.without(hidden) if len(hidden) else self.views.whole))

    def cache_states(self) -> None:
        """Bring the encoder's kept states up to date with its weights."""
        encoder = self.network.learned.encoder
        if encoder is not None and self._stale:
            encoder.cache_states(self.views.whole)
        self._stale = False

    def masked_loss(self, batch: Batch) -> Tensor | float:
        embeddings = self.network.learned.embeddings
        return 0.0 if embeddings is None or batch.masked is None else embeddings.loss(batch.masked)

    def note_loss(self, shown: Tensor, total: Tensor) -> None:
        """Record the loss that the curves show, and stop if the whole loss is no number."""
        if not total.isfinite():
            raise HypersetError(
                f"The loss became {float(total.detach())} in epoch {self.current_epoch}. Lower the rate "
                f"(optim.learning_rate={self.budget.learning_rate / 10:g}), or check any features."
            )
        self._losses.append(shown.detach())

    def optimiser(self, parameters: Iterable[tuple[str, nn.Parameter]]) -> dict[str, Any]:
        return optimiser_and_schedule(parameters, self.budget.learning_rate, self.planned_steps)

    def on_train_start(self) -> None:
        self.cache_states()

    def on_train_epoch_start(self) -> None:
        # A resumed run then draws what an unbroken one would.
        entropy = [self.settings.seed, self.current_epoch, self.global_rank]
        seed = int(np.random.SeedSequence(entropy).generate_state(1)[0])
        torch.default_generator.manual_seed(seed)  # `torch.manual_seed` would also seed devices not in use
        if self.device.type != "cpu":
            torch.get_device_module(self.device).manual_seed(seed)

    @torch.no_grad()
    def on_train_batch_end(self, outputs: Any, batch: Batch, step: int) -> None:
        if step >= (1 - _AVERAGED) * self.budget.steps_per_epoch:
            weights: list[Tensor] = list(self.network.parameters())
            self._averaged += 1
            if self._averaged == 1:
                self._mean_weights = [weight.clone() for weight in weights]
            else:
                torch._foreach_lerp_(self._mean_weights, weights, 1 / self._averaged)

    @torch.no_grad()
    def _move_to_mean(self) -> None:
        """End an epoch at the mean of its last weights, which is free of the noise of large steps.

        Lightning's WeightAveraging keeps a second model, and never trains on from the mean.
        """
        if self._averaged:
            torch._foreach_copy_(list(self.network.parameters()), self._mean_weights)
        self._averaged, self._mean_weights = 0, []

    def on_train_epoch_end(self) -> None:
        """For an epoch that no validation ended."""
        self._move_to_mean()
        if self._losses:
            self.log_dict(self._train_loss())

    def _train_loss(self) -> dict[str, float]:
        losses, self._losses = self._losses, []
        return {"train_loss": float(torch.stack(losses).mean())} if losses else {}

    def on_validation_start(self) -> None:
        self._move_to_mean()
        if self.trainer.world_size > 1:
            # Batch statistics and input scales come from each rank's own batches.
            for name, buffer in self.network.named_buffers():
                if not name.endswith(".shares"):
                    torch.distributed.broadcast(buffer, 0)
        self.cache_states()

    def validation_step(self, eval_set: Any, index: int) -> None:
        with on_every_rank(self.trainer.world_size > 1):
            metrics = {f"val_{name}": value for name, value in self.examine(eval_set).items()}
        for name, value in (metrics | self._train_loss()).items():
            self.log(name, value, batch_size=1, prog_bar=name in _ON_THE_BAR)
