"""An inverted index over documents in order, which answers as of any horizon.

A document is a set of keys: an event's members, a text's words, the pieces of a name.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.core.hypergraph import transpose
from hyperset.core.sets import Sets
from hyperset.sources.compiled import kernel, lean_helper
from hyperset.sources.overlap.lookup import offer


class Neighbours(NamedTuple):
    documents: Sets  # for each question, best first
    scores: np.ndarray  # [len(documents.members)]


def running_sums(values: np.ndarray) -> np.ndarray:
    """Of a value for each entry of an index."""
    return np.append(0, np.cumsum(values, dtype=np.float64))


class Postings:
    def __init__(self, lists: Sets, num_documents: int) -> None:
        """`lists` has each key's documents, ascending, then an empty row for every unknown key."""
        self.lists, self.num_documents = lists, num_documents

    @classmethod
    def of(cls, documents: Sets, num_keys: int) -> Postings:
        return cls(transpose(documents, num_keys + 1), len(documents))

    def known(self, keys: np.ndarray) -> np.ndarray:
        unknown = len(self.lists) - 1
        return np.where(keys < 0, unknown, np.minimum(keys, unknown)).astype(np.int32)

    def counts(self, keys: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        """[keys] how many documents before each horizon hold each key."""
        counts = np.empty(len(keys), np.int64)
        _count(self.lists.offsets, self.lists.members, self.known(keys), horizons.astype(np.int64), counts)
        return counts

    def total(
        self, running: np.ndarray, keys: np.ndarray, start: np.ndarray | int, stop: np.ndarray
    ) -> np.ndarray:
        """[keys] the sum of a value over each key's documents of these ranks, from its `running_sums`."""
        offsets = self.lists.offsets[self.known(keys)]
        return running[offsets + stop] - running[offsets + start]

    def nth(self, keys: np.ndarray, ranks: np.ndarray | int) -> np.ndarray:
        """[keys] the document of each key that has this rank, from 0. Any document where there is none."""
        documents = self.lists.members if len(self.lists.members) else np.zeros(1, np.int32)
        return documents.take(self.lists.offsets[self.known(keys)] + ranks, mode="clip")

    def latest(self, keys: np.ndarray, horizons: np.ndarray, most: int) -> Sets:
        """Each key's newest documents before its horizon, newest first."""
        counts = self.counts(keys, horizons)
        sizes = np.minimum(counts, most)
        rows = Sets.from_sizes(np.empty(sizes.sum(), np.int32), sizes)
        newest = self.lists.offsets[self.known(keys)] + counts - 1
        return rows.with_members(self.lists.members[np.repeat(newest, sizes) - rows.positions])

    def rarity(self, keys: Sets, horizons: np.ndarray) -> np.ndarray:
        """[len(keys.members)] inverse document frequency, as of each question's horizon."""
        each = horizons[keys.set_index]
        return np.log((each + 2) / (self.counts(keys.members, each) + 1), dtype=np.float32)

    def nearest(
        self, keys: Sets, weights: np.ndarray, horizons: np.ndarray, scales: np.ndarray, read: int, count: int
    ) -> Neighbours:
        """The documents with the most weight of keys in common, times their [documents] `scales`.

        About `read` entries are read for a question: the newest of each key, in equal shares.
        """
        found, scores = np.full((len(keys), count), -1, np.int32), np.zeros((len(keys), count), np.float32)
        lists, asked = (self.lists.offsets, self.lists.members), (keys.offsets, self.known(keys.members))
        weights, horizons = weights.astype(np.float32), horizons.astype(np.int64)
        _nearest(*lists, *asked, weights, horizons, scales, read, found, scores)
        return Neighbours(Sets.from_padded(found), scores[found >= 0])


@lean_helper
def end_before(offsets: np.ndarray, documents: np.ndarray, key: int, horizon: int) -> int:
    """Where the key's documents before the horizon end."""
    low, length = offsets[key], offsets[key + 1] - offsets[key]
    if length == 0:
        return low
    while length > 1:
        half = length >> 1
        low += half * (documents[low + half - 1] < horizon)
        length -= half
    return low + (documents[low] < horizon)


@kernel
def _count(
    offsets: np.ndarray, documents: np.ndarray, keys: np.ndarray, horizons: np.ndarray, counts: np.ndarray
) -> None:
    for i, key in enumerate(keys):
        counts[i] = end_before(offsets, documents, key, horizons[i]) - offsets[key]


@kernel
def _nearest(
    offsets: np.ndarray,
    documents: np.ndarray,
    key_offsets: np.ndarray,
    keys: np.ndarray,
    weights: np.ndarray,
    horizons: np.ndarray,
    scales: np.ndarray,
    read: int,
    found: np.ndarray,
    scores: np.ndarray,
) -> None:
    # Scratch by hash, so that a question costs the same however long the log is.
    room = 4
    while room < 2 * min(read, len(scales)):
        room *= 2
    holders, sums, used = np.full(room, -1, np.int32), np.zeros(room, np.float32), np.empty(room, np.uint32)
    for i in range(len(horizons)):
        left, filled = read, 0
        for j in range(key_offsets[i], key_offsets[i + 1]):
            stop = end_before(offsets, documents, keys[j], horizons[i])
            start = max(offsets[keys[j]], stop - left // (key_offsets[i + 1] - j))
            left -= stop - start
            for document in documents[start:stop][::-1]:
                slot = np.uint32(document * 40503 & (room - 1))
                while holders[slot] != document and holders[slot] >= 0:
                    slot = np.uint32((slot + 1) & (room - 1))
                used[filled] = slot
                filled += holders[slot] < 0
                holders[slot] = document
                sums[slot] += weights[j]
        best, chosen = scores[i], found[i]
        for slot in used[:filled]:
            score = sums[slot] * scales[holders[slot]]
            if score > best[-1]:
                offer(best, chosen, score, holders[slot])
            holders[slot], sums[slot] = -1, 0
