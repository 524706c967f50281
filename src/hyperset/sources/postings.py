"""An inverted index over documents in order, which answers as of any horizon.

A document is a set of keys: an event's members, a text's words, the pieces of a name. The index is a frozen
base and a small tail of the newest documents, so adding one copies the tail alone.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hyperset.core.growing import appended, tail_is_full
from hyperset.core.sets import Sets, offsets_of
from hyperset.sources.compiled import brief_kernel, inline_helper, kernel, lean_helper
from hyperset.sources.overlap.lookup import offer

DOCUMENT_BITS = 32  # an entry of the tail is its key, shifted by this, plus its document
DOCUMENT_MASK = (1 << DOCUMENT_BITS) - 1
_SCATTER = 40503  # an odd multiplier that spreads neighbouring documents over a hash table


class Neighbours(NamedTuple):
    documents: Sets  # for each question, best first
    scores: np.ndarray  # [len(documents.members)]


class Lists(NamedTuple):
    """Each key's documents, ascending: first those of the base, then those of the tail."""

    offsets: np.ndarray  # [keys of the base + 1]
    documents: np.ndarray  # [entries of the base]
    tail: np.ndarray  # [entries of the tail] ascending


def _no_lists() -> Lists:
    return Lists(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.int64))


@dataclass(frozen=True, eq=False)
class Postings:
    """A key that no document holds, even a negative one, has an empty list."""

    lists: Lists = field(default_factory=_no_lists)
    # [documents] one over the root of each one's size, which turns a count of shared keys into a cosine.
    scales: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))
    base_documents: int = 0

    def __len__(self) -> int:
        return len(self.scales)

    def extended(self, documents: Sets, start: int = 0) -> Postings:
        """The first `start` documents of this index, and then these."""
        (offsets, base, tail), base_documents = self.lists, min(self.base_documents, start)
        if start < self.base_documents:
            kept = Sets(base, offsets).keep(base < start)
            offsets, base = kept.offsets, kept.members
        if start < len(self):
            tail = tail[(tail & DOCUMENT_MASK) < start]
        entries = (documents.members.astype(np.int64) << DOCUMENT_BITS) | (documents.set_index + start)
        entries.sort()
        if len(tail):
            entries = np.concatenate([tail, entries])
            entries.sort(kind="stable")  # which merges two sorted runs in one pass
        lists = Lists(offsets, base, entries)
        if tail_is_full(len(entries), len(base)):
            lists, base_documents = _merged(lists), start + len(documents)
        scales = appended(self.scales[:start], 1 / np.sqrt(np.maximum(documents.sizes, 1)))
        return Postings(lists, scales, base_documents)

    def counts(self, keys: Sets, horizons: np.ndarray) -> np.ndarray:
        """[len(keys.members)] how many documents before its row's horizon hold each key."""
        return _count(self.lists, keys.offsets, keys.members, horizons)

    def rarity(self, keys: Sets, horizons: np.ndarray) -> np.ndarray:
        """[len(keys.members)] likewise."""
        return _rarities(self.lists, keys.offsets, keys.members, horizons)

    def latest(self, keys: np.ndarray, horizons: np.ndarray, most: int) -> Sets:
        """Each key's newest documents before its own horizon, newest first."""
        return Sets(*_latest(self.lists, keys.astype(np.int32, copy=False), horizons, most))

    def nearest(
        self, keys: Sets, weights: np.ndarray, horizons: np.ndarray, read: int, count: int, power: int = 1
    ) -> Neighbours:
        """The `count` documents with the most weight of keys in common, times a `power` of their scales.

        About `read` entries are read for a question: the newest of each key, in equal shares.
        """
        asked = (keys.offsets, keys.members, weights.astype(np.float32, copy=False), horizons)
        found, offsets, scores = _nearest(self.lists, self.scales, power, *asked, read, count)
        return Neighbours(Sets(found, offsets), scores)


@inline_helper
def rarity(documents: Any, holding: Any) -> Any:
    """Inverse document frequency, of numbers or of arrays."""
    return np.log((documents + 2) / (holding + 1))


def _merged(lists: Lists) -> Lists:
    """With the tail moved into the base."""
    keys, documents = lists.tail >> DOCUMENT_BITS, lists.tail.astype(np.int32)
    sizes = np.bincount(keys, minlength=len(lists.offsets) - 1)
    sizes[: len(lists.offsets) - 1] += np.diff(lists.offsets)
    if len(lists.documents):
        documents = np.insert(lists.documents, lists.offsets.take(keys + 1, mode="clip"), documents)
    return Lists(offsets_of(sizes), documents, np.zeros(0, np.int64))


class Run(NamedTuple):
    """Where one key's documents before a horizon lie."""

    length: int
    start: int  # in the base
    in_base: int
    tail_start: int


@lean_helper
def _first_at_least(values: np.ndarray, low: int, high: int, wanted: int) -> int:
    length = high - low
    if length == 0 or values[high - 1] < wanted:  # as for every question that is asked now
        return high
    while length > 1:
        half = length >> 1
        low += half * (values[low + half - 1] < wanted)  # a branch here would be mispredicted
        length -= half
    return low + (values[low] < wanted)


@inline_helper
def run_of(lists: Lists, key: int, horizon: int) -> Run:
    start = stop = 0
    if 0 <= key < len(lists.offsets) - 1:
        start = lists.offsets[key]
        stop = _first_at_least(lists.documents, start, lists.offsets[key + 1], horizon)
    first_entry = np.int64(key) << DOCUMENT_BITS
    tail_start = _first_at_least(lists.tail, 0, len(lists.tail), first_entry)
    tail_stop = tail_start
    if tail_start < len(lists.tail) and lists.tail[tail_start] < first_entry + horizon:
        tail_stop = _first_at_least(lists.tail, tail_start, len(lists.tail), first_entry + horizon)
    return Run(stop - start + tail_stop - tail_start, start, stop - start, tail_start)


@inline_helper
def cut_short(lists: Lists, run: Run, horizon: int) -> Run:
    """`run_of` for an earlier horizon, which need only look within the run."""
    stop = _first_at_least(lists.documents, run.start, run.start + run.in_base, horizon)
    tail_stop = run.tail_start
    if run.length > run.in_base:
        wanted = (lists.tail[run.tail_start] & ~DOCUMENT_MASK) + horizon
        tail_stop = _first_at_least(
            lists.tail, run.tail_start, run.tail_start + run.length - run.in_base, wanted
        )
    return Run(stop - run.start + tail_stop - run.tail_start, run.start, stop - run.start, run.tail_start)


@inline_helper
def document_at(lists: Lists, run: Run, rank: int) -> np.int64:
    """The oldest has the rank 0."""
    if rank < run.in_base:
        return np.int64(lists.documents[np.uint64(run.start + rank)])
    return lists.tail[np.uint64(run.tail_start + rank - run.in_base)] & DOCUMENT_MASK


@brief_kernel
def _count(lists: Lists, offsets: np.ndarray, keys: np.ndarray, horizons: np.ndarray) -> np.ndarray:
    counts = np.empty(len(keys), np.int64)
    for i in range(len(horizons)):
        for j in range(offsets[i], offsets[i + 1]):
            counts[j] = run_of(lists, keys[j], horizons[i]).length
    return counts


@brief_kernel
def _rarities(lists: Lists, offsets: np.ndarray, keys: np.ndarray, horizons: np.ndarray) -> np.ndarray:
    rarities = np.empty(len(keys), np.float32)
    for i in range(len(horizons)):
        for j in range(offsets[i], offsets[i + 1]):
            rarities[j] = rarity(horizons[i], run_of(lists, keys[j], horizons[i]).length)
    return rarities


@brief_kernel
def _latest(lists: Lists, keys: np.ndarray, horizons: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    offsets = np.zeros(len(keys) + 1, np.int64)
    for i in range(len(keys)):
        offsets[i + 1] = offsets[i] + min(run_of(lists, keys[i], horizons[i]).length, most)
    found = np.empty(offsets[-1], np.int32)
    for i in range(len(keys)):
        run = run_of(lists, keys[i], horizons[i])
        for age in range(offsets[i + 1] - offsets[i]):
            found[offsets[i] + age] = document_at(lists, run, run.length - 1 - age)
    return found, offsets


@kernel
def _nearest(
    lists: Lists,
    scales: np.ndarray,
    power: int,  # 1 or 2
    key_offsets: np.ndarray,
    keys: np.ndarray,
    weights: np.ndarray,
    horizons: np.ndarray,
    read: int,
    count: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    # Scratch by hash, so that a question costs the same however long the log is.
    room = 4
    while room < 2 * min(read, len(scales)):
        room *= 2
    holders, sums, used = np.full(room, -1, np.int32), np.zeros(room, np.float32), np.empty(room, np.uint32)
    found, scores = np.empty(len(horizons) * count, np.int32), np.zeros(len(horizons) * count, np.float32)
    offsets = np.zeros(len(horizons) + 1, np.int64)
    for i in range(len(horizons)):
        left, filled = read, 0
        for j in range(key_offsets[i], key_offsets[i + 1]):
            run = run_of(lists, keys[j], horizons[i])
            share = min(run.length, left // (key_offsets[i + 1] - j))
            left -= share
            for age in range(share):
                document = document_at(lists, run, run.length - 1 - age)
                slot = np.uint32(document * _SCATTER & (room - 1))
                while holders[slot] != document and holders[slot] >= 0:
                    slot = np.uint32((slot + 1) & (room - 1))
                used[filled] = slot
                filled += holders[slot] < 0
                holders[slot] = document
                sums[slot] += weights[j]
        start, kept = offsets[i], 0
        best, chosen = scores[start : start + count], found[start : start + count]
        for slot in used[:filled]:
            scale = scales[holders[slot]]
            score = sums[slot] * (scale if power == 1 else scale * scale)
            if count and score > best[-1]:
                offer(best, chosen, score, holders[slot])
                kept += 1
            holders[slot], sums[slot] = -1, 0
        offsets[i + 1] = start + min(kept, count)
    return found[: offsets[-1]], offsets, scores[: offsets[-1]]
