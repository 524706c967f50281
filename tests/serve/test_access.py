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


def test_on_loopback_the_host_header_is_checked(models, serve):
    client = serve(models.expander)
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


@pytest.mark.parametrize(
    ("token", "cause"), [(None, "needs a token"), (" ", "needs a token"), ("é", "ASCII")]
)
def test_another_host_needs_a_usable_token(token, cause):
    with pytest.raises(HypersetError, match=cause):
        Access.of(ServeSettings(), False, token)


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
    with socket.create_connection(("127.0.0.1", serve(models.expander).base_url.port), 60) as connection:
        connection.sendall(b"POST /complete HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{")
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
    assert "HYPERSET_TOKEN" in serve(models.expander).get("/health", headers=proxied).json()["detail"]
    client = serve(models.expander, token="sesame")
    assert client.get("/health", headers=proxied).status_code == 401
    assert client.head("/health/", headers=proxied).status_code == 401
    assert client.get("/health", headers=proxied | {"Authorization": "Bearer sesame"}).status_code == 200
