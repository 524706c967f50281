"""What holds for every counting source: a query's columns are those of the events that it may see."""

from dataclasses import replace

import numpy as np
import pytest

import hyperset
from hyperset.core.query import ONE, Query
from hyperset.core.sets import Sets
from hyperset.data.masking import hide
from hyperset.sources.snapshots import cuts_before
from hyperset.sources.sources import Sources
from tests.logs import CONTEXT, planted_log

TOLERANCE = {"rtol": 2e-3, "atol": 2e-3}
COSTLY = {"overlap", "ease", "recent_ease"}  # in a log they may stop at an earlier snapshot


def prepared(frame, task, **arguments):
    data = hyperset.SetDataModule(frame, task=task, split="all", **arguments)
    data.prepare_for(data.resolve({}).settings)
    return data


def by_source(sources, features):
    """Each source's block of both matrices."""
    blocks = {}
    for floors, matrix in (
        (sources.vertex_floors, features.of_vertices),
        (sources.query_floors, features.of_query),
    ):
        starts = np.cumsum([len(columns) for columns in floors.values()])
        for name, block in zip(floors, np.split(matrix, starts[:-1]), strict=True):
            blocks.setdefault(name, []).append(block)
    return blocks


def described(sources, query):
    if sources.settings.task.name == "classify":
        return query.given.sizes, by_source(sources, sources.of_sets(replace(query, whole=True)))
    shortlist = sources.shortlist(query)
    return shortlist.vertices, by_source(sources, shortlist.features)


def assert_same(found, expected, names):
    np.testing.assert_array_equal(found[0], expected[0])
    for name in names:
        for ours, theirs in zip(found[1][name], expected[1][name], strict=True):
            np.testing.assert_allclose(ours, theirs, err_msg=name, **TOLERANCE)


def asked_of(events, rows, horizon, task):
    asked, rng = events.take(rows), np.random.default_rng(0)
    given = asked.sets if task == "classify" else hide(asked.sets, rng.integers(asked.sets.sizes + 1), rng)[0]
    context = {"owners": asked.owners, "times": asked.times, "texts": asked.texts}
    return Query.now(events, given, horizons=np.full(len(rows), horizon), **context)


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_in_a_log_they_equal_those_of_sources_built_from_the_past_alone(task):
    sources = prepared(planted_log(300), task, **CONTEXT).sources
    events = sources.events
    assert set(sources.named) == {"recency", "history", "text", "names", *COSTLY}
    for horizon in (*cuts_before(np.array([12, 130])), 77, 201):
        exact = horizon == cuts_before(np.array(horizon))
        if task == "expand" and not exact:
            continue  # an earlier snapshot would change the shortlist
        query, known = (
            asked_of(events, horizon + np.arange(40), horizon, task),
            events.vertices_before(horizon),
        )
        past = Sources(events.take(np.arange(horizon)).trimmed(known), sources.settings)
        expected = described(past, replace(query, unknown_names=events.names[known:]))
        assert_same(described(sources, query), expected, sources.named.keys() - (set() if exact else COSTLY))


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_in_a_bare_family_they_equal_those_of_sources_built_without_the_target(task):
    frame, rng = planted_log(300), np.random.default_rng(0)
    features = {name: rng.normal(size=3) for members in frame["members"] for name in members}
    options = {"split.recency": False}
    sources = prepared(frame["members"].tolist(), task, vertex_features=features, options=options).sources
    events = sources.events
    assert set(sources.named) == {"overlap", "ease", "likeness", "names"}
    for target in range(0, len(events.graph.edges), 25):
        whole = events.graph.edges.span(target, target + 1)
        query = Query.now(events, whole if task == "classify" else whole.keep(whole.positions > 0), ONE)
        rest = Sources(events.take(np.flatnonzero(events.hyperedges != target)), sources.settings)
        expected = described(rest, replace(query, horizons=np.array([len(rest.events)])))
        assert_same(described(sources, replace(query, left_out=np.array([target]))), expected, sources.named)


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_changing_later_events_changes_no_column_of_an_earlier_question(task):
    frame = planted_log(300)
    later = frame.index >= 200
    changed = frame.assign(
        members=[
            [f"lib/aaa{n}.c", "own1", "about2"] if later[n] else m for n, m in enumerate(frame["members"])
        ],
        owner=frame["owner"].where(~later, "own3"),
        text=frame["text"].where(~later, "something new for the garden"),
        time=frame["time"] + later * 10**7,
    )
    results = []
    for log in (frame, changed):
        sources = prepared(log, task, **CONTEXT).sources
        rows = np.arange(150, 200)
        query = replace(asked_of(sources.events, rows, 0, task), horizons=sources.events.horizons_of(rows))
        results.append(described(sources, query))
    assert_same(*results, sources.named)


@pytest.mark.parametrize("task", ["expand", "classify"])
def test_a_training_question_sees_nothing_of_its_own_moment(task):
    data = prepared(planted_log(300), task, **CONTEXT)
    targets, rows = data.batch_sampler.targets, np.arange(2, len(data.split.events))
    horizons, times = targets.ask(rows, np.random.default_rng(0)).horizons, data.split.events.times
    assert (times[horizons - 1] < times[rows]).all()
    assert (horizons == data.split.events.horizons_of(rows)).any() and (horizons < rows - 10).any()


def test_a_source_that_lacks_a_column_is_named():
    class Forgetful(hyperset.Source):
        vertex_columns = {"size": 1.0}  # noqa: RUF012

    data = hyperset.SetDataModule(
        planted_log(60)["members"].tolist(), options={"sources": {"mine": Forgetful}}
    )
    data.prepare_for(data.resolve({}).settings)
    with pytest.raises(hyperset.HypersetError, match=r"source mine must give .* 'size'"):
        data.sources.shortlist(Query.now(data.split.events, Sets.from_lists([[0]])))


def test_a_member_that_only_the_target_holds_is_described_as_an_unknown_one():
    lone = [[f"lib/file{n}.c", f"lib/file{n}.h", f"shared{n % 3}"] for n in range(40)]
    sources = prepared(lone, "classify", options={"split.recency": False}).sources
    graph, names = sources.events.graph, sources.events.names
    whole = graph.edges.span(0, 1)
    only_here = graph.degrees[whole.members] == 1
    assert only_here.sum() == 2
    asked = Query.now(sources.events, whole, left_out=np.array([0]))
    new = replace(
        asked,
        given=whole.with_members(
            np.where(only_here, len(names) + whole.members, whole.members).astype(np.int32)
        ),
        unknown_names=names,
    )
    assert_same(described(sources, asked), described(sources, new), ["names"])
