"""Fill numba's cache, on two cores, so that the first run need not: `make install` calls this."""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import combinations

import numpy as np

from hyperset.core.catalogue import CATEGORY, Attribute, Catalogue
from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.measure.pair_rules import rule_scores
from hyperset.nn import beam
from hyperset.nn.product import linear
from hyperset.settings.run import ModelSettings, Settings
from hyperset.sources.company import Company
from hyperset.sources.copies import Copies
from hyperset.sources.log_sources import LogSources
from hyperset.sources.overlap.source import SetOverlap


def _toy() -> tuple[LogSources, Query]:
    sets = Sets.from_lists([list(members) for members in combinations(range(5), 3)])
    owners, texts = np.zeros(len(sets), np.int32), np.full(len(sets), "some words", object)
    events = Events(["one", "two", "three", "four", "five"], sets, None, owners, ["one"], texts)
    catalogue = Catalogue("id", ["one"], (Attribute("kind", CATEGORY, ["odd"]),), is_learned=True)
    events = replace(events, catalogue=catalogue)
    model = ModelSettings(recency=True, history=True, text=True, names=True, catalogue=True)
    return LogSources(events, Settings(model=model, log=True)), Query.now(
        events, sets, owners=owners, texts=texts
    )


def compile_shortlist() -> None:
    sources, query = _toy()
    LogSources(sources.events, Settings(log=True)).shortlist(query)


def compile_the_rest() -> None:
    sources, query = _toy()
    for name in ("recency", "history", "text", "names", "kinship"):
        sources.named[name].propose(query, 8, sources.usable)
        sources.named[name].describe(query, query.given)
        sources.named[name].summarise(query)
    for source in (Company(sources.timeline), Copies(sources.timeline)):
        source.describe(query, query.given)
    SetOverlap(sources.snapshots, 1).summarise(replace(query, whole=True))
    firsts = np.zeros((len(query), 1), np.int32)
    sources.overlap.of_parts(query, firsts, firsts + 1, firsts)
    sources.overlap.supersets(query.given, 1, 1)
    sources.overlap.support(query, firsts, 1)
    linear(np.zeros((1, 1), np.float32), np.zeros((1, 1), np.float32), None)
    rule_scores(sources.snapshots, query)
    beam.search(np.zeros((1, 2), np.float32), np.zeros((1, 1), np.float32), 1, 1)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(compile_shortlist), pool.submit(compile_the_rest)]:
            job.result()
