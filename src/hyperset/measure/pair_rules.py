"""Score a set by its pairs of members, as link prediction does. Nothing is trained."""

from __future__ import annotations

import math

import numpy as np

from hyperset.core.query import Query
from hyperset.sources.compiled import kernel
from hyperset.sources.overlap.index import MAX_PAIRED_SIZE, TOGETHER
from hyperset.sources.overlap.lookup import find_pair
from hyperset.sources.snapshots import Snapshot, Snapshots

RULES = ("popularity", "pair_count", "common_neighbours", "adamic_adar", "resource_allocation")


def rule_scores(snapshots: Snapshots, query: Query) -> dict[str, np.ndarray]:
    """Each [sets], on a logarithmic scale. The rules read the very counts that our model reads."""

    def of_span(snapshot: Snapshot, span: slice) -> np.ndarray:
        sets, index = snapshot.rows(query.given, span), snapshot.index
        sums = np.zeros((len(sets), 4))
        _sum_pairs(
            sets.offsets, sets.members, index.pair_offsets, index.partners, index.pair_counts[TOGETHER], sums
        )
        paired = sets.sizes.clip(max=MAX_PAIRED_SIZE)
        pair_count, common, adamic_adar, allocated = sums.T / np.maximum(paired * (paired - 1) / 2, 1)
        degrees = snapshot.events.graph.degrees[sets.members]
        popularity = np.bincount(sets.set_index, np.log1p(degrees), len(sets)) / sets.sizes
        # One common neighbour allocates at least 1 / vertices.
        spread = (np.log1p(common), np.log1p(adamic_adar), np.log1p(allocated * len(snapshot.events.names)))
        return np.stack([popularity, pair_count, *spread])

    # Rounded, so that the order in which floats were added breaks no tie.
    return dict(zip(RULES, np.concatenate(snapshots.map(query, of_span), 1).round(9), strict=True))


@kernel
def _sum_pairs(
    offsets: np.ndarray,
    members: np.ndarray,
    pair_offsets: np.ndarray,
    partners: np.ndarray,
    counts: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Fill [sets, 4] `sums`, each over a set's pairs.

    The first is of log(1 + count). The others count a pair's common neighbours: each as 1, as 1 / the log of
    its own neighbours, and as 1 / their number.
    """
    neighbours = np.maximum(pair_offsets[1:] - pair_offsets[:-1], 2)
    by_log: np.ndarray = 1 / np.log(neighbours)
    by_count: np.ndarray = 1 / neighbours
    reached: np.ndarray = np.zeros(len(neighbours), np.int32)  # by how many of the members so far
    for i in range(len(offsets) - 1):
        own = members[offsets[i] : min(offsets[i + 1], offsets[i] + MAX_PAIRED_SIZE)]
        together = adamic_adar = allocated = 0.0
        common = 0
        for place, u in enumerate(own):
            for v in own[:place]:
                pair = find_pair(pair_offsets, partners, u, v)
                if pair >= 0:
                    together += math.log1p(counts[pair])
            for z in partners[pair_offsets[u] : pair_offsets[u + 1]]:
                pairs = int(reached[z])
                if pairs:
                    common += pairs
                    adamic_adar += pairs * by_log[z]
                    allocated += pairs * by_count[z]
                reached[z] = pairs + 1
        for u in own:
            for z in partners[pair_offsets[u] : pair_offsets[u + 1]]:
                reached[z] = 0
        sums[i, 0], sums[i, 1], sums[i, 2], sums[i, 3] = together, common, adamic_adar, allocated
