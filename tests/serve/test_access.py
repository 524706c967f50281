import shutil
import socket
from contextlib import ExitStack
from threading import Timer

import pytest

from hyperset.core.errors import HypersetError
from hyperset.serve import limits
from hyperset.serve.access import Access
from hyperset.serve.settings import ServeSettings
from tests.serve.support import Gate, asking

PRIVATE = ["/health", "/vertices", "/owners", "/example", "/openapi.json", "/nothing"]


def test_by_default_a_proxy_on_this_machine_gets_nothing_without_the_token(models, serve, tmp_path):
    client = serve(shutil.copy(models.log, tmp_path / "model"), allow_updates=True)
    assert client.get("/owners").status_code == 200 and client.link != serve(models.log).link
    del client.headers["Authorization"]
    responses = [client.get(path) for path in PRIVATE] + [client.post("/events", json={"events": []})]
    assert {response.status_code for response in responses} == {401}


def test_an_anonymous_server_shows_no_orders_to_a_proxy(models, serve):
    client, proxied = serve(models.log, allow_anonymous=True), {"X-Forwarded-For": "203.0.113.9"}
    assert [client.get("/owners", headers=headers).status_code for headers in ({}, proxied)] == [200, 403]
    with socket.create_connection(("127.0.0.1", client.base_url.port), 60) as connection:
        connection.sendall(b"GET /owners HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n")  # as nginx asks
        assert connection.recv(1000).startswith(b"HTTP/1.1 403")
    client = serve(models.log, allow_anonymous=True, allow_explain=False)
    assert client.post("/complete", json=asking("fad1"), headers=proxied).status_code == 200


@pytest.mark.parametrize("kind", [None, "text/plain", "multipart/form-data", "text/plain; application/json"])
def test_a_body_that_any_web_page_could_send_adds_no_event(kind, models, serve, tmp_path):
    client = serve(shutil.copy(models.log, tmp_path / "model"), allow_anonymous=True, allow_updates=True)
    body, headers = b'{"events": [{"members": ["kite"]}]}', {"Content-Type": kind} if kind else {}
    assert client.post("/events", content=body, headers=headers).status_code == 415
    assert client.get("/vertices?q=kite").json() == {"vertices": []}


def test_without_a_token_the_host_header_is_checked(models, serve):
    client = serve(models.expander, allow_anonymous=True)
    for host in ("localhost", "LOCALHOST:8000", "127.0.0.1:1", "[::1]:8000"):
        assert client.get("/health", headers={"Host": host}).status_code == 200
    for host in (
        "shop.example",
        "localhost.example",
        "127.0.0.1.example:80",
        "localhost:80@shop.example",
        "",
    ):
        for path in ("/", "/health"):
            response = client.get(path, headers={"Host": host})
            assert (response.status_code, "Host" in response.json()["detail"]) == (400, True)


@pytest.mark.parametrize("on_loopback", [True, False])
def test_a_token_guards_all_but_the_page(on_loopback, models, serve):
    client = serve(models.expander, on_loopback, token="sesame")
    for header in (b"", b"Bearer", b"Bearer sesam", b"Bearer sesame2", b"Basic sesame", b"Bearer s\xe9same"):
        headers = {"Authorization": header}
        responses = [client.get(path, headers=headers) for path in PRIVATE]
        responses.append(client.post("/complete", json=asking("a1"), headers=headers))
        assert {(r.status_code, r.headers["WWW-Authenticate"]) for r in responses} == {(401, "Bearer")}
    assert client.get("/").status_code == client.get("/page.js").status_code == 200
    client.headers["Authorization"] = "bearer sesame"
    assert client.post("/complete", json=asking("a1")).status_code == 200
    assert client.get("/openapi.json").json()["security"] == [{"token": []}]


def test_a_blank_token_is_replaced_and_an_unusable_one_is_refused():
    assert len(Access.of(ServeSettings(), False, " ").token) >= 32
    with pytest.raises(HypersetError, match="ASCII"):
        Access.of(ServeSettings(), False, "é")


def test_off_loopback_known_sets_are_shown_only_if_allowed(models, serve):
    client = serve(models.log, on_loopback=False, allow_anonymous=True)
    assert client.post("/complete", json=asking("fad1"), headers={"Host": "shop.example"}).status_code == 200
    for response in (client.post("/complete", json=asking("fad1", explain=1)), client.get("/owners")):
        assert (response.status_code, "allow_explain=true" in response.json()["detail"]) == (403, True)
    assert client.get("/example").json() == {"members": client.get("/vertices?top=1").json()["vertices"]}
    assert client.get("/health").json()["explain"] is False

    client = serve(models.log, on_loopback=False, allow_anonymous=True, allow_explain=True)
    answer = client.post("/complete", json=asking("fad1", explain=1)).json()["answers"][0]
    assert answer["suggestions"][0]["evidence"]
    assert not Access.of(ServeSettings(allow_explain=False), True, None).explain


def test_a_body_that_stalls_is_given_up(models, serve, monkeypatch):
    monkeypatch.setattr(limits, "BODY_SECONDS", 0.05)
    port, head = serve(models.expander, allow_anonymous=True).base_url.port, b"POST /complete HTTP/1.1\r\n"
    with socket.create_connection(("127.0.0.1", port), 60) as connection:
        connection.sendall(
            head + b"Host: localhost\r\nContent-Type: application/json\r\nContent-Length: 9\r\n\r\n{"
        )
        assert connection.recv(1000).startswith(b"HTTP/1.1 408")


def test_a_connection_without_a_whole_header_is_closed(models, serve, monkeypatch):
    monkeypatch.setattr(limits, "HEADER_SECONDS", 0.2)
    client, half = serve(models.expander), b"GET /health HTTP/1.1\r\nHost: localhost\r\n"
    with ExitStack() as stack:
        silent, halting, second, slow = (
            stack.enter_context(socket.create_connection(("127.0.0.1", client.base_url.port), 3))
            for _ in range(4)
        )
        slow.sendall(half + b"Content-Length: 2\r\n\r\n")
        slow.recv(1000)
        slow.sendall(b"{")
        halting.sendall(half)
        second.sendall(half + b"\r\n")
        second.recv(1000)
        second.sendall(half)
        for connection in (silent, halting, second, slow):
            while connection.recv(1000):
                pass


def test_the_timers_spare_a_request_that_is_being_answered(models, serve, monkeypatch):
    monkeypatch.setattr(limits, "HEADER_SECONDS", 0.2)
    monkeypatch.setattr(limits, "BODY_SECONDS", 0.2)
    client = serve(models.expander)
    Timer(0.5, Gate(client.watched.current).open).start()
    assert client.post("/complete", json=asking("a1")).status_code == 200


def test_off_loopback_events_need_a_token_whatever_else_is_allowed():
    settings = ServeSettings(allow_updates=True, allow_anonymous=True)
    with pytest.raises(HypersetError, match="allow_updates=true needs a token"):
        Access.of(settings, False, None)
    assert Access.of(settings, False, "sesame").updates


def test_a_failure_is_logged_without_the_question(models, serve):
    client = serve(models.expander)
    client.watched.current.answer = lambda questions, _: {}[questions[0].members[0]]
    response = client.post("/complete", json=asking("private"))
    assert response.status_code == 500
    assert "KeyError" in client.log[0]
    assert "private" not in response.text + "".join(client.log)


def test_with_a_token_a_proxy_may_pass_its_own_name_on(models, serve):
    proxied = {"Host": "shop.example"}
    refusal = serve(models.expander, allow_anonymous=True).get("/health", headers=proxied)
    assert "drop allow_anonymous" in refusal.json()["detail"]
    client = serve(models.expander, token="sesame")
    assert client.get("/health", headers=proxied).status_code == 401
    assert client.head("/health/", headers=proxied).status_code == 401
    assert client.get("/health", headers=proxied | {"Authorization": "Bearer sesame"}).status_code == 200
