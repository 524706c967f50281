"""What both LightningModules do: run the encoder, optimise, and report on validation."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from torch import Tensor, nn

from hyperset.core.errors import HypersetError
from hyperset.data.batches import Batch
from hyperset.data.budget import NOMINAL_EPOCHS
from hyperset.data.module import SetDataModule
from hyperset.nn.build import Network
from hyperset.nn.encoder import States
from hyperset.nn.views import Views
from hyperset.tasks.optimiser import optimiser_and_schedule

_BLEND_START = 0.5
_AVERAGED = 0.5  # the last share of an epoch's steps


class SetModule(pl.LightningModule):
    """Validation logs `val_objective`, which early stopping minimises."""

    def __init__(self, network: Network, data: SetDataModule) -> None:
        super().__init__()
        self.network, self.data = network, data
        self.settings, self.budget = data.settings, data.budget
        self._losses: list[Tensor] = []
        self._unsettled = True
        self._averaged, self._mean_weights = 0, list[Tensor]()
        if not self.budget.sampled:
            for module in network.modules():
                if isinstance(module, nn.BatchNorm1d):
                    module.momentum = 1.0

    def examine(self, eval_set: Any) -> dict[str, float]:
        """The figures of a validation evaluation set, with `loss` and `objective`."""
        raise NotImplementedError

    @cached_property
    def views(self) -> Views:
        split, shown = self.data.split, np.flatnonzero(~self.data.batch_sampler.held_back)
        edge_features = None if split.edge_features is None else split.edge_features[shown]
        backend = self.settings.model.backend
        return Views(split.train.take(shown), backend, self.device, split.vertex_features, edge_features)

    @cached_property
    def _view_places(self) -> np.ndarray:
        return np.cumsum(~self.data.batch_sampler.held_back) - 1

    def progress(self, step: int) -> float:
        """The share of the planned steps that is done; with no plan, of the usual number."""
        epochs = self.trainer.max_epochs if (self.trainer.max_epochs or 0) > 0 else None
        return (self.current_epoch + step / self.budget.steps_per_epoch) / (epochs or NOMINAL_EPOCHS)

    def blend_trains(self, step: int) -> bool:
        """The blend waits until the sources have learned something, unless it is all there is."""
        return self.progress(step) >= _BLEND_START or not self.settings.model.evidence

    def encoder_trains(self, step: int) -> bool:
        limit = self.budget.encoder_steps
        done = self.current_epoch * self.budget.steps_per_epoch + step
        return self.network.learned.encoder is not None and (limit is None or done < limit)

    def encode(self, batch: Batch, vertices: np.ndarray) -> States:
        """Run the encoder for a step that reads these vertices."""
        encoder, model = self.network.learned.encoder, self.settings.model
        assert encoder is not None
        self._unsettled = True
        hidden = self._view_places[batch.targets[~batch.held_back & (model.hide_targets is True)]]
        if self.budget.sampled:
            rng = np.random.default_rng(batch.seed)
            graph, kept = self.views.around(vertices[vertices >= 0], model.layers, hidden, rng)
            return States(encoder(graph), kept)
        return States(encoder(self.views.without(hidden) if len(hidden) else self.views.whole))

    def cache_states(self) -> None:
        """Bring the encoder's kept states up to date with its weights."""
        encoder = self.network.learned.encoder
        if encoder is not None and self._unsettled:
            encoder.cache_states(self.views.whole, renormalise=not self.budget.sampled)
        self._unsettled = False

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
        epochs = self.trainer.max_epochs or 0
        steps = self.budget.steps_per_epoch * epochs if epochs > 0 else math.inf
        return optimiser_and_schedule(
            parameters, self.budget.learning_rate, steps, self.budget.reads_evidence
        )

    def on_train_start(self) -> None:
        self.cache_states()

    def on_train_epoch_start(self) -> None:
        # A resumed run then draws what an unbroken one would.
        entropy = [self.settings.seed, self.current_epoch, self.global_rank]
        torch.manual_seed(int(np.random.SeedSequence(entropy).generate_state(1)[0]))

    @torch.no_grad()
    def on_train_batch_end(self, outputs: Any, batch: Batch, step: int) -> None:
        if self.budget.reads_evidence and step >= (1 - _AVERAGED) * self.budget.steps_per_epoch:
            weights: list[Tensor] = list(self.network.parameters())
            self._averaged += 1
            if self._averaged == 1:
                self._mean_weights = [weight.clone() for weight in weights]
            else:
                torch._foreach_lerp_(self._mean_weights, weights, 1 / self._averaged)

    @torch.no_grad()
    def _move_to_mean(self) -> None:
        """End an epoch at the mean of its last weights, which is free of the noise of large steps."""
        if self._averaged:
            torch._foreach_copy_(list(self.network.parameters()), self._mean_weights)
        self._averaged, self._mean_weights = 0, []

    def on_validation_start(self) -> None:
        self._move_to_mean()
        if self.trainer.world_size > 1:
            # Batch statistics and input scales come from each rank's own batches.
            for name, buffer in self.network.named_buffers():
                if not name.endswith(".shares"):
                    torch.distributed.broadcast(buffer, 0)
        self.cache_states()

    def validation_step(self, eval_set: Any, index: int) -> None:
        figures = {f"val_{name}": value for name, value in self.examine(eval_set).items()}
        if self._losses:
            figures["train_loss"] = float(torch.stack(self._losses).mean())
            self._losses.clear()
        self.log_dict(figures, batch_size=1)
