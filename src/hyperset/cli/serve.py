"""`hyperset-serve`: answer over HTTP with a trained model."""

from __future__ import annotations

import os
import sys
from importlib.util import find_spec
from pathlib import Path

from hyperset.cli import process
from hyperset.cli.answering import Values, run_answering
from hyperset.core.errors import HypersetError
from hyperset.core.extras import missing_extra
from hyperset.report.text import say
from hyperset.serve.access import TOKEN_VARIABLE, Access
from hyperset.serve.address import Address
from hyperset.serve.settings import ServeSettings
from hyperset.settings.parse import parse
from hyperset.store.files import locate_model

_EXTRA = ("fastapi", "uvicorn")
# A kernel gives up Python's lock, and by default waits 5 ms to get it back while another thread is busy.
_SWITCH_SECONDS = 0.0005


def main() -> None:
    run_answering("serve", serve)


def serve(values: Values) -> None:
    settings = parse(ServeSettings, values)
    if not all(map(find_spec, _EXTRA)):
        raise missing_extra("serve", "Serving")
    if settings.checkpoint is None:
        raise HypersetError("Say which model to serve: checkpoint=<run folder or model file>.")
    checkpoint = Path(settings.checkpoint)
    locate_model(checkpoint)
    address = Address.resolve(settings.host, settings.port)
    access = Access.of(settings, address.is_loopback, os.environ.get(TOKEN_VARIABLE))

    with address.bind() as listener:
        os.environ.setdefault("OMP_NUM_THREADS", "1")  # batches are too small to gain from more
        process.tune()
        with process.heavy_imports():
            from hyperset.serve.app import create_app, open_model
            from hyperset.serve.server import run_server

        app = create_app(open_model(checkpoint, settings.trust, access, say), access, say)
        sys.setswitchinterval(_SWITCH_SECONDS)
        listener.listen()
        if not address.is_loopback and access.token is None:
            say("Warning: there is no token, so anyone who can reach this port may ask.")
        say(f"Serving {checkpoint} at {address.url(listener)}{access.link} (Ctrl-C stops it)")
        run_server(app, listener)
    say("Stopped.")
