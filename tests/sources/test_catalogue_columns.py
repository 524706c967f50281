"""The catalogue's and the context's columns against plain loops, and what each may see."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hyperset.core.query import ONE, Query
from hyperset.core.sets import Sets
from hyperset.settings.dataset import ReadSettings
from hyperset.sources.sentences import Sentences
from hyperset.sources.snapshots import cuts_before
from hyperset.updates.adding import add_events, read_additions
from tests.logs import CONTEXT, Letters
from tests.sources.test_contract import WIDE, asked_of, assert_same, described, prepared

LOG = WIDE[:1500].assign(
    store=lambda log: [None if n % 7 == 0 else f"s{n % 3 * (n // 400)}" for n in log.index]
)
NAMES = [*LOG["members"].explode().unique()[5:], *(f"unsold{n}" for n in range(30))]
CATALOGUE = pd.DataFrame(
    {
        "id": NAMES,
        "title": [name.replace("-", " ") for name in NAMES],
        "brand": [f"b{n % 40}" if n % 11 else None for n in range(len(NAMES))],
        "tags": [f"t{n % 3}|u{n % 17}" for n in range(len(NAMES))],
        "price": np.arange(len(NAMES)) % 23,
        "launched": ["2023-12-15" if name.startswith("unsold") else "2023-01-01" for name in NAMES],
    }
)
ARGUMENTS = CONTEXT | {"catalogue": CATALOGUE, "context": "store"}
NEW = ("kinship", "context", "descriptions")


@pytest.fixture(scope="module")
def sources():
    return prepared(LOG, "expand", **ARGUMENTS).sources


def test_borrowed_columns_are_those_of_plain_counts(sources):
    events, horizon = sources.events, 1200
    query = asked_of(events, horizon + np.arange(25), horizon, "expand")
    vertices = Sets.from_rows(np.random.default_rng(0).integers(len(events.names), size=(25, 30)))
    columns = sources.named["kinship"].describe(query, vertices)
    brand_of = dict(zip(CATALOGUE["id"], CATALOGUE["brand"], strict=True))
    brands = [brand if isinstance(brand := brand_of.get(name), str) else None for name in events.names]
    past, sizes = events.sets.to_lists()[:horizon], Counter(brands)
    used = Counter(brands[vertex] for vertex in {vertex for members in past for vertex in members})
    for place, (row, vertex) in enumerate(zip(vertices.set_index, vertices.members, strict=True)):
        brand, given = brands[vertex], query.given.row(row)
        own = [past[event] for event in range(horizon) if events.owners[event] == query.owners[row]][::-1][
            :48
        ]
        weights = 0.5 ** (np.arange(len(own)) / 24)
        shares = [np.mean([brands[member] == brand for member in members]) for members in own]
        expected = {
            "given_0": sum(brands[member] == brand for member in given) / max(len(given), 1),
            "own_0": np.dot(weights, shares) / (weights.sum() + 1e-9),
            "value_share_0": sum(any(brands[m] == brand for m in members) for members in past)
            / (horizon + 1),
            "value_size_0": sizes[brand],
            "used_share_0": used[brand] / (sizes[brand] + 1),
        }
        for name, value in expected.items():
            assert columns[name][place] == pytest.approx(value if brand else 0, abs=1e-4), name
    assert all(columns[name].any() for name in expected)


def test_a_stores_share_is_that_of_its_newest_events(sources):
    events, horizon = sources.events, 1300
    query = asked_of(events, horizon + np.arange(14), horizon, "expand")
    vertices = Sets.from_rows(np.tile(events.sets.members[-20:], (14, 1)))
    vertices = vertices.distinct()
    found = sources.named["context"].describe(query, vertices)["share_0"]
    for place, (row, vertex) in enumerate(zip(vertices.set_index, vertices.members, strict=True)):
        context = query.contexts[row]
        alike = [event for event in range(horizon) if context and events.contexts[event] == context][-192:]
        holding = sum(vertex in events.sets.row(event) for event in alike)
        assert found[place] == pytest.approx(holding / (len(alike) + 4), abs=1e-5)
    assert found.any() and "" in query.contexts


def test_in_a_log_they_come_from_the_past_alone(sources):
    events = sources.events
    for horizon in cuts_before(np.array([40, 1300])):
        query, known = (
            asked_of(events, horizon + np.arange(40), horizon, "expand"),
            events.vertices_before(horizon),
        )
        past = sources.over(events.take(np.arange(horizon)).trimmed(known))
        expected = described(past, replace(query, unknown_names=events.names[known:]))
        assert_same(described(sources, query), expected, sources.named)
        unsold = [vertex for vertex, name in enumerate(events.names) if name.startswith("unsold")]
        assert np.isin(expected[0], unsold).any() == (horizon > 1000)  # their day comes in between


def test_they_are_the_same_however_the_events_came():
    data = prepared(LOG[:1000], "expand", **ARGUMENTS)
    live, rows = data.held_out.kept_sources, LOG[1000:1300].to_dict("records")
    settings = replace(data.settings, dataset=replace(data.settings.dataset, **data.dataset.reading))
    rows[100]["time"], rows[150]["members"] = LOG["time"][50], ["unsold3", "never listed"]
    for told, row in enumerate(rows):
        if told in (0, 102, len(rows) - 1):
            events = live.events
            query = asked_of(events, len(events) - 1 - np.arange(20), len(events), "expand")
            afresh = replace(events, names=list(events.names), owner_names=list(events.owner_names))
            assert_same(described(live, query), described(live.over(afresh, 1000), replace(query)), NEW)
        change = add_events(
            live.events, read_additions(live.events, settings, [row], ReadSettings()), settings, 1000
        )
        live = live.extended(change.events, change.unmoved)


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_in_a_bare_family_the_target_is_no_evidence(task):
    sets = [members for members in LOG["members"][-400:] if set(members) <= set(NAMES)] * 2
    sources = prepared(sets, task, catalogue=CATALOGUE, options={"split.recency": False}).sources
    events = sources.events
    for target in range(len(events.graph.edges) - 1, 0, -13):
        whole = events.graph.edges.span(target, target + 1)
        given = whole if task == "classify" else whole.keep(whole.positions > 0)
        rest = sources.over(events.take(np.flatnonzero(events.hyperedges != target)))
        found = described(sources, Query.now(events, given, ONE, left_out=np.array([target])))
        assert_same(found, described(rest, Query.now(rest.events, given, ONE)), ["kinship"])


def test_a_text_model_reads_the_descriptions(monkeypatch):
    monkeypatch.setattr(Sentences, "_encoder", letters := Letters())
    prepared(LOG[:100], "expand", **ARGUMENTS, options={"dataset.text_model": "letters"}).sources.fitted()
    assert f"{NAMES[1].replace('-', ' ')}. b1. t1, u1" in letters.seen
