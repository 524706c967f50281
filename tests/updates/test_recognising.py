"""Sets that span two exports, and sets that are sent twice."""

from itertools import pairwise

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hyperset
from hyperset import HypersetError
from tests.families import QUICK
from tests.repositories import START, Repository

BRIEF = QUICK | {"task.check": False, "task.forecast": False}
NOON = pd.Timestamp("2024-03-01 12:00")


def rows(*clicks):
    """Each is an order, a customer, an item, and the minutes after noon."""
    frame = pd.DataFrame(clicks, columns=["order", "customer", "item", "at"])
    return frame.assign(at=NOON + pd.to_timedelta(frame["at"], "min"))


EARLIER = rows(
    *((f"o{n}", f"c{n % 5}", f"p{(n + k) % 9}", -600 * (n + 1)) for n in range(40) for k in (0, 2))
)
COLUMNS = {"item": "item", "owner": "customer", "time": "at", "split": "all"}


@pytest.fixture(scope="module")
def orders():
    log = pd.concat([EARLIER, rows(("last", "ann", "tea", 0), ("last", "ann", "jam", 0))])
    return hyperset.fit(log, key="order", options=BRIEF, **COLUMNS)._trained


@pytest.fixture(scope="module")
def sessions():
    return hyperset.fit(
        EARLIER.drop(columns="order"), options=BRIEF | {"dataset.session": "30m"}, **COLUMNS
    )._trained


def newest(model):
    events = model._trained.events.dataset().named_events()[40:]
    return sorted((event.owner, event.time, sorted(event.members)) for event in events)


@pytest.mark.parametrize("items", [["egg"], ["tea", "jam", "egg"]], ids=["the rest", "all of it"])
def test_an_order_that_spans_two_exports_is_one_set(orders, items, tmp_path):
    model, more = hyperset.Model(orders), rows(*(("last", "ann", item, 2) for item in items))
    assert [model.add(more)[count] for count in ("extended", "skipped")] == [1, 1]
    model.save(tmp_path / "model")
    hyperset.Model(orders).save(tmp_path / "model")  # an older copy must not undo it
    for whole in (model, hyperset.load(tmp_path / "model")):
        assert newest(whole) == [("ann", NOON.timestamp(), ["egg", "jam", "tea"])]


@pytest.mark.parametrize(
    "other",
    [[("bob", "egg", 1)], [("ann", "egg", 5000)], [("ann", "tea", 0), ("ann", "egg", 0)]],
    ids=["owner", "time", "exchanged member"],
)
def test_any_other_difference_is_a_conflict_and_nothing_is_added(orders, other):
    model, new = hyperset.Model(orders), rows(("next", "cy", "kite", 9), *(("last", *row) for row in other))
    with pytest.raises(HypersetError, match=r"last.*remove="):
        model.add(new)
    assert model._trained is orders
    model.remove(["last"])
    assert model.add(new)["added"] == 2


CLICK = st.tuples(
    st.sampled_from(["ann", "bob"]), st.sampled_from("abcdef"), st.sampled_from([1, 20, 25, 45])
)


@given(st.lists(CLICK, min_size=2, max_size=10), st.lists(st.integers(1, 9), max_size=3), st.booleans())
def test_sessions_do_not_depend_on_where_the_exports_end(sessions, clicks, cuts, overlap):
    minutes = pd.Series([pause for *_, pause in clicks]).cumsum()
    log = rows(*(("", who, what, at) for (who, what, _), at in zip(clicks, minutes, strict=True)))
    log, expected, ends = log.drop(columns="order"), [], sorted({0, *cuts, len(clicks)})
    for who, own in log.groupby("customer"):
        for _, session in own.groupby((own["at"].diff() > pd.Timedelta("30min")).cumsum()):
            expected.append((who, session["at"].min().timestamp(), sorted(set(session["item"]))))
    model = hyperset.Model(sessions)
    for start, stop in pairwise(ends):
        if len(part := log[max(start - overlap, 0) : stop]):
            model.add(part)
    assert newest(model) == sorted(expected)


def test_a_retry_with_no_key_is_known_by_its_clock_time_but_not_by_a_date(orders):
    model = hyperset.Model(orders)
    for at, added in (("2024-03-02 09:15:07", [2, 0]), ("2024-03-03", [2, 2])):
        twice = [{"item": ["tea", "jam"], "customer": "ann", "at": at}] * 2
        assert [model.add(twice)["added"] for _ in range(2)] == added


def test_a_rebased_commit_counts_once(tmp_path):
    repository = Repository(tmp_path)
    repository.import_commits(("ann", [f"src/{n % 7}.py", f"tests/{n % 5}.py"]) for n in range(40))
    repository.git("switch", "--create", "feature")
    repository.commit("src/new.py", "tests/new.py", subject="Add something new")
    model = hyperset.fit(tmp_path, split="all", options=BRIEF)
    repository.git("switch", "main")
    repository.commit("docs/a.md", "docs/b.md", subject="Write")
    repository.git("rebase", "main", "feature")
    repository.stage("src/extra.py")
    repository.git("commit", "--amend", "--no-edit")
    assert repository.git("log", "-1", "--format=%at").strip() == str(START + 3600 * 40)
    assert model.add(tmp_path)["added"] == 1
    assert len(model._trained.events) == 42
