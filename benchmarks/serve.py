"""Train on a log, serve the model, and measure it on loopback: `python -m benchmarks.serve LOG`.

The model learns from the oldest four fifths of the events. The next twentieth is added by `hyperset-update`
in the middle of the load, and each question is a different part of one of the remaining events.
With `--events N` there is no update: the clients post those later events themselves, as one request in N.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.datasets import ROOT, log_path
from hyperset.io import load_dataset
from hyperset.settings.dataset import DatasetSettings

TRAINED, UPDATED = 0.8, 0.85  # shares of the log
QUESTIONS_A_SECOND = 2000  # more than the server can answer, so that none is asked twice
WINDOWS = 6
TOKEN = secrets.token_hex()

Event = dict[str, Any]


class Server(NamedTuple):
    pid: int
    port: int

    def connect(self) -> closing[HTTPConnection]:
        return closing(HTTPConnection("127.0.0.1", self.port, timeout=30))

    def open(self) -> socket.socket:
        connection = socket.create_connection(("127.0.0.1", self.port), timeout=30)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection

    def health(self) -> dict[str, Any]:
        with self.connect() as connection:
            connection.request("GET", "/health", headers={"Authorization": f"Bearer {TOKEN}"})
            return json.load(connection.getresponse())

    def megabytes(self) -> float:
        return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(self.pid)])) / 1024


class Reply(NamedTuple):
    end: float
    seconds: float
    ok: bool
    is_event: bool


class Request(NamedTuple):
    message: bytes  # whole, so that the clients take little of the processor from the server
    is_event: bool

    @classmethod
    def of(cls, route: str, body: bytes) -> Request:
        head = f"POST {route} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n"
        head += f"Authorization: Bearer {TOKEN}\r\nContent-Length: {len(body)}\r\n\r\n"
        return cls(head.encode() + body, route == "/events")


def read_events(arguments: argparse.Namespace) -> list[Event]:
    columns = {name: getattr(arguments, name) for name in ("item", "owner", "time", "text")}
    key = arguments.key and (arguments.key,)
    dataset = load_dataset(DatasetSettings(name="file", path=arguments.log, key=key, **columns))
    events = [
        {"members": [dataset.names[vertex] for vertex in members], "owner": owner, "time": float(moment)}
        | ({} if dataset.texts is None else {"text": dataset.texts[number]})
        for number, (members, owner, moment) in enumerate(
            zip(dataset.sets.to_lists(), dataset.owners, dataset.times, strict=True)
        )
    ]
    return sorted(events, key=lambda event: event["time"])


def distinct_bodies(events: list[Event], most: int) -> list[bytes]:
    """Each has its event's owner and time, and a random part of its members, as while a basket fills."""
    rng, bodies, owned = np.random.default_rng(0), {}, [event for event in events if event["owner"]]
    for index in rng.integers(len(owned), size=2 * most):
        members = owned[index]["members"]
        given = sorted(members[at] for at in rng.permutation(len(members))[: rng.integers(len(members))])
        bodies[json.dumps({"questions": [owned[index] | {"members": given}], "top": 10}).encode()] = None
        if len(bodies) == most:
            break
    distinct = list(bodies)
    return [distinct[at] for at in rng.permutation(len(distinct))]  # the first drawn are the smallest


def mixed(questions: list[Request], events: list[Event], every: int) -> list[Request]:
    """One request in `every` is the log's next event. Past its end the log begins again, with later times."""
    requests, later = [], enumerate(cycle(events))
    span = events[-1]["time"] - events[0]["time"]
    for question in questions:
        if len(requests) % every == every - 1:
            number, event = next(later)
            event = event | {"key": f"posted-{number}", "time": event["time"] + number // len(events) * span}
            requests.append(Request.of("/events", json.dumps({"events": [event]}).encode()))
        requests.append(question)
    return requests


def command(checkout: Path, verb: str, *options: str) -> dict[str, Any]:
    """The arguments for `subprocess`. It runs that checkout's code, whichever is installed."""
    return {
        "args": [sys.executable, str(checkout / "src" / f"{verb}.py"), *options],
        "env": os.environ | {"PYTHONPATH": str(checkout / "src"), "HYPERSET_TOKEN": TOKEN},
    }


@contextmanager
def serving(checkout: Path, model: Path, *options: str) -> Iterator[Server]:
    serve = command(checkout, "serve", f"checkpoint={model}", "port=0", *options)
    with subprocess.Popen(**serve, stderr=subprocess.PIPE, text=True) as process:
        try:
            first = process.stderr.readline()
            if not (port := re.search(r"http://127\.0\.0\.1:(\d+)", first)):
                sys.exit(f"The server did not start: {first}")
            yield Server(process.pid, int(port[1]))
        finally:
            process.terminate()
            print(f"server's log: {' '.join(process.stderr.read().splitlines())}")


def exchange(connection: socket.socket, request: Request) -> bool:
    """Whether the reply is a sound one. `http.client` would spend about as long on it as the server does."""
    connection.sendall(request.message)
    received, length = b"", None
    while length is None or len(received) < length:
        if not (more := connection.recv(1 << 16)):
            raise ConnectionError("The server closed the connection.")
        received += more
        if length is None and (end := received.find(b"\r\n\r\n")) >= 0:
            length = end + 4 + int(re.search(rb"content-length: (\d+)", received[:end])[1])
    if not received.startswith(b"HTTP/1.1 200"):
        return False
    reply = json.loads(received[end:])
    return reply["added"] == 1 if request.is_event else bool(reply["answers"][0]["suggestions"])


def client(server: Server, requests: Iterator[Request], deadline: float) -> list[Reply]:
    """One connection, and one request after another."""
    replies, connection = [], server.open()
    try:
        for request in requests:
            start = time.perf_counter()
            try:
                ok = exchange(connection, request)
            except OSError:
                connection.close()
                ok, connection = False, server.open()
            end = time.perf_counter()
            replies.append(Reply(end, end - start, ok, request.is_event))
            if end >= deadline:
                return replies
    finally:
        connection.close()
    sys.exit("The log has too few events to make distinct questions for so long. Give fewer --seconds.")


def summary(replies: list[Reply], seconds: float) -> str:
    median, tail, worst = 1000 * np.percentile(
        [reply.seconds for reply in replies] or [np.nan], [50, 99, 100]
    )
    return (
        f"{len(replies) / seconds:5.0f} requests/s, median {median:5.1f} ms, 99th percentile {tail:5.1f} ms, "
        f"worst {worst:4.0f} ms, {sum(not reply.ok for reply in replies)} errors of {len(replies):,}"
    )


def load(
    server: Server, requests: Iterator[Request], clients: int, seconds: float, update: dict[str, Any] | None
) -> None:
    before, samples, updating = server.health(), [], None
    with ThreadPoolExecutor(clients) as pool:
        start = time.perf_counter()
        running = [pool.submit(client, server, requests, start + seconds) for _ in range(clients)]
        for window in range(1, WINDOWS + 1):
            time.sleep(max(0, start + seconds * window / WINDOWS - time.perf_counter()))
            samples.append((server.megabytes(), server.health()))
            # An update takes some seconds, so that the reload falls in the middle.
            if update is not None and window == WINDOWS // 3:
                updating = subprocess.Popen(**update, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        replies = [reply for future in running for reply in future.result()]
    print(f"{clients} clients  {summary(replies, max(reply.end for reply in replies) - start)}")
    if events := [reply for reply in replies if reply.is_event]:
        print(f"  events    {summary(events, seconds)}")
    length = seconds / WINDOWS
    for window, (megabytes, health) in enumerate(samples):
        within = [reply for reply in replies if (reply.end - start) // length == window]
        state = f"{megabytes:4.0f} MB resident, {health['events']:,} events"
        print(f"  to {length * (window + 1):3.0f} s  {summary(within, length)}; {state}")
    if updating is None:
        if server.health()["events"] != before["events"] + sum(reply.ok for reply in events):
            sys.exit("The model does not hold exactly the events that were acknowledged.")
    elif updating.wait() != 0 or samples[-1][1]["loaded_at"] == before["loaded_at"]:
        sys.exit(f"The model was not reloaded under load. hyperset-update exited with {updating.returncode}.")


def parsed_arguments(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", help="a file of events with owners and times")
    for option in ("owner", "time"):
        parser.add_argument(f"--{option}", default=option, help=f"a column; by default {option}")
    for option in ("key", "item", "text"):
        parser.add_argument(f"--{option}", help="a column")
    parser.add_argument("--clients", type=int, default=16)
    parser.add_argument(
        "--seconds", type=float, default=60, help="of load; one client asks for a sixth as long"
    )
    parser.add_argument("--events", type=int, metavar="N", help="make one request in N an event")
    parser.add_argument(
        "--beside", type=Path, metavar="CHECKOUT", help="first measure that checkout's server"
    )
    parser.add_argument("--run", type=Path, help="a folder that keeps the trained models for the next time")
    parser.add_argument("--train", nargs="*", default=[], help="further options for hyperset-train")
    arguments = parser.parse_args(words)
    if arguments.events is not None and arguments.events < 2:
        parser.error("--events must be at least 2")
    return arguments


def on_retail(data: Path) -> None:
    for options in ([], ["--events", "10"]):
        main([str(log_path(data, "online-retail")), *options])


def train(checkout: Path, events: list[Event], run: Path, options: list[str]) -> Path:
    """Each checkout trains its own model, as it may not read the other's format."""
    if not (run / "model.hyperset").exists():
        with tempfile.TemporaryDirectory() as folder:
            log = written(events, Path(folder) / "old.jsonl")
            columns = [f"dataset.{column}={column}" for column in events[0] if column != "members"]
            given = ["dataset=file", f"dataset.path={log}", *columns, "split=all", f"hydra.run.dir={run}"]
            subprocess.run(
                **command(checkout, "train", *given, *options), check=True, stdout=subprocess.DEVNULL
            )
    return run / "model.hyperset"


def written(events: list[Event], path: Path) -> Path:
    path.write_text("".join(json.dumps(event) + "\n" for event in events))
    return path


def measure(checkout: Path, events: list[Event], arguments: argparse.Namespace, folder: Path) -> None:
    trained, updated = int(TRAINED * len(events)), int(UPDATED * len(events))
    bodies = distinct_bodies(events[updated:], int(QUESTIONS_A_SECOND * arguments.seconds))
    requests, options = [Request.of("/complete", body) for body in bodies], []
    run, model = arguments.run or folder / "run", folder / "served.hyperset"
    if checkout != ROOT:
        run = run / "beside"
    if arguments.events is not None:
        requests, options = mixed(requests, events[trained:], arguments.events), ["allow_updates=true"]
    model.write_bytes(train(checkout, events[:trained], run, arguments.train).read_bytes())
    update = None
    if arguments.events is None:
        new = written(events[trained:updated], folder / "new.jsonl")
        update = command(checkout, "update", f"checkpoint={model}", f"input={new}", f"output={model}")

    with serving(checkout, model, *options) as server:
        counts = "{events:,} events, {vertices:,} vertices, {owners:,} owners".format(**server.health())
        print(f"{counts}; {server.megabytes():.0f} MB resident")
        alone, remaining = arguments.seconds / WINDOWS, iter(requests)
        print(f"one client  {summary(client(server, remaining, time.perf_counter() + alone), alone)}")
        load(server, remaining, arguments.clients, arguments.seconds, update)


def main(words: list[str] | None = None) -> None:
    arguments = parsed_arguments(words)
    events = read_events(arguments)
    for checkout in [ROOT] if arguments.beside is None else [arguments.beside.resolve(), ROOT]:
        if arguments.beside is not None:
            print(f"{checkout}:")
        with tempfile.TemporaryDirectory() as folder:
            measure(checkout, events, arguments, Path(folder))


if __name__ == "__main__":
    main()
