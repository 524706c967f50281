"""Train on a log, serve the model, and measure it on loopback: `python -m benchmarks.serve LOG`.

The model learns from the oldest four fifths of the events. The next twentieth is added by `hyperset-update`
in the middle of the load, and each question is a different part of one of the remaining events.
"""

from __future__ import annotations

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.results.plan import ROOT, log_path
from hyperset.io import load_dataset
from hyperset.settings.dataset import DatasetSettings

TRAINED, UPDATED = 0.8, 0.85  # shares of the log
QUESTIONS_A_SECOND = 2000  # more than the server can answer, so that none is asked twice
WINDOWS = 6

Event = dict[str, Any]


class Server(NamedTuple):
    pid: int
    port: int

    def connect(self) -> closing[HTTPConnection]:
        return closing(HTTPConnection("127.0.0.1", self.port, timeout=30))

    def health(self) -> dict[str, Any]:
        with self.connect() as connection:
            connection.request("GET", "/health")
            return json.load(connection.getresponse())

    def megabytes(self) -> float:
        return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(self.pid)])) / 1024


class Reply(NamedTuple):
    end: float
    seconds: float
    ok: bool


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


def distinct_bodies(events: list[Event], count: int) -> list[bytes]:
    """Each has its event's owner and time, and a random part of its members, as while a basket fills."""
    rng, bodies, owned = np.random.default_rng(0), {}, [event for event in events if event["owner"]]
    for index in rng.integers(len(owned), size=2 * count):
        members = owned[index]["members"]
        given = sorted(members[at] for at in rng.permutation(len(members))[: rng.integers(len(members))])
        bodies[json.dumps({"questions": [owned[index] | {"members": given}], "top": 10}).encode()] = None
        if len(bodies) == count:
            break
    distinct = list(bodies)
    return [distinct[at] for at in rng.permutation(len(distinct))]  # the first drawn are the smallest


def command(verb: str, *options: str) -> list[str]:
    return [sys.executable, str(ROOT / "src" / f"{verb}.py"), *options]


@contextmanager
def serving(model: Path) -> Iterator[Server]:
    with subprocess.Popen(
        command("serve", f"checkpoint={model}", "port=0"), stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            first = process.stderr.readline()
            if not (port := re.search(r"http://127\.0\.0\.1:(\d+)", first)):
                sys.exit(f"The server did not start: {first}")
            yield Server(process.pid, int(port[1]))
        finally:
            process.terminate()
            print(f"server's log: {' '.join(process.stderr.read().splitlines())}")


def client(server: Server, bodies: Iterator[bytes], deadline: float) -> list[Reply]:
    """One connection, and one request after another."""
    replies = []
    with server.connect() as connection:
        for body in bodies:
            start = time.perf_counter()
            try:
                connection.request("POST", "/complete", body, {"Content-Type": "application/json"})
                response = connection.getresponse()
                content = response.read()
                ok = response.status == 200 and bool(json.loads(content)["answers"][0]["suggestions"])
            except (OSError, HTTPException):
                ok = False
                connection.close()
            end = time.perf_counter()
            replies.append(Reply(end, end - start, ok))
            if end >= deadline:
                return replies
    sys.exit("The log has too few events to make distinct questions for so long. Give fewer --seconds.")


def summary(replies: list[Reply], seconds: float) -> str:
    median, tail, worst = 1000 * np.percentile(
        [reply.seconds for reply in replies] or [np.nan], [50, 99, 100]
    )
    return (
        f"{len(replies) / seconds:5.0f} requests/s, median {median:5.1f} ms, 99th percentile {tail:5.1f} ms, "
        f"worst {worst:4.0f} ms, {sum(not reply.ok for reply in replies)} errors of {len(replies):,}"
    )


def load(server: Server, bodies: Iterator[bytes], clients: int, seconds: float, update: list[str]) -> None:
    before, samples, updating = server.health(), [], None
    with ThreadPoolExecutor(clients) as pool:
        start = time.perf_counter()
        running = [pool.submit(client, server, bodies, start + seconds) for _ in range(clients)]
        for window in range(1, WINDOWS + 1):
            time.sleep(max(0, start + seconds * window / WINDOWS - time.perf_counter()))
            samples.append((server.megabytes(), server.health()))
            if window == WINDOWS // 3:  # it takes some seconds, so that the reload falls in the middle
                updating = subprocess.Popen(update, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        replies = [reply for future in running for reply in future.result()]
    print(f"{clients} clients  {summary(replies, max(reply.end for reply in replies) - start)}")
    length = seconds / WINDOWS
    for window, (megabytes, health) in enumerate(samples):
        within = [reply for reply in replies if (reply.end - start) // length == window]
        state = f"{megabytes:4.0f} MB resident, {health['events']:,} events"
        print(f"  to {length * (window + 1):3.0f} s  {summary(within, length)}; {state}")
    if updating.wait() != 0 or samples[-1][1]["loaded_at"] == before["loaded_at"]:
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
    parser.add_argument("--run", type=Path, help="a folder that keeps the trained model for the next time")
    parser.add_argument("--train", nargs="*", default=[], help="further options for hyperset-train")
    return parser.parse_args(words)


def on_retail(data: Path) -> None:
    main([str(log_path(data, "online-retail"))])


def main(words: list[str] | None = None) -> None:
    arguments = parsed_arguments(words)
    events = read_events(arguments)
    trained, updated = int(TRAINED * len(events)), int(UPDATED * len(events))
    bodies = iter(distinct_bodies(events[updated:], int(QUESTIONS_A_SECOND * arguments.seconds)))
    with tempfile.TemporaryDirectory() as name:
        old, new, model = (Path(name) / file for file in ("old.jsonl", "new.jsonl", "served.hyperset"))
        for path, some in ((old, events[:trained]), (new, events[trained:updated])):
            path.write_text("".join(json.dumps(event) + "\n" for event in some))
        run = arguments.run or Path(name) / "run"
        if not (run / "model.hyperset").exists():
            columns = [f"dataset.{column}={column}" for column in events[0] if column != "members"]
            options = ["dataset=file", f"dataset.path={old}", *columns, "split=all", f"hydra.run.dir={run}"]
            subprocess.run(
                command("train", *options, *arguments.train), check=True, stdout=subprocess.DEVNULL
            )
        model.write_bytes((run / "model.hyperset").read_bytes())

        with serving(model) as server:
            counts = "{events:,} events, {vertices:,} vertices, {owners:,} owners".format(**server.health())
            print(f"{counts}; {server.megabytes():.0f} MB resident")
            alone = arguments.seconds / WINDOWS
            print(f"one client  {summary(client(server, bodies, time.perf_counter() + alone), alone)}")
            update = command("update", f"checkpoint={model}", f"input={new}", f"output={model}")
            load(server, bodies, arguments.clients, arguments.seconds, update)


if __name__ == "__main__":
    main()
