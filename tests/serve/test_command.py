import json
import re
import shutil
import signal
import socket
import sys
from dataclasses import asdict
from http.client import HTTPConnection
from pathlib import Path

import pytest
import yaml

import hyperset
from hyperset.cli import CONF, process
from hyperset.cli import serve as command
from hyperset.serve.address import Address
from hyperset.serve.settings import ServeSettings
from tests.serve.support import asking, port_and_headers, until


@pytest.fixture
def refusal(monkeypatch, capfd, tmp_path):
    """What the command says as it refuses to start."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("HYPERSET_TOKEN", raising=False)
    monkeypatch.setenv("HYDRA_FULL_ERROR", "0")
    monkeypatch.setattr(process, "interrupt_on_sigterm", lambda: None)
    Path("model").write_text("not a model")

    def refusal(*arguments):
        monkeypatch.setattr(sys, "argv", ["hyperset-serve", *arguments])
        with pytest.raises(SystemExit, match="1"):
            command.main()
        (line,) = capfd.readouterr().err.splitlines()
        return line

    return refusal


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "checkpoint="),
        (["checkpoint=absent"], "There is no model at absent"),
        (["checkpoint=model", "port=70000"], "at most 65535"),
        (["checkpoint=model", "prot=1"], "Did you mean port?"),
        (["checkpoint=model", "host=0.0.0.0", "allow_anonymous=true", "allow_updates=true"], "a token"),
        (["checkpoint=model", "host=0.0.0.0", "allow_anonymous=no"], "true or false"),
    ],
)
def test_a_slip_is_refused_before_anything_is_bound(arguments, cause, refusal, monkeypatch):
    monkeypatch.setattr(Address, "bind", lambda _: pytest.fail("it went on to bind"))
    assert cause in refusal(*arguments)


def test_a_taken_port_is_named(refusal):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Cannot listen on 127.0.0.1, port {port}" in refusal("checkpoint=model", f"port={port}")


def test_without_the_extra_it_says_what_to_install(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert re.fullmatch(
        r"Error: Serving needs hyperset's `serve` extra: pip install .*'uvicorn.*\s*",
        refusal("checkpoint=model"),
    )


def test_the_config_holds_the_defaults():
    config = yaml.safe_load((Path(CONF) / "serve.yaml").read_text())
    del config["defaults"], config["hydra"]
    assert config == asdict(ServeSettings())


def is_refused(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) != 0


def test_sigterm_finishes_the_request_in_hand_and_the_log_holds_no_set(models, start):
    server = start("-m", "src.serve", f"checkpoint={models.expander}", "port=0")
    port, as_json = port_and_headers(server)
    slow, quick = (HTTPConnection("127.0.0.1", port, timeout=60) for _ in range(2))
    body = json.dumps(asking("a1", "private")).encode()
    slow.request("POST", "/complete", body[:9], as_json | {"Content-Length": len(body)})
    quick.request("GET", "/vertices?q=private", headers=as_json)
    assert quick.getresponse().status == 200

    server.terminate()
    until(lambda: is_refused(port))
    slow.send(body[9:])
    assert json.load(slow.getresponse())["answers"][0]["unknown"] == ["private"]
    assert server.communicate(timeout=60) == ("", "Stopped.\n")
    assert server.returncode == 0


def test_a_second_ctrl_c_drops_the_requests_in_hand_and_still_writes_the_events(models, start, tmp_path):
    model = shutil.copy(models.expander, tmp_path / "model")
    server = start("-m", "src.serve", f"checkpoint={model}", "port=0", "allow_updates=true")
    port, as_json = port_and_headers(server)
    slow, quick = (HTTPConnection("127.0.0.1", port, timeout=60) for _ in range(2))
    slow.request("POST", "/complete", b"{", as_json | {"Content-Length": 99})
    quick.request("POST", "/events", json.dumps({"events": [{"members": ["a1", "newest"]}]}), as_json)
    assert quick.getresponse().status == 200

    server.send_signal(signal.SIGINT)
    until(lambda: is_refused(port))
    server.send_signal(signal.SIGINT)
    assert (server.communicate(timeout=60), server.returncode) == (("", "Stopped.\n"), 0)
    assert not (tmp_path / "model.journal").exists() and "newest" in hyperset.load(model).vertices
