"""The kernels behind one object that takes ragged sets and uses every core."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import NamedTuple

import numpy as np
import torch

from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets
from hyperset.sources.overlap import columns
from hyperset.sources.overlap.candidates import describe_candidates
from hyperset.sources.overlap.index import Index, build_index
from hyperset.sources.overlap.known import find_supersets, find_support
from hyperset.sources.overlap.likeness import LIKENESS, Likeness
from hyperset.sources.overlap.members import describe_members
from hyperset.sources.overlap.parts import describe_parts
from hyperset.sources.overlap.regression import REGRESSION, columns_of, fit_regression, regress

SHORTLIST = 64
_NEIGHBOURS = 32
_INVITED = 16
_LEAST_FOR_THREADS = 32
_SCORING_THRIFT = 8  # judging a set takes fewer near sets than choosing among many vertices does


def scaled_width(has_features: bool) -> int:
    """How many columns of evidence go to a network as they are."""
    return REGRESSION + LIKENESS * has_features


class SetEvidence(NamedTuple):
    members: np.ndarray  # [incidences, MEMBER]
    whole: np.ndarray  # [sets, WHOLE]
    scaled: np.ndarray  # [incidences, scaled_width] the regression, then any likeness of features


class Shortlist(NamedTuple):
    vertices: np.ndarray  # [questions, width]; -1 where there are too few
    neighbours: np.ndarray  # [questions, few] the nearest known sets; -1 likewise
    candidates: np.ndarray  # [questions, width, CANDIDATE]
    question: np.ndarray  # [questions, QUESTION]
    scaled: np.ndarray  # [questions, width, scaled_width]


class Evidence:
    """In each method, [sets] `targets` names the hyperedge to treat as absent for each set, or is -1."""

    def __init__(
        self, graph: Hypergraph, max_near: int | None, vertex_features: np.ndarray | None = None
    ) -> None:
        self.graph = graph
        self.max_near = max_near or _SCORING_THRIFT * len(graph.edges)
        self.threads = torch.get_num_threads()
        self.likeness = Likeness(vertex_features, graph.num_vertices)

    @cached_property
    def index(self) -> Index:
        return build_index(self.graph)

    @cached_property
    def _regression(self) -> tuple[np.ndarray, np.ndarray, int]:
        return fit_regression(self.index)

    def _regress(self, given: Sets, targets: np.ndarray, asked: Sets) -> np.ndarray:
        values = np.zeros((len(asked.members), 2), np.float32)
        regress(
            self.index,
            *self._regression,
            given.offsets,
            given.members,
            targets,
            asked.offsets,
            asked.members,
            values,
        )
        return columns_of(values)

    def of_sets(self, sets: Sets, targets: np.ndarray) -> SetEvidence:
        index, members, targets = self._arguments(sets, targets)
        member_rows = np.zeros((len(members), len(columns.MEMBER)), np.float32)
        whole_rows = np.zeros((len(sets), len(columns.WHOLE)), np.float32)

        def work(span: slice, offsets: np.ndarray) -> None:
            describe_members(
                index,
                offsets,
                members,
                targets[span],
                self.max_near // _SCORING_THRIFT,
                member_rows,
                whole_rows[span],
            )

        _in_threads(work, sets, self.threads)
        sets = sets.with_members(members)
        scaled = [self._regress(sets, targets, sets), self.likeness.of_members(sets)]
        return SetEvidence(member_rows, whole_rows, np.concatenate(scaled, 1))

    def shortlist(
        self,
        given: Sets,
        targets: np.ndarray,
        one_missing: np.ndarray,  # [questions] bool
        width: int = SHORTLIST,
        allowed: np.ndarray | None = None,  # [vertices + 1] bool
    ) -> Shortlist:
        index, members, targets = self._arguments(given, targets)
        allowed = np.ones(len(index.degree), bool) if allowed is None else allowed
        given = given.with_members(members)
        invited = self.likeness.most_alike(given, _INVITED, allowed)
        chosen = np.full((len(given), width), -1, np.int32)
        neighbours = np.full((len(given), _NEIGHBOURS), -1, np.int32)
        candidates = np.zeros((len(given), width, len(columns.CANDIDATE)), np.float32)
        question = np.zeros((len(given), len(columns.QUESTION)), np.float32)

        def work(span: slice, offsets: np.ndarray) -> None:
            outputs = (chosen[span], neighbours[span], candidates[span], question[span])
            describe_candidates(
                index,
                offsets,
                members,
                targets[span],
                self.max_near,
                one_missing[span],
                allowed,
                invited[span],
                0,
                *outputs,
            )

        _in_threads(work, given, self.threads)
        fits = self._regress(given, targets, Sets.from_sizes(chosen.ravel(), np.full(len(given), width)))
        scaled = [fits.reshape(*chosen.shape, REGRESSION), self.likeness.of_candidates(given, chosen)]
        return Shortlist(chosen, neighbours, candidates, question, np.concatenate(scaled, 2))

    def of_parts(
        self, given: Sets, targets: np.ndarray, leaders: np.ndarray, masks: np.ndarray, neighbours: np.ndarray
    ) -> np.ndarray:
        """[questions, completions, 3, PART] for completions given as bit masks over `leaders`."""
        index, members, targets = self._arguments(given, targets)
        leaders, masks = np.ascontiguousarray(leaders, np.int32), np.ascontiguousarray(masks, np.int64)
        rows = np.zeros((*masks.shape, 3, len(columns.PART)), np.float32)

        def work(span: slice, offsets: np.ndarray) -> None:
            describe_parts(
                index,
                offsets,
                members,
                targets[span],
                leaders[span],
                masks[span],
                neighbours[span],
                rows[span],
            )

        _in_threads(work, given, self.threads)
        return rows

    def supersets(self, given: Sets, fewest: int, most: int) -> tuple[np.ndarray, np.ndarray]:
        """[sets, few] the commonest known sets that add `fewest` to `most` members; -1 for none.

        Also [sets, 2]: how many such sets there are, and how often they occurred in all.
        """
        index, members, _ = self._arguments(given, np.empty(0))
        found, totals = np.full((len(given), SHORTLIST), -1, np.int32), np.zeros((len(given), 2), np.int64)
        find_supersets(index, self.graph.counts, given.offsets, members, fewest, most, found, totals)
        return found, totals

    def support(self, given: Sets, vertices: np.ndarray, count: int) -> np.ndarray:
        """[sets, suggestions, count] the known sets with each vertex most like its set; -1 for none."""
        index, members, _ = self._arguments(given, np.empty(0))
        found = np.full((*vertices.shape, count), -1, np.int32)
        find_support(index, given.offsets, members, np.ascontiguousarray(vertices, np.int32), found)
        return found

    def _arguments(self, sets: Sets, targets: np.ndarray) -> tuple[Index, np.ndarray, np.ndarray]:
        # Fixed types, or numba would compile a kernel again.
        members = sets.members.clip(max=self.graph.num_vertices).astype(np.int32)
        return self.index, members, np.ascontiguousarray(targets, np.int64)


def _in_threads(work: Callable[[slice, np.ndarray], None], sets: Sets, threads: int) -> None:
    """Call `work` with each span of the sets and its offsets. The kernels release the GIL."""
    if threads == 1 or len(sets) < _LEAST_FOR_THREADS:
        work(slice(None), sets.offsets)
        return
    step = -(-len(sets) // min(4 * threads, max(threads, len(sets) // 256)))
    with ThreadPoolExecutor(threads) as pool:
        starts = range(0, len(sets), step)
        list(pool.map(lambda a: work(slice(a, a + step), sets.offsets[a : a + step + 1]), starts))
