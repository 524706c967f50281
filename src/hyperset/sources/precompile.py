"""Fill numba's cache, on two cores, so that the first run need not: `make install` calls this."""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor
from itertools import combinations

import numpy as np

from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets
from hyperset.sources.overlap.evidence import Evidence
from hyperset.sources.overlap.queries import no_targets


def _toy() -> tuple[Evidence, Sets, np.ndarray]:
    sets = Sets.from_lists([list(members) for members in combinations(range(5), 3)])
    return Evidence(Hypergraph.of(sets, 5), None), sets, no_targets(len(sets))


def compile_shortlist() -> None:
    evidence, sets, targets = _toy()
    evidence.shortlist(sets, targets, np.ones(len(sets), bool))


def compile_the_rest() -> None:
    evidence, sets, targets = _toy()
    firsts = np.zeros((len(sets), 1), np.int32)
    evidence.of_parts(sets, targets, firsts, firsts + 1, firsts)
    evidence.supersets(sets, 1, 1)
    evidence.support(sets, firsts, 1)
    evidence.of_sets(sets, targets)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(compile_shortlist), pool.submit(compile_the_rest)]:
            job.result()
