"""Discovery against two rules, at as many guesses as there are held-out sets."""

from __future__ import annotations

from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix

import hyperset
from benchmarks.datasets import CITATIONS
from benchmarks.results.plan import keep
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.ordering import events_of, time_order
from hyperset.core.sets import Sets
from hyperset.data.division import cover_first
from hyperset.data.negatives import NegativeSampler
from hyperset.io import load_dataset
from hyperset.settings.dataset import DatasetSettings

COVERED = "-covered"  # as in HyperSearch: the known sets hold every vertex, and vertices have features
DATASETS = (
    *("email-Enron", "email-Eu", "contact-high-school", "contact-primary-school", *CITATIONS),
    *(name + COVERED for name in CITATIONS),
)
_LARGEST, _RAREST = 10, 0.01  # HyperSearch drops larger sets, and sizes that are rarer

Guesses = list[frozenset[int]]


def frequent_subsets(known: Guesses, count: int) -> Guesses:
    """The unseen sets that lie within the most known ones; of equals, the smaller."""
    counts = Counter(
        c for members in known for size in range(2, len(members)) for c in combinations(sorted(members), size)
    )
    seen = set(known)
    ranked = (frozenset(c) for c in sorted(counts, key=lambda c: (-counts[c], len(c))))
    return [members for members in ranked if members not in seen][:count]


def clique_swaps(known: Guesses, count: int) -> Guesses:
    """The sets most often drawn by swapping a known set's member for a neighbour of all the others."""
    edges = Sets.from_lists([sorted(members) for members in known])
    sampler = NegativeSampler(Hypergraph.of(edges, int(edges.members.max()) + 1))
    drawn = Counter(map(frozenset, sampler.draw("clique", edges, 10, np.random.default_rng(0))[0].to_lists()))
    return [members for members, _ in drawn.most_common(count)]


def quality(guesses: Guesses, held_out: Guesses) -> dict[str, float]:
    width = 1 + max(max(members) for members in guesses + held_out)
    first, second = (Sets.from_lists([list(members) for members in side]) for side in (guesses, held_out))
    a, b = (
        csr_matrix((np.ones(len(s.members)), s.members, s.offsets), (len(s), width)) for s in (first, second)
    )
    f1 = (a @ b.T).tocoo()
    f1.data *= 2 / (first.sizes[f1.row] + second.sizes[f1.col])
    return {
        "recall": len(set(guesses) & set(held_out)) / len(held_out),
        "best_match_f1": float(f1.max(0).mean() + f1.max(1).mean()) / 2,
    }


def measure(name: str, citations: Path | None) -> None:
    plain_name, covered = name.removesuffix(COVERED), name.endswith(COVERED)
    if plain_name in CITATIONS and citations is None:
        return
    folder = citations / f"{plain_name}-cocitation" if plain_name in CITATIONS else None
    words = str(folder / "features.txt.gz") if covered else None
    dataset = load_dataset(
        DatasetSettings(name="file", path=str(folder), vertex_features=words)
        if folder
        else DatasetSettings(name=name)
    )
    sets = events_of(dataset, time_order(dataset, by_content=False)).graph.edges
    common = (np.bincount(sets.sizes) >= _RAREST * len(sets))[sets.sizes] & (sets.sizes <= _LARGEST)
    order = np.random.default_rng(0).permutation(np.flatnonzero(common))
    if covered:
        order = cover_first(sets, order)[::-1]
    shuffled = [frozenset(members) for members in sets.take(order).to_lists()]
    held_out, known = shuffled[: len(shuffled) // 5], shuffled[len(shuffled) // 5 :]
    # Only the known sets' vertices get features, or those in no set at all would be candidates too.
    features = (
        {dataset.names[v]: dataset.vertex_features[v] for v in sorted(set().union(*known))}
        if covered
        else None
    )
    model = hyperset.fit(
        [[dataset.names[vertex] for vertex in sorted(members)] for members in known],
        split="all",
        vertex_features=features,
    )
    found, numbers = model.discover(len(held_out)), {name: n for n, name in enumerate(dataset.names)}
    guesses = {
        "hyperset": [
            frozenset(numbers.setdefault(v, len(numbers)) for v in answer["set"]) for answer in found
        ],
        "subsets": frequent_subsets(known, len(held_out)),
        "swaps": clique_swaps(known, len(held_out)),
    }
    figures = {method: quality(sets, held_out) for method, sets in guesses.items()}
    keep("discovery", name, {"held_out": len(held_out), **figures})
    print("discovery", name, figures, flush=True)
