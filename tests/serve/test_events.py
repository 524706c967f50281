"""`POST /events`, and the journal behind it."""

import json
import random
import resource
import shutil
import sqlite3
import stat
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import count

import httpx
import pandas as pd
import pytest

import hyperset
from hyperset.core.dataset import NamedEvent
from hyperset.core.errors import HypersetError
from hyperset.serve import limits, live
from hyperset.serve.live import LiveModel
from hyperset.serve.reload import WatchedModel
from hyperset.serve.schema import EventBody
from hyperset.store import container
from hyperset.store.journal import Journal, Mark
from hyperset.store.reading import read_stored
from tests.cli.conftest import call  # noqa: F401
from tests.inference.log_models import fit
from tests.logs import planted_log
from tests.serve.support import approximately, asking, port_and_headers, until

HELD = 400
EVENTS = [
    {
        "key": "n1",
        "members": ["fad4", " kite ", "kite"],
        "owner": "Zoë",
        "time": 1_701_500_000,
        "text": "чай",
    },
    {"key": 2, "members": ["fad4", "own1"], "owner": "u1", "time": 1_700_000_001},  # late
    {"members": ["kite", "string"], "owner": "Zoë"},
    {"members": ["kite", "string"], "owner": "NULL"},
    {"key": "n1", "members": ["fad4", "kite"], "owner": "Zoë", "time": 1_701_500_000, "text": "чай"},
    {"key": "n1", "members": ["string"], "owner": "Zoë", "time": 1_701_500_060},
]


@pytest.fixture
def path(models, tmp_path):
    (tmp_path / "run").mkdir()
    return shutil.copy(models.log, tmp_path / "run" / "model.hyperset")


@pytest.fixture
def model(path):
    """With no server and no watcher, so that a test decides when it reloads and folds."""
    log = []
    model = LiveModel(path.parent, None, log.append)
    model.log = log
    return model


def tell(model, *owners):
    """Events with no key, which nothing but the journal's numbers keeps from being added twice."""
    for owner in owners:
        (counts,) = model.add([[EventBody(members=["fad4", f"{owner}'s"], owner=owner)]])
        assert counts["added"] == 1


def told(events):
    return [events.owner_names[owner] for owner in events.owners[HELD:]]


def on_disk(path):
    return told(read_stored(path).events)


def in_memory(model):
    return told(model.current.trained.events)


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_events_count_at_once_as_they_do_in_python_and_are_folded_on_stopping(path, serve):
    expected, client = hyperset.load(path), serve(path, allow_updates=True)
    for event in EVENTS:
        row = {"id" if name == "key" else name: value for name, value in event.items()}
        assert client.post("/events", json={"events": [event]}).json() == expected.add([row])
    answers = approximately(json.loads(json.dumps(expected.complete([["kite"]], owners=["Zoë"]))))
    question = {"questions": [{"members": ["kite"], "owner": "Zoë"}]}
    assert client.post("/complete", json=question).json()["answers"] == answers
    health = client.get("/health").json()
    assert (health["events"], health["owners"], health["updates"]) == (HELD + 4, 13, True)
    assert (health["sets"], health["vertices"]) == (
        len(expected._trained.graph.edges),
        len(expected.vertices),
    )
    assert client.get("/vertices?q=kit").json() == {"vertices": ["kite"]}
    assert client.get("/owners?q=zoe").json() == {"owners": ["Zoë"]}

    assert hyperset.load(path).complete([["kite"]], owners=["Zoë"]) == answers
    client.stop()
    assert [file.name for file in path.parent.glob("[!.]*")] == [path.name]
    assert hyperset.load(path).complete([["kite"]], owners=["Zoë"]) == answers


def test_a_bad_request_adds_none_of_its_events(path, models, serve):
    client = serve(path, allow_updates=True)
    for event, cause in [
        ({}, "events[1].members: Field required"),
        ({"members": [" "]}, "events[1].members: An event needs at least one name"),
        ({"members": ["a\0b"]}, "events[1].members: "),
        ({"members": ["a"], "time": "soon"}, "events[1].time: "),
        ({"members": ["a"], "key": {"id": 1}}, "events[1].key"),
        ({"members": ["a"], "id": 1}, "events[1].id: There is no such field"),
    ]:
        response = client.post("/events", json={"events": [EVENTS[0], event]})
        assert (response.status_code, cause in response.json()["detail"]) == (422, True), response.text
    assert client.post("/events", json={"events": [EVENTS[0]] * (limits.EVENTS + 1)}).status_code == 422
    conflict = client.post("/events", json={"events": [EVENTS[0], {"key": "e1", "members": ["never"]}]})
    assert (conflict.status_code, "remove=" in conflict.json()["detail"]) == (409, True)
    assert client.post("/events", json={"events": []}).json()["added"] == 0
    assert (client.get("/health").json()["events"], on_disk(path)) == (HELD, [])

    response = serve(path).post("/events", json={"events": EVENTS})
    assert (response.status_code, "allow_updates=true" in response.json()["detail"]) == (403, True)
    bare = serve(shutil.copy(models.expander, path.with_name("bare")), allow_updates=True)
    assert "holds no owners" in bare.post("/events", json={"events": EVENTS}).json()["detail"]
    assert bare.post("/events", json={"events": [{"members": ["a1", "kite"]}]}).json()["new_vertices"] == 1
    assert bare.post("/complete", json=asking("kite")).json()["answers"][0]["unknown"] == []


def test_requests_that_arrive_during_a_commit_share_the_next(path, serve, monkeypatch):
    client, append, commits, go = serve(path, allow_updates=True), Journal.append, [], threading.Event()

    def held(journal, entries, mark):
        commits.append(len(entries))
        assert go.wait(60)
        return append(journal, entries, mark)

    def post(members):
        return pool.submit(client.post, "/events", json={"events": [{"members": members}]})

    monkeypatch.setattr(Journal, "append", held)
    with ThreadPoolExecutor(8) as pool:
        responses = [post(["kite"])]
        until(lambda: commits)
        responses += [post([name]) for name in ("a", " ", "b", "c", "d", "e")]
        assert client.post("/complete", json=asking("kite")).json()["answers"][0]["unknown"] == ["kite"]
        assert not responses[0].done()
        threading.Timer(0.3, go.set).start()
    assert [response.result().status_code for response in responses] == [200, 200, 422, 200, 200, 200, 200]
    assert sum(commits) == 6 and max(commits) > 1


@pytest.mark.skipif(sys.platform != "linux", reason="it sets another process's limits")
def test_what_was_acknowledged_survives_a_full_disk_and_a_kill(path, start):
    server = start("-m", "src.serve", f"checkpoint={path}", "port=0", "allow_updates=true")
    (port, headers), numbers, acknowledged = port_and_headers(server), count(), []
    with httpx.Client(
        base_url=f"http://127.0.0.1:{port}", headers=headers, trust_env=False, verify=False, timeout=60
    ) as client:

        def post(text=""):
            owner = f"o{next(numbers)}"
            response = client.post(
                "/events", json={"events": [{"members": ["a"], "owner": owner, "text": text}]}
            )
            if response.status_code == 200:
                acknowledged.append(owner)
            return response

        def post_until_killed():
            with suppress(httpx.TransportError):
                while True:
                    post().raise_for_status()

        _, most = resource.prlimit(server.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (40_000, most))
        responses = [post("x" * 9000) for _ in range(6)]
        assert (responses[0].status_code, responses[-1].status_code) == (200, 507)
        assert client.get("/health").json()["events"] == HELD + len(acknowledged)
        assert on_disk(path) == acknowledged

        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (most, most))
        with ThreadPoolExecutor(4) as pool:
            clients = [pool.submit(post_until_killed) for _ in range(4)]
            try:
                until(lambda: len(acknowledged) > 40)
            finally:
                server.kill()
        assert [future.exception() for future in clients] == [None] * 4
    assert server.communicate()[1].count("Events are refused") == 1
    survivors = on_disk(path)
    assert set(acknowledged) <= set(survivors) and len(set(survivors)) == len(survivors)
    assert in_memory(LiveModel(path, None, print)) == survivors


KILLED_IN_A_TRANSACTION = """
import os, sqlite3, sys
database = sqlite3.connect(sys.argv[1])
database.execute("PRAGMA cache_size = 1")
database.executemany("INSERT INTO entries (events) VALUES (?)", [["x" * 9000]] * 50)
os.kill(os.getpid(), 9)
"""


def test_loading_writes_nothing_even_after_a_kill_within_a_commit(path, model, start):
    tell(model, "ann")
    assert start("-c", KILLED_IN_A_TRANSACTION, Journal(path).path).wait(60) == -9
    before = files_in(path.parent)
    assert "model.hyperset.journal-journal" in before
    assert on_disk(path) == ["ann"]
    assert files_in(path.parent) == before


@pytest.mark.parametrize(
    ("owner", "step"), [(container, "save"), (Journal, "continue_from")], ids=["write", "clear"]
)
def test_a_fold_that_stops_halfway_neither_loses_nor_repeats(owner, step, path, model, monkeypatch):
    tell(model, "ann", "ann")
    with monkeypatch.context() as patch:
        patch.setattr(owner, step, lambda *_: 1 / 0)
        assert not model.fold()
    assert on_disk(path) == ["ann", "ann"]
    tell(model, "bob")
    model.refresh()
    assert on_disk(path) == in_memory(model) == ["ann", "ann", "bob"]
    assert model.fold()
    assert on_disk(shutil.copy(path, path.with_name("copy"))) == ["ann", "ann", "bob"]


def test_events_that_come_during_a_fold_or_a_reload_are_kept(path, model, monkeypatch):
    def telling(function, owner):
        return lambda *arguments: (function(*arguments), tell(model, owner))[0]

    tell(model, "ann")
    with monkeypatch.context() as patch:
        patch.setattr(container, "save", telling(container.save, "bob"))
        assert model.fold()
    model.refresh()
    assert (on_disk(path), model.log) == (["ann", "bob"], [])

    with ThreadPoolExecutor(1) as pool:
        read = live.read_file
        monkeypatch.setattr(
            live, "read_file", lambda *given: (pool.submit(tell, model, "cy"), read(*given))[1]
        )
        path.touch()
        model.refresh()
    assert (in_memory(model), len(model.log)) == (["ann", "bob", "cy"], 1)


def test_a_plain_copy_has_every_event_after_a_little_quiet(path, serve):
    client = serve(path, allow_updates=True)
    for _ in range(2):
        client.post("/events", json={"events": [EVENTS[2]]})
    until(lambda: not Journal(path).read().entries, seconds=30)
    assert (on_disk(shutil.copy(path, path.with_name("copy"))), client.log) == (["Zoë", "Zoë"], [])


@pytest.mark.parametrize("checkpoint", ["the served file", "the first file"])
def test_a_forgotten_owner_stays_nowhere_and_does_not_come_back(checkpoint, path, models, model, call):  # noqa: F811
    others = [f"o{number}" for number in range(30)]
    tell(model, "secret", *others, "secret")
    source = path if checkpoint == "the served file" else models.log
    assert call("update", f"checkpoint={source}", "forget=[secret]", f"output={path}").code == 0
    assert not model.fold()  # its memory still holds the owner
    tell(model, "bob")
    assert b"secret" not in b"".join(files_in(path.parent).values())
    model._finish()
    assert b"secret" not in b"".join(files_in(path.parent).values())
    assert on_disk(path) == in_memory(model) == [*others, "bob"]


def test_a_fold_spares_a_file_that_is_moved_in_meanwhile(path, models, model, monkeypatch):
    def save_and_replace(*arguments, save=container.save):
        shutil.copy(models.expander, path.with_name("next")).replace(path)
        return save(*arguments)

    tell(model, "ann")
    with monkeypatch.context() as patch:
        patch.setattr(container, "save", save_and_replace)
        assert not model.fold()
    assert path.read_bytes() == models.expander.read_bytes()
    model.refresh()
    (aside,) = path.parent.glob("*.aside-*.jsonl")  # the two are unrelated
    assert str(aside) in model.log[0] and model.current.vertices.find("ann", 1) == []
    assert hyperset.load(models.log).add(aside)["new_owners"] == 1


def test_saving_over_a_served_file_loses_no_event(path, model, call):  # noqa: F811
    tell(model, "ann")
    loaded = hyperset.load(path)
    tell(model, "bob")
    loaded.save(path)
    model.refresh()
    assert on_disk(path) == in_memory(model) == ["ann", "bob"]
    assert model.fold()
    loaded.save(path)
    tell(model, "cy")
    loaded.save(older := path.with_name("older"))
    assert "carried over 2 added sets" in call("update", f"checkpoint={older}", f"output={path}").err
    assert on_disk(path) == ["ann", "bob", "cy"]


def test_a_link_leads_to_the_one_journal_which_one_server_holds(path, models, tmp_path):
    link, other = tmp_path / "current", shutil.copy(models.log, tmp_path / "other")
    link.symlink_to(path)
    model = LiveModel(link, None, print)
    tell(model, "ann")
    with pytest.raises(HypersetError, match="Another server takes events"):
        LiveModel(path.parent, None, print)
    link.unlink()
    link.symlink_to(other)
    model.refresh()
    tell(model, "bob")
    assert (on_disk(path), on_disk(other), Journal(path).exists()) == (["ann"], ["ann", "bob"], False)


def test_the_journal_is_no_more_readable_than_the_model(path, model):
    for mode in (0o640, 0o600):
        path.chmod(mode)
        model.refresh()
        assert stat.S_IMODE(Journal(path).path.stat().st_mode) == mode


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE entries SET events = 'null'",
        "UPDATE entries SET events = '[[[]]]'",
        """UPDATE entries SET events = '[[["a", "a"]]]'""",
        """UPDATE entries SET events = '[[["a"], null, 7]]'""",
        """UPDATE entries SET events = '[[["a"], null, null, 1e308]]'""",
        "DELETE FROM journal",
        "DELETE FROM entries",
        "DROP TABLE entries; CREATE VIEW entries AS SELECT 1 AS number, '[[[\"a\"]]]' AS events",
        None,
    ],
)
def test_a_damaged_journal_is_named(change, path):
    journal = Journal(path)
    journal.create()
    journal.append([[NamedEvent(["kite"])]], Mark(journal.read().identity, 0))
    if change and "SET" in change:  # as in format 3, which had no checksums
        change += "; PRAGMA user_version = 0"
    if change is None:
        journal.path.write_text("no database")
    else:
        with closing(sqlite3.connect(journal.path)) as database:
            database.executescript(change)
    with pytest.raises(HypersetError, match=r"model\.hyperset\.journal is damaged"):
        hyperset.load(path)


def test_no_flipped_bit_or_cut_changes_an_event_in_silence(path, model):
    tell(model, *(f"o{number}" for number in range(40)))
    journal, rng = Journal(path), random.Random(0)
    whole, entries = journal.path.read_bytes(), journal.read().entries
    damaged = [whole[:length] for length in (0, 100, len(whole) // 2, len(whole) - 200)]
    for place in rng.sample([place for place, byte in enumerate(whole) if byte], 1500):
        damaged.append(whole[:place] + bytes([whole[place] ^ 1 << rng.randrange(8)]) + whole[place + 1 :])
    refused = 0
    for content in damaged:
        journal.path.write_bytes(content)
        try:
            assert journal.read().entries == entries
        except HypersetError:
            refused += 1
    assert refused > 1000


@pytest.mark.parametrize("is_running", [True, False])
def test_a_retrained_file_that_is_moved_in_gets_the_events_and_the_forgettings(
    is_running, path, models, model
):
    forgetting = hyperset.load(path)
    forgetting.forget("u1")
    forgetting.save(path)
    tell(model, "ann", "bob")
    assert model.fold()
    tell(model, "cy")
    fit(planted_log(HELD), task="classify").save(path.with_name("new"))
    path.with_name("new").replace(path)
    if is_running:
        model.refresh()
    else:
        model._claim.lock.release()
        model = LiveModel(path, None, model.log.append)
    for events in (
        model.current.trained.events,
        read_stored(shutil.copy(path, path.with_name("copy"))).events,
    ):
        assert [events.owner_names[owner] for owner in events.owners[-3:]] == ["ann", "bob", "cy"]
        assert "u1" not in events.owner_names
    assert model.current.trained.settings.task.name == "classify"


def test_an_older_copy_is_brought_up_to_date_after_a_restart(path, models, model, call):  # noqa: F811
    tell(model, "ann", "bob")
    model._finish()
    again = LiveModel(path, None, print)
    assert call("update", f"checkpoint={models.log}", f"output={path}").code == 0
    tell(again, "cy")
    assert on_disk(path) == in_memory(again) == ["ann", "bob", "cy"]
    assert call("update", f"checkpoint={models.log}", f"output={path}", "replace=true").code == 0
    tell(again, "di")
    assert on_disk(path) == in_memory(again) == ["di"]


def test_swapping_the_folder_admits_no_second_writer(path, model, tmp_path):
    tell(model, "ann")
    shutil.copytree(path.parent, tmp_path / "next")
    path.parent.rename(tmp_path / "last")
    (tmp_path / "next").rename(path.parent)
    second = LiveModel(path, None, print)
    with pytest.raises(HypersetError, match="folder was moved"):
        tell(model, "bob")
    tell(second, "cy")
    assert not model.fold()
    second._finish()
    until(lambda: model.refresh() or not model.is_stale)
    tell(model, "di")
    with pytest.raises(HypersetError, match="Another server"):
        LiveModel(path, None, print)
    assert on_disk(path) == in_memory(model) == ["ann", "cy", "di"]


def test_a_reload_that_fails_once_is_tried_again(path, model, call):  # noqa: F811
    tell(model, "secret", "ann")
    assert call("update", f"checkpoint={path}", "forget=secret", f"output={path}").code == 0
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (1, hard))
    try:
        model.refresh()
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))
    assert model.is_stale and "trying again" in model.log[0] and "damaged" not in model.log[0]
    until(lambda: model.refresh() or not model.is_stale)
    tell(model, "bob")
    assert model.fold() and in_memory(model) == on_disk(path) == ["ann", "bob"]


@pytest.mark.parametrize("age", ["2 days", "400 days"])
def test_an_event_with_no_time_gets_its_arrival_if_the_log_is_current(age, path):
    last, log = pd.Timestamp.now("UTC").floor("s") - pd.Timedelta(age), planted_log(30)
    fit(log.assign(time=last - pd.to_timedelta(log.index, "h"))).save(path)
    tell(model := LiveModel(path, None, print), "ann")
    expected = time.time() if age == "2 days" else last.timestamp()
    assert model.current.trained.events.times[-1] == pytest.approx(expected, abs=60)


def test_health_has_the_recent_updates(path, serve, call):  # noqa: F811
    planted_log(440)[HELD:].to_json(day := path.with_name("day.jsonl"), orient="records", lines=True)
    said = call("update", f"checkpoint={path}", f"input={day}", f"output={path}").err
    (update,) = serve(path).get("/health").json()["recent_updates"]
    assert f"{update['figure']:.0%} of {update['questions']} new sets" in said


def test_a_server_that_takes_no_events_also_keeps_the_changes_to_its_model(path, models, call):  # noqa: F811
    changed, elsewhere = hyperset.load(path), path.with_name("elsewhere")
    changed.add([{"members": ["kite"], "owner": "ann"}])
    changed.forget("u1")
    changed.save(path)
    watched, expected = (
        WatchedModel(path, None, (log := []).append),
        changed._trained.events.owner_names,
    )
    hyperset.load(models.log).save(elsewhere, replace=True)
    elsewhere.replace(path)
    watched.refresh()
    assert "carried over 1 added set" in log[0]
    for events in (watched.current.trained.events, read_stored(path).events):
        assert set(events.owner_names) == set(expected)

    hyperset.load(models.log).save(path, replace=True)
    call("update", f"checkpoint={path}", "remove=[e0]", f"output={path}")
    watched.refresh()
    for events in (watched.current.trained.events, read_stored(path).events):
        assert (len(events), "ann" in events.owner_names) == (HELD - 1, False)
