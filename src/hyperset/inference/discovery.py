"""Which sets is the data missing?

The generator varies known sets by one member. To rank what it finds, the search is first rehearsed on a part
of the data, and a small network learns which of its finds turned out to be in the rest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from hyperset.core.errors import HypersetError
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.inference.answers import Answer, known_vertices
from hyperset.inference.search import Finds, Search
from hyperset.inference.trained import Trained
from hyperset.inference.wording import with_titles
from hyperset.learned.blocks import TorchStandardiser
from hyperset.learned.build import own_random_state
from hyperset.nn.numpy_ops import pool
from hyperset.nn.torch_ops import mlp
from hyperset.settings.answer import DiscoverSettings
from hyperset.sources.overlap import columns
from hyperset.sources.overlap.source import SetOverlap
from hyperset.sources.sources import Sources

_HIDDEN_SHARE = 0.1  # of the known sets, in a rehearsal
_MOST_REHEARSALS, _ENOUGH_HIDDEN = 10, 2000
_LEAST_HITS = 10
_MOST_MISSES = 40_000  # wrong finds that the ranker learns from
_STEPS, _BATCH = 400, 512
_PENALTY = 4.0
_SETS_A_BATCH = 8192


class _Examples(NamedTuple):
    inputs: np.ndarray  # [finds, columns]
    real: np.ndarray  # [finds] bool
    weights: np.ndarray  # [finds] how many finds each stands for


_COLUMNS = {
    **Finds.COLUMNS,
    **columns.WHOLE,
    **{f"{how}_{name}": floor for how in ("least", "mean", "most") for name, floor in columns.MEMBER.items()},
}


def discover_sets(trained: Trained, options: DiscoverSettings) -> list[Answer]:
    """A score is the probability that a set would turn up if the data grew by a tenth."""
    if trained.settings.task.name != "expand":
        raise HypersetError("Discovery searches with the generator: train a model with task=expand.")
    containing = sorted(set(known_vertices(trained.vocabulary, options.containing or (), "containing")))
    if options.size is not None and len(containing) > options.size:
        raise HypersetError(
            f"containing names {len(containing)} vertices, and size is {options.size}: raise it."
        )
    if not len(trained.graph.edges):
        return []
    rng = np.random.default_rng(trained.settings.seed)
    search = Search(trained.network, trained.sources, rng)
    finds = search.run(options.discover, options.size, np.array(containing, np.int32))
    unnamed = finds.sets.keep(~_may_be_named(trained)[finds.sets.members]).sizes > 0
    finds = Finds(finds.sets.take(np.flatnonzero(~unnamed)), finds.support[~unnamed])
    if not len(finds.sets):
        return []
    scores = _rank(trained, finds, rng)
    best = np.argsort(-scores, kind="stable")[: options.discover]
    named = trained.vocabulary.decode(finds.sets.take(best))
    found = zip(named, scores[best].tolist(), strict=True)
    return with_titles(trained, [{"set": names, "score": score} for names, score in found])


def _may_be_named(trained: Trained) -> np.ndarray:
    """[vertices + 1] neither forgotten, nor before its first day."""
    events, usable = trained.events, trained.sources.usable
    return usable & events.is_available(np.arange(len(usable)), events.clock[-1])


def _describe(sources: Sources, sets: Sets, support: np.ndarray) -> np.ndarray:
    parts = [np.zeros((0, len(_COLUMNS)), np.float32)]
    overlap = SetOverlap(sources.snapshots, sources.max_near)
    for start in range(0, len(sets), _SETS_A_BATCH):
        span = sets.span(start, start + _SETS_A_BATCH)
        query = Query.now(sources.events, span, whole=True)
        of_members, of_sets = overlap.describe(query, span), overlap.summarise(query)
        members = np.stack([of_members[name] for name in columns.MEMBER], 1)
        whole = np.stack([of_sets[name] for name in columns.WHOLE], 1)
        pooled = (-pool(-members, span, "max"), pool(members, span, "mean"), pool(members, span, "max"))
        parts.append(np.hstack([support[start : start + _SETS_A_BATCH], whole, *pooled], dtype=np.float32))
    return np.log(np.concatenate(parts) + np.array(list(_COLUMNS.values()), np.float32))


def _rehearse(trained: Trained, rng: np.random.Generator) -> _Examples:
    graph, examples = trained.graph, []
    rounds = int(np.clip(_ENOUGH_HIDDEN / (_HIDDEN_SHARE * len(graph.edges)), 1, _MOST_REHEARSALS))
    shares = rng.permutation(len(graph.edges)) % round(1 / _HIDDEN_SHARE)
    for share in range(rounds):
        shown = np.append(shares != share, True)[trained.events.hyperedges]
        sources = trained.sources.over(trained.events.take(np.flatnonzero(shown)))
        finds = Search(trained.network, sources, rng).run()
        real = graph.find(finds.sets) >= 0
        # A wrong find with strong support teaches the most, so it is likelier to be kept.
        strength = np.sqrt(finds.strength)
        probabilities = np.where(
            real, 1, (strength * _MOST_MISSES / rounds / max(strength.sum(), 1e-9)).clip(max=1)
        )
        kept = np.flatnonzero(rng.random(len(real)) < probabilities)
        inputs = _describe(sources, finds.sets.take(kept), finds.support[kept])
        examples.append((inputs, real[kept], 1 / probabilities[kept]))
    return _Examples(*(np.concatenate(column) for column in zip(*examples, strict=True)))


def _rank(trained: Trained, finds: Finds, rng: np.random.Generator) -> np.ndarray:
    examples = _rehearse(trained, rng)
    if examples.real.sum() < _LEAST_HITS:
        # Too little to learn from: keep the generator's order, at the rate of hits that was seen.
        rate = (examples.real.sum() + 0.5) / (examples.weights.sum() + 1)
        return 1 - np.exp(-rate * finds.strength / finds.strength.mean())
    with own_random_state(), torch.enable_grad():
        torch.default_generator.manual_seed(trained.settings.seed)  # `torch.manual_seed` seeds GPUs too
        ranker = _fit_ranker(examples)
    with torch.no_grad():
        return ranker(_describe(trained.sources, finds.sets, finds.support))[:, 0].double().sigmoid().numpy()


def _fit_ranker(examples: _Examples) -> nn.Module:
    standardise, network = TorchStandardiser(len(_COLUMNS)), mlp(len(_COLUMNS), 32, 1)
    inputs, real = standardise(examples.inputs), torch.from_numpy(examples.real).float()
    weights = torch.from_numpy(examples.weights / examples.weights.mean()).float()
    with torch.no_grad():
        network.get_parameter("2.bias").fill_(float((real * weights).mean().logit(1e-6)))
    optimiser = torch.optim.AdamW(network.parameters(), 1e-2, weight_decay=0.0)
    hits, misses = real.nonzero()[:, 0], (1 - real).nonzero()[:, 0]
    for step in range(_STEPS):
        loss = inputs.new_zeros(())
        for rows in (hits, misses):  # hits are rare, so each kind gets half of every batch
            if len(rows):
                drawn = rows[torch.randint(len(rows), (_BATCH // 2,))]
                losses = nn.functional.binary_cross_entropy_with_logits(
                    network(inputs[drawn])[:, 0], real[drawn], weights[drawn]
                )
                loss = loss + losses * len(rows) / (real * weights).sum()
        # The fewer the hits, the more the weights are held back.
        penalty = sum(weight.square().sum() for weight in network.parameters() if weight.ndim == 2)
        (loss + _PENALTY * penalty / len(hits)).backward()
        optimiser.param_groups[0]["lr"] = 1e-2 * (1 - step / _STEPS)
        optimiser.step()
        optimiser.zero_grad()
    return nn.Sequential(standardise, network).eval()
