import re
import threading
import time

import pytest

MARKUP = "<script>document.title='run'</script><img src=x>"


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def port_and_headers(server):
    """From the link that a server's process prints."""
    port, token = re.search(r"http://127\.0\.0\.1:(\d+)/#token=(\w+)", server.stderr.readline()).groups()
    return int(port), {"Content-Type": "application/json", "Authorization": f"Bearer {token}"}


def asking(*members, **options):
    return {"questions": [{"members": list(members)}], **options}


def approximately(value):
    """Batches of different sizes round differently."""
    if isinstance(value, dict):
        return {key: approximately(item) for key, item in value.items()}
    if isinstance(value, list):
        return [approximately(item) for item in value]
    return pytest.approx(value, rel=1e-4, abs=1e-7) if isinstance(value, float) else value


class Gate:
    """Holds a model's answers back until it is opened, and records the size of each batch."""

    def __init__(self, model):
        self.batches, self._opened, self._answer = [], threading.Event(), model.answer
        self.open, model.answer = self._opened.set, self._held

    def _held(self, questions, options):
        self.batches.append(len(questions))
        assert self._opened.wait(60)
        return self._answer(questions, options)
