"""The adversarial expansion LightningModule, for every selector."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import torch

from hyperset.core.answers import Suggestions
from hyperset.core.dataset import NamedQuestion
from hyperset.core.sets import Sets
from hyperset.data.batches import ExpansionBatch, ExpansionEvalSet
from hyperset.data.masking import ALL_HIDDEN, ONE_HIDDEN, SEVERAL_HIDDEN
from hyperset.inference.alarm import Alarm
from hyperset.inference.completion import complete_sets
from hyperset.inference.doubts import first_alarm
from hyperset.inference.selectors import ProposalSelector
from hyperset.inference.trained import Trained
from hyperset.learned.proposal import TorchProposalNetwork
from hyperset.nn.corrections import corrections_for
from hyperset.paper import game as published_game
from hyperset.paper.generator import PublishedNetwork
from hyperset.settings.answer import CompleteSettings
from hyperset.tasks import proposal_game
from hyperset.tasks.base import SetModule
from hyperset.tasks.calibration import calibration, score_bands, worst_gap
from hyperset.tasks.checking import check_loss, check_metrics
from hyperset.tasks.metrics import TOP, CompletionQuality, RankingQuality, Recall
from hyperset.tasks.ranks import map_over_ranks

_MAX_GRADIENT_NORM = 2.0
_DISCRIMINATORS = ("discriminator.", "checker.")  # of completions, and of whole sets
_DISCRIMINATOR_START = 0.15
_WATCHED_SAMPLES = 1000


class Answers(NamedTuple):
    added: Sets  # where several members are hidden
    ranked: dict[str, np.ndarray]  # [questions, TOP] suggested vertices, for each other kind of question
    scores: dict[str, np.ndarray]  # [questions, TOP] theirs


def expansion_metrics(
    added: Sets | None, ranked: dict[str, np.ndarray], eval_set: ExpansionEvalSet
) -> dict[str, float]:
    metrics = {} if added is None else CompletionQuality().of(added, eval_set.missing(SEVERAL_HIDDEN))
    for kind, vertices in ranked.items():
        metrics |= ranking_metrics(kind, vertices, eval_set.missing(kind))
    return metrics


def ranking_metrics(kind: str, ranked: np.ndarray, missing: Sets) -> dict[str, float]:
    return (RankingQuality() if kind == ONE_HIDDEN else Recall(kind)).of(ranked, missing)


class ExpandModule(SetModule):
    """Learns what is missing from a set. Its generator and discriminator are optimised by hand."""

    task_name = "expand"
    network: TorchProposalNetwork | PublishedNetwork

    @property  # type: ignore[misc]
    def automatic_optimization(self) -> bool:
        return False

    def configure_optimizers(self) -> Any:
        """The generator's, which also moves the shared encoder, and the discriminator's."""
        named = list(self.network.named_parameters())
        discriminator = [pair for pair in named if pair[0].startswith(_DISCRIMINATORS)]
        sides = ([pair for pair in named if not pair[0].startswith(_DISCRIMINATORS)], discriminator)
        return [self.optimiser(side) for side in sides if side]

    def discriminator_trains(self, step: int) -> bool:
        """`proposal`'s starts once the generator's completions are worth judging."""
        return self.progress(step) >= _DISCRIMINATOR_START and step % self.budget.discriminator_every == 0

    def training_step(self, batch: ExpansionBatch, step: int) -> None:
        network, given, task = self.network, batch.query.given, self.settings.task
        if isinstance(network, TorchProposalNetwork):
            states = self.encode(batch, np.append(given.members, batch.shortlist().vertices))
            phase = proposal_game.Phase(
                self.stacker_trains(step), self.discriminator_trains(step), task.adversarial
            )
            shown, generator, discriminator = proposal_game.training_losses(network, batch, states, phase)
            if network.checker is not None and batch.check is not None:
                discriminator = discriminator + check_loss(network.checker, batch.check)
        else:
            drawn = published_game.draw_candidates(batch.graph, batch.missing, batch.seed)
            states = self.encode(batch, np.append(given.members, drawn))
            shown, generator, discriminator = published_game.training_losses(network, batch, drawn, states)
        # Each side's loss treats the other's output as fixed, so one backward pass serves both.
        total = generator + discriminator + self.masked_loss(batch)
        self.note_loss(shown, total)
        self.manual_backward(total)
        # Lightning counts each step of a wrapped optimiser, so `max_steps` would count a batch twice.
        first, *others = _listed(self.optimizers())
        optimisers = [first, *(other.optimizer for other in others)]
        for optimiser, schedule in zip(optimisers, _listed(self.lr_schedulers()), strict=True):
            if isinstance(network, PublishedNetwork):
                torch.nn.utils.clip_grad_norm_(optimiser.param_groups[0]["params"], _MAX_GRADIENT_NORM)
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()

    def refresh(self) -> None:
        """The network learned from a log's whole past, and its scores must be true of the newest events."""
        super().refresh()
        network = self.network
        inclusion = network.generator.inclusion if isinstance(network, TorchProposalNetwork) else None
        if inclusion is None or not inclusion.reads_candidates:
            return
        inclusion.corrections.zero_()
        newest = self.data.held_out.newest_sets()
        answers, missing = self.answer(newest, thorough=False)[0], newest.missing(ALL_HIDDEN)
        suggestions = Suggestions(answers.ranked[ALL_HIDDEN], answers.scores[ALL_HIDDEN])
        inclusion.corrections.copy_(torch.as_tensor(corrections_for(suggestions, missing)))

    def ask(self, trained: Trained, questions: list[NamedQuestion]) -> list[dict[str, Any]]:
        return list(complete_sets(trained, questions, CompleteSettings()))

    def held_out(self, part: str) -> tuple[ExpansionEvalSet, Answers]:
        if part not in self._held_out:
            eval_set = self.data.held_out.test() if part == "test" else self.data.held_out.validation
            assert isinstance(eval_set, ExpansionEvalSet)
            self._held_out[part] = eval_set, self.answer(eval_set, thorough=part == "test")[0]
        return self._held_out[part]

    def held_out_metrics(self, part: str) -> dict[str, float]:
        eval_set, (added, ranked, _) = self.held_out(part)
        metrics = expansion_metrics(added, ranked, eval_set) | {
            "calibration_error": self.calibration(part)[0]
        }
        for kind, suggestions in self.suggestions(part).items():
            if (gap := worst_gap(score_bands(suggestions, eval_set.missing(kind)))) is not None:
                metrics[f"{kind}_worst_gap"] = gap
        metrics |= self._check_metrics(part)
        if part == "test" and self.settings.split.name == "replay":
            live = self.data.held_out.live(eval_set)
            ranked = self.answer(live, thorough=True)[0].ranked
            metrics |= {
                f"live_{name}": value for name, value in expansion_metrics(None, ranked, live).items()
            }
        return metrics

    def _check_metrics(self, part: str) -> dict[str, float]:
        if (checker := getattr(self.network, "checker", None)) is None:
            return {}
        if (key := f"checks of {part}") not in self._held_out:
            alarm = self.alarm() if part == "test" else None  # it is set by the validation sets too
            self._held_out[key] = check_metrics(checker, self.data.held_out.checks(part), alarm)
        return dict(self._held_out[key])

    def alarm(self) -> Alarm | None:
        if (checker := getattr(self.network, "checker", None)) is not None and "alarm" not in self._held_out:
            self._held_out["alarm"] = first_alarm(checker, self.data.held_out.kept_sources)
        return self._held_out.get("alarm")

    def suggestions(self, part: str) -> dict[str, Suggestions]:
        """For each kind of question that a score speaks of. Some models assume one missing member."""
        answers = self.held_out(part)[1]
        kinds = list(answers.ranked) if self.settings.open_ended else list(answers.ranked)[:1]
        return {kind: Suggestions(answers.ranked[kind], answers.scores[kind]) for kind in kinds}

    def calibration(self, part: str) -> tuple[float, list[dict[str, float]]]:
        """Of first suggestions. An open-ended model's score is over every kind of question."""
        eval_set, kinds = self.held_out(part)[0], self.suggestions(part)
        right = np.concatenate([eval_set.missing(k).holds(top.vertices)[:, 0] for k, top in kinds.items()])
        scores = np.concatenate([top.scores[:, 0] for top in kinds.values()])
        return calibration(scores, right, np.ones(len(right)))

    @torch.no_grad()
    def answer(self, eval_set: ExpansionEvalSet, thorough: bool) -> tuple[Answers, float | None]:
        """Also the likelihood loss, if there is one. Unless `thorough`, `joint` draws few subsets."""
        added, suggested, losses = [], dict[str, list[Suggestions]](), []
        asked = [(kind, batch) for kind, some in eval_set.batches.items() for batch in some]
        with self._drawing_few(not thorough):
            results = map_over_ranks(
                lambda pair: self._answer_batch(pair[1], pair[0] == SEVERAL_HIDDEN), asked
            )
        for (kind, batch), (result, loss) in zip(asked, results, strict=True):
            if loss is not None:
                losses += [loss] * len(batch.missing)
            if isinstance(result, Sets):
                added.append(result)
            else:
                suggested.setdefault(kind, []).append(result)
        ranked = {kind: np.concatenate([p.vertices for p in parts]) for kind, parts in suggested.items()}
        scores = {kind: np.concatenate([p.scores for p in parts]) for kind, parts in suggested.items()}
        mean_loss = float(np.mean(losses)) if losses else None
        return Answers(Sets.join(added), ranked, scores), mean_loss

    def _answer_batch(
        self, batch: ExpansionBatch, completes: bool
    ) -> tuple[Sets | Suggestions, float | None]:
        network, given = self.network, batch.query.given
        if isinstance(network, PublishedNetwork):
            if completes:
                return network.complete(batch.graph, given).added, None
            return network.suggest(batch.graph, given, TOP), None
        selector, ranking = (
            ProposalSelector(network, batch.sources),
            network.rank(batch.query, batch.shortlist()),
        )
        loss = proposal_game.held_out_loss(ranking, batch)
        return selector.complete(ranking).added if completes else selector.suggest(ranking, TOP), loss

    @contextmanager
    def _drawing_few(self, few: bool) -> Iterator[None]:
        if not (few and isinstance(self.network, PublishedNetwork)):
            yield
            return
        samples, self.network.samples = self.network.samples, min(self.network.samples, _WATCHED_SAMPLES)
        try:
            yield
        finally:
            self.network.samples = samples

    def examine(self, eval_set: ExpansionEvalSet) -> dict[str, float]:
        (added, ranked, _), loss = self.answer(eval_set, thorough=False)
        metrics = expansion_metrics(added, ranked, eval_set)
        if isinstance(self.network, PublishedNetwork):
            loss = published_game.held_out_loss(self.network, eval_set)
        assert loss is not None
        # The likelihood moves with NSD and hits@10, and is far less noisy on a few hundred questions.
        return metrics | {"loss": loss, "objective": loss}


def _listed(one_or_many: Any) -> list[Any]:
    return one_or_many if isinstance(one_or_many, list) else [one_or_many]
