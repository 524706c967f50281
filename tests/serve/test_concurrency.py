import asyncio
import json
import shutil
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from unittest.mock import patch

import pytest

from hyperset.core.dataset import NamedQuestion
from hyperset.serve import batching, reload
from hyperset.serve.batching import Batcher
from hyperset.settings.answer import CompleteSettings
from tests.serve.support import Gate, approximately, asking, until


class Echo:
    def answer(self, questions, options):
        if ["bad"] in [question.members for question in questions]:
            raise ValueError
        return [(question.members[0], options.top) for question in questions]


def answered_behind_a_gate(requests):
    """The first request is in hand while the others arrive. Gives their answers, and the batches' sizes."""

    async def run():
        def begin(names, top):
            questions = [NamedQuestion([name]) for name in names]
            return asyncio.create_task(batcher.answer(model, questions, CompleteSettings(top=top)))

        tasks = [begin(*requests[0])]
        await asyncio.to_thread(until, lambda: gate.batches)
        tasks += [begin(*request) for request in requests[1:]]
        await asyncio.sleep(0)
        gate.open()
        return await asyncio.gather(*tasks, return_exceptions=True)

    model = Echo()
    gate = Gate(model)
    # With two threads, the order in which their batches begin would be a race.
    with patch.object(batching, "_THREADS", 1), Batcher() as batcher:
        return asyncio.run(run()), gate.batches


def test_waiting_requests_with_equal_options_share_a_batch():
    requests = [("a", 1), ("bc", 1), ("d", 2), ("efg", 1)]
    answers, batches = answered_behind_a_gate(requests)
    assert answers == [[(name, top) for name in names] for names, top in requests]
    assert batches == [1, 1, 5]


def test_a_large_request_takes_turns():
    names = [str(number) for number in range(150)]
    answers, batches = answered_behind_a_gate([(names, 1), ("a", 2)])
    assert answers[0] == [(name, 1) for name in names]
    assert batches == [64, 1, 64, 22]


def test_a_small_request_does_not_wait_for_all_the_large_ones():
    _, batches = answered_behind_a_gate([("a", 1), *[("x" * 12, 1000)] * 8, ("b", 1)])
    assert batches[:3] == [1, 1, 6]
    assert max(batches) == 6


def test_a_large_request_is_not_starved_by_small_ones():
    _, batches = answered_behind_a_gate([("a", 1), ("x" * 6, 1000), *[("b", 1)] * 130])
    assert batches == [1, 64, 6, 64, 2]


def test_the_request_of_a_client_that_has_gone_is_dropped(models, serve):
    client = serve(models.log, allow_anonymous=True)
    gate, body = Gate(client.watched.current), json.dumps({"questions": [{}] * 640}).encode()
    with closing(HTTPConnection("127.0.0.1", client.base_url.port)) as leaving:
        leaving.request("POST", "/complete", body, {"Content-Type": "application/json"})
        until(lambda: gate.batches)
    for _ in range(3):  # for the server to notice
        client.get("/health")
    gate.open()
    client.stop()
    assert (gate.batches, client.log) == ([64], [])


def test_one_requests_fault_spares_its_batch():
    answers, _ = answered_behind_a_gate([("a", 1), (["bad"], 1), ("b", 1)])
    assert isinstance(answers[1], ValueError)
    assert answers[2] == [("b", 1)]


def test_concurrent_clients_get_the_answers_that_they_would_alone(models, serve):
    client = serve(models.log)
    bodies = [{"questions": [{"members": [f"fad{n % 5}"], "owner": f"u{n}"}], "top": 3} for n in range(12)]
    alone = [client.post("/complete", json=body).json() for body in bodies]
    gate = Gate(client.watched.current)
    with ThreadPoolExecutor(len(bodies)) as pool:
        responses = [pool.submit(client.post, "/complete", json=body) for body in bodies]
        until(lambda: gate.batches)
        assert client.get("/health").status_code == client.get("/vertices").status_code == 200
        assert not any(response.done() for response in responses)
        gate.open()
    assert [response.result().json() for response in responses] == approximately(alone)


@pytest.fixture
def served_copy(models, tmp_path, monkeypatch):
    monkeypatch.setattr(reload, "_POLL_SECONDS", 0.01)
    return shutil.copy(models.expander, tmp_path / "model.hyperset")


def replace(path, content):
    path.with_name("next").write_bytes(content)
    path.with_name("next").replace(path)


def test_a_new_model_is_taken_up_with_no_failed_request(models, serve, served_copy):
    client = serve(served_copy.parent)
    old, before = weakref.ref(client.watched.current.trained.sources), client.get("/health").json()

    def ask_until_known():
        while (
            client.post("/complete", json=asking("fad1")).raise_for_status().json()["answers"][0]["unknown"]
        ):
            assert not client.watched.is_stale

    with ThreadPoolExecutor(3) as pool:
        clients = [pool.submit(ask_until_known) for _ in range(3)]
        replace(served_copy, models.log.read_bytes())
    assert [future.exception() for future in clients] == [None] * 3
    assert client.get("/health").json()["loaded_at"] > before["loaded_at"]
    until(lambda: old() is None)


@pytest.mark.parametrize("damage", ["cut short", "altered", "removed"])
def test_the_old_model_stays_while_the_new_one_is_damaged(damage, models, serve, served_copy):
    client, whole = serve(served_copy), models.log.read_bytes()
    before = client.post("/complete", json=asking("a1")).json()
    if damage == "removed":
        served_copy.unlink()
    else:
        replace(served_copy, whole[:-100] if damage == "cut short" else whole[:-100] + bytes(range(100)))
    until(lambda: client.log)
    assert client.log[0].startswith("Keeping the old model")
    assert client.get("/health").json()["stale"]
    assert client.post("/complete", json=asking("a1")).json() == before

    replace(served_copy, whole)
    until(lambda: not client.get("/health").json()["stale"])
    assert client.get("/health").json()["owners"] == 12
