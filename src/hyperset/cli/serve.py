"""`hyperset-serve`: answer over HTTP with a trained model."""

from __future__ import annotations

import os
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import hydra
from omegaconf import DictConfig, OmegaConf

from hyperset.cli import CONF, process
from hyperset.cli.arguments import is_multirun, protect
from hyperset.cli.failure import reported, run_command, say
from hyperset.core.errors import HypersetError
from hyperset.core.extras import missing_extra
from hyperset.inference.locate import locate_model
from hyperset.serve.access import TOKEN_VARIABLE, Access
from hyperset.serve.address import Address
from hyperset.serve.settings import ServeSettings
from hyperset.settings.parse import parse

_EXTRA = ("fastapi", "uvicorn")
# A kernel gives up Python's lock, and by default waits 5 ms to get it back while another thread is busy.
_SWITCH_SECONDS = 0.0005


def main() -> None:
    if is_multirun(sys.argv[1:]):
        sys.exit("Error: serve has no multirun. Start a server for each model, each with its own port=.")
    sys.argv[1:] = protect(sys.argv[1:], ("checkpoint", "host"), ("trust",))
    process.interrupt_on_sigterm()
    run_command(hydra.main(version_base="1.3", config_path=CONF, config_name="serve")(serve), "serve")


def serve(config: DictConfig) -> None:
    with reported("serve"):
        values: Any = OmegaConf.to_container(config, resolve=True)
        _serve(parse(ServeSettings, values))


def _serve(settings: ServeSettings) -> None:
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
        say(f"Serving {checkpoint} at {address.url(listener)} (Ctrl-C stops it)")
        run_server(app, listener)
    say("Stopped.")
